//! What both editors draw on: a rectangle of the screen laid over two ranges, with its axes and marks.

use crate::editors::theme;
use crate::transfer::{fraction, lerp};
use egui::emath::smart_aim::best_in_range_f64;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2, pos2, vec2};

/// The room for the labels of the vertical and of the horizontal axis.
pub const AXIS_ROOM: Vec2 = vec2(38.0, 15.0);

/// How near the pointer must be to a handle, in points.
pub const REACH: f32 = 8.0;

pub const BACKGROUND: Color32 = Color32::from_rgb(12, 14, 17);
const GRID: Color32 = Color32::from_rgba_premultiplied(14, 14, 14, 14);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plot {
    pub rect: Rect,
    /// What lies from left to right, and from bottom to top.
    pub ranges: [[f32; 2]; 2],
}

impl Plot {
    pub fn x(&self, value: f32) -> f32 {
        lerp([self.rect.left(), self.rect.right()], fraction(self.ranges[0], value).clamp(-1e3, 1e3))
    }

    pub fn y(&self, second: f32) -> f32 {
        lerp([self.rect.bottom(), self.rect.top()], fraction(self.ranges[1], second).clamp(-1e3, 1e3))
    }

    pub fn position(&self, [value, second]: [f32; 2]) -> Pos2 {
        pos2(self.x(value), self.y(second))
    }

    /// The inverse of [`Self::position`].
    pub fn point(&self, position: Pos2) -> [f32; 2] {
        let share = (position - self.rect.min) / self.rect.size();
        [lerp(self.ranges[0], share.x), lerp(self.ranges[1], 1.0 - share.y)]
    }

    /// The roundest numbers within half a point of a position, which is first brought into the plot.
    pub fn aim(&self, position: Pos2) -> [f32; 2] {
        let (point, step) = (self.point(self.rect.clamp(position)), self.per_point());
        [0, 1].map(|axis| roundest(point[axis], step[axis] / 2.0))
    }

    /// How much of each range one point of the screen covers.
    pub fn per_point(&self) -> [f32; 2] {
        [0, 1].map(|axis| (self.ranges[axis][1] - self.ranges[axis][0]) / self.rect.size()[axis])
    }

    /// Labels the horizontal axis at the height `top`.
    pub fn value_axis(&self, painter: &Painter, top: f32, unit: &str) {
        let title = label(painter, pos2(self.rect.left() - 5.0, top), Align2::RIGHT_TOP, unit.trim(), theme::TEXT);
        for value in ticks(self.ranges[0], self.rect.width() / 70.0) {
            let x = self.x(value);
            painter.vline(x, self.rect.y_range(), Stroke::new(1.0, GRID));
            if x > title.right() + 18.0 && x < self.rect.right() - 10.0 {
                label(painter, pos2(x, top), Align2::CENTER_TOP, &number(value), theme::FAINT);
            }
        }
    }

    /// Labels one level of the vertical axis.
    pub fn level(&self, painter: &Painter, second: f32, shown: f32) {
        let y = self.y(second);
        painter.hline(self.rect.x_range(), y, Stroke::new(1.0, GRID));
        let at = pos2(self.rect.left() - 7.0, y.min(self.rect.bottom() - 4.0));
        label(painter, at, Align2::RIGHT_CENTER, &number(shown), theme::FAINT);
    }

    /// Says what the vertical axis is.
    pub fn title(&self, painter: &Painter, text: &str) {
        tag(painter, self.rect.left_top() + vec2(5.0, 3.0), Align2::LEFT_TOP, text, theme::FAINT);
    }

    /// Says what the pointer is on, in the lower corner that is away from it.
    pub fn readout(&self, painter: &Painter, pointer: Pos2, text: &str) {
        let corner = if pointer.x < self.rect.center().x { Align2::RIGHT_BOTTOM } else { Align2::LEFT_BOTTOM };
        tag(painter, corner.pos_in_rect(&self.rect.shrink(REACH)), corner, text, theme::TEXT);
    }

