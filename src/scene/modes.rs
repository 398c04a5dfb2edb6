//! Changing a look's mode without leaving it with a function that was made for another.

use crate::raycast::{Look, Mode, Window};
use crate::transfer::{self, SuggestedMode, Transfer};
use crate::volume::{Modality, Volume};

impl Look {
    /// Sets the mode. A built-in function that does not suit it gives way to one that does; the user's own stays.
    pub fn suit_mode(&mut self, mode: Mode, volume: &Volume) {
        let presets = transfer::presets(volume);
        let made_for = presets.iter().find(|preset| preset.transfer == self.transfer).map(|preset| preset.mode);
        if made_for.is_some() || self.transfer == grey(self.mode, volume) {
            // A function that shows even the lowest value hides everything behind the outside air.
            let hides_all = self.transfer.bake().sample(volume.statistics().min as f32, 0.0)[3] > 0.0;
            let first = |is_mip| presets.into_iter().find(|preset| (preset.mode == SuggestedMode::Mip) == is_mip);
            let preset = match mode {
                Mode::Minip | Mode::Mean => Some(grey(mode, volume).into()),
                Mode::Mip if made_for != Some(SuggestedMode::Mip) => first(true),
                _ if hides_all && mode != Mode::Mip => first(false),
                _ => None,
            };
            if let Some(preset) = preset {
                self.apply(preset);
            }
        }
        self.mode = mode;
    }
}

/// From black to white over the values that a minimum or a mean usually has.
fn grey(mode: Mode, volume: &Volume) -> Transfer {
    let Window { level, width } = Window::fitting(volume);
    let [low, high] = match (volume.modality, mode) {
        (Modality::Ct, Mode::Minip) => [-1050.0, -600.0],
        (Modality::Ct, _) => [-1000.0, 100.0],
        _ => [level - width / 2.0, level],
    };
    Transfer::from_points(&[(low, 1.0)], &[(low, [0.0; 3]), (high, [1.0; 3])])
}
