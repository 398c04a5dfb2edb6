//! The demo torso: one model, seen by CT and by PET.

use super::clay::{Part, Solid, egg_distance, fuse, inside, paint, pair, spline, sweep, tube};
use super::random::{noise, random_direction};
use super::{grid_over, skeleton};
use crate::volume::{Grid, Modality, Volume};
use glam::{Vec3, Vec3A, Vec4, vec3a};
use rayon::prelude::*;

/// The centre, radius and uptake of each: in the right lung, the chest's middle, the liver, beside the aorta, and
/// behind the bladder, which hides it from the front.
const TUMOURS: [([f32; 3], f32, f32); 5] = [
    ([-72., 22., 205.], 17., 11.),
    ([-24., -8., 218.], 10., 8.),
    ([-82., -18., 52.], 19., 9.),
    ([34., -4., -72.], 10., 7.),
    ([5., 32., -238.], 15., 10.),
];

/// What a part shows in each scan.
#[derive(Clone, Copy)]
struct Tissue {
    hu: f32,
    rim_hu: f32,
    rim_mm: f32,
    suv: f32,
}

impl Tissue {
    fn new(hu: f32, suv: f32) -> Self {
        Self { hu, rim_hu: hu, rim_mm: 0.0, suv }
    }

    fn with_rim(self, rim_hu: f32, rim_mm: f32) -> Self {
        Self { rim_hu, rim_mm, ..self }
    }

    fn fill(self, blend_mm: f32, solids: impl IntoIterator<Item = Solid>) -> Part<Self> {
        Part { solids: solids.into_iter().collect(), blend_mm, material: self }
    }
}

fn grid(voxel_mm: f64) -> Grid {
    grid_over([-220.0, -116.0, -344.0], [220.0, 128.0, 336.0], voxel_mm)
}

pub(super) fn ct() -> Volume {
    let grid = grid(2.0);
    let hu = |tissue: &Tissue, depth: f32, _| {
        tissue.rim_hu + (tissue.hu - tissue.rim_hu) * inside(tissue.rim_mm - depth, 2.0)
    };
    let values = paint(&grid, &parts(), -1000.0, 2.0, hu);
    let noisy = |(index, &hu): (usize, &f32)| (hu + if hu > -990.0 { 3.0 * noise(1, index) } else { 0.0 }) as i16;
    Volume::new(grid, values.par_iter().enumerate().map(noisy).collect::<Vec<_>>()).with_modality(Modality::Ct)
}

pub(super) fn pet() -> Volume {
    let grid = grid(4.0);
    let mut values = paint(&grid, &parts(), 0.0, 4.0, |tissue, _, _| tissue.suv);
    values.iter_mut().enumerate().for_each(|(index, suv)| *suv = (*suv + 0.3 * suv.sqrt() * noise(2, index)).max(0.0));
    // The scanner's blur, which also gives the noise its grain. Rows end in air, so wrapping round does no harm.
    for stride in [1, grid.size[0], grid.size[0] * grid.size[1]] {
        let blurred = |index: usize| {
            let beside = |other: usize| *values.get(other).unwrap_or(&values[index]);
            0.5 * values[index] + 0.25 * (beside(index.wrapping_sub(stride)) + beside(index + stride))
        };
        values = (0..grid.len()).into_par_iter().map(blurred).collect();
    }
    Volume::new(grid, values).with_modality(Modality::Pet)
}

pub(super) fn tumours() -> Volume {
    let grid = grid(4.0);
    let parts = (0..TUMOURS.len()).map(|index| {
        let Part { solids, blend_mm, .. } = tumour(index);
        Part { solids, blend_mm, material: index as f32 + 1.0 }
    });
    let labels = paint(&grid, &parts.collect::<Vec<_>>(), 0.0, 1e-4, |&label, _, _| label);
    Volume::new(grid, labels.into_iter().map(|label| label as u8).collect::<Vec<_>>()).with_modality(Modality::Mask)
}

