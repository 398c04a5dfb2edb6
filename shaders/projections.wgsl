// The modes that reduce a ray to one value.
#define_import_path lumenaut::projections
#import lumenaut::frame::{VOLUME, frame, table, texel_of}
#import lumenaut::ray::{
    MINIP, MEAN, Mixture, spans, tracks, has, projects, voxel_on, exit_mm, range_at, t_of, steps_in, index_after,
    value, mixed_with,
}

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

// A value that is projected to the same colour as the highest, or with a sign of -1 the lowest.
fn extreme(n: u32, sign: f32) -> f32 {
    let exit = spans[n].y;
    let telling = sign * vec2(frame.layers[n].clear_from.w, frame.layers[n].clear_to.w);
    let enough = max(telling.x, telling.y);
    var best = max(min(telling.x, telling.y), max(sign * value(n, spans[n].x), sign * value(n, exit)));
    var index = index_after(spans[n].x);
    // A sparse first pass over the same lattice raises the bar, so that fewer blocks are sampled.
    for (var early = index + 8.0; t_of(early) < exit; early += 16.0) {
        best = max(best, sign * value(n, t_of(early)));
    }
    loop {
        var until = index;
        var bound = best;
        loop {
            index = until;
            let voxel = voxel_on(n, VOLUME, tracks[n], t_of(index));
            let range = sign * range_at(n, voxel);
            bound = max(range.x, range.y);
            until = index + steps_in(exit_mm(n, VOLUME, tracks[n], voxel, 1.0)) + 1.0;
            if (bound > best) | (t_of(until) >= exit) {
                break;
            }
        }
        // Neighbouring rays stay in step if each takes a run of samples, whatever blocks they lie in.
        until = select(until, index + 12.0, bound > best);
        loop {
            best = max(best, sign * value(n, min(t_of(index), exit)));
            index += 1.0;
            if (index >= until) | (t_of(index) >= exit) {
                break;
            }
        }
        index = until;
        if (t_of(index) >= exit) | (best >= enough) {
            break;
        }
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
