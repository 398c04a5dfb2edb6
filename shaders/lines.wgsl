// Draws polylines as ribbons that face the eye, lit as tubes. It follows src/app/draw/raster.rs.
#import bevy_render::view::View

@group(0) @binding(0) var<uniform> view: View;
// The width in millimetres, the least width in pixels, and how round the ribbon looks.
@group(3) @binding(0) var<uniform> stroke: vec4f;

struct Corner {
    @builtin(position) @invariant position: vec4f,
    @location(0) colour: vec3f,
    @location(1) side: f32,
}

// `tangent.w` is the side of the ribbon.
@vertex
fn vertex(@location(0) point: vec3f, @location(1) tangent: vec4f, @location(2) colour: vec4f) -> Corner {
    let is_parallel = view.clip_from_view[3][3] == 1.0;
    let toward_eye = normalize(select(view.world_position - point, view.world_from_view[2].xyz, is_parallel));
    let across = cross(normalize(tangent.xyz), toward_eye);
    let sine = max(length(across), 1e-4);
    let clip = view.clip_from_world * vec4(point, 1.0);
    let pixel_mm = 2.0 * abs(clip.w) / (view.clip_from_view[1][1] * view.viewport.w) * length(view.world_from_view[1].xyz);
    let offset = across / sine * tangent.w * max(stroke.x, stroke.y * pixel_mm) / 2.0;
    return Corner(view.clip_from_world * vec4(point + offset, 1.0), colour.rgb * (0.3 + 0.7 * sine), tangent.w);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4f {
    let facing = max(1.0 - corner.side * corner.side, 0.0);
    let tube = corner.colour * (0.3 + 0.7 * sqrt(facing)) + 0.25 * pow(facing, 12.0);
    return vec4(mix(corner.colour, tube, stroke.z), 1.0);
}
