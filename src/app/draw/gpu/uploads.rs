//! Textures and meshes, made once from shared data however many views show it, and freed with it.

use super::Device;
use crate::raycast::{Blocks, Classification};
use crate::volume::{Rescale, Volume, Voxel, Voxels, with_voxels};
use bevy::asset::{RenderAssetUsages, UntypedHandle};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use rayon::prelude::*;
use std::any::Any;
use std::sync::{Arc, Weak};

/// By the data's address, which the weak reference keeps from being reused.
#[derive(Resource, Default)]
pub struct Uploads(HashMap<usize, (Weak<dyn Any + Send + Sync>, UntypedHandle)>);

pub fn release(mut uploads: ResMut<Uploads>) {
    uploads.0.retain(|_, (data, _)| data.strong_count() > 0);
}

pub fn once<T: Send + Sync + 'static, A: Asset>(
    world: &mut World,
    data: &Arc<T>,
    make: impl FnOnce(&T) -> A,
) -> Handle<A> {
    let address = Arc::as_ptr(data).addr();
    if let Some((_, handle)) = world.resource::<Uploads>().0.get(&address) {
        return handle.clone().typed();
    }
    let handle = world.resource_mut::<Assets<A>>().add(make(data));
    world.resource_mut::<Uploads>().0.insert(address, (Arc::<T>::downgrade(data), handle.clone().untyped()));
    handle
}

fn image(size: [usize; 3], dimension: TextureDimension, bytes: Vec<u8>, format: TextureFormat) -> Image {
    let [width, height, depth_or_array_layers] = size.map(|side| side as u32);
    Image::new(
        Extent3d { width, height, depth_or_array_layers },
        dimension,
        bytes,
        format,
        RenderAssetUsages::RENDER_WORLD,
    )
}

pub fn blocks<T: bytemuck::Pod>(blocks: &Blocks<T>, format: TextureFormat) -> Image {
    image(blocks.size, TextureDimension::D3, bytemuck::cast_slice(&blocks.cells).to_vec(), format)
}

/// A mask's labels, with its leaps in further slices behind them.
pub fn labels(volume: &Volume, leaps: &Blocks<u8>) -> Image {
    let mut bytes: Vec<u8> = with_voxels!(volume.voxels(), values => values.iter().map(|v| v.to_f64() as u8).collect());
    let [width, height, depth] = volume.grid.size;
    bytes.resize(width * height * (depth + leaps.size[2]), 0);
    for (number, row) in leaps.cells.chunks(leaps.size[0]).enumerate() {
        let (y, z) = (number % leaps.size[1], depth + number / leaps.size[1]);
        bytes[width * (y + height * z)..][..row.len()].copy_from_slice(row);
    }
    image([width, height, depth + leaps.size[2]], TextureDimension::D3, bytes, TextureFormat::R8Uint)
}

/// A texture to filter, and the map from its samples to true values.
pub fn volume(world: &mut World, volume: &Arc<Volume>) -> (Handle<Image>, Rescale) {
    let (size, rescale) = (volume.grid.size, volume.rescale);
    let (low, width) = match volume.voxels() {
        Voxels::U8(_) => (0.0, 255.0),
        Voxels::U16(_) | Voxels::I16(_) | Voxels::I32(_) | Voxels::F32(_) => {
            let statistics = volume.statistics();
            let [a, b] = [statistics.min, statistics.max].map(|value| (value - rescale.intercept) / rescale.slope);
            (a.min(b), (a - b).abs().max(1e-30))
        }
    };
    let exact = world.resource::<Device>().has_16_bit_norm;
    let handle = once(world, volume, |volume| {
        if let Voxels::U8(bytes) = volume.voxels() {
            return image(size, TextureDimension::D3, bytes.clone(), TextureFormat::R8Unorm);
        }
        let mut bytes = vec![0; 2 * volume.grid.len()];
        let texel = |stored: f64| {
            let share = (stored - low) / width;
            if exact { (share * 65535.0 + 0.5) as u16 } else { half::f16::from_f64(share).to_bits() }
        };
        with_voxels!(volume.voxels(), values => {
            let pairs = bytes.as_chunks_mut::<2>().0.par_iter_mut().zip(values).with_min_len(1 << 16);
            pairs.for_each(|(pair, value)| *pair = texel(value.to_f64()).to_le_bytes());
        });
        image(size, TextureDimension::D3, bytes, if exact { TextureFormat::R16Unorm } else { TextureFormat::R16Float })
    });
    (handle, Rescale { slope: width * rescale.slope, intercept: rescale.apply(low) })
}

/// The projected colours, the mask's palette, and then the transfer function's rows.
pub fn table(classes: &Classification, palette: &[[f32; 4]]) -> Image {
    let width = classes.columns.count.max(palette.len());
    let mut texels = Vec::new();
    for row in [&classes.projected, palette].into_iter().chain(classes.texels.chunks(classes.columns.count)) {
        texels.extend_from_slice(row);
        texels.resize(texels.len() + width - row.len(), [0.0; 4]);
    }
    let bytes = bytemuck::cast_slice(&texels).to_vec();
    image([width, texels.len() / width, 1], TextureDimension::D2, bytes, TextureFormat::Rgba32Float)
}
