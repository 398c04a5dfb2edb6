//! ITK's `.meta` scene of ellipses: a chain of balls for the lumen, and those named `Tumor…` for polyps.

use super::wall::Wall;
use super::{PathPoint, Polyp, PolypShape, Spec, lesions};
use glam::{DAffine3, DMat3, DVec3};
use std::collections::HashMap;
use std::io::{self, Write};

/// The `key = value` lines from one `ObjectType` to the next.
struct Object<'a> {
    line: usize,
    fields: HashMap<&'a str, &'a str>,
}

impl Object<'_> {
    fn text(&self, key: &str) -> &str {
        self.fields.get(key).copied().unwrap_or_default()
    }

    fn error(&self, cause: &str) -> String {
        format!("the object at line {} {cause}", self.line)
    }

    /// The numbers under the first of several synonymous keys, which must be as many as one of `counts`.
    fn numbers(&self, keys: &[&str], counts: &[usize]) -> Result<Option<Vec<f64>>, String> {
        let Some(key) = keys.iter().find(|key| self.fields.contains_key(**key)) else { return Ok(None) };
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers: Option<Vec<f64>> = self.text(key).split_whitespace().map(number).collect();
        match numbers {
            Some(numbers) if counts.contains(&numbers.len()) => Ok(Some(numbers)),
            _ => Err(self.error(&format!("needs {} numbers for {key}, not \"{}\"", counts[0], self.text(key)))),
        }
    }

    fn parent_from_object(&self) -> Result<DAffine3, String> {
        let offset = self.numbers(&["Offset", "Position", "Origin"], &[3])?;
        let matrix = self.numbers(&["TransformMatrix", "Rotation", "Orientation"], &[9])?;
        Ok(DAffine3::from_mat3_translation(
            matrix.map_or(DMat3::IDENTITY, |rows| DMat3::from_cols_slice(&rows).transpose()),
            offset.map_or(DVec3::ZERO, |offset| DVec3::from_slice(&offset)),
        ))
    }

    /// The ball of the ellipse's volume, in the patient.
    fn ball(&self, scene: &[Self]) -> Result<PathPoint, String> {
        let radii = self.numbers(&["Radius"], &[3, 1])?.ok_or_else(|| self.error("has no Radius"))?;
        if radii.iter().any(|&radius| radius <= 0.0) {
            return Err(self.error("has a Radius that is not positive"));
        }
        let spacing = self.numbers(&["ElementSpacing"], &[3])?.unwrap_or_default();
        let mut patient_from_object = DAffine3::IDENTITY;
        let mut object = self;
        for _ in 0..scene.len() {
            patient_from_object = object.parent_from_object()? * patient_from_object;
            let parent_id = object.text("ParentID");
            let has_parent = !matches!(parent_id, "" | "-1");
            match scene.iter().find(|parent| has_parent && parent.text("ID") == parent_id) {
                Some(parent) => object = parent,
                None => {
                    let product: f64 = radii.iter().cycle().take(3).chain(&spacing).product();
                    let radius_mm = (product * patient_from_object.matrix3.determinant()).abs().cbrt();
                    return Ok(PathPoint { position: patient_from_object.translation, radius_mm });
                }
            }
        }
        Err(self.error("is its own ancestor"))
    }
}

fn objects(text: &str) -> Result<Vec<Object<'_>>, String> {
    let mut objects: Vec<Object> = Vec::new();
    for (line, content) in (1..).zip(text.split_terminator(if text.contains('\n') { '\n' } else { '\r' })) {
        let Some((key, value)) = content.split_once('=') else { continue };
        if key.trim() == "ObjectType" {
            objects.push(Object { line, fields: HashMap::new() });
        }
        if objects.last_mut().is_some_and(|object| object.fields.insert(key.trim(), value.trim()).is_some()) {
            return Err(format!("line {line} repeats {} within one object", key.trim()));
        }
    }
    let promised = objects.first().and_then(|scene| scene.text("NObjects").parse::<usize>().ok());
    match promised {
        Some(count) if count >= objects.len() => {
            Err(format!("it ends after {} of its {count} objects", objects.len() - 1))
        }
        _ => Ok(objects),
    }
}

/// A plain tube through the ellipses in their order, with each tumour moved to the nearest wall.
pub(super) fn parse(text: &str) -> Result<Spec, String> {
    let scene = objects(text)?;
    let (mut path, mut tumours) = (Vec::new(), Vec::new());
    for object in &scene {
        let name = object.text("Name").to_ascii_lowercase();
        match object.text("ObjectType") {
            "Scene" | "Group" => {}
            "Ellipse" if name.starts_with("tumor") => tumours.push((object.ball(&scene)?, name)),
            "Ellipse" => path.push(object.ball(&scene)?),
            other => return Err(object.error(&format!("is a \"{other}\", and only ellipses are read"))),
        }
    }
    if path.is_empty() {
        return Err("it has no \"ObjectType = Ellipse\" for the lumen".into());
    }
    let mut spec = Spec::plain(path);
    let axis = spec.axis();
    for (ball, name) in tumours {
        let away = |point: &&super::AxisPoint| point.position.distance(ball.position);
        spec.polyps.extend(axis.iter().min_by(|a, b| away(a).total_cmp(&away(b))).map(|point| Polyp {
            shape: SUFFIXES.iter().find(|(_, suffix)| name.ends_with(suffix)).map_or_else(Default::default, |s| s.0),
            distance_mm: point.distance_mm,
            angle_degrees: point.angle_degrees(ball.position),
            diameter_mm: 2.0 * ball.radius_mm,
        }));
    }
    Ok(spec)
}

/// The ends of names that keep a polyp's shape, which the format has no field for.
const SUFFIXES: [(PolypShape, &str); 2] = [(PolypShape::Stalked, "_stalked"), (PolypShape::Flat, "_flat")];

/// Writes the path, then the placed and the random polyps.
pub(super) fn write(spec: &Spec, out: &mut dyn Write) -> io::Result<()> {
    spec.check().map_err(io::Error::other)?;
    let spec = &Spec { position: crate::colon::Position::Supine, ..spec.clone() };
    let lesions = lesions::place(spec, &Wall::new(spec)).map_err(io::Error::other)?;
    let mut balls: Vec<_> =
        (1..).zip(&spec.path).map(|(n, p)| (format!("Colon{n}"), p.position, p.radius_mm)).collect();
    for (number, lesion) in (1..).zip(&lesions) {
        let Some(truth) = &lesion.truth else { continue };
        let suffix = SUFFIXES.iter().find(|(shape, _)| *shape == truth.shape).map_or("", |(_, suffix)| suffix);
        balls.push((format!("Tumor{number}{suffix}"), lesion.foot(), truth.diameter_mm / 2.0));
    }
    writeln!(out, "ObjectType = Scene\nNDims = 3\nNObjects = {}", balls.len())?;
    for (id, (name, DVec3 { x, y, z }, radius)) in balls.into_iter().enumerate() {
        writeln!(out, "ObjectType = Ellipse\nNDims = 3\nID = {id}\nName = {name}")?;
        writeln!(out, "TransformMatrix = 1 0 0 0 1 0 0 0 1\nOffset = {x} {y} {z}\nElementSpacing = 1 1 1")?;
        writeln!(out, "Radius = {radius} {radius} {radius}")?;
    }
    Ok(())
}
