//! Histograms of values, alone or against gradient magnitude or distance.

use super::{Grid, Modality, Volume, Voxel, Voxels, with_voxels};
use crate::progress::{Cancelled, Progress};
use glam::DVec3;
use rayon::prelude::*;
use std::ops::Range;

/// The low and high corner of a box in patient space; voxels count if their centres are in it.
pub type Crop = Option<[DVec3; 2]>;

/// Counts of every finite voxel, in bins so fine that 8- and 16-bit data has one for each value.
#[derive(Debug, Clone, PartialEq)]
pub struct Histogram {
    /// The true value at the centre of the first bin.
    first: f64,
    bin_width: f64,
    /// How many voxels lie before each bin, and lastly in all.
    before: Vec<u64>,
    /// The values worth showing at first: without CT padding and the brightest outliers.
    pub typical_range: [f32; 2],
    pub mean: f32,
    pub standard_deviation: f32,
}

impl Histogram {
    pub fn of(volume: &Volume, crop: Crop, progress: &Progress) -> Result<Self, Cancelled> {
        const MOST_BINS: f64 = 65536.0;
        progress.stage("Counting values")?;
        let (statistics, rescale) = (volume.statistics(), volume.rescale);
        let extent = statistics.max - statistics.min;
        let steps = (extent / rescale.slope.abs()).round();
        let whole = !matches!(volume.voxels(), Voxels::F32(_)) && steps < MOST_BINS;
        let last_bin = if whole { steps.max(1.0) } else { MOST_BINS - 1.0 };
        let bin_width = if extent > 0.0 { extent / last_bin } else { 1.0 };
        let (scale, offset) = (rescale.slope / bin_width, (rescale.intercept - statistics.min) / bin_width + 0.5);
        let (grid, bins) = (&volume.grid, last_bin as usize + 1);
        let rows = grid.size[1] * grid.size[2];
        let counts = (0..rows)
            .into_par_iter()
            .with_min_len(rows / 32 + 1)
            .try_fold(
                || vec![0u64; bins],
                |mut counts, row| {
                    with_voxels!(volume.voxels(), values => {
                        for value in &values[cropped_row(grid, row, crop)] {
                            let bin = value.to_f64() * scale + offset;
                            if bin.is_finite() {
                                counts[(bin as u32 as usize).min(bins - 1)] += 1;
                            }
                        }
                    });
                    progress.check().map(|()| counts)
                },
            )
            .try_reduce(|| vec![0; bins], |a, b| Ok(a.iter().zip(b).map(|(a, b)| a + b).collect()))?;

        let mut before = vec![0];
        counts.iter().for_each(|count| before.push(before[before.len() - 1] + count));
        let average = |of: &dyn Fn(f64) -> f64| {
            let sum: f64 = counts.iter().enumerate().map(|(bin, &count)| of(bin as f64) * count as f64).sum();
            sum / before[bins].max(1) as f64
        };
        let mean_bin = average(&|bin| bin);
        let mut histogram = Self {
            first: statistics.min,
            bin_width,
            typical_range: [0.0; 2],
            mean: (statistics.min + mean_bin * bin_width) as f32,
            standard_deviation: (average(&|bin| (bin - mean_bin).powi(2)).sqrt() * bin_width) as f32,
            before,
        };
        histogram.typical_range = typical_range(volume, |percent| histogram.percentile(percent));
        Ok(histogram)
    }

    /// The number of voxels counted.
    pub fn count(&self) -> u64 {
        self.before[self.before.len() - 1]
    }

    /// The lowest value that at least `percent` of the voxels do not exceed: 0 is the minimum, 100 the maximum.
    pub fn percentile(&self, percent: f64) -> f32 {
        let rank = ((percent / 100.0 * self.count() as f64).ceil() as u64).max(1).min(self.count());
        (self.first + self.before[1..].partition_point(|&count| count < rank) as f64 * self.bin_width) as f32
    }

    /// The voxels between two values. Over less than a bin it is that bin's count, so zooming in keeps bars tall.
    pub fn height(&self, from: f32, to: f32) -> f32 {
        let bin = |value: f32| (f64::from(value) - self.first) / self.bin_width + 0.5;
        let below = |bin: f64| {
            let bin = bin.clamp(0.0, (self.before.len() - 1) as f64);
            let index = (bin as usize).min(self.before.len() - 2);
            self.before[index] as f64 + (self.before[index + 1] - self.before[index]) as f64 * (bin - index as f64)
        };
        match (bin(from), bin(to)) {
            (from, to) if to - from < 1.0 => (below(from.floor() + 1.0) - below(from.floor())) as f32,
            (from, to) => (below(to) - below(from)) as f32,
        }
    }
}