/// A lumpy ball.
fn tumour(index: usize) -> Part<Tissue> {
    let (centre, radius, suv) = TUMOURS[index];
    let lump = |number| Vec3::from(centre) + random_direction(index as u64, number) * 0.45 * radius;
    Tissue::new(70.0, suv).fill(3.0, (0..7).map(|number| Solid::ball(lump(number).into(), 0.58 * radius)))
}

/// Later parts cover earlier ones.
fn parts() -> Vec<Part<Tissue>> {
    let bone = Tissue::new(380.0, 1.1).with_rim(950.0, 3.0);
    let mut parts = vec![Tissue::new(40.0, 0.6).with_rim(-100.0, 8.0).fill(14.0, body())];
    parts.extend(chest());
    parts.extend(belly());
    parts.push(Tissue::new(270.0, 1.7).fill(0.0, arteries()));
    parts.push(Tissue::new(240.0, 0.6).fill(0.0, skeleton::cartilage()));
    parts.extend([skeleton::spine, skeleton::ribs, skeleton::shoulders, skeleton::pelvis].map(|b| bone.fill(0.0, b())));
    parts.extend((0..TUMOURS.len()).map(tumour));
    parts
}

/// A solid with an oval section. `profile` gives its half width, front and back from `low` to `high`.
fn loft([low, high]: [f32; 2], profile: impl Fn(f32) -> Vec3) -> Solid {
    let rows: Vec<Vec3> = (0..=(high - low) as usize).map(|row| profile(low + row as f32)).collect();
    let reach = rows.iter().fold(Vec3::ZERO, |reach, row| reach.max(row.abs()));
    let half = (high - low) / 2.0;
    Solid::new([0.0, 0.0, low + half], [reach.x, reach.y.max(reach.z), half], move |p| {
        let index = ((p.z + half) as usize).min(rows.len() - 2);
        let change = rows[index + 1] - rows[index];
        let [half_width, front, back] = (rows[index] + change * (p.z + half - index as f32)).into();
        let across = vec3a(p.x / half_width, (2.0 * p.y - front - back) / (back - front), 0.0);
        // Between an ellipse and a rounded square.
        let level = (0.6 * across.length_squared() + 0.4 * (across * across).length()).sqrt().max(1e-3);
        let flare = (across.x * change.x).abs() + (across.y * if across.y < 0.0 { change.y } else { change.z }).abs();
        let radius = level / (across * vec3a(1.0 / half_width, 2.0 / (back - front), 0.0)).length().max(1e-5);
        ((level - 1.0) * radius / (1.0 + (flare / level).powi(2)).sqrt()).max(p.z.abs() - half)
    })
}

fn body() -> Vec<Solid> {
    const TRUNK: [[f32; 3]; 13] = [
        [120., -40., 70.],
        [160., -76., 104.],
        [160., -86., 106.],
        [150., -94., 94.],
        [140., -98., 92.],
        [142., -100., 102.],
        [149., -105., 113.],
        [152., -110., 119.],
        [153., -104., 121.],
        [152., -78., 116.],
        [140., -42., 96.],
        [58., -36., 68.],
        [54., -44., 62.],
    ];
    let limbs = pair(|| {
        vec![
            Solid::egg([92., 6., -330.], [82., 84., 130.]),
            Solid::egg([150., 28., 258.], [54., 52., 50.]),
            Solid::egg([176., 30., 205.], [38., 44., 90.]),
        ]
    });
    limbs.into_iter().chain([loft([-310.0, 410.0], |z| spline(&TRUNK, (z + 310.0) / 720.0))]).collect()
}

