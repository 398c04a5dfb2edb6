//! Casting rays in packets, with the widest vector instructions that the processor has.
//!
//! `caster` is written once and compiled into both `avx2` and `avx512`, which give it their registers.

use super::{Frame, Lens};

/// Defines inlined functions whose bodies are intrinsics that touch no memory, and casts of plain numbers.
macro_rules! intrinsics {
    ($($(#[$doc:meta])* $vis:vis fn $name:ident($($arguments:tt)*) -> $output:ty $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        $vis fn $name($($arguments)*) -> $output {
            // SAFETY: the casts take any bits, and the rest needs only the instructions that `Packets::new` has found.
            unsafe { $body }
        }
    )*};
}

/// Implements operators for `F`.
macro_rules! arithmetic {
    ($($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl<T: Into<F>> $trait<T> for F {
            type Output = F;
            intrinsics! { fn $method(self, other: T) -> F { F($intrinsic(self.0, other.into().0)) } }
        }
    )*};
}

mod avx2;
mod avx512;

/// A frame that is ready to be drawn in packets.
pub trait Caster: Sync {
    /// Draws whole rows of `width` pixels, from row `top` of the picture. `limits_mm` holds the same pixels.
    fn draw(&self, lens: &Lens, top: usize, width: usize, limits_mm: Option<&[f32]>, pixels: &mut [[u8; 4]]);
}

/// The casters that suit this processor and frame, widest first.
pub fn casters<'a>(frame: &'a Frame) -> impl Iterator<Item = Box<dyn Caster + 'a>> {
    let wide = avx512::caster::Packets::new(frame).map(|packets| Box::new(packets) as Box<dyn Caster>);
    let narrow = || avx2::caster::Packets::new(frame).map(|packets| Box::new(packets) as Box<dyn Caster>);
    wide.into_iter().chain(std::iter::once_with(narrow).flatten())
}
