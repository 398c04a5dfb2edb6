//! Undo and redo by whole copies of a small value.

const MOST_STEPS: usize = 200;

#[derive(Debug, Clone, Copy)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct History<T> {
    undo: Vec<T>,
    redo: Vec<T>,
    current: Option<T>,
}

impl<T: Clone + PartialEq> History<T> {
    /// Makes one step of all that has changed, once no drag or typing is under way. Returns whether it made one.
    pub fn settle(&mut self, ctx: &egui::Context, value: &T) -> bool {
        let busy = ctx.text_edit_focused() || ctx.input(|input| input.pointer.any_down());
        (!busy || self.current.is_none()) && self.record(value)
    }

    fn record(&mut self, value: &T) -> bool {
        if self.current.as_ref() == Some(value) {
            return false;
        }
        let Some(before) = self.current.replace(value.clone()) else { return false };
        if self.undo.len() == MOST_STEPS {
            self.undo.remove(0);
        }
        self.undo.push(before);
        self.redo.clear();
        true
    }

    /// Shows Undo and Redo, each with its tip, and returns the one that was clicked.
    pub fn buttons(&self, ui: &mut egui::Ui, tips: [&str; 2]) -> Option<Direction> {
        let mut clicked = |name, steps: &[T], tip| {
            ui.add_enabled(!steps.is_empty(), egui::Button::new(name)).on_hover_text(tip).clicked()
        };
        let undo = clicked("Undo", &self.undo, tips[0]).then_some(Direction::Undo);
        clicked("Redo", &self.redo, tips[1]).then_some(Direction::Redo).or(undo)
    }

    pub fn step(&mut self, direction: Direction, value: &mut T) {
        self.record(value);
        let (from, to) = match direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        };
        if let Some(restored) = from.pop() {
            self.current = Some(restored.clone());
            to.push(std::mem::replace(value, restored));
        }
    }
}
