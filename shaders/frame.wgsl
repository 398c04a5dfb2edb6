// The numbers and textures of one picture, and how they are sampled. See `Frame` in src/raycast/frame.rs.
//
// WGSL has no arrays of textures, so each accessor picks one by the layer's number. Callers pass literals, and the
// choice is gone once the driver has inlined them.
#define_import_path lumenaut::frame

struct Field {
    // Rows of the matrix from patient to voxel coordinates.
    x: vec4f,
    y: vec4f,
    z: vec4f,
    // The last voxel, and the edge of a block.
    last: vec4f,
    // One over the size.
    per_voxel: vec4f,
    // The slope and intercept from a texel to its true value.
    rescale: vec4f,
}

struct Layer {
    // Indexed by VOLUME, COVER, OCCLUSION and DISTANCE.
    fields: array<Field, 4>,
    // Scale, offset and last texel of each table axis.
    columns: vec4f,
    rows: vec4f,
    // The low and high ends of three clear intervals, and of the values that a projection tells apart.
    clear_from: vec4f,
    clear_to: vec4f,
    // The low end of the display range and one over its width; the lowest value and the value per code of the ranges.
    levels: vec4f,
    // With the weight, the fade and the shininess.
    ambient: vec4f,
    diffuse: vec4f,
    specular: vec4f,
    // The full gradient, the occlusion's offset and the mask's k.
    extra: vec4f,
}

struct Frame {
    // With the step and the share of MIP.
    crop_low: vec4f,
    crop_high: vec4f,
    clip: vec4f,
    // With its dimming.
    headlight: vec4f,
    // Contrast, inversion and ambient occlusion.
    finish: vec4f,
    toward_light: array<vec4f, 3>,
    light_colour: array<vec4f, 3>,
    layers: array<Layer, 4>,
}

const VOLUME = 0u;
const COVER = 1u;
const OCCLUSION = 2u;
const DISTANCE = 3u;

@group(3) @binding(0) var<uniform> frame: Frame;
@group(3) @binding(1) var linear_sampler: sampler;
// `nearby` is the occlusion or the distance to the mask. `labels` has the mask's leaps in further slices.
@group(3) @binding(2) var volume_a: texture_3d<f32>;
@group(3) @binding(3) var cover_a: texture_3d<f32>;
@group(3) @binding(4) var nearby_a: texture_3d<f32>;
@group(3) @binding(5) var leaps_a: texture_3d<u32>;
@group(3) @binding(6) var ranges_a: texture_3d<u32>;
@group(3) @binding(7) var labels_a: texture_3d<u32>;
@group(3) @binding(8) var table_a: texture_2d<f32>;
@group(3) @binding(9) var volume_b: texture_3d<f32>;
@group(3) @binding(10) var cover_b: texture_3d<f32>;
@group(3) @binding(11) var nearby_b: texture_3d<f32>;
@group(3) @binding(12) var leaps_b: texture_3d<u32>;
@group(3) @binding(13) var ranges_b: texture_3d<u32>;
@group(3) @binding(14) var labels_b: texture_3d<u32>;
@group(3) @binding(15) var table_b: texture_2d<f32>;
@group(3) @binding(16) var volume_c: texture_3d<f32>;
@group(3) @binding(17) var cover_c: texture_3d<f32>;
@group(3) @binding(18) var nearby_c: texture_3d<f32>;
@group(3) @binding(19) var leaps_c: texture_3d<u32>;
@group(3) @binding(20) var ranges_c: texture_3d<u32>;
@group(3) @binding(21) var labels_c: texture_3d<u32>;
@group(3) @binding(22) var table_c: texture_2d<f32>;
@group(3) @binding(23) var volume_d: texture_3d<f32>;
@group(3) @binding(24) var cover_d: texture_3d<f32>;
@group(3) @binding(25) var nearby_d: texture_3d<f32>;
@group(3) @binding(26) var leaps_d: texture_3d<u32>;
@group(3) @binding(27) var ranges_d: texture_3d<u32>;
@group(3) @binding(28) var labels_d: texture_3d<u32>;
@group(3) @binding(29) var table_d: texture_2d<f32>;

const LEAPS = 0u;
const RANGES = 1u;
const LABELS = 2u;

fn filtered(n: u32, kind: u32, at: vec3f) -> f32 {
    switch 3u * n + min(kind, OCCLUSION) {
        default: { return textureSampleLevel(volume_a, linear_sampler, at, 0.0).x; }
        case 1u: { return textureSampleLevel(cover_a, linear_sampler, at, 0.0).x; }
        case 2u: { return textureSampleLevel(nearby_a, linear_sampler, at, 0.0).x; }
        case 3u: { return textureSampleLevel(volume_b, linear_sampler, at, 0.0).x; }
        case 4u: { return textureSampleLevel(cover_b, linear_sampler, at, 0.0).x; }
        case 5u: { return textureSampleLevel(nearby_b, linear_sampler, at, 0.0).x; }
        case 6u: { return textureSampleLevel(volume_c, linear_sampler, at, 0.0).x; }
        case 7u: { return textureSampleLevel(cover_c, linear_sampler, at, 0.0).x; }
        case 8u: { return textureSampleLevel(nearby_c, linear_sampler, at, 0.0).x; }
        case 9u: { return textureSampleLevel(volume_d, linear_sampler, at, 0.0).x; }
        case 10u: { return textureSampleLevel(cover_d, linear_sampler, at, 0.0).x; }
        case 11u: { return textureSampleLevel(nearby_d, linear_sampler, at, 0.0).x; }
    }
}

