// Draws egui's meshes. See src/ui/painter.rs.
//
// A product of colours is nearly the same in display and in linear values, so only the corners' colours are converted.
// They are interpolated as square roots, which are close to display values.

struct Transform {
    scale: vec2f,
    translation: vec2f,
}

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) root_colour: vec4f,
    @location(1) uv: vec2f,
}

@group(0) @binding(0) var<uniform> transform: Transform;
@group(1) @binding(0) var picture: texture_2d<f32>;
@group(1) @binding(1) var picture_sampler: sampler;

// The polynomial follows sRGB's power law to within 0.06 of 255, in far fewer instructions.
fn linear_of(shown: vec3f) -> vec3f {
    let curve = 0.001052 + shown * (0.028289 + shown * (0.560943 + shown * (0.525658 - shown * 0.116429)));
    return select(curve, shown / 12.92, shown < vec3(0.04045));
}

@vertex
fn vs_main(@location(0) position: vec2f, @location(1) uv: vec2f, @location(2) colour: vec4f) -> Corner {
    let place = vec4(position * transform.scale + transform.translation, 0.0, 1.0);
    return Corner(place, vec4(sqrt(linear_of(colour.rgb)), colour.a), uv);
}

@fragment
fn fs_main(corner: Corner) -> @location(0) vec4f {
    var texel = textureSampleLevel(picture, picture_sampler, corner.uv, 0.0);
#ifdef DISPLAY_VALUES
    texel = vec4(linear_of(texel.rgb), 1.0);
#endif
#ifdef PLAIN
    return texel;
#else
    let root = corner.root_colour;
    return texel * vec4(root.rgb * root.rgb, root.a);
#endif
}