/// Counts over value and a second quantity, from an even sample of at most a few million voxels.
#[derive(Debug, Clone, PartialEq)]
pub struct Histogram2d {
    /// The centres of the first and last column.
    pub value_range: [f32; 2],
    /// The centres of the first and last row.
    pub second_range: [f32; 2],
    /// The number of columns and rows.
    pub size: [usize; 2],
    /// Row by row, from the low end of `second_range` up.
    pub counts: Vec<u32>,
}

impl Histogram2d {
    const LARGEST_SIZE: [usize; 2] = [640, 192];
    const SAMPLES: usize = 3_000_000;

    /// Value against gradient magnitude, in value per millimetre.
    pub fn of_gradient(volume: &Volume, crop: Crop, progress: &Progress) -> Result<Self, Cancelled> {
        progress.stage("Counting gradients")?;
        let pairs =
            sample(&volume.grid, crop, Self::SAMPLES, |index| [volume.value(index), gradient_magnitude(volume, index)]);
        progress.check()?;
        let mut slopes: Vec<f32> = pairs.iter().map(|pair| pair[1]).filter(|g| g.is_finite() && *g > 0.0).collect();
        Ok(Self::count(volume, &pairs, rising([0.0, 1.15 * percentile_of(&mut slopes, 99.9)])))
    }

    /// Value against `distance_mm`, a signed distance on any grid, out to 60 mm.
    pub fn of_distance(
        volume: &Volume,
        distance_mm: &Volume,
        crop: Crop,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        progress.stage("Counting distances")?;
        let grid = &volume.grid;
        let pairs = sample(grid, crop, Self::SAMPLES, |index| {
            let nearest = distance_mm.grid.index_at(grid.position(grid.voxel(index)));
            [volume.value(index), nearest.map_or(f32::NAN, |at| distance_mm.value(at))]
        });
        progress.check()?;
        let reach = distance_mm.statistics();
        Ok(Self::count(volume, &pairs, rising([reach.min.clamp(-200.0, -5.0) as f32, reach.max.min(60.0) as f32])))
    }

    fn count(volume: &Volume, pairs: &[[f32; 2]], second_range: [f32; 2]) -> Self {
        let mut values: Vec<f32> = pairs.iter().map(|pair| pair[0]).filter(|value| value.is_finite()).collect();
        let mut value_range = typical_range(volume, |percent| percentile_of(&mut values, percent));
        let [mut width, height] = Self::LARGEST_SIZE;
        // Each column takes equally many stored values; otherwise whole-number data shows stripes.
        let quantum = volume.rescale.slope.abs() as f32;
        if !matches!(volume.voxels(), Voxels::F32(_)) && quantum > 0.0 {
            let steps = ((value_range[1] - value_range[0]) / quantum).round().max(1.0);
            let per_column = (steps / (width - 1) as f32).ceil();
            let last = (steps / per_column).ceil();
            width = last as usize + 1;
            value_range = rising([value_range[0], value_range[0] + last * per_column * quantum]);
        }
        let bin = |at: f32, [low, high]: [f32; 2], bins: usize| {
            let bin = (at - low) / (high - low) * (bins - 1) as f32 + 0.501;
            (0.0..bins as f32).contains(&bin).then_some(bin as usize)
        };
        let mut counts = vec![0; width * height];
        for &[value, second] in pairs {
            if let (Some(x), Some(y)) = (bin(value, value_range, width), bin(second, second_range, height)) {
                counts[y * width + x] += 1;
            }
        }
        Self { value_range, second_range, size: [width, height], counts }
    }
}

/// About `count` finite true values from all over the volume, in rising order; all of them if it has no more.
pub fn sorted_sample(volume: &Volume, count: usize) -> Vec<f32> {
    let mut values = sample(&volume.grid, None, count, |index| volume.value(index));
    values.retain(|value| value.is_finite());
    values.sort_unstable_by(f32::total_cmp);
    values
}

/// Every finite true value that occurs, in rising order, unless there are more than `most`.
pub fn distinct_values(volume: &Volume, most: usize) -> Option<Vec<f32>> {
    fn distinct<T: Voxel>(values: &[T], most: usize) -> Option<Vec<T>> {
        let mut found = Vec::new();
        for run in values.chunk_by(|a, b| a == b) {
            if run[0].to_f64().is_finite() && !found.contains(&run[0]) {
                found.push(run[0]);
                if found.len() > most {
                    return None;
                }
            }
        }
        Some(found)
    }
    let mut values: Vec<f32> = with_voxels!(volume.voxels(), values => {
        let parts: Vec<_> = values.par_chunks(1 << 18).map(|part| distinct(part, most)).collect::<Option<_>>()?;
        distinct(&parts.concat(), most)?.into_iter().map(|stored| volume.rescale.apply(stored.to_f64()) as f32).collect()
    });
    values.sort_by(f32::total_cmp);
    values.dedup();
    Some(values)
}

