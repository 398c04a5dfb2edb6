// One ray's state, what its layers do, and its steps through their voxels.
#define_import_path lumenaut::ray
#import lumenaut::frame::{VOLUME, COVER, frame, RANGES, whole, unclamped_voxel, clamped, trilinear, cubic}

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

const FAR: f32 = 1e9;
const OPAQUE: f32 = 0.995;
const MASK_FADE: f32 = 0.8;
const MASK_AMBIENT: f32 = 0.45;
const FLAT_COSINE: f32 = 0.75;
const CONTOUR_EXTINCTION: f32 = 0.6;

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
