//! The bottom line, with the keys that apply.

use ratatui::layout::Rect;

use crate::areas::Target;
use crate::keymap::active_bindings;
use crate::painter::{Painter, right_of};
use crate::screen::Screen;

const GAP: usize = 2;
/// The last keys, for the palette, the help and quitting, are always shown.
const PINNED: usize = 3;

pub fn draw(painter: &mut Painter, mut area: Rect, screen: &Screen) {
    let mut keys = Vec::new();
    let mut taken = Vec::new();
    for binding in active_bindings(screen) {
        if let Some(code) = binding.codes.first()
            && !binding.label.is_empty()
            && !taken.contains(code)
        {
            keys.push((*code, painter.theme.key(binding.shown, binding.label)));
        }
        taken.extend_from_slice(binding.codes);
    }
    let pinned = keys.split_off(keys.len() - if screen.dialog.is_some() { 0 } else { PINNED });
    for (code, line) in pinned.into_iter().rev() {
        let place = right_of(area, usize::from(area.width).saturating_sub(line.width()));
        area.width = area.width.saturating_sub(place.width + GAP as u16);
        painter.line(place, line);
        painter.hit(place, Target::Key(code));
    }
    for (code, line) in keys {
        let width = line.width();
        if width > area.width.into() {
            break;
        }
        painter.line(area, line);
        painter.hit(Rect { width: width as u16, ..area }, Target::Key(code));
        area = right_of(area, width + GAP);
    }
}
