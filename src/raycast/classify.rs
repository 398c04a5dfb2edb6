//! A transfer function fitted to one volume: the tables that rays read, and where they may leap.

use super::prepared::once;
use super::resample::{blur, coarser, shares};
use super::{Blocks, Ranges};
use crate::transfer::{SecondAxis, Table, Transfer, lerp, span};
use crate::volume::Volume;
use glam::{DVec3, Vec4};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// A projected value is as opaque as this much tissue of that value.
const PROJECTED_MM: f32 = 100.0;
/// The extinction per millimetre inside an isosurface.
const SOLID: f32 = 1e4;
/// Shading is in full from this share of the displayed range per voxel.
const FULL_GRADIENT: f32 = 0.015;

/// All that a classification depends on, besides the volume.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Recipe {
    pub transfer: Transfer,
    /// For an isosurface, the value asked for.
    pub iso: Option<Option<f32>>,
    pub cubic: bool,
}

/// The nearest of `count` texels to `x` is `floor(clamp(x * scale + offset, 0, count - 1))`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub count: usize,
    pub scale: f32,
    pub offset: f32,
}

impl Axis {
    fn new([low, high]: [f32; 2], count: usize) -> Self {
        let scale = (count - 1) as f32 / (high - low);
        Self { count, scale, offset: 0.5 - low * scale }
    }

    pub(super) fn texel(&self, x: f32) -> usize {
        ((x * self.scale + self.offset) as usize).min(self.count - 1)
    }

    /// Where a texel begins. The first and the one past the last lie out of reach.
    fn border(&self, texel: usize) -> f32 {
        match texel {
            0 => f32::MIN,
            _ if texel == self.count => f32::MAX,
            _ => (texel as f32 - self.offset) / self.scale,
        }
    }
}

/// Tables are read at the nearest texel, unfiltered.
#[derive(Debug, Clone)]
pub struct Classification {
    pub columns: Axis,
    pub rows: Axis,
    pub second: SecondAxis,
    /// Row by row: colour, not premultiplied, and extinction per millimetre.
    pub texels: Vec<[f32; 4]>,
    /// For each column, the colour, not premultiplied, and opacity of a projected value.
    pub projected: Vec<[f32; 4]>,
    /// Three open intervals of values that are clear in every row. An unused one is empty.
    pub clear: [[f32; 2]; 3],
    /// The values that MIDA scales to 0 and 1.
    pub display_range: [f32; 2],
    /// The gradient magnitude below which shading fades.
    pub full_gradient: f32,
    /// The surface that [`super::Mode::Iso`] draws, or would draw if no value were asked for.
    pub iso_value: f32,
    /// Distances to the blocks that may be visible. Edits that leave the same values clear share them.
    pub leaps: Arc<Blocks<u8>>,
    clear_runs: Vec<[f32; 2]>,
    volume: Arc<Volume>,
    occlusion: OnceLock<Arc<Volume>>,
}

impl Classification {
    /// `alike` are earlier ones with the same `ranges`, whose leaps may serve again.
    pub(super) fn new(volume: &Arc<Volume>, ranges: &Ranges, recipe: &Recipe, alike: &[Arc<Self>]) -> Self {
        let table = recipe.transfer.bake();
        let statistics = volume.statistics();
        let display_range = span(table.value_range.map(|end| end.clamp(statistics.min as f32, statistics.max as f32)));
        let extent = display_range[1] - display_range[0];
        let mut columns = Axis::new(table.value_range, table.width);
        let mut rows = Axis::new(table.second_range, table.height);
        let mut second = table.second;
        let mut texels: Vec<_> = table.rgba.iter().map(|&[r, g, b, a]| [r, g, b, extinction(a)]).collect();
        let mut densest = densest_by_column(&texels, table.width);
        let iso_value = recipe.iso.flatten().unwrap_or_else(|| half_opaque(&table, &densest, display_range));
        if recipe.iso.is_some() {
            let [r, g, b, _] = densest[columns.texel(iso_value)];
            texels = vec![[r, g, b, 0.0], [r, g, b, SOLID]];
            densest.clone_from(&texels);
            columns = Axis { count: 2, scale: 1.0 / extent, offset: 1.0 - iso_value / extent };
            (rows, second) = (Axis::new([0.0, 1.0], 1), SecondAxis::None);
        }
        let clear_runs = clear_runs(&densest, &columns);
        let leaps = match alike.iter().find(|other| other.clear_runs == clear_runs) {
            Some(other) => other.leaps.clone(),
            None => Arc::new(leaps(ranges, &clear_runs)),
        };
        Self {
            columns,
            rows,
            second,
            texels,
            projected: densest.iter().map(|&[r, g, b, e]| [r, g, b, 1.0 - (-e * PROJECTED_MM).exp()]).collect(),
            clear: widest_three(&clear_runs),
            display_range,
            full_gradient: FULL_GRADIENT * extent / volume.grid.voxel_mm3().cbrt() as f32,
            iso_value,
            leaps,
            clear_runs,
            volume: volume.clone(),
            occlusion: OnceLock::new(),
        }
    }

