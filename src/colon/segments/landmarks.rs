//! Where each segment begins.
//!
//! The colon frames the abdomen: it climbs the left flank to a corner, crosses to a corner on the right, and descends.

use crate::colon::roll::BELOW_RECTUM_MM;
use glam::DVec3;
use std::ops::Range;

/// A shorter path shows too little of the frame to tell which part it is.
const LEAST_PATH_MM: f64 = 400.0;
/// The rectum ends 150 mm from the anal verge, and its lumen begins some 30 mm in.
const RECTUM_MM: f64 = 120.0;
/// A flank is this share of the frame's width. The rectum is not in the left one.
const FLANK: f64 = 0.2;
/// A flexure is in this outer share of the frame's width.
const SIDE: f64 = 0.45;
/// A flexure is the farthest point upward and outward, with this weight on outward. It passes over a high transverse.
const OUTWARD: f64 = 0.35;
/// The splenic flexure is at least this far above the lowest colon before it: a short descending colon.
const LEAST_CLIMB_MM: f64 = 100.0;
/// A flexure is a corner: the path goes on at least this far across or down.
const LEAST_TURN_MM: f64 = 45.0;
/// Going back down the descending colon, a rise of this much is the sigmoid's last loop.
const LOOP_MM: f64 = 25.0;
/// The descending colon begins when this share of the last climb is done, where it leaves the pelvis.
const PELVIC_SHARE: f64 = 0.1;
/// The caecum begins at the valve's upper lip, this far before its middle.
const UPPER_LIP_MM: f64 = 20.0;
/// The length of path in a usual caecum.
const CAECUM_MM: f64 = 50.0;
/// Without a valve, the path is taken to reach the caecum if it goes this far past the hepatic flexure.
const LEAST_RIGHT_COLON_MM: f64 = 120.0;

/// The distance at which each of the six segments begins, in ascending order, where the path shows it.
pub(super) fn beginnings_mm(points: &[DVec3], distances_mm: &[f64], valve_mm: Option<f64>) -> [Option<f64>; 6] {
    let (frame, length_mm) = (Frame::new(points), distances_mm[points.len() - 1]);
    if length_mm < LEAST_PATH_MM || frame.runs_backward() {
        return [None; 6];
    }
    let splenic = frame.splenic_flexure();
    let hepatic_mm = splenic.and_then(|splenic| frame.hepatic_flexure(splenic)).map(|at| distances_mm[at]);
    let splenic_mm = splenic.map(|at| distances_mm[at]);

    let has_rectum = frame.starts_in_rectum() && splenic_mm.is_none_or(|mm| mm > 2.0 * RECTUM_MM);
    let sigmoid_mm = if has_rectum { RECTUM_MM } else { 0.0 };
    let sigmoid = distances_mm.partition_point(|&mm| mm < sigmoid_mm);
    let descending_mm = splenic.map(|splenic| distances_mm[frame.foot_of_climb(sigmoid..splenic)]);

    let caecum_mm = hepatic_mm.and_then(|hepatic_mm| match valve_mm {
        Some(valve_mm) => Some(valve_mm - UPPER_LIP_MM).filter(|&mm| mm > hepatic_mm),
        None => (length_mm - hepatic_mm >= LEAST_RIGHT_COLON_MM).then_some(length_mm - CAECUM_MM),
    });
    let sigmoid_mm = (has_rectum || splenic.is_some()).then_some(sigmoid_mm);
    [has_rectum.then_some(0.0), sigmoid_mm, descending_mm, splenic_mm, hepatic_mm, caecum_mm]
}

/// The path and the box round it. The patient's left is +x and the head +z.
struct Frame<'a> {
    points: &'a [DVec3],
    low: DVec3,
    high: DVec3,
}

impl<'a> Frame<'a> {
    fn new(points: &'a [DVec3]) -> Self {
        let low = points.iter().copied().fold(DVec3::INFINITY, DVec3::min);
        Self { points, low, high: points.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max) }
    }

    /// 0 at the frame's right edge and 1 at its left.
    fn leftness(&self, at: usize) -> f64 {
        (self.points[at].x - self.low.x) / (self.high.x - self.low.x).max(1.0)
    }

    fn runs_backward(&self) -> bool {
        self.leftness(0) < SIDE && self.points[self.points.len() - 1].z < self.points[0].z - BELOW_RECTUM_MM
    }

    fn starts_in_rectum(&self) -> bool {
        self.points[0].z < self.low.z + BELOW_RECTUM_MM && self.leftness(0) < 1.0 - FLANK
    }

    /// The farthest of some points upward and to the left (`side` 1) or right (-1).
    fn corner(&self, among: impl Iterator<Item = usize>, side: f64) -> Option<usize> {
        let reach = |&at: &usize| self.points[at].z + OUTWARD * side * self.points[at].x;
        among.max_by(|a, b| reach(a).total_cmp(&reach(b)))
    }

    fn splenic_flexure(&self) -> Option<usize> {
        let at = self.corner((0..self.points.len()).filter(|&at| self.leftness(at) > 1.0 - SIDE), 1.0)?;
        let top = self.points[at];
        let climbs = self.points[..at].iter().any(|before| before.z < top.z - LEAST_CLIMB_MM);
        let crosses = self.points[at..].iter().any(|after| after.x < top.x - LEAST_TURN_MM);
        (climbs && crosses).then_some(at)
    }

    fn hepatic_flexure(&self, splenic: usize) -> Option<usize> {
        // It lies to the right of the rectum too, which matters when the frame's right side is missing.
        let most_x = self.points[splenic].x - LEAST_TURN_MM;
        let most_x = if self.starts_in_rectum() { most_x.min(self.points[0].x) } else { most_x };
        let is_right = |&at: &usize| self.leftness(at) < SIDE && self.points[at].x < most_x;
        let at = self.corner((splenic..self.points.len()).filter(is_right), -1.0)?;
        self.points[at..].iter().any(|after| after.z < self.points[at].z - LEAST_TURN_MM).then_some(at)
    }

    /// Where the last climb of a stretch, which ends at the splenic flexure, has left the pelvis for good.
    fn foot_of_climb(&self, stretch: Range<usize>) -> usize {
        let height = |at: usize| self.points[at].z;
        let (top, halfway) = (stretch.end, height(stretch.end).midpoint(self.low.z));
        let mut lowest = top;
        for at in stretch.clone().rev() {
            if height(at) < height(lowest) {
                lowest = at;
            } else if height(lowest) < halfway && height(at) > height(lowest) + LOOP_MM {
                break;
            }
        }
        let brim = height(lowest) + PELVIC_SHARE * (height(top) - height(lowest));
        (lowest..top).rfind(|&at| height(at) < brim).unwrap_or(lowest)
    }
}
