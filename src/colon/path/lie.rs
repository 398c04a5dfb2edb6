//! How a colon may lie in its scan, judged from its pieces before they are in order.
//!
//! Seen from the front, the colon winds one way round the abdomen: up the left flank, across, and down the right. The
//! scan's axes nearly always say which side is which, but may be rolled or mirrored, so each such lie gets a doubt.
//! Doubts are in millimetres of good colon, as the costs of [`super::order`] are.

use super::graph::Ball;
use crate::colon::roll;
use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

/// Lumen that is shorter or lower than this does not go round an abdomen.
const LEAST_LENGTH_MM: f64 = 500.0;
const LEAST_HEIGHT_MM: f64 = 150.0;
/// The doubt of anything but the usual anatomy in the scan's own axes. No one sign below outweighs it.
const UNUSUAL: f64 = 150.0;
/// This much of the bottom stands for the rectum, and of the top for the splenic flexure.
const TIER_MM: f64 = 40.0;
/// The rectum usually lies this far behind the middle of the colon, and the top as far to the left.
const ASIDE_MM: f64 = 60.0;
/// The doubt for each millimetre that the rectum lies short of that. The top counts less, as either flexure may be it.
const FORWARD_RECTUM: f64 = 1.5;
const RIGHTWARD_TOP: f64 = 1.0;
/// The right colon is the wider, so above the pelvis the gas lies about this far to the right of the path's middle.
const WIDER_RIGHT_MM: f64 = 15.0;
/// The doubt for each millimetre that it lies to the left instead. In full, this sign counts twice as much as the top.
const WIDER_LEFT: f64 = 8.0;
/// The pelvis is this lowest share of the colon's height.
const PELVIS: f64 = 0.3;
/// Within this distance of the hub, the middle of the pelvis, the sigmoid turns any way, and counts the less.
const HUB_MM: f64 = 120.0;

/// One reading of a scan's axes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lie {
    patient_from_scan: DMat3,
    /// The x and z that the colon winds round. `None` for a tube of no known anatomy.
    hub: Option<DVec2>,
    /// It is below 0 where the signs agree.
    pub doubt_mm: f64,
}

impl Lie {
    const PLAIN: Self = Self { patient_from_scan: DMat3::IDENTITY, hub: None, doubt_mm: UNUSUAL };

    /// The lies to try for lumen of some length, whose balls are evenly spaced. There is at least one.
    pub fn all(balls: &[Ball], length_mm: f64) -> Vec<Self> {
        let [low, high] = bounds(balls);
        if length_mm < LEAST_LENGTH_MM || high.z - low.z < LEAST_HEIGHT_MM {
            return vec![Self::PLAIN];
        }
        let mirrored = DMat3::from_diagonal(DVec3::new(-1.0, 1.0, 1.0));
        let axes = roll::quarter_turns().map(DMat3::from_quat).into_iter().chain([mirrored]);
        axes.map(|axes| Self::judged(balls, axes)).chain([Self::PLAIN]).collect()
    }

    fn judged(balls: &[Ball], patient_from_scan: DMat3) -> Self {
        let upright = |ball: &Ball| Ball { centre: patient_from_scan * ball.centre, ..*ball };
        let balls: Vec<Ball> = balls.iter().map(upright).collect();
        let [low, high] = bounds(&balls);
        let (midline_x, brim_z) = (low.x.midpoint(high.x), low.z + PELVIS * (high.z - low.z));
        let above = |z: f64| middle(&balls, |ball| f64::from(ball.centre.z >= z));

        let rectum = middle(&balls, |ball| f64::from(ball.centre.z <= low.z + TIER_MM));
        let gas = middle(&balls, |ball| f64::from(ball.centre.z >= brim_z) * ball.radius_mm.powi(2));
        let rectum_behind_mm = (rectum.y - above(low.z).y).clamp(-ASIDE_MM, ASIDE_MM);
        let top_left_mm = (above(high.z - TIER_MM).x - midline_x).clamp(-ASIDE_MM, ASIDE_MM);
        let gas_left_mm = (gas.x - above(brim_z).x).clamp(-WIDER_RIGHT_MM, WIDER_RIGHT_MM);
        let doubt_mm = UNUSUAL * f64::from(patient_from_scan != DMat3::IDENTITY)
            + FORWARD_RECTUM * (ASIDE_MM - rectum_behind_mm)
            + RIGHTWARD_TOP * -top_left_mm
            + WIDER_LEFT * gas_left_mm;
        Self { patient_from_scan, hub: Some(DVec2::new(midline_x, low.z.midpoint(brim_z))), doubt_mm }
    }

    pub fn is_anatomical(&self) -> bool {
        self.hub.is_some()
    }

    /// A position in the patient's axes.
    pub fn upright(&self, position: DVec3) -> DVec3 {
        self.patient_from_scan * position
    }

    /// How far a step goes round the hub as the colon does from the rectum. It is below 0 for one that runs backward.
    pub fn winding_mm(&self, step: [DVec3; 2]) -> f64 {
        let Some(hub) = self.hub else { return 0.0 };
        let [from, to] = step.map(|position| self.upright(position).xz() - hub);
        from.perp_dot(to) / from.midpoint(to).length().max(HUB_MM)
    }
}

fn bounds(balls: &[Ball]) -> [DVec3; 2] {
    let centres = || balls.iter().map(|ball| ball.centre);
    [centres().fold(DVec3::INFINITY, DVec3::min), centres().fold(DVec3::NEG_INFINITY, DVec3::max)]
}

/// The weighted mean of the centres. Some weight must be above 0.
fn middle(balls: &[Ball], weight: impl Fn(&Ball) -> f64) -> DVec3 {
    balls.iter().map(|ball| ball.centre * weight(ball)).sum::<DVec3>() / balls.iter().map(&weight).sum::<f64>()
}
