// Draws volumes and masks. It follows src/raycast/reference.rs, which explains the method; tests hold them equal.
//
// A software driver runs both sides of every branch, so what a picture does not need is decided by shader defs, and
// the next visible sample is searched for in an inner loop, outside which it is shaded. It also runs a loop's body on
// past a `break`, so hot loops test at their end.
#import bevy_pbr::mesh_view_bindings::view
#import lumenaut::frame::{frame}
#import lumenaut::ray::{
    TURNS_MIP, FAR, OPAQUE, Track, Mixture, origin, direction, step_mm, base, kept, span, gathered, peaks, has,
    projects, composites, is_solid, reciprocal, box_span, composite, mixed_with, colour_of, enter,
}
#import lumenaut::projections::{with_projection}
#import lumenaut::tissue::{march}
#import lumenaut::masks::{Passage, NO_LAYER, nearer_passage, entry_of, Walk, pass_through}
#ifdef DEPTH_PREPASS
#import bevy_pbr::prepass_utils::prepass_depth
#endif

fn trace(as_mip: bool) -> vec4f {
    let any_solid = is_solid(0u, as_mip) | is_solid(1u, as_mip) | is_solid(2u, as_mip) | is_solid(3u, as_mip);
    let any_tissue = composites(0u, as_mip) | composites(1u, as_mip) | composites(2u, as_mip) | composites(3u, as_mip);
    gathered = vec4(0.0);
    peaks = array<f32, 4>();
    var walk = Walk(vec4(0.0), span.x, 1.0);
    loop {
        var passage = nearer_passage(0u, as_mip, walk.index, Passage(NO_LAYER, 0.0));
        passage = nearer_passage(1u, as_mip, walk.index, passage);
        passage = nearer_passage(2u, as_mip, walk.index, passage);
        passage = nearer_passage(3u, as_mip, walk.index, passage);
        let first = min(entry_of(0u, as_mip, passage), entry_of(1u, as_mip, passage));
        let entry = max(min(first, min(entry_of(2u, as_mip, passage), entry_of(3u, as_mip, passage))), walk.t);
        if any_tissue {
            march(walk.t, entry, as_mip);
        }
        if !any_solid || passage.layer == NO_LAYER {
            break;
        }
        walk.t = entry;
        walk = pass_through(1u, as_mip, passage, pass_through(0u, as_mip, passage, walk));
        walk = pass_through(3u, as_mip, passage, pass_through(2u, as_mip, passage, walk));
    }
    let tissue = gathered / select(1.0, gathered.w, gathered.w >= OPAQUE);
    if !(projects(0u, as_mip) | projects(1u, as_mip) | projects(2u, as_mip) | projects(3u, as_mip)) {
        return tissue;
    }
    var mixture = with_projection(1u, as_mip, with_projection(0u, as_mip, Mixture()));
    mixture = with_projection(3u, as_mip, with_projection(2u, as_mip, mixture));
    if any_tissue {
        mixture = mixed_with(mixture, tissue);
    }
    return composite(walk.masks, 1.0, colour_of(mixture));
}

fn finish(colour: vec4f) -> vec4f {
    let alpha = min(max(max(colour.r, colour.g), max(colour.b, colour.a)), 1.0);
    let rgb = clamp((colour.rgb - alpha / 2.0) * frame.finish.x + alpha / 2.0, vec3(0.0), vec3(alpha));
    let turn = alpha - max(rgb.r, max(rgb.g, rgb.b)) - min(rgb.r, min(rgb.g, rgb.b));
    return vec4(rgb + frame.finish.y * turn, alpha);
}

fn in_view(pixel: vec2f, depth: f32) -> vec3f {
    let across = (pixel - view.viewport.xy) / view.viewport.zw;
    let position = view.view_from_clip * vec4(across.x * 2.0 - 1.0, 1.0 - across.y * 2.0, depth, 1.0);
    return position.xyz / position.w;
}

// Rays come from the view's own matrices, so a headset's lopsided and scaled ones are right too.
fn aim(pixel: vec2f) {
    let near = in_view(pixel, 1.0);
    let is_parallel = view.clip_from_view[3][3] == 1.0;
    origin = (view.world_from_view * vec4(select(vec2(0.0), near.xy, is_parallel), 0.0, 1.0)).xyz;
    direction = normalize((view.world_from_view * vec4(select(near, vec3(0.0, 0.0, -1.0), is_parallel), 0.0)).xyz);
}

@vertex
fn vertex(@location(0) corner: vec3f) -> @builtin(position) vec4f {
    return vec4(corner.xy, 1.0, 1.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    aim(pixel.xy);
    let crop = box_span(Track(origin, direction, reciprocal(direction)), frame.crop_low.xyz, frame.crop_high.xyz);
    kept = vec2(max(crop.x, 0.0), crop.y);
#ifdef DEPTH_PREPASS
    let depth = prepass_depth(pixel, 0u);
    if depth > 0.0 {
        kept.y = min(kept.y, distance(origin, (view.world_from_view * vec4(in_view(pixel.xy, depth), 1.0)).xyz));
    }
#endif
    let height = dot(frame.clip, vec4(origin, 1.0));
    let climb = dot(frame.clip.xyz, direction);
    if climb < 0.0 {
        kept.x = max(kept.x, -height / climb);
    } else {
        kept.y = min(kept.y, -height / max(climb, 1e-12));
    }
    span = vec2(FAR, 0.0);
    enter(0u);
    enter(1u);
    enter(2u);
    enter(3u);
    if span.x >= span.y {
        return vec4(0.0);
    }
    step_mm = frame.crop_low.w;
    let jitter = dot(vec2u(pixel.xy), vec2(3242174889u, 2447445414u)) >> 8u;
    base = span.x - f32(jitter) / 16777216.0 * step_mm;

    var colour = (1.0 - frame.crop_high.w) * trace(false);
    if has(0u, TURNS_MIP) | has(1u, TURNS_MIP) | has(2u, TURNS_MIP) | has(3u, TURNS_MIP) {
        colour += frame.crop_high.w * trace(true);
    }
    return finish(colour);
}
