// Draws a picture on a framed sheet. It follows src/app/draw/raster.rs.
#import bevy_render::view::View

struct Pane {
    corner: vec4f,
    across: vec4f,
    down: vec4f,
    // Toward the only side from which the sheet is seen.
    front: vec4f,
    // With its width, as a share of the sheet's.
    rim: vec4f,
    // Added to the picture, so that an empty sheet stands out from the background. With 1 if its samples are linear.
    haze: vec4f,
    background: vec4f,
}

@group(0) @binding(0) var<uniform> view: View;
@group(3) @binding(0) var<uniform> pane: Pane;
@group(3) @binding(1) var picture: texture_2d<f32>;
@group(3) @binding(2) var picture_sampler: sampler;

struct Corner {
    @builtin(position) @invariant position: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn vertex(@location(0) uv: vec3f) -> Corner {
    let is_parallel = view.clip_from_view[3][3] == 1.0;
    let toward_eye = select(view.world_position - pane.corner.xyz, view.world_from_view[2].xyz, is_parallel);
    let at = select(vec2(0.0), uv.xy, dot(toward_eye, pane.front.xyz) > 0.0);
    return Corner(view.clip_from_world * vec4(pane.corner.xyz + pane.across.xyz * at.x + pane.down.xyz * at.y, 1.0), at);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4f {
    let texel = textureSample(picture, picture_sampler, corner.uv).rgb;
    let encoded = select(1.055 * pow(texel, vec3(1.0 / 2.4)) - 0.055, texel * 12.92, texel < vec3(0.0031308));
    let shown = mix(texel, encoded, pane.haze.w);
    let inset = min(corner.uv, 1.0 - corner.uv);
    let per_pixel = fwidth(corner.uv);
    let beyond_rim = (inset - max(1.5 * per_pixel, vec2(pane.rim.w))) / per_pixel;
    let framed = mix(pane.rim.rgb, shown + pane.haze.rgb, saturate(min(beyond_rim.x, beyond_rim.y) + 0.5));
    return vec4(mix(pane.background.rgb, framed, saturate(min(inset.x / per_pixel.x, inset.y / per_pixel.y))), 1.0);
}
