//! The picture of a 2D function: histogram, painted shapes, outlines and handles.

use super::{Selection, second_axis};
use crate::editors::theme;
use crate::editors::transfer::Context;
use crate::editors::transfer::plot::{self, Plot, tint};
use crate::transfer::{Outline, SecondAxis, TwoD};
use crate::volume::histogram::Histogram2d;
use egui::{Color32, ColorImage, Painter, Rect, Shape, Stroke, StrokeKind, TextureHandle, TextureOptions, pos2};

/// The two textures, each with what it was made from.
#[derive(Default)]
pub struct Picture {
    histogram: Option<(Histogram2d, bool, TextureHandle)>,
    paint: Option<(TwoD, Plot, TextureHandle)>,
}

impl Picture {
    pub fn draw(
        &mut self,
        painter: &Painter,
        plot: &Plot,
        function: &TwoD,
        context: &Context,
        selected: Option<Selection>,
        hovered: Option<Selection>,
    ) {
        painter.rect_filled(plot.rect, 2.0, plot::BACKGROUND);
        let inside = painter.with_clip_rect(plot.rect);
        if let Some(histogram) = context.inputs.histogram_over(function.second) {
            self.draw_histogram(&inside, plot, histogram, context.logarithmic);
        }
        plot.value_axis(painter, plot.rect.bottom() + 2.0, context.inputs.unit);
        plot::ticks(plot.ranges[1], plot.rect.height() / 24.0).for_each(|tick| plot.level(painter, tick, tick));
        let canvas = on_screen(plot, function.canvas());
        self.draw_paint(&inside.with_clip_rect(canvas), plot, function);
        inside.rect_stroke(canvas, 0.0, Stroke::new(1.0, Color32::from_white_alpha(40)), StrokeKind::Outside);

        for (index, shape) in function.shapes.iter().enumerate() {
            let is = |selection: Option<Selection>| selection.is_some_and(|selection| selection.shape == index);
            let own = Stroke::new(if is(hovered) { 2.0 } else { 1.0 }, tint(shape.colour, 1.0));
            let border = shape.outline.border().into_iter().map(|point| plot.position(point)).collect();
            inside.add(Shape::closed_line(border, if is(selected) { Stroke::new(1.5, Color32::WHITE) } else { own }));
        }
        let (title, unit) = second_axis(function, context.inputs.unit);
        plot.title(painter, &format!("{title} ({})", unit.trim()));
        if let Some(marked) = context.inputs.marked {
            let second = if function.second == SecondAxis::MaskDistance { marked.distance_mm } else { marked.gradient };
            plot.mark(painter, marked.value, second, context.inputs.unit);
        }
        let Some((index, shape)) = selected.and_then(|at| Some((at.shape, function.shapes.get(at.shape)?))) else {
            return;
        };
        let handles: Vec<_> = shape.outline.handles().into_iter().map(|point| plot.position(point)).collect();
        if matches!(shape.outline, Outline::Banana(_)) {
            for (end, control) in [(0, 1), (3, 2), (3, 4), (0, 5)] {
                inside.line_segment([handles[end], handles[control]], Stroke::new(1.0, theme::FAINT));
            }
        }
        for (handle, &at) in handles.iter().enumerate().filter(|(_, at)| plot.rect.expand(1.0).contains(**at)) {
            let this = Some(Selection { shape: index, handle: Some(handle) });
            plot::handle(painter, at, tint(shape.colour, 1.0), selected == this, hovered == this);
        }
    }

    fn draw_histogram(&mut self, painter: &Painter, plot: &Plot, histogram: &Histogram2d, logarithmic: bool) {
        self.histogram.take_if(|(source, scale, _)| source != histogram || *scale != logarithmic);
        let (.., texture) = self.histogram.get_or_insert_with(|| {
            let scale = plot::count_scale(histogram.counts.iter().map(|&count| count as f32), logarithmic);
            // Boundaries hold far fewer voxels than tissues, so the scale is spent on them.
            let glow = |&count: &u32| tint([0.86, 0.91, 1.0, 1.0], (1.4 * scale(count as f32)).min(1.0));
            let texture = upload(painter, histogram.size, histogram.counts.iter().map(glow).collect());
            (histogram.clone(), logarithmic, texture)
        });
        let ranges = [histogram.value_range, histogram.second_range];
        let edges = [0, 1].map(|axis| plot::with_margin(ranges[axis], 0.5 / (histogram.size[axis] - 1) as f32));
        show(painter, texture, on_screen(plot, edges));
    }

    fn draw_paint(&mut self, painter: &Painter, plot: &Plot, function: &TwoD) {
        self.paint.take_if(|(source, view, _)| source != function || view != plot);
        let (.., texture) = self.paint.get_or_insert_with(|| {
            let size = [plot.rect.width(), plot.rect.height()].map(|side| (side as usize).clamp(2, 1024));
            // Even the faintest shape shows, and the histogram shows through even a solid one.
            let veil = |rgba: [f32; 4]| match rgba[3] {
                0.0 => Color32::TRANSPARENT,
                opacity => tint(rgba, 0.1 + 0.35 * opacity.sqrt()),
            };
            let pixels = function.rasterise(plot.ranges, size).rgba.into_iter().map(veil).collect();
            (function.clone(), *plot, upload(painter, size, pixels))
        });
        show(painter, texture, plot.rect);
    }
}

fn on_screen(plot: &Plot, [values, seconds]: [[f32; 2]; 2]) -> Rect {
    Rect::from_two_pos(plot.position([values[0], seconds[0]]), plot.position([values[1], seconds[1]]))
}

fn upload(painter: &Painter, size: [usize; 2], pixels: Vec<Color32>) -> TextureHandle {
    painter.ctx().load_texture("2D transfer function", ColorImage::new(size, pixels), TextureOptions::LINEAR)
}

/// The first row goes at the bottom.
fn show(painter: &Painter, texture: &TextureHandle, rect: Rect) {
    painter.image(texture.id(), rect, Rect { min: pos2(0.0, 1.0), max: pos2(1.0, 0.0) }, Color32::WHITE);
}
