// Compositing tissue: the search for the next visible sample, its colour and its light.
#define_import_path lumenaut::tissue
#import lumenaut::frame::{
    VOLUME, COVER, OCCLUSION, DISTANCE, frame, LEAPS, LABELS, whole, table, unclamped_voxel, clamped, trilinear,
    value_at, gradient_at, texel_of,
}
#import lumenaut::ray::{
    CONTOUR, FADES, SHADED, OCCLUDED, BY_GRADIENT, BY_DISTANCE, TINT, LIGHTS, BY_PRIORITY, FAR, OPAQUE, FLAT_COSINE,
    CONTOUR_EXTINCTION, Mixture, origin, direction, step_mm, spans, tracks, gathered, peaks, before, latest,
    visible, has, composites, unit_vector, voxel_on, block_of, exit_mm, range_at, level, t_of, steps_in,
    index_after, value, composite, mixed_with, colour_of,
}

const STEPS_BETWEEN_LEAPS: f32 = 14.0;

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
    for (var quarter = 0; quarter < 4; quarter++) {
        let along = 0.125 + 0.25 * f32(quarter);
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
    if composites(n, as_mip) && visible[n] {
        let colour = segment(n, before[n], latest[n]);
        if colour.w > 0.0 && (!BY_PRIORITY || (*mixture).alpha == 0.0) {
            *mixture = mixed_with(*mixture, colour);
            let reached = level(n, latest[n].y);
            keep -= frame.layers[n].diffuse.w * max(reached - peaks[n], 0.0);
            peaks[n] = max(peaks[n], reached);
        }
    }
    return keep;
}

// The last lattice sample from `start` on up to which no layer adds anything. It reads no voxels.
fn last_clear(start: f32, end: f32, as_mip: bool, opaque: bool) -> f32 {
    var next = start;
    loop {
        let t = t_of(next);
        let first = min(leap_mm(0u, as_mip, t, opaque), leap_mm(1u, as_mip, t, opaque));
        let mm = min(first, min(leap_mm(2u, as_mip, t, opaque), leap_mm(3u, as_mip, t, opaque)));
        next += select(0.0, steps_in(min(mm, end - t)) + 1.0, mm > 0.0);
        if (mm <= 0.0) | (t_of(next) >= end) {
            break;
        }
    }
    return max(next - 1.0, start);
}

fn march(start: f32, end: f32, as_mip: bool) {
    var t = start;
    var index = index_after(start) - 1.0;
    let may_rise = has(0u, FADES) | has(1u, FADES) | has(2u, FADES) | has(3u, FADES);
    loop {
        let opaque = gathered.w >= OPAQUE;
        var found = false;
        loop {
            index = last_clear(index, end, as_mip, opaque);
            advance_all(as_mip, clamp(t_of(index), start, end), opaque);
            let pause = index + STEPS_BETWEEN_LEAPS;
            loop {
                index += 1.0;
                t = min(t_of(index), end);
                found = advance_all(as_mip, t, opaque);
                if found | (t >= end) | (index >= pause) {
                    break;
                }
            }
            if found | (t >= end) {
                break;
            }
        }
        var is_done = false;
        loop {
            if found {
                var mixture = Mixture();
                let keep = shade(0u, as_mip, &mixture) * shade(1u, as_mip, &mixture)
                    * shade(2u, as_mip, &mixture) * shade(3u, as_mip, &mixture);
                gathered = composite(gathered, keep, colour_of(mixture));
            }
            is_done = (t >= end) | (!may_rise & (gathered.w >= OPAQUE));
            index += 1.0;
            t = min(t_of(index), end);
            found = advance_all(as_mip, t, gathered.w >= OPAQUE);
            if is_done | !found {
                break;
            }
        }
        if is_done {
            break;
        }
    }
}
