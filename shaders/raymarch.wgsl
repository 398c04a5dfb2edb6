// Draws volumes and masks. It follows src/raycast/reference.rs, which explains the method; tests hold them equal.
//
// A software driver runs both sides of every branch, so what a picture does not need is decided by shader defs, and
// the next visible sample is searched for in an inner loop, outside which it is shaded.
#import bevy_pbr::mesh_view_bindings::view
#import lumenaut::frame::{
    frame, filtered, whole, table, unclamped_voxel, clamped, trilinear, value_at, cubic, gradient_at, texel_of,
    VOLUME, COVER, OCCLUSION, DISTANCE, LEAPS, RANGES, LABELS, MASK_LEAPS,
}
#ifdef DEPTH_PREPASS
#import bevy_pbr::prepass_utils::prepass_depth
#endif

// What each layer does, as the bits below. They are set in src/app/draw/gpu/material.rs.
const FLAGS = vec4u(#{LAYER_A}u, #{LAYER_B}u, #{LAYER_C}u, #{LAYER_D}u);
const PRESENT = 1u;
const TISSUE = 2u;
const MIP = 4u;
const MINIP = 8u;
const MEAN = 16u;
const CONTOUR = 32u;
const FADES = 64u;
const TURNS_MIP = 128u;
const SHADED = 256u;
const OCCLUDED = 512u;
const BY_GRADIENT = 1024u;
const BY_DISTANCE = 2048u;
const MASKED = 4096u;
const OUTLINE = 8192u;
const TINT = 16384u;
const LIGHTS = #{LIGHTS}u;
const CUBIC = #{CUBIC} != 0;
const BY_PRIORITY = #{BY_PRIORITY} != 0;
const BY_WEIGHT = #{BY_WEIGHT} != 0;

const FAR = 1e9;
const OPAQUE = 0.995;
const MASK_FADE = 0.8;
const MASK_AMBIENT = 0.45;
const FLAT_COSINE = 0.75;
const CONTOUR_EXTINCTION = 0.6;

// A ray in the voxels of one field.
struct Track {
    origin: vec3f,
    pace: vec3f,
    mm_per_voxel: vec3f,
}

struct Mixture {
    sum: vec4f,
    alpha: f32,
}

var<private> origin: vec3f;
var<private> direction: vec3f;
var<private> step_mm: f32;
var<private> base: f32;
var<private> kept: vec2f;
var<private> span: vec2f;
var<private> spans: array<vec2f, 4>;
var<private> tracks: array<Track, 4>;
var<private> gathered: vec4f;
var<private> peaks: array<f32, 4>;
// Each layer's last two samples, as distance and value.
var<private> before: array<vec2f, 4>;
var<private> latest: array<vec2f, 4>;
var<private> visible: array<bool, 4>;

fn has(n: u32, flags: u32) -> bool {
    return (FLAGS[n] & flags) != 0u;
}

fn projects(n: u32, as_mip: bool) -> bool {
    return has(n, TISSUE) & (has(n, MIP | MINIP | MEAN) | (as_mip & has(n, TURNS_MIP)));
}

fn composites(n: u32, as_mip: bool) -> bool {
    return has(n, TISSUE) & !projects(n, as_mip);
}

fn is_solid(n: u32, as_mip: bool) -> bool {
    return has(n, MASKED) & !(has(n, TINT) & composites(n, as_mip));
}

fn unit_vector(v: vec3f) -> vec3f {
    return v * inverseSqrt(max(dot(v, v), 1e-36));
}

fn reciprocal(pace: vec3f) -> vec3f {
    return 1.0 / select(pace, vec3(1e-12), abs(pace) < vec3(1e-12));
}

fn box_span(track: Track, low: vec3f, high: vec3f) -> vec2f {
    let a = (low - track.origin) * track.mm_per_voxel;
    let b = (high - track.origin) * track.mm_per_voxel;
    let near = min(a, b);
    let far = max(a, b);
    return vec2(max(near.x, max(near.y, near.z)), min(far.x, min(far.y, far.z)));
}

fn track_in(n: u32, kind: u32) -> Track {
    let pace = unclamped_voxel(n, kind, vec4(direction, 0.0));
    return Track(unclamped_voxel(n, kind, vec4(origin, 1.0)), pace, reciprocal(pace));
}

fn span_in(n: u32, kind: u32, track: Track) -> vec2f {
    return box_span(track, vec3(-0.5), frame.layers[n].fields[kind].last.xyz + 0.5);
}

fn voxel_on(n: u32, kind: u32, track: Track, t: f32) -> vec3f {
    return clamped(n, kind, track.origin + track.pace * t);
}

fn block_of(n: u32, kind: u32, voxel: vec3f) -> vec3f {
    return floor(voxel * frame.layers[n].fields[kind].per_voxel.w);
}

fn exit_mm(n: u32, kind: u32, track: Track, voxel: vec3f, reach: f32) -> f32 {
    let ahead = select(vec3(1.0 - reach), vec3(reach), track.mm_per_voxel > vec3(0.0));
    let mm = ((block_of(n, kind, voxel) + ahead) * frame.layers[n].fields[kind].last.w - voxel) * track.mm_per_voxel;
    return max(min(mm.x, min(mm.y, mm.z)), 0.0);
}

fn range_at(n: u32, voxel: vec3f) -> vec2f {
    let codes = whole(n, RANGES, vec3i(block_of(n, VOLUME, voxel)));
    return frame.layers[n].levels.z + vec2f(codes) * frame.layers[n].levels.w;
}

fn level(n: u32, value: f32) -> f32 {
    return saturate((value - frame.layers[n].levels.x) * frame.layers[n].levels.y);
}

fn t_of(index: f32) -> f32 {
    return base + index * step_mm;
}

fn steps_in(length_mm: f32) -> f32 {
    return floor(length_mm / step_mm);
}

fn index_after(t: f32) -> f32 {
    return steps_in(t - base) + 1.0;
}

fn value(n: u32, t: f32) -> f32 {
    if CUBIC {
        return cubic(n, voxel_on(n, VOLUME, tracks[n], t));
    }
    return trilinear(n, VOLUME, tracks[n].origin + tracks[n].pace * t);
}

fn composite(colour: vec4f, keep: f32, sample: vec4f) -> vec4f {
    return keep * colour + (1.0 - keep * colour.w) * sample;
}

fn mixed_with(mixture: Mixture, colour: vec4f) -> Mixture {
    let share = select(1.0, 1.0 - mixture.alpha, BY_PRIORITY);
    return Mixture(mixture.sum + share * colour, mixture.alpha + (1.0 - mixture.alpha) * colour.w);
}

fn colour_of(mixture: Mixture) -> vec4f {
    return vec4(mixture.sum.rgb * select(1.0, mixture.alpha / max(mixture.sum.w, 1e-20), BY_WEIGHT), mixture.alpha);
}

fn include(reach: vec2f) -> vec2f {
    let part = vec2(max(reach.x, kept.x), min(reach.y, kept.y));
    if part.x >= part.y {
        return vec2(0.0);
    }
    span = vec2(min(span.x, part.x), max(span.y, part.y));
    return part;
}

fn enter(n: u32) {
    if has(n, PRESENT) {
        tracks[n] = track_in(n, VOLUME);
        spans[n] = include(span_in(n, VOLUME, tracks[n]));
    }
    if has(n, MASKED) {
        include(span_in(n, COVER, track_in(n, COVER)));
    }
}

// ---- Projections

fn mean(n: u32) -> f32 {
    var last = vec2(spans[n].x, value(n, spans[n].x));
    var sum = 0.0;
    for (var index = index_after(last.x); last.x < spans[n].y; index += 1.0) {
        let t = min(t_of(index), spans[n].y);
        let next = vec2(t, value(n, t));
        sum += (last.y + next.y) / 2.0 * (t - last.x);
        last = next;
    }
    return sum / (spans[n].y - spans[n].x);
}

fn extreme(n: u32, sign: f32) -> f32 {
    let exit = spans[n].y;
    var best = max(sign * value(n, spans[n].x), sign * value(n, exit));
    var index = index_after(spans[n].x);
    // A sparse first pass over the same lattice raises the bar, so that fewer blocks are sampled.
    for (var early = index + 8.0; t_of(early) < exit; early += 16.0) {
        best = max(best, sign * value(n, t_of(early)));
    }
    while t_of(index) < exit {
        var until = index;
        var bound = best;
        while bound <= best && t_of(until) < exit {
            index = until;
            let voxel = voxel_on(n, VOLUME, tracks[n], t_of(index));
            let range = sign * range_at(n, voxel);
            bound = max(range.x, range.y);
            until = index + steps_in(exit_mm(n, VOLUME, tracks[n], voxel, 1.0)) + 1.0;
        }
        for (; bound > best && index < until && t_of(index) < exit; index += 1.0) {
            best = max(best, sign * value(n, t_of(index)));
        }
        index = until;
    }
    return sign * best;
}

fn with_projection(n: u32, as_mip: bool, mixture: Mixture) -> Mixture {
    if !projects(n, as_mip) || spans[n].x >= spans[n].y {
        return mixture;
    }
    var projected: f32;
    if has(n, MEAN) {
        projected = mean(n);
    } else {
        projected = extreme(n, select(1.0, -1.0, has(n, MINIP)));
    }
    let texel = table(n, texel_of(frame.layers[n].columns, projected), 0);
    return mixed_with(mixture, vec4(texel.rgb, 1.0) * texel.w * frame.layers[n].ambient.w);
}

// ---- Tissue

fn shine(n: u32, toward: vec3f, normal: vec3f, surface: f32) -> vec2f {
    let highlight = pow(max(dot(normal, unit_vector(toward - direction)), 1e-6), frame.layers[n].specular.w);
    return vec2(mix(FLAT_COSINE, max(dot(normal, toward), 0.0), surface), surface * highlight);
}

fn lit(n: u32, t: f32, gradient: vec3f, colour: vec4f) -> vec3f {
    let normal = unit_vector(gradient) * select(1.0, -1.0, dot(gradient, direction) > 0.0);
    let surface = saturate(length(gradient) / frame.layers[n].extra.x);
    let dimmed = t * frame.headlight.w;
    let headlight = frame.headlight.rgb / (1.0 + dimmed * dimmed);
    let head = shine(n, -direction, normal, surface);
    var diffuse = headlight * head.x;
    var specular = headlight * head.y;
    for (var light = 0u; light < LIGHTS; light++) {
        let share = shine(n, frame.toward_light[light].xyz, normal, surface);
        diffuse += frame.light_colour[light].rgb * share.x;
        specular += frame.light_colour[light].rgb * share.y;
    }
    var open = 1.0;
    if has(n, OCCLUDED) {
        let in_front = origin + direction * t + normal * surface * frame.layers[n].extra.y;
        open -= frame.finish.z * surface * saturate((value_at(n, OCCLUSION, in_front) - 0.15) / 0.55);
    }
    let scattered = frame.layers[n].ambient.rgb + frame.layers[n].diffuse.rgb * diffuse;
    return open * (colour.rgb * scattered + frame.layers[n].specular.rgb * specular * colour.w);
}

fn palette_at(n: u32, voxel: vec3f) -> vec4f {
    return table(n, i32(whole(n, LABELS, vec3i(voxel + 0.5)).x), 1);
}

fn segment(n: u32, a: vec2f, b: vec2f) -> vec4f {
    let length_mm = min(b.x - a.x, step_mm);
    let middle = origin + direction * (b.x - length_mm / 2.0);
    var gradient = vec3(0.0);
    if has(n, CONTOUR | BY_GRADIENT) {
        gradient = gradient_at(n, VOLUME, middle);
    }
    var second = select(FAR, length(gradient), has(n, BY_GRADIENT));
    if has(n, BY_DISTANCE) {
        second = value_at(n, DISTANCE, middle);
    }
    var thickness_mm = frame.layers[n].ambient.w * length_mm / 4.0;
    if has(n, CONTOUR) {
        let edge_on = 1.0 - abs(dot(unit_vector(gradient), direction));
        let strength = edge_on * edge_on * saturate(length(gradient) / (4.0 * frame.layers[n].extra.x));
        thickness_mm *= strength * strength;
    }

    let row = 2 + texel_of(frame.layers[n].rows, second);
    var colour = vec4(0.0);
    var depth = 0.0;
    for (var along = 0.125; along < 1.0; along += 0.25) {
        let texel = table(n, texel_of(frame.layers[n].columns, mix(a.y, b.y, along)), row);
        let extinction = min(texel.w, select(FAR, CONTOUR_EXTINCTION, has(n, CONTOUR)));
        let share = (1.0 - colour.w) * (1.0 - exp(-extinction * thickness_mm));
        colour += share * vec4(texel.rgb, 1.0);
        depth += share * along;
    }

    let t = b.x - length_mm * (1.0 - depth / max(colour.w, 1e-30));
    let position = origin + direction * t;
    if has(n, TINT) {
        let voxel = clamped(n, COVER, unclamped_voxel(n, COVER, vec4(position, 1.0)));
        let label = palette_at(n, voxel);
        let strength = max(label.w, 0.0) * saturate((trilinear(n, COVER, voxel) - 0.3) / 0.3);
        colour = vec4(mix(colour.rgb, label.rgb * colour.w, strength), colour.w);
    }
    if has(n, SHADED) {
        if !has(n, CONTOUR | BY_GRADIENT) {
            gradient = gradient_at(n, VOLUME, position);
        }
        colour = vec4(lit(n, t, gradient, colour), colour.w);
    }
    return colour;
}

fn leap_mm(n: u32, as_mip: bool, t: f32, opaque: bool) -> f32 {
    if !composites(n, as_mip) {
        return FAR;
    }
    let voxel = voxel_on(n, VOLUME, tracks[n], t);
    var mm = exit_mm(n, VOLUME, tracks[n], voxel, f32(whole(n, LEAPS, vec3i(block_of(n, VOLUME, voxel))).x));
    if has(n, FADES) {
        let is_lower = opaque & (level(n, range_at(n, voxel).y) <= peaks[n]);
        mm = max(mm, select(0.0, exit_mm(n, VOLUME, tracks[n], voxel, 1.0), is_lower));
    }
    let is_done = (t >= spans[n].y) | (opaque & (!has(n, FADES) | (peaks[n] >= 1.0)));
    return select(select(mm, spans[n].x - t, t < spans[n].x), FAR, is_done);
}

// Takes a layer's next sample, and tells whether the segment up to it may change the ray.
fn advance(n: u32, as_mip: bool, t: f32, opaque: bool) -> bool {
    if !composites(n, as_mip) {
        return false;
    }
    let a = latest[n];
    let at = min(max(t, spans[n].x), spans[n].y);
    let b = vec2(at, value(n, at));
    before[n] = a;
    latest[n] = b;
    let above = vec3(min(a.y, b.y)) > frame.layers[n].clear_from.xyz;
    visible[n] = (b.x > a.x) & !any(above & (vec3(max(a.y, b.y)) < frame.layers[n].clear_to.xyz));
    return visible[n] & (!opaque | (has(n, FADES) & (level(n, b.y) > peaks[n])));
}

fn advance_all(as_mip: bool, t: f32, opaque: bool) -> bool {
    return advance(0u, as_mip, t, opaque) | advance(1u, as_mip, t, opaque)
        | advance(2u, as_mip, t, opaque) | advance(3u, as_mip, t, opaque);
}

fn shade(n: u32, as_mip: bool, mixture: ptr<function, Mixture>) -> f32 {
    var keep = 1.0;
    if composites(n, as_mip) {
        // As a loop, this is skipped by a software driver when no ray of a group needs it.
        while visible[n] {
            visible[n] = false;
            let colour = segment(n, before[n], latest[n]);
            if colour.w > 0.0 && (!BY_PRIORITY || (*mixture).alpha == 0.0) {
                *mixture = mixed_with(*mixture, colour);
                let reached = level(n, latest[n].y);
                keep -= frame.layers[n].diffuse.w * max(reached - peaks[n], 0.0);
                peaks[n] = max(peaks[n], reached);
            }
        }
    }
    return keep;
}

fn march(start: f32, end: f32, as_mip: bool) {
    advance_all(as_mip, start, false);
    var t = start;
    var index = index_after(start) - 1.0;
    let may_rise = has(0u, FADES) | has(1u, FADES) | has(2u, FADES) | has(3u, FADES);
    while t < end && (may_rise || gathered.w < OPAQUE) {
        let opaque = may_rise & (gathered.w >= OPAQUE);
        var found = false;
        while !found && t < end {
            let first = min(leap_mm(0u, as_mip, t, opaque), leap_mm(1u, as_mip, t, opaque));
            let second = min(leap_mm(2u, as_mip, t, opaque), leap_mm(3u, as_mip, t, opaque));
            index += max(steps_in(min(min(first, second), end - t + step_mm)), 1.0);
            t = min(t_of(index), end);
            found = advance_all(as_mip, t, opaque);
        }
        if found {
            var mixture = Mixture();
            let keep = shade(0u, as_mip, &mixture) * shade(1u, as_mip, &mixture)
                * shade(2u, as_mip, &mixture) * shade(3u, as_mip, &mixture);
            gathered = composite(gathered, keep, colour_of(mixture));
        }
    }
}

// ---- Masks

// The first lattice sample of a passage through a label, and the layer whose mask that is.
struct Passage {
    layer: u32,
    first: f32,
}

const NO_LAYER = 4u;

fn label(n: u32, track: Track, index: f32) -> u32 {
    let voxel = voxel_on(n, COVER, track, t_of(index));
    let found = whole(n, LABELS, vec3i(voxel + 0.5)).x;
    let is_shown = (t_of(index) < span.y) & (trilinear(n, COVER, voxel) > 0.5) & (table(n, i32(found), 1).w >= 0.0);
    return select(0u, found, is_shown);
}

fn nearer_passage(n: u32, as_mip: bool, start: f32, known: Passage) -> Passage {
    var passage = known;
    if is_solid(n, as_mip) {
        let track = track_in(n, COVER);
        let reach = span_in(n, COVER, track);
        let limit = select(t_of(known.first), span.y, known.layer == NO_LAYER);
        let end = min(reach.y, limit);
        var index = max(start, index_after(min(reach.x, limit)));
        while t_of(index) < end {
            var blocks = 1u;
            while blocks > 0u && t_of(index) < end {
                let voxel = voxel_on(n, COVER, track, t_of(index));
                blocks = whole(n, MASK_LEAPS, vec3i(block_of(n, COVER, voxel))).x;
                index += select(0.0, steps_in(exit_mm(n, COVER, track, voxel, f32(blocks))) + 1.0, blocks > 0u);
            }
            if blocks == 0u && label(n, track, index) != 0u {
                passage = Passage(n, index);
                break;
            }
            index += 1.0;
        }
    }
    return passage;
}

fn crossing(n: u32, index: f32) -> f32 {
    let a = value_at(n, COVER, origin + direction * t_of(index - 1.0)) - 0.5;
    let b = value_at(n, COVER, origin + direction * t_of(index)) - 0.5;
    return min(t_of(index - 1.0 + select(1.0, a / (a - b), a * b < 0.0)), span.y);
}

fn entry_of(n: u32, as_mip: bool, passage: Passage) -> f32 {
    if is_solid(n, as_mip) && passage.layer == n {
        return crossing(n, passage.first);
    }
    return span.y;
}

// How far a ray has come through the masks.
struct Walk {
    masks: vec4f,
    t: f32,
    index: f32,
}

fn pass_through(n: u32, as_mip: bool, passage: Passage, walk: Walk) -> Walk {
    if !is_solid(n, as_mip) || passage.layer != n {
        return walk;
    }
    let track = track_in(n, COVER);
    let own_label = label(n, track, passage.first);
    var peak = -3e38;
    var index = passage.first;
    loop {
        peak = max(peak, trilinear(n, VOLUME, tracks[n].origin + tracks[n].pace * t_of(index)));
        index += 1.0;
        if label(n, track, index) != own_label || t_of(index) >= span.y {
            break;
        }
    }
    let gradient = gradient_at(n, COVER, origin + direction * walk.t);
    let facing = select(1.0, abs(dot(unit_vector(gradient), direction)), dot(gradient, gradient) > 1e-12);
    var own = table(n, i32(own_label), 1);
    own.w *= select(1.0, 1.0 - facing, has(n, OUTLINE));
    let blended = mix(table(n, texel_of(frame.layers[n].columns, peak), 0), own, frame.layers[n].extra.z);
    let sample = vec4(blended.rgb * mix(MASK_AMBIENT, 1.0, facing), 1.0) * blended.w;
    gathered = composite(gathered, 1.0 - MASK_FADE * sample.w, sample);
    peaks[n] = max(peaks[n], level(n, peak));
    return Walk(composite(walk.masks, 1.0 - MASK_FADE * sample.w, sample), crossing(n, index), index);
}

// ---- The whole ray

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