fn chest() -> Vec<Part<Tissue>> {
    let lung = |side: f32, dome: f32| {
        let shape = move |p: Vec3A| {
            let p = p + vec3a(70.0, 0.0, 170.0);
            let [half_width, front, back] = skeleton::cage(p.z + 6.0).into();
            let inverse = vec3a(half_width - 9.0, (back - front) / 2.0 - 7.0, 1.0).recip();
            let wall = egg_distance(vec3a(p.x, p.y - front.midpoint(back), 0.0), inverse);
            let diaphragm = egg_distance(p - vec3a(55.0, -12.0, dome - 95.0), vec3a(100.0, 112.0, 95.0).recip());
            let middle = p.x - 14.0 - 20.0 * inside((p.y - 35.0).abs() - 45.0, 30.0);
            -fuse(fuse(-wall, diaphragm, 8.0), middle.min(288.0 - p.z), 16.0)
        };
        Solid::new([70., 0., 170.], [62., 90., 125.], shape).on_side(side)
    };
    let (mut vessels, mut airways) =
        (Vec::new(), tube(&[[0., -12., 345., 9.], [0., 2., 270., 9.], [0., 16., 208., 9.]]));
    for side in [-1.0, 1.0] {
        airways.extend(tube(&[[0., 16., 208., 8.], [28. * side, 20., 188., 6.5], [50. * side, 24., 172., 4.5]]));
        for (number, heading) in [[0.35, 0., 1.], [1., -0.7, 0.1], [0.8, 0.8, 0.1], [0.8, 0.6, -1.]].iter().enumerate()
        {
            let heading = Vec3::from(*heading).normalize() * Vec3::new(side, 1.0, 1.0);
            branch(
                &mut vessels,
                Vec4::new(36.0 * side, 12.0, 182.0, 4.2),
                heading,
                2 * number + (side > 0.0) as usize + 8,
            );
        }
    }
    let ventricle = |shrink: f32| tube(&[[16., -26., 146., 35. - shrink], [52., -48., 116., 27. - shrink]]);
    let heart = [Solid::egg([12., -30., 138.], [52., 44., 44.]), Solid::ball([48., -44., 120.], 31.)];
    vec![
        Tissue::new(-840.0, 0.35).fill(0.0, [lung(-1.0, 112.0), lung(1.0, 98.0)]),
        Tissue::new(120.0, 0.9).fill(0.0, vessels),
        Tissue::new(-980.0, 0.1).with_rim(60.0, 1.0).fill(0.0, airways),
        Tissue::new(150.0, 1.8).fill(16.0, heart),
        Tissue::new(120.0, 7.5).fill(0.0, ventricle(0.0)),
        Tissue::new(270.0, 1.8).fill(0.0, ventricle(12.0)),
    ]
}

/// A vessel that forks until it is too thin to see. `number` seeds it.
fn branch(solids: &mut Vec<Solid>, from: Vec4, heading: Vec3, number: usize) {
    let to = (from.truncate() + heading * 7.0 * from.w).extend(0.72 * from.w);
    solids.extend(tube(&[from.into(), to.into()]));
    if to.w > 1.4 {
        let aside = random_direction(3, number).reject_from_normalized(heading).normalize() * 0.6;
        branch(solids, to, (heading + aside).normalize(), 2 * number);
        branch(solids, to, (heading - aside).normalize(), 2 * number + 1);
    }
}

