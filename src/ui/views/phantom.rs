//! The phantom editor's live preview, with a handle on each point of the path.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile, overview};
use crate::app::cameras::{Orbited, Rigs};
use crate::app::draw::Key;
use crate::app::engine::{Derive, Derived};
use crate::colon::phantom::AxisPoint;
use crate::editors::phantom::Part;
use crate::editors::theme;
use crate::progress::Progress;
use crate::raycast::Prepared;
use crate::scene::{Orbit, PhantomDraft};
use crate::ui::panels::phantom::Editor;
use crate::volume::{Grid, Volume};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Component, Entity, In, InMut, On, Query, ResMut, Single};
use egui::{Align2, Color32, vec2};
use glam::DVec3;
use std::sync::Arc;

/// The tube without its folds, on a coarse grid: 255 inside and 0 outside.
#[derive(Component)]
struct Preview(Arc<Prepared>);

/// The preview's camera.
#[derive(Component, Clone, Copy)]
pub struct Vantage(Orbit);

pub(super) fn keep_orbit(orbited: On<Orbited>, mut vantages: Query<&mut Vantage>) {
    if let Ok(mut vantage) = vantages.get_mut(orbited.entity) {
        vantage.0 = orbited.orbit;
    }
}

impl Derived for Preview {
    type Key = Vec<AxisPoint>;
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute(axis: &Self::Key, _: &Progress) -> anyhow::Result<Self> {
        let reach = |point: &AxisPoint, margin_mm: f64| {
            [-1.0, 1.0].map(|side| point.position + side * (point.radius_mm + margin_mm))
        };
        let [low, high] = axis
            .iter()
            .map(|point| reach(point, 10.0))
            .fold([DVec3::MAX, DVec3::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let cell_mm = (high - low).max_element() / 130.0;
        let grid =
            Grid::axis_aligned(((high - low) / cell_mm).to_array().map(|n| n as usize + 1), DVec3::splat(cell_mm), low);
        let mut voxels = vec![0u8; grid.len()];
        for point in axis.iter().step_by(2).filter(|point| point.radius_mm > 0.0) {
            let voxel =
                |corner: DVec3| ((corner - low) / cell_mm).min(grid.last_voxel()).to_array().map(|c| c as usize);
            let [from, to] = reach(point, 2.5 * cell_mm).map(voxel);
            for (y, z) in (from[2]..=to[2]).flat_map(|z| (from[1]..=to[1]).map(move |y| (y, z))) {
                for x in from[0]..=to[0] {
                    let depth = (point.radius_mm - grid.position([x, y, z]).distance(point.position)) / cell_mm;
                    let voxel = &mut voxels[grid.index([x, y, z])];
                    *voxel = (*voxel).max((128.0 + 80.0 * depth) as u8);
                }
            }
        }
        Ok(Self(Prepared::new(Arc::new(Volume::new(grid, voxels)))))
    }
}

#[derive(SystemParam)]
pub struct PhantomView<'w, 's> {
    easel: Easel<'w, 's>,
    draft: Single<'w, 's, (Entity, &'static mut PhantomDraft, Option<&'static Vantage>)>,
    previews: Derive<'w, 's, Preview>,
    rigs: Rigs<'w, 's>,
    editor: ResMut<'w, Editor>,
}

pub fn show((InMut(ui), In(rect), _): Tile<()>, view: PhantomView) -> Option<()> {
    let PhantomView { mut easel, draft, mut previews, rigs, mut editor } = view;
    let (entity, draft, vantage) = draft.into_inner();
    let PhantomDraft(spec) = draft.into_inner();
    let axis = spec.axis();
    if !axis.is_empty() {
        previews.ensure(entity, axis.clone());
    }
    let Preview(preview) = previews.get(entity)?;
    let framed = || overview::framing(axis.iter().map(|point| (point.position, point.radius_mm + 8.0)), rect);
    let goal = vantage.map_or_else(framed, |vantage| vantage.0);
    let shot = overview::shell(preview, 0.6, &rigs.now(entity, goal));
    let canvas = Canvas::plain(ui, &mut easel, Key::of(Slot::Phantom), rect, shot);
    easel.commands.entity(entity).insert_if_new(Vantage(goal));
    easel.orbit(&canvas, entity, goal, canvas.turning_drag());

    canvas.painter.line(
        axis.iter().step_by(3).filter_map(|point| canvas.project(point.position.as_vec3())).collect(),
        (1.2, theme::PATH),
    );
    let selected = &mut editor.0.selected;
    for (number, polyp) in spec.polyps.iter().enumerate() {
        let foot = axis.iter().find(|point| point.distance_mm >= polyp.distance_mm);
        let Some(at) = foot.and_then(|foot| {
            canvas.project((foot.position + foot.outward(polyp.angle_degrees) * foot.radius_mm).as_vec3())
        }) else {
            continue;
        };
        let rim = if *selected == Some(Part::Polyp(number)) { Color32::WHITE } else { Color32::BLACK };
        canvas.painter.circle(at, 3.0 + polyp.diameter_mm as f32 / 3.0, theme::ERROR, (1.5, rim));
    }
    for (number, point) in spec.path.iter_mut().enumerate() {
        let colour = if *selected == Some(Part::Point(number)) { theme::MEASURE } else { theme::ACCENT };
        let Some((response, moved)) = canvas.handle(ui, number, point.position.as_vec3(), colour) else { continue };
        canvas.text(
            response.rect.right_center() + vec2(1.0, 0.0),
            Align2::LEFT_CENTER,
            &(number + 1).to_string(),
            theme::TEXT,
        );
        point.position += moved.as_dvec3();
        if response.clicked() || response.drag_started() {
            *selected = Some(Part::Point(number));
        }
    }
    canvas.orientation();
    canvas.frame(ui, &mut easel, Slot::Phantom, "Drag the points of the path", rect);
    Some(())
}