    /// Marks the value that is pointed at in a slice; on the nearer edge if it is out of view.
    pub fn mark(&self, painter: &Painter, value: f32, second: Option<f32>, unit: &str) {
        let (x, stroke) = (self.rect.x_range().clamp(self.x(value)), Stroke::new(1.0, theme::MEASURE));
        painter.vline(x, self.rect.y_range(), stroke);
        if let Some(second) = second.filter(|second| second.is_finite()) {
            painter.circle_stroke(self.rect.clamp(pos2(x, self.y(second))), 5.0, stroke);
        }
        let (side, align) = if x < self.rect.center().x { (5.0, Align2::LEFT_TOP) } else { (-5.0, Align2::RIGHT_TOP) };
        tag(painter, pos2(x + side, self.rect.top() + 19.0), align, &format!("{}{unit}", number(value)), stroke.color);
    }
}

/// Takes all of `ui` for a plot and its axes.
pub fn allocate(ui: &mut Ui) -> Response {
    let response = ui.allocate_rect(ui.max_rect(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Transfer function plot"));
    response
}

/// The number with the fewest digits that lies near enough.
pub fn roundest(number: f32, within: f32) -> f32 {
    best_in_range_f64(f64::from(number - within), f64::from(number + within)) as f32
}

/// A range with a little room at both ends, so that handles on them can be seen whole.
pub fn with_margin(range: [f32; 2], share: f32) -> [f32; 2] {
    [lerp(range, -share), lerp(range, 1.0 + share)]
}

/// At most about `most` multiples of 1, 2 or 5 times a power of ten.
pub fn ticks([low, high]: [f32; 2], most: f32) -> impl Iterator<Item = f32> {
    let least = f64::from((high - low) / most.max(1.0));
    let power = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().map(|m| m * power).find(|&step| step >= least).unwrap_or(10.0 * power);
    let first = (f64::from(low) / step).ceil();
    (0..100).map(move |i| ((first + f64::from(i)) * step) as f32).take_while(move |&tick| tick <= high)
}

/// Four significant digits or a whole number, without trailing zeros.
pub fn number(value: f32) -> String {
    if value != 0.0 && !(1e-4..1e7).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 7.0) as usize;
    let text = format!("{:.decimals$}", value + 0.0);
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

fn label(painter: &Painter, at: Pos2, align: Align2, text: &str, colour: Color32) -> Rect {
    painter.text(at, align, text, FontId::proportional(10.5), colour)
}

/// A label that stays readable over whatever is plotted.
fn tag(painter: &Painter, at: Pos2, align: Align2, text: &str, colour: Color32) {
    let backing = painter.add(egui::Shape::Noop);
    let rect = label(painter, at, align, text, colour).expand2(vec2(3.0, 1.0));
    painter.set(backing, egui::Shape::rect_filled(rect, 3.0, BACKGROUND.gamma_multiply(0.8)));
}

pub fn handle(painter: &Painter, at: Pos2, fill: Color32, selected: bool, hovered: bool) {
    let radius = if selected || hovered { 5.5 } else { 4.0 };
    painter.circle_filled(at, radius + 2.2, Color32::from_black_alpha(170));
    painter.circle(at, radius, fill, rim(selected));
}

/// The outline of anything that can be selected.
pub fn rim(selected: bool) -> Stroke {
    if selected { Stroke::new(2.0, theme::ACCENT) } else { Stroke::new(1.2, Color32::WHITE) }
}

/// The index of the nearest of some positions, if it is within reach. Of equals, the last, which is drawn on top.
pub fn nearest(positions: impl Iterator<Item = Pos2>, to: Pos2) -> Option<usize> {
    let within = positions.map(|position| position.distance(to)).enumerate().filter(|(_, far)| *far <= REACH);
    within.max_by(|a, b| b.1.total_cmp(&a.1)).map(|(index, _)| index)
}

/// A colour with any alpha in place of its own opacity.
pub fn tint([r, g, b, _]: [f32; 4], alpha: f32) -> Color32 {
    let [r, g, b, a] = [r, g, b, alpha].map(|share| (share * 255.0).round() as u8);
    Color32::from_rgba_unmultiplied(r, g, b, a)
}

/// How tall or bright a count is drawn, from 0 to 1.
pub fn count_scale(counts: impl Iterator<Item = f32>, logarithmic: bool) -> impl Fn(f32) -> f32 {
    let mut counts: Vec<f32> = counts.filter(|&count| count > 0.0).collect();
    // On a linear scale the background's spike would flatten all else, so the tallest few are cut off.
    let rank = if logarithmic { 0 } else { counts.len() / 50 };
    let top = if counts.is_empty() { 1.0 } else { *counts.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1 };
    move |count| if logarithmic { count.ln_1p() / top.ln_1p() } else { (count / top).min(1.0) }
}
