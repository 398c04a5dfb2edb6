//! A name for each series, which no other in the collection has.

use super::stack::{Stack, partition};

/// What may tell two series apart, the most telling first. Empty where it does not apply.
const TRAITS: [fn(&Stack) -> String; 7] = [
    |stack| stack.contrast().name.to_owned(),
    |stack| format!("series {}", stack.first().image.series_number),
    orientation,
    |stack| stack.first().plane().kind.unit.clone(),
    |stack| stack.first().image.identity.modality.clone(),
    |stack| if stack.first().image.is_derived { "derived" } else { "original" }.to_owned(),
    |stack| format!("{} slice(s)", stack.positions_mm().len()),
];

fn orientation(stack: &Stack) -> String {
    let plane = stack.first().plane();
    plane.axes.map_or("", |_| ["sagittal", "coronal", "axial"][plane.normal().abs().max_position()]).to_owned()
}

fn description(stack: &Stack) -> String {
    let image = &stack.first().image;
    match image.description.as_str() {
        "" => format!("{} series {}", image.identity.modality, image.series_number).trim().to_owned(),
        description => description.to_owned(),
    }
}

/// Names keyed stacks by their descriptions. One that several share is followed by what differs, in brackets.
pub fn give(stacks: &mut [(String, Stack)]) {
    let names: Vec<_> = stacks.iter().map(|(_, stack)| description(stack)).collect();
    let mut notes = vec![Vec::<String>::new(); stacks.len()];
    let namesakes = |notes: &[Vec<String>]| {
        let groups = partition(0..names.len(), |&n| (&names[n], notes[n].clone()));
        groups.into_iter().filter(|group| group.len() > 1)
    };
    for describe in TRAITS {
        for group in namesakes(&notes) {
            let words: Vec<_> = group.iter().map(|&n| describe(&stacks[n].1)).collect();
            if words.iter().any(|word| *word != words[0]) {
                let said = group.into_iter().zip(words).filter(|(_, word)| !word.is_empty());
                said.for_each(|(n, word)| notes[n].push(word));
            }
        }
    }
    for group in namesakes(&notes) {
        group.iter().zip(1..).for_each(|(&n, place)| notes[n].push(format!("{place} of {}", group.len())));
    }
    for (((_, stack), name), notes) in stacks.iter_mut().zip(names).zip(notes) {
        stack.name = if notes.is_empty() { name } else { format!("{name} ({})", notes.join(", ")) };
    }
}
