// A ray's passages through the labels of solid masks.
#define_import_path lumenaut::masks
#import lumenaut::frame::{
    VOLUME, COVER, frame, LABELS, whole, table, trilinear, value_at, gradient_at, texel_of,
}
#import lumenaut::ray::{
    OUTLINE, MASK_FADE, MASK_AMBIENT, Track, origin, direction, span, tracks, gathered, peaks, has, is_solid,
    unit_vector, track_in, span_in, voxel_on, block_of, exit_mm, level, t_of, steps_in, index_after, composite,
}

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
                let behind_labels = vec3(0.0, 0.0, frame.layers[n].fields[COVER].last.z + 1.0);
                blocks = whole(n, LABELS, vec3i(block_of(n, COVER, voxel) + behind_labels)).x;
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
