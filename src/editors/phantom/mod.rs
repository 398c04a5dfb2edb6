//! The form and tables that edit a phantom's spec, for a side panel. The window previews it and handles files.

mod table;
#[cfg(test)]
mod tests;

use super::{controls, theme};
use crate::colon::phantom::{PathPoint, Polyp, PolypShape, Spec, Stretch};
use egui::{DragValue, Ui};
use glam::DVec3;

/// A row of one of the tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Point(usize),
    Polyp(usize),
    Collapsed(usize),
}

/// What only the window can do. Generating and exporting are offered only for a valid spec.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Request {
    Generate,
    Open,
    Save,
    ExportVolume,
    ExportLabels,
}

/// The editor's own state.
#[derive(Default)]
pub struct PhantomEditor {
    /// The window highlights it in the preview, and sets it when a handle there is picked.
    pub selected: Option<Part>,
}

impl PhantomEditor {
    /// Needs 270 points of width, and a scroll area round it.
    pub fn show(&mut self, ui: &mut Ui, spec: &mut Spec) -> Option<Request> {
        let length_mm = spec.axis().last().map_or(0.0, |end| end.distance_mm);
        let request = self.actions(ui, spec, length_mm);
        controls::section(ui, "Scan", true, |ui| scan(ui, spec));
        controls::section(ui, "Wall and contents", true, |ui| contents(ui, spec));
        controls::section(ui, "Polyps", true, |ui| self.polyps(ui, spec, length_mm));
        controls::section(ui, "Collapsed stretches", false, |ui| self.collapsed(ui, spec, length_mm));
        controls::section(ui, "Path", true, |ui| self.path(ui, spec));
        request
    }

    fn actions(&mut self, ui: &mut Ui, spec: &mut Spec, length_mm: f64) -> Option<Request> {
        let (fault, mut request) = (spec.check().err(), None);
        let mut offer = |ui: &mut Ui, name: &str, action: Request, tip: &str| {
            let enabled = fault.is_none() || action == Request::Open;
            if ui.add_enabled(enabled, egui::Button::new(name)).on_hover_text(tip).clicked() {
                request = Some(action);
            }
        };
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            if controls::button(ui, "New", "Start from the adult colon that this seed gives") {
                (*spec, self.selected) = (Spec::seeded(spec.seed), None);
            }
            offer(ui, "Open…", Request::Open, "Read a spec (.json) or an ITK scene of ellipses (.meta)");
            offer(ui, "Save…", Request::Save, "Write the spec (.json), or its path and polyps as an ITK scene (.meta)");
        });
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            offer(ui, "Generate", Request::Generate, "Make the CT and show it");
            offer(ui, "Export CT…", Request::ExportVolume, "Write the CT, in the format of the file's extension");
            offer(ui, "Export labels…", Request::ExportLabels, "Write the truth: gas, fluid, stool and each polyp");
        });
        // The line is always there, so that the fields below stay under the pointer.
        let (text, colour) = match fault {
            Some(fault) => (format!("Not valid: {fault}"), theme::ERROR),
            None => {
                (format!("{length_mm:.0} mm long, {} polyps", spec.polyps.len() + spec.random_polyps), theme::FAINT)
            }
        };
        ui.add(egui::Label::new(egui::RichText::new(text).small().color(colour)).truncate());
        request
    }

    fn path(&mut self, ui: &mut Ui, spec: &mut Spec) {
        let columns = [
            ("Left", "Toward the patient's left, in mm"),
            ("Back", "Toward the patient's back, in mm"),
            ("Up", "Toward the head, in mm"),
            ("Radius", "The lumen's radius, in mm"),
        ];
        self.table(ui, &mut spec.path, Part::Point, 2, &columns, |row, point| {
            point.position.as_mut().iter_mut().for_each(|coordinate| row.number(coordinate, -5000.0..=5000.0, 0.5));
            row.number(&mut point.radius_mm, 1.0..=100.0, 0.1);
        });
        if controls::button(ui, "Add point", "After the selected point, or at the caecum's end") {
            let index = match self.selected {
                Some(Part::Point(selected)) if selected < spec.path.len() => selected + 1,
                _ => spec.path.len(),
            };
            spec.path.insert(index, point_before(&spec.path, index));
            self.selected = Some(Part::Point(index));
        }
    }

    fn polyps(&mut self, ui: &mut Ui, spec: &mut Spec, length_mm: f64) {
        controls::slider(ui, "Random", &mut spec.random_polyps, 0..=30, "", "Polyps of 5 to 16 mm, placed by the seed");
        let columns = [
            ("Shape", "Click to change: a dome, a ball on a stalk, or a plaque"),
            ("Along", "From the rectum, in mm"),
            ("Angle", "Round the axis, in degrees"),
            ("Size", "The diameter, in mm"),
        ];
        self.table(ui, &mut spec.polyps, Part::Polyp, 0, &columns, |row, polyp| {
            let (name, next) = match polyp.shape {
                PolypShape::Sessile => ("Sessile", PolypShape::Stalked),
                PolypShape::Stalked => ("Stalked", PolypShape::Flat),
                PolypShape::Flat => ("Flat", PolypShape::Sessile),
            };
            if row.cell(egui::Button::new(name)).clicked() {
                polyp.shape = next;
            }
            row.number(&mut polyp.distance_mm, 0.0..=length_mm.floor(), 1.0);
            row.number(&mut polyp.angle_degrees, -360.0..=360.0, 1.0);
            row.number(&mut polyp.diameter_mm, 1.0..=60.0, 0.1);
        });
        if controls::button(ui, "Add polyp", "Place one in the longest stretch that has none") {
            let distance_mm = roomiest(spec.polyps.iter().map(|polyp| polyp.distance_mm), length_mm);
            self.selected = Some(Part::Polyp(spec.polyps.len()));
            spec.polyps.push(Polyp { distance_mm, ..Polyp::default() });
        }
    }

    fn collapsed(&mut self, ui: &mut Ui, spec: &mut Spec, length_mm: f64) {
        let columns = [("From", "Where it closes, in mm from the rectum"), ("To", "Where it opens again, in mm")];
        self.table(ui, &mut spec.collapsed, Part::Collapsed, 0, &columns, |row, stretch| {
            let before = *stretch;
            row.number(&mut stretch.from_mm, 0.0..=length_mm.floor(), 1.0);
            row.number(&mut stretch.to_mm, 0.0..=length_mm.floor(), 1.0);
            // Moving the start carries the end along; the end stops at the start.
            if stretch.from_mm != before.from_mm {
                stretch.to_mm = (before.to_mm + stretch.from_mm - before.from_mm).min(length_mm.floor());
            }
            stretch.to_mm = stretch.to_mm.max(stretch.from_mm);
        });
        if controls::button(ui, "Add stretch", "Close 30 mm of the colon") {
            let from_mm = roomiest(spec.collapsed.iter().map(|stretch| stretch.from_mm), length_mm);
            self.selected = Some(Part::Collapsed(spec.collapsed.len()));
            spec.collapsed.push(Stretch { from_mm, to_mm: (from_mm + 30.0).min(length_mm.floor()) });
        }
    }
}

