//! The bones of the demo torso, in LPS millimetres: the neck is at z = 330 and the hips at z = -245.

use super::clay::{Solid, pair, plate, spline, sweep, tube};
use glam::{Vec2, Vec3, Vec4, Vec4Swizzles, vec3};

/// The centre and radius of a vertebral body, counted from the first thoracic one. The lowest lumbar one is 16.
fn vertebra(level: f32) -> Vec4 {
    const COLUMN: [[f32; 4]; 6] = [
        [0., 18., 345., 10.],
        [0., 38., 270., 13.],
        [2., 54., 180., 15.],
        [3., 48., 76., 18.],
        [-1., 28., -40., 21.],
        [0., 24., -165., 23.],
    ];
    spline(&COLUMN, (level + 3.0) / 19.5)
}

pub(super) fn spine() -> Vec<Solid> {
    let mut solids = Vec::new();
    for level in (-3..17).map(|level| level as f32) {
        let [x, y, z, r] = vertebra(level).into();
        let up = (vertebra(level - 0.5) - vertebra(level + 0.5)).xyz();
        let (axis, half) = (up.normalize().to_vec3a(), if level < -2.5 { 7f32 } else { 0.38 * up.length() });
        solids.push(Solid::new([x, y, z], [1.1 * r, r + 4.0, half + 8.0], move |p| {
            let height = p.dot(axis);
            let waist = 2.5 * (1.0 - (height / half).powi(2)).max(0.0);
            let across = (p - axis * height) * vec3(0.92, 1.08, 1.0).to_vec3a();
            (across.length() - r + waist).max(height.abs() - half)
        }));
        let (arch, thick) = (y + r + 16.0, 2.5 + r / 9.0);
        solids.extend(tube(&[[x, arch, z - 2., thick], [x, arch + 19., z - 13., thick]]));
        for side in [-1.0, 1.0] {
            let at = |out: f32, y: f32, up: f32| [x + side * out, y, z + up, thick];
            solids.extend(tube(&[at(9., y + 0.6 * r, 3.), at(13., arch - 8., 2.), at(0., arch, -2.)]));
            solids.extend(tube(&[at(13., arch - 8., 2.), at(20. + 0.8 * r, arch - 3., 4.)]));
            solids.extend(tube(&[at(12., arch - 6., half + 3.), at(10., arch - 3., -half - 3.)]));
        }
    }
    solids
}

/// The half width of the rib cage at a height, and where its front and back are.
pub(super) fn cage(z: f32) -> Vec3 {
    const PROFILE: [[f32; 3]; 7] = [
        [122., -72., 76.],
        [132., -86., 84.],
        [135., -92., 90.],
        [130., -88., 92.],
        [118., -72., 88.],
        [94., -46., 76.],
        [44., -12., 52.],
    ];
    spline(&PROFILE, z / 305.0)
}

/// A point of the left rib of a number from 0 to 11, at an angle round the cage from the spine.
fn rib(number: f32, angle: f32) -> Vec3 {
    let root = vertebra(number);
    let z = root.z + 4.0 - (34.0 + 3.4 * number) * (0.5 - 0.5 * (1.15 * angle).cos());
    let [half_width, front, back] = cage(z).into();
    let round = Vec2::from_angle(angle);
    let y = front.midpoint(back) + (back - front) / 2.0 * round.x * (1.0 + 0.16 * round.y * round.y);
    let on_cage = vec3(half_width * round.y, y, z);
    // Near the spine the rib dips forward to meet its vertebra.
    on_cage.lerp(vec3(root.x + 0.8 * root.w, root.y + 0.6 * root.w, z), (1.0 - angle / 0.55).max(0.0).powi(2))
}

/// The angle at which a rib's bone ends.
fn rib_end(number: f32) -> f32 {
    spline(&[2.55, 2.7, 2.66, 2.52, 2.2, 1.15], number / 11.0)
}

const STERNUM: [[f32; 4]; 4] = [[0., -36., 262., 7.], [0., -64., 220., 6.], [0., -87., 160., 6.], [0., -93., 100., 4.]];