/// The gradient's length at a flat index, in value per millimetre, by central differences (one-sided at the faces).
pub fn gradient_magnitude(volume: &Volume, index: usize) -> f32 {
    let grid = &volume.grid;
    let (voxel, strides) = (grid.voxel(index), [1, grid.size[0], grid.size[0] * grid.size[1]]);
    let per_voxel = DVec3::from_array(std::array::from_fn(|axis| {
        let (back, ahead) = (usize::from(voxel[axis] > 0), usize::from(voxel[axis] + 1 < grid.size[axis]));
        let rise = volume.value(index + ahead * strides[axis]) - volume.value(index - back * strides[axis]);
        f64::from(rise) / (back + ahead).max(1) as f64
    }));
    (grid.voxel_from_patient().matrix3.transpose() * per_voxel).length() as f32
}

/// See the field of [`Histogram`].
fn typical_range(volume: &Volume, mut percentile: impl FnMut(f64) -> f32) -> [f32; 2] {
    let (min, middle, high, max) = (percentile(0.0), percentile(50.0), percentile(99.99), percentile(100.0));
    let low = if volume.modality == Modality::Ct && high > -1024.0 { min.max(-1024.0) } else { min };
    // With nothing but background below the outliers, they are the picture.
    rising([low, if high > middle { (high + 0.05 * (high - low)).min(max) } else { max }])
}

/// The range, with its high end raised if it is not above the low one.
fn rising([low, high]: [f32; 2]) -> [f32; 2] {
    if high > low { [low, high] } else { [low, low + (low.abs() * 1e-3).max(1.0)] }
}

/// See [`Histogram::percentile`]. Zero if there are no values.
fn percentile_of(values: &mut [f32], percent: f64) -> f32 {
    let rank = ((percent / 100.0 * values.len() as f64).ceil() as usize).saturating_sub(1);
    if rank < values.len() { *values.select_nth_unstable_by(rank, f32::total_cmp).1 } else { 0.0 }
}