fn scan(ui: &mut Ui, spec: &mut Spec) {
    let tip = "Decides the folds, the random polyps, the stool and the noise";
    controls::row(ui, "Seed", tip, |ui| {
        // A field holds a float, which would round a large seed that was only shown.
        let mut seed = spec.seed as f64;
        if ui.add(DragValue::new(&mut seed).speed(0.1).max_decimals(0)).on_hover_text(tip).changed() {
            spec.seed = seed as u64;
        }
    });
    let tip = "The voxel's size along left, back and up, in mm";
    controls::row(ui, "Spacing", tip, |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for spacing in spec.spacing_mm.as_mut() {
            ui.add(DragValue::new(spacing).range(0.2..=10.0).speed(0.01).max_decimals(3)).on_hover_text(tip);
        }
        ui.weak("mm");
    });
    controls::slider(ui, "Noise", &mut spec.noise_hu, 0.0..=100.0, " HU", "The standard deviation, in HU");
    ui.horizontal(|ui| {
        controls::check(ui, &mut spec.body, "Body", "A trunk with organs and air round it, or else a block of fat");
        controls::check(ui, &mut spec.rectal_tube, "Rectal tube", "A catheter from the rectum to the edge of the scan");
    });
}

fn contents(ui: &mut Ui, spec: &mut Spec) {
    controls::slider(ui, "Fold height", &mut spec.fold_height, 0.0..=0.7, "", "As a share of the radius; 0 for none");
    controls::slider(ui, "Fold spacing", &mut spec.fold_spacing_mm, 10.0..=100.0, " mm", "From fold to fold, in mm");
    controls::slider(ui, "Fluid depth", &mut spec.fluid_depth, 0.0..=1.0, "", "As a share of the diameter; 0 for none");
    controls::slider(ui, "Fluid", &mut spec.fluid_hu, 0.0..=1500.0, " HU", "The density of the tagged fluid, in HU");
    controls::slider(ui, "Stool", &mut spec.stool, 0..=30, "", "The number of lumps of tagged stool");
}

/// A point to insert at `index`: midway between its neighbours, or 30 mm on from the last.
fn point_before(path: &[PathPoint], index: usize) -> PathPoint {
    match (&path[..index], path.get(index)) {
        ([.., before], Some(after)) => PathPoint {
            position: before.position.midpoint(after.position),
            radius_mm: before.radius_mm.midpoint(after.radius_mm),
        },
        ([earlier @ .., last], None) => {
            let heading = earlier.last().map_or(DVec3::Z, |point| last.position - point.position);
            PathPoint { position: (last.position + 30.0 * heading.normalize_or(DVec3::Z)).round(), ..*last }
        }
        ([], _) => PathPoint { position: DVec3::ZERO, radius_mm: 20.0 },
    }
}

/// The middle of the longest stretch between the places that are taken.
fn roomiest(taken_mm: impl Iterator<Item = f64>, length_mm: f64) -> f64 {
    let mut places: Vec<f64> = taken_mm.filter(|&place| place < length_mm).chain([0.0, length_mm]).collect();
    places.sort_by(f64::total_cmp);
    let longest = places.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    longest.map_or(0.0, |ends| ends[0].midpoint(ends[1]).round())
}
