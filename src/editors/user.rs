//! What a user does to an editor, as pointer and key events, for the tests.

use egui::epaint::Shape;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, Ui, Vec2};
use egui_kittest::{Harness, Node, kittest::Queryable};

pub struct User<State: 'static>(pub Harness<'static, State>);

impl<State> User<State> {
    pub fn new(size: Vec2, state: State, mut show: impl FnMut(&mut Ui, &mut State) + 'static) -> Self {
        let mut harness = Harness::builder().with_size(size).build_ui_state(move |ui, state| show(ui, state), state);
        super::theme::apply(&harness.ctx);
        harness.run_steps(2);
        Self(harness)
    }

    /// Sends the events, one a frame, and lets the editor come to rest.
    pub fn send(&mut self, events: impl IntoIterator<Item = Event>) {
        events.into_iter().for_each(|event| self.0.event(event));
        self.0.run_steps(3);
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.send(stroke(PointerButton::Primary, from, to));
    }

    pub fn click(&mut self, at: Pos2) {
        self.drag(at, at);
    }

    pub fn right_click(&mut self, at: Pos2) {
        self.send(stroke(PointerButton::Secondary, at, at));
    }

    /// The last widget with this label; a field comes after the text that names it.
    pub fn widget<'a>(&'a self, label: &'a str) -> Node<'a> {
        self.0.get_all_by_label(label).last().unwrap()
    }

    pub fn press(&mut self, label: &str) {
        self.click(self.widget(label).rect().center());
    }

    pub fn press_containing(&mut self, text: &str) {
        self.click(self.0.get_by_label_contains(text).rect().center());
    }

    pub fn has(&self, label: &str) -> bool {
        self.0.query_all_by_label(label).next().is_some()
    }

    pub fn key(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.send([]);
    }

    /// Clicks a field and types over its text, a letter at a time.
    pub fn type_at(&mut self, at: Pos2, text: &str) {
        self.click(at);
        self.send(text.chars().map(|letter| Event::Text(letter.into())));
    }

    pub fn enter(&mut self, label: &str, text: &str) {
        self.type_at(self.widget(label).rect().center(), text);
        self.key(Modifiers::NONE, Key::Enter);
    }

    /// Whether the last frame painted this text. Panics if it painted any letter that the fonts lack.
    pub fn sees(&self, text: &str) -> bool {
        let texts = self.0.output().shapes.iter().filter_map(|clipped| match &clipped.shape {
            Shape::Text(shape) => Some(shape.galley.text()),
            _ => None,
        });
        let all = texts.collect::<Vec<_>>().join(" ").replace('\n', " ");
        let font = egui::FontId::proportional(13.0);
        let lacking: String =
            self.0.ctx.fonts_mut(|fonts| all.chars().filter(|&c| !fonts.has_glyph(&font, c)).collect());
        assert_eq!(lacking, "");
        all.contains(text)
    }
}

/// The events of a drag by way of its midpoint.
pub fn stroke(button: PointerButton, from: Pos2, to: Pos2) -> [Event; 5] {
    let change = |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE };
    let [start, middle, end] = [from, from.lerp(to, 0.5), to].map(Event::PointerMoved);
    [start, change(from, true), middle, end, change(to, false)]
}
