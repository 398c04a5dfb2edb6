//! Which voxels of a diffusion scan hold tissue.

use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use rayon::prelude::*;

/// For each voxel of `grid`, whether it lies in a voxel of `mask` that is above zero.
pub(super) fn resampled(mask: &Volume, grid: &Grid) -> Vec<bool> {
    let inside = |index| mask.grid.index_at(grid.position(grid.voxel(index))).is_some_and(|at| mask.value(at) > 0.0);
    (0..grid.len()).into_par_iter().map(inside).collect()
}

/// Tells tissue from the noise round it, given the unweighted image and the mean of all frames.
///
/// Brain is about evenly bright in the mean, where scalp and fluid are dim; fluid is bright when unweighted. Only
/// what is dim in both is background, so a scan that is all tissue is kept whole.
pub(super) fn tissue(grid: &Grid, b0: &[f32], mean: &[f32]) -> Vec<bool> {
    let Some(split) = two_class_threshold(mean) else { return vec![true; grid.len()] };
    let class_means = |image: &[f32]| {
        let mut sums = [(0.0, 0.0); 2];
        for (&value, &mean) in image.iter().zip(mean) {
            let class = &mut sums[usize::from(mean > split)];
            *class = (class.0 + f64::from(value), class.1 + 1.0);
        }
        sums.map(|(sum, count)| (sum / count) as f32)
    };
    let (of_b0, of_mean) = (class_means(b0), class_means(mean));
    if of_b0[0] > 0.4 * of_b0[1] {
        return vec![true; grid.len()];
    }
    let stands_out = |value: f32, [dim, bright]: [f32; 2], share: f32| value > dim + share * (bright - dim);
    let mut tissue: Vec<bool> =
        b0.iter().zip(mean).map(|(&b0, &mean)| stands_out(mean, of_mean, 0.4) || stands_out(b0, of_b0, 0.7)).collect();
    // Specks go, then holes: the pieces that are under a hundredth of the largest.
    for kind in [true, false] {
        let voxels = (0..grid.len()).filter(|&index| tissue[index] == kind).map(|index| index..index + 1);
        let pieces = Region::from_ranges(grid.size, voxels).parts();
        let largest = pieces.iter().map(Region::len).max().unwrap_or(0);
        let small = pieces.iter().filter(|piece| piece.len() * 100 < largest);
        small.flat_map(Region::indices).for_each(|index| tissue[index] = !kind);
    }
    tissue
}

/// The highest value of the lower of the two classes that differ most (Otsu), if there are two.
fn two_class_threshold(image: &[f32]) -> Option<f32> {
    let mut values = image.to_vec();
    values.par_sort_unstable_by(f32::total_cmp);
    // A few very bright voxels must not make a class of their own.
    let above_floor = values.len() - values.partition_point(|&value| value <= values[0]);
    let cap = values[values.len() - 1 - above_floor / 200];
    values.iter_mut().for_each(|value| *value = value.min(cap));
    let (count, total) = (values.len() as f64, values.iter().map(|&value| f64::from(value)).sum::<f64>());
    let mut sum = 0.0;
    let splits = (1..).zip(values.windows(2)).filter_map(|(below, pair)| {
        sum += f64::from(pair[0]);
        let below = f64::from(below);
        (pair[0] < pair[1]).then(|| ((total * below / count - sum).powi(2) / (below * (count - below)), pair[0]))
    });
    splits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, value)| value)
}