/// Each is two tubes, one above the other, so that it is taller than it is thick.
pub(super) fn ribs() -> Vec<Solid> {
    let half = |number: f32, lift: f32| sweep(|t| (rib(number, t * rib_end(number)) + Vec3::Z * lift).extend(3.7));
    pair(|| (0..12).flat_map(|number| [half(number as f32, -2.2), half(number as f32, 2.2)]).flatten().collect())
}

/// The cartilage from the upper ten ribs to the breastbone.
pub(super) fn cartilage() -> Vec<Solid> {
    let join = |number: f32| {
        let (start, end) = (rib(number, rib_end(number)), spline::<_, Vec4>(&STERNUM, number / 6.5).xyz());
        let middle = rib(number, rib_end(number).midpoint(3.0));
        let middle = middle.with_z(start.z + 0.25 * (end.z - start.z));
        tube(&[start, middle, end].map(|point| point.extend(4.2).into()))
    };
    pair(|| (0..10).flat_map(|number| join(number as f32)).collect())
}

/// The breastbone, collarbones, shoulder blades and upper arms.
pub(super) fn shoulders() -> Vec<Solid> {
    pair(|| {
        let border = [[10., -36., 262., 7.], [10., -64., 220., 5.], [11., -87., 160., 5.], [3., -93., 100., 4.]];
        let blade: [&[_]; 3] = [
            &[[136., 42., 268., 6.], [134., 44., 246., 7.]],
            &[[104., 68., 276., 3.], [104., 80., 240., 3.], [112., 82., 200., 5.]],
            &[[66., 80., 280., 3.], [62., 100., 225., 3.], [82., 99., 160., 4.]],
        ];
        let parts = [
            plate(&[&STERNUM, &border].map(|edge| &edge[..]), 60),
            tube(&[[16., -34., 270., 8.], [62., -26., 278., 6.], [108., 8., 288., 5.5], [146., 22., 290., 6.]]),
            plate(&blade, 50),
            tube(&[[64., 94., 254., 3.], [112., 74., 274., 5.], [150., 44., 288., 6.], [150., 26., 290., 5.]]),
            vec![Solid::ball([158., 28., 258.], 22.)],
            tube(&[[164., 27., 250., 17.], [171., 28., 205., 11.], [180., 30., 150., 10.]]),
        ];
        parts.into_iter().flatten().collect()
    })
}

/// The sacrum, hip bones and thigh bones.
pub(super) fn pelvis() -> Vec<Solid> {
    pair(|| {
        let crest = [
            [38., 76., -172., 7.],
            [66., 62., -132., 6.],
            [112., 24., -122., 6.],
            [128., -16., -140., 6.],
            [118., -44., -172., 6.],
        ];
        let wing: [&[_]; 3] = [
            &[[46., 56., -200., 8.], [64., 30., -216., 10.], [78., -14., -226., 10.]],
            &[
                [42., 66., -186., 7.],
                [62., 46., -172., 5.],
                [86., 20., -172., 4.],
                [98., -10., -182., 4.],
                [96., -30., -200., 6.],
            ],
            &crest,
        ];
        let sacrum: [&[_]; 2] = [
            &[[0., 34., -186., 15.], [0., 62., -208., 11.], [0., 78., -240., 7.], [0., 68., -274., 4.]],
            &[[44., 44., -182., 12.], [36., 64., -206., 8.], [20., 76., -238., 5.], [2., 68., -274., 4.]],
        ];
        let parts = [
            plate(&wing, 70),
            plate(&sacrum, 36),
            tube(&crest),
            vec![Solid::egg([78., 2., -238.], [20., 28., 26.])],
            tube(&[[72., -16., -238., 11.], [42., -42., -256., 8.], [10., -52., -264., 9.]]),
            tube(&[
                [10., -52., -266., 8.],
                [18., -36., -290., 6.],
                [46., 8., -306., 9.],
                [60., 28., -290., 12.],
                [70., 18., -250., 13.],
            ]),
            vec![Solid::ball([92., -2., -250.], 22.)],
            tube(&[[92., -2., -250., 15.], [114., 3., -268., 14.], [128., 6., -284., 18.]]),
            tube(&[[138., 10., -258., 11.], [132., 6., -286., 18.], [122., 0., -325., 14.], [114., -4., -370., 14.]]),
        ];
        parts.into_iter().flatten().collect()
    })
}