fn whole(n: u32, kind: u32, at: vec3i) -> vec2u {
    switch 3u * n + kind {
        default: { return textureLoad(leaps_a, at, 0).xy; }
        case 1u: { return textureLoad(ranges_a, at, 0).xy; }
        case 2u: { return textureLoad(labels_a, at, 0).xy; }
        case 3u: { return textureLoad(leaps_b, at, 0).xy; }
        case 4u: { return textureLoad(ranges_b, at, 0).xy; }
        case 5u: { return textureLoad(labels_b, at, 0).xy; }
        case 6u: { return textureLoad(leaps_c, at, 0).xy; }
        case 7u: { return textureLoad(ranges_c, at, 0).xy; }
        case 8u: { return textureLoad(labels_c, at, 0).xy; }
        case 9u: { return textureLoad(leaps_d, at, 0).xy; }
        case 10u: { return textureLoad(ranges_d, at, 0).xy; }
        case 11u: { return textureLoad(labels_d, at, 0).xy; }
    }
}

// Row 0 holds the projected colours and row 1 the mask's palette. The transfer function's rows follow.
fn table(n: u32, column: i32, row: i32) -> vec4f {
    switch n {
        default: { return textureLoad(table_a, vec2(column, row), 0); }
        case 1u: { return textureLoad(table_b, vec2(column, row), 0); }
        case 2u: { return textureLoad(table_c, vec2(column, row), 0); }
        case 3u: { return textureLoad(table_d, vec2(column, row), 0); }
    }
}

fn unclamped_voxel(n: u32, kind: u32, position: vec4f) -> vec3f {
    let x = dot(frame.layers[n].fields[kind].x, position);
    return vec3(x, dot(frame.layers[n].fields[kind].y, position), dot(frame.layers[n].fields[kind].z, position));
}

fn clamped(n: u32, kind: u32, voxel: vec3f) -> vec3f {
    return clamp(voxel, vec3(0.0), frame.layers[n].fields[kind].last.xyz);
}

fn trilinear(n: u32, kind: u32, voxel: vec3f) -> f32 {
    let texel = filtered(n, kind, (voxel + 0.5) * frame.layers[n].fields[kind].per_voxel.xyz);
    return texel * frame.layers[n].fields[kind].rescale.x + frame.layers[n].fields[kind].rescale.y;
}

fn value_at(n: u32, kind: u32, position: vec3f) -> f32 {
    return trilinear(n, kind, unclamped_voxel(n, kind, vec4(position, 1.0)));
}

fn cubic(n: u32, voxel: vec3f) -> f32 {
    let cell = floor(voxel);
    let t = voxel - cell;
    let s = 1.0 - t;
    let last = t * t * t / 6.0;
    let upper = 2.0 / 3.0 - s * s * (1.0 - s / 2.0) + last;
    let low = cell - s * s * s / 6.0 / (1.0 - upper);
    let high = cell + 1.0 + last / upper;
    var sum = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let side = (vec3(corner) & vec3(1u, 2u, 4u)) != vec3(0u);
        let weight = select(1.0 - upper, upper, side);
        sum += weight.x * weight.y * weight.z * trilinear(n, VOLUME, select(low, high, side));
    }
    return sum;
}

fn gradient_at(n: u32, kind: u32, position: vec3f) -> vec3f {
    let last = frame.layers[n].fields[kind].last.xyz;
    let voxel = unclamped_voxel(n, kind, vec4(position, 1.0));
    let v = clamp(voxel, min(last / 2.0, vec3(1.0)), max(last / 2.0, last - 1.0));
    let e = vec2(1.0, 0.0);
    return 0.5 * (frame.layers[n].fields[kind].x.xyz * (trilinear(n, kind, v + e.xyy) - trilinear(n, kind, v - e.xyy))
        + frame.layers[n].fields[kind].y.xyz * (trilinear(n, kind, v + e.yxy) - trilinear(n, kind, v - e.yxy))
        + frame.layers[n].fields[kind].z.xyz * (trilinear(n, kind, v + e.yyx) - trilinear(n, kind, v - e.yyx)));
}

fn texel_of(axis: vec4f, x: f32) -> i32 {
    return i32(clamp(x * axis.x + axis.y, 0.0, axis.z));
}