/// Measures about `count` voxels spread through the crop box, the same ones every time.
fn sample<T: Send>(grid: &Grid, crop: Crop, count: usize, measure: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let rows = 0..grid.size[1] * grid.size[2];
    let stride = rows.clone().map(|row| cropped_row(grid, row, crop).len()).sum::<usize>().div_ceil(count).max(1);
    let measure_row = |row: usize| {
        // Each row starts elsewhere, so that the sample does not beat against patterns in the data.
        let start = ((row as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 33) as usize % stride;
        cropped_row(grid, row, crop).skip(start).step_by(stride).map(&measure)
    };
    rows.into_par_iter().flat_map_iter(measure_row).collect()
}

/// The flat indices of the part of a row that is inside the crop box.
fn cropped_row(grid: &Grid, row: usize, crop: Crop) -> Range<usize> {
    let (start, mut from, mut to) = (row * grid.size[0], 0.0f64, grid.size[0] as f64);
    if let Some([low, high]) = crop {
        let origin = grid.position([0, row % grid.size[1], row / grid.size[1]]);
        let step = grid.patient_from_voxel().matrix3.x_axis;
        for axis in 0..3 {
            if step[axis] != 0.0 {
                let [a, b] = [low, high].map(|corner| (corner[axis] - origin[axis]) / step[axis]);
                (from, to) = (from.max(a.min(b).ceil()), to.min(a.max(b).floor() + 1.0));
            } else if !(low[axis]..=high[axis]).contains(&origin[axis]) {
                to = 0.0;
            }
        }
    }
    if from < to { start + from as usize..start + to as usize } else { start..start }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::Rescale;
    use glam::{DAffine3, DMat3};

    fn cube(side: usize) -> Grid {
        Grid::axis_aligned([side; 3], DVec3::ONE, DVec3::ZERO)
    }

    fn skewed() -> Grid {
        let axes =
            DMat3::from_rotation_z(2.5) * DMat3::from_cols(DVec3::X * 0.7, DVec3::Y * 1.3, DVec3::new(0.0, 0.6, 2.0));
        Grid::new([20, 17, 11], DAffine3::from_mat3(axes))
    }

    #[test]
    fn a_uniform_ramp_has_its_closed_form_statistics_in_true_units() {
        let volume = Volume::from_fn(cube(10), |p| (p.x + 10.0 * p.y) as u8)
            .with_rescale(Rescale { slope: -2.0, intercept: 100.0 });
        let histogram = Histogram::of(&volume, None, &Progress::default()).unwrap();
        assert_eq!([0.0, 50.0, 100.0].map(|percent| histogram.percentile(percent)), [-98.0, 0.0, 100.0]);
        assert_eq!((histogram.count(), histogram.mean), (1000, 1.0));
        assert!((histogram.standard_deviation - 2.0 * (9999.0f32 / 12.0).sqrt()).abs() < 1e-3);
        assert_eq!([[1.0, 11.0], [4.0, 4.1], [200.0, 300.0]].map(|[a, b]| histogram.height(a, b)), [50.0, 10.0, 0.0]);
    }

    #[test]
    fn a_crop_box_counts_the_voxels_whose_centres_are_in_it_on_a_skewed_grid() {
        let volume = Volume::from_fn(skewed(), |p| p.z as f32);
        let [low, high] = [DVec3::new(-15.0, -9.0, 3.0), DVec3::new(-4.0, 2.0, 15.0)];
        let centres = (0..volume.grid.len()).map(|index| volume.grid.position(volume.grid.voxel(index)));
        let inside = centres.filter(|p| p.cmpge(low).all() && p.cmple(high).all()).count();
        let histogram = Histogram::of(&volume, Some([low, high]), &Progress::default()).unwrap();
        assert!(inside > 100);
        assert_eq!(histogram.count(), inside as u64);
        assert!((histogram.percentile(0.0) - 4.0).abs() < 1e-3);
    }

    #[test]
    fn a_linear_field_has_one_gradient_everywhere_on_a_skewed_grid() {
        let volume = Volume::from_fn(skewed(), |p| p.dot(DVec3::new(2.0, 3.0, 6.0)) as f32);
        assert!((0..volume.grid.len()).all(|index| (gradient_magnitude(&volume, index) - 7.0).abs() < 1e-3));
        let histogram = Histogram2d::of_gradient(&volume, None, &Progress::default()).unwrap();
        let row = (7.0 / histogram.second_range[1] * (histogram.size[1] - 1) as f32).round() as usize;
        let in_row: u32 = histogram.counts.chunks(histogram.size[0]).nth(row).unwrap().iter().sum();
        assert_eq!(in_row as usize, volume.grid.len());
    }

    #[test]
    fn a_ball_lies_below_zero_distance_and_its_surroundings_above() {
        let distance = Volume::from_fn(cube(24), |p| (p.distance(DVec3::splat(12.0)) - 7.7) as f32);
        let ball = Volume::from_fn(cube(24), |p| u8::from(p.distance(DVec3::splat(12.0)) < 7.7));
        let histogram = Histogram2d::of_distance(&ball, &distance, None, &Progress::default()).unwrap();
        let ([low, high], [width, height]) = (histogram.second_range, histogram.size);
        let zero = (-low / (high - low) * (height - 1) as f32).round() as usize;
        assert_eq!(histogram.counts.iter().sum::<u32>(), 24 * 24 * 24);
        for (index, _) in histogram.counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            assert!(if index % width == 0 { index / width >= zero } else { index / width <= zero });
        }
    }

    #[test]
    fn evenly_spread_whole_numbers_fill_the_columns_evenly() {
        for levels in [100, 700, 3000] {
            let grid = Grid::axis_aligned([levels, 2, 2], DVec3::ONE, DVec3::ZERO);
            let volume = Volume::from_fn(grid, |p| p.x as i16).with_rescale(Rescale { slope: 0.3, intercept: -7.0 });
            let histogram = Histogram2d::of_gradient(&volume, None, &Progress::default()).unwrap();
            let column = |x: usize| histogram.counts[x..].iter().step_by(histogram.size[0]).sum::<u32>();
            assert!(column(1) > 0 && (1..histogram.size[0] - 2).all(|x| column(x) == column(1)), "{levels}");
        }
    }

    #[test]
    fn a_sample_keeps_the_proportions_of_a_striped_volume() {
        let values = sorted_sample(&Volume::from_fn(cube(64), |p| (p.x as u8) % 4), 4096);
        assert_eq!(values.len(), 4096);
        assert!(values.partition_point(|&value| value < 1.0).abs_diff(1024) < 100);
    }

    #[test]
    fn flat_empty_and_cancelled_input_ends_cleanly() {
        let progress = Progress::default();
        for (value, crop, count) in [(5.0, None, 8), (f32::NAN, None, 0), (5.0, Some([DVec3::splat(9.0); 2]), 0)] {
            let volume = Volume::from_fn(cube(2), |_| value);
            let histogram = Histogram::of(&volume, crop, &progress).unwrap();
            assert_eq!(histogram.count(), count);
            assert!(histogram.typical_range[0] < histogram.typical_range[1]);
            let plane = Histogram2d::of_gradient(&volume, crop, &progress).unwrap();
            assert_eq!(u64::from(plane.counts.iter().sum::<u32>()), count);
        }
        progress.cancel();
        assert_eq!(Histogram::of(&Volume::from_fn(cube(2), |_| 0u8), None, &progress), Err(Cancelled));
    }
}