    pub(super) fn texel(&self, value: f32, second: f32) -> Vec4 {
        self.texels[self.rows.texel(second) * self.columns.count + self.columns.texel(value)].into()
    }

    pub(super) fn project(&self, value: f32) -> Vec4 {
        self.projected[self.columns.texel(value)].into()
    }

    /// The last value that is projected as the lowest column is, and the first that is projected as the highest.
    pub fn telling_values(&self) -> [f32; 2] {
        let changes = |pair: &[[f32; 4]]| pair[0] != pair[1];
        let first = self.projected.windows(2).position(changes).unwrap_or(0);
        let last = self.projected.windows(2).rposition(changes).map_or(0, |column| column + 1);
        [first, last].map(|column| (column as f32 + 0.5 - self.columns.offset) / self.columns.scale)
    }

    /// Whether all values between two are surely clear.
    pub(super) fn is_clear(&self, a: f32, b: f32) -> bool {
        self.clear.iter().any(|&[low, high]| a.min(b) > low && a.max(b) < high)
    }

    /// How much of each place's surroundings is opaque, from 0 to 1, as coarse bytes. Made on first use.
    pub(super) fn occlusion(&self) -> &Arc<Volume> {
        once(&self.occlusion, || {
            let (volume, spacing_mm) = (&self.volume, self.volume.grid.spacing_mm());
            let cell_mm = ((volume.grid.last_voxel() + 1.0) * spacing_mm).length() / 200.0;
            let grid = coarser(&volume.grid, spacing_mm.to_array().map(|mm| (cell_mm / mm).round().max(1.0) as usize));
            let opacity_at = |position: DVec3| {
                let value = volume.sample_voxel(volume.grid.voxel_from_patient().transform_point3(position));
                1.0 - (-self.texel(value, f32::MAX).w * cell_mm as f32).exp()
            };
            let probes = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
                .map(|corner| grid.patient_from_voxel().transform_vector3(DVec3::from_array(corner) / 4.0));
            let cell = |index| probes.iter().map(|&by| opacity_at(grid.position(grid.voxel(index)) + by)).sum::<f32>();
            let mut cells: Vec<u8> = (0..grid.len()).into_par_iter().map(|i| (cell(i) * 63.75 + 0.5) as u8).collect();
            for _ in 0..4 {
                blur(&mut cells, grid.size);
            }
            Arc::new(shares(grid, cells))
        })
    }
}

fn extinction(opacity_per_mm: f32) -> f32 {
    -(-opacity_per_mm.min(0.999_999)).ln_1p()
}

fn densest_by_column(texels: &[[f32; 4]], width: usize) -> Vec<[f32; 4]> {
    let mut densest = texels[..width].to_vec();
    for row in texels.chunks(width) {
        densest.iter_mut().zip(row).filter(|(best, texel)| texel[3] > best[3]).for_each(|(best, texel)| *best = *texel);
    }
    densest
}

/// Where the opacity first reaches half its highest, or the middle of the range if it starts out above that.
fn half_opaque(table: &Table, densest: &[[f32; 4]], display_range: [f32; 2]) -> f32 {
    let half = extinction(table.rgba.iter().fold(0.0, |most, texel| texel[3].max(most)) / 2.0);
    match densest.iter().position(|texel| texel[3] >= half) {
        Some(column) if column > 0 => lerp(table.value_range, column as f32 / (table.width - 1) as f32),
        _ => lerp(display_range, 0.5),
    }
}

/// The rising intervals of values that no row shows.
fn clear_runs(densest: &[[f32; 4]], columns: &Axis) -> Vec<[f32; 2]> {
    let mut end = 0;
    let runs = densest.chunk_by(|a, b| (a[3] > 0.0) == (b[3] > 0.0)).filter_map(|run| {
        end += run.len();
        (run[0][3] <= 0.0).then(|| [columns.border(end - run.len()), columns.border(end)])
    });
    runs.collect()
}

fn widest_three(runs: &[[f32; 2]]) -> [[f32; 2]; 3] {
    let mut runs = runs.to_vec();
    runs.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
    std::array::from_fn(|rank| runs.get(rank).copied().unwrap_or([0.0; 2]))
}

/// Distances to the blocks whose values do not all lie in one clear run.
fn leaps(ranges: &Ranges, clear_runs: &[[f32; 2]]) -> Blocks<u8> {
    // For each code, the first code from it upward that its clear run does not hold.
    let mut clear_until = vec![0u32; 1 << 16];
    for run in clear_runs {
        let [start, end] = run.map(|value| ((value - ranges.lowest) / ranges.per_code).ceil().clamp(0.0, 65536.0));
        clear_until[start as usize..end as usize].fill(end as u32);
    }
    ranges.blocks.distances(|[low, high]| u32::from(high) >= clear_until[usize::from(low)])
}