fn belly() -> Vec<Part<Tissue>> {
    const COLON: [[f32; 4]; 15] = [
        [-78., -24., -158., 22.],
        [-98., -10., -100., 21.],
        [-94., -26., -44., 20.],
        [-52., -60., -44., 18.],
        [4., -68., -58., 18.],
        [60., -56., -34., 17.],
        [100., -22., 4., 17.],
        [108., 10., -40., 15.],
        [102., 2., -100., 14.],
        [78., -22., -152., 14.],
        [36., -40., -176., 13.],
        [8., -12., -186., 13.],
        [0., 34., -214., 13.],
        [0., 52., -246., 14.],
        [0., 36., -284., 10.],
    ];
    let pouched = |t: f32| spline::<_, Vec4>(&COLON, t) * Vec4::ONE.with_w(0.8 + 0.2 * (t * 125.0).sin().abs());
    let coil = |t: f32| {
        let (x, y) = (52.0 * (t * 21.0).sin() + 11.0 * (t * 67.0).cos(), 15.0 * (t * 47.0).cos());
        Vec4::new(8.0 + x, y - 48.0, -88.0 - 66.0 * t + 9.0 * (t * 58.0).sin(), 9.5)
    };
    let liver = [
        Solid::egg([-62., -4., 58.], [60., 70., 50.]),
        Solid::egg([-88., 4., 18.], [32., 50., 52.]),
        Solid::egg([4., -44., 68.], [58., 30., 22.]),
    ];
    let stomach = [[62., 0., 62., 27.], [66., -30., 30., 25.], [36., -54., 2., 20.], [-8., -46., 4., 12.]];
    let spleen = [[84., 50., 66., 18.], [100., 40., 42., 22.], [108., 26., 14., 14.]];
    // The liver pushes the right kidney down.
    let both = |shape: &dyn Fn(f32) -> Vec<Solid>| {
        shape(-8.0).into_iter().chain(shape(-30.0).into_iter().map(|solid| solid.on_side(-1.0))).collect::<Vec<_>>()
    };
    let kidney = |z: f32| tube(&[[52., 50., z + 30., 19.], [68., 46., z + 4., 22.], [64., 36., z - 28., 19.]]);
    let urine = |z: f32| {
        tube(&[
            [60., 42., z, 11.],
            [40., 22., z - 30., 3.],
            [38., 2., -130., 2.5],
            [44., 8., -205., 2.5],
            [20., -8., -240., 2.5],
        ])
    };
    let cavity = [Solid::egg([0., -14., -50.], [122., 70., 150.])];
    vec![
        Tissue::new(-90.0, 0.5).fill(0.0, cavity),
        Tissue::new(125.0, 2.5).fill(18.0, liver),
        Tissue::new(135.0, 2.1).fill(0.0, tube(&spleen)),
        Tissue::new(10.0, 1.3).with_rim(85.0, 5.0).fill(0.0, tube(&stomach)),
        Tissue::new(95.0, 1.4).fill(0.0, sweep(coil)),
        Tissue::new(-950.0, 0.9).with_rim(60.0, 3.0).fill(0.0, sweep(pouched)),
        Tissue::new(140.0, 4.5).with_rim(220.0, 7.0).fill(0.0, both(&kidney)),
        Tissue::new(150.0, 11.0).fill(0.0, both(&urine)),
        Tissue::new(15.0, 18.0).with_rim(70.0, 3.0).fill(0.0, [Solid::egg([0., -18., -236.], [36., 27., 27.])]),
    ]
}

fn arteries() -> Vec<Solid> {
    let aorta = [
        [6., -26., 160., 15.],
        [-8., -28., 200., 15.],
        [4., -12., 236., 14.],
        [24., 20., 228., 13.],
        [26., 34., 180., 12.],
        [20., 26., 100., 11.],
        [10., 6., 20., 10.],
        [7., -6., -50., 9.],
        [4., -12., -118., 9.],
    ];
    let branches = pair(|| {
        let parts = [
            tube(&[
                [2., -12., -118., 7.],
                [30., -8., -164., 6.],
                [54., -26., -216., 5.],
                [68., -42., -262., 5.],
                [78., -30., -350., 4.],
            ]),
            tube(&[[2., -14., 238., 5.], [18., -12., 280., 4.], [24., -8., 345., 4.]]),
            tube(&[
                [6., -8., 240., 5.],
                [44., -6., 276., 4.5],
                [104., 4., 266., 4.],
                [150., 8., 222., 3.5],
                [164., 14., 150., 3.],
            ]),
            tube(&[[0., -2., -14., 4.], [28., 12., -14., 3.5], [54., 38., -16., 3.5]]),
        ];
        parts.into_iter().flatten().collect()
    });
    tube(&aorta).into_iter().chain(branches).collect()
}
