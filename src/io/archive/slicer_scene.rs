//! What the `.mrml` scene in a Slicer bundle says about its volumes: their files, names and transforms.

use crate::io::error::Fault;
use crate::io::header_text::one_line;
use crate::io::limits::checked_grid;
use crate::io::unread::Unread;
use crate::io::xml::{self, Element};
use crate::io::{FLIP_RAS, Series, lowercase_name};
use glam::{DAffine3, DMat4};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The longest chain of transforms. A longer one is a circle.
const MAX_TRANSFORMS: usize = 64;

/// A volume or a segmentation of the scene.
pub struct Node {
    pub file: PathBuf,
    name: String,
    is_mask: bool,
    placement: Placement,
}

#[derive(Clone, Copy)]
enum Placement {
    AsStored,
    /// By this map of LPS millimetres.
    Moved(DAffine3),
    /// By a transform that the scene does not give as a matrix.
    Unknown,
}

type Nodes<'a> = HashMap<&'a str, &'a Element>;

/// The nodes whose data is among `files`.
pub fn volumes(scene: &Path, files: &[PathBuf]) -> Result<Vec<Node>, Fault> {
    let elements = xml::elements(scene, None)?;
    // Deeper elements are copies that scene views keep.
    let current = || elements.iter().filter(|element| element.parent == Some(0));
    let nodes: Nodes = current().filter_map(|element| Some((element.get("id")?, element))).collect();
    let volume = |element: &Element| {
        let stored_as = decoded(nodes.get(reference(element, "storage")?)?.get("fileName")?).replace('\\', "/");
        let exact = scene.with_file_name(&stored_as);
        let by_name = || files.iter().find(|file| lowercase_name(file) == lowercase_name(&exact));
        Some(Node {
            file: files.iter().find(|file| **file == exact).or_else(by_name)?.clone(),
            name: one_line(element.get("name").unwrap_or_default()),
            is_mask: element.name == "LabelMapVolume" || element.get("labelMap") == Some("1"),
            placement: placement(element, &nodes),
        })
    };
    let is_volume = |element: &&Element| element.name.ends_with("Volume") || element.name == "Segmentation";
    Ok(current().filter(is_volume).filter_map(volume).collect())
}

/// The ID of the node that has a role for this one, in today's notation or that of Slicer 3.
fn reference<'a>(element: &'a Element, role: &str) -> Option<&'a str> {
    let mut references = element.get("references").unwrap_or_default().split(';');
    let listed = references.find_map(|entry| entry.strip_prefix(role)?.strip_prefix(':'));
    listed.or_else(|| element.get(&format!("{role}NodeRef")))?.split_whitespace().next()
}

fn placement<'a>(mut element: &'a Element, nodes: &Nodes<'a>) -> Placement {
    let mut world_from_stored = DMat4::IDENTITY;
    for _ in 0..MAX_TRANSFORMS {
        let Some(parent) = reference(element, "transform").and_then(|id| nodes.get(id)) else {
            let flip = DAffine3::from_scale(FLIP_RAS);
            return match world_from_stored == DMat4::IDENTITY {
                true => Placement::AsStored,
                false => Placement::Moved(flip * DAffine3::from_mat4(world_from_stored) * flip),
            };
        };
        let Ok(Some(rows)) = parent.numbers("matrixTransformToParent") else { break };
        world_from_stored = DMat4::from_cols_array(&rows).transpose() * world_from_stored;
        element = parent;
    }
    Placement::Unknown
}

/// Undoes the escapes such as `%20` in a file's name.
fn decoded(name: &str) -> String {
    let mut pieces = name.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    crate::files::decode_text(&bytes)
}

impl Node {
    /// The series of the node's file, as the scene shows it.
    pub fn applied_to(&self, mut unread: Unread) -> Unread {
        if !self.name.is_empty() {
            unread.entry.description.clone_from(&self.name);
        }
        if self.is_mask {
            "SEG".clone_into(&mut unread.entry.modality);
        }
        match self.placement {
            Placement::AsStored => unread,
            Placement::Moved(by) => unread.then(move |series| move_series(series, by)),
            Placement::Unknown => unread.with_warnings(vec![
                "the scene shows it under a transform that is not applied here; harden the transform in Slicer".into(),
            ]),
        }
    }
}

fn move_series(series: &mut Series, by: DAffine3) -> Result<(), Fault> {
    for frame in &mut series.frames {
        frame.grid = checked_grid(frame.grid.size, 1, by * *frame.grid.patient_from_voxel())?;
    }
    for weighting in series.diffusion.iter_mut().flatten() {
        weighting.direction = by.transform_vector3(weighting.direction).normalize_or_zero();
    }
    series.warnings.push("it was moved by its linear transform in the scene".to_owned());
    Ok(())
}
