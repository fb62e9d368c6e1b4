//! Pictures in the terminal's graphics protocol. They cover a copy in half blocks, which shows if the protocol fails.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use crossterm::{cursor, queue};
use optlab_lab::workers::Picture;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

pub const HALF_BLOCK: char = '▀';
/// The longest payload of one kitty graphics command, in bytes.
const CHUNK: usize = 4096;

#[derive(PartialEq)]
pub struct Image {
    pub area: Rect,
    pub picture: Picture,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Protocol {
    /// Its images float above the text until they are deleted.
    Kitty,
    /// Its images take the place of the text, until that is written again.
    Iterm,
}

pub struct Graphics {
    protocol: Protocol,
    /// What the terminal shows, and its size at the time.
    shown: (Vec<Image>, Rect),
}

impl Protocol {
    /// A multiplexer passes no images on, whatever terminal it was started in.
    fn of(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let [name, program] = ["TERM", "TERM_PROGRAM"].map(|name| variable(name).unwrap_or_default());
        match (&*name, &*program) {
            _ if ["TMUX", "STY", "ZELLIJ"].iter().any(|name| variable(name).is_some()) => None,
            ("xterm-kitty" | "xterm-ghostty", _) => Some(Self::Kitty),
            (_, "iTerm.app" | "WezTerm") => Some(Self::Iterm),
            _ => None,
        }
    }
}

impl Image {
    /// Whether nothing has been drawn over it.
    pub fn is_uncovered(&self, buffer: &Buffer) -> bool {
        self.area.positions().all(|at| buffer.cell(at).is_some_and(|cell| cell.symbol().starts_with(HALF_BLOCK)))
    }
}

impl Graphics {
    pub fn of_environment() -> Option<Self> {
        Protocol::of(|name| std::env::var(name).ok()).map(|protocol| Self { protocol, shown: Default::default() })
    }

    /// Sends what has changed since the last frame.
    pub fn show(&mut self, out: &mut impl Write, images: Vec<Image>, screen: Rect) -> io::Result<()> {
        let (before, was) = std::mem::take(&mut self.shown);
        if self.protocol == Protocol::Kitty {
            (images.len() + 1..=before.len()).try_for_each(|id| write!(out, "\x1b_Ga=d,d=I,i={id},q=2\x1b\\"))?;
        }
        for (at, image) in images.iter().enumerate().filter(|&(at, it)| was != screen || before.get(at) != Some(it)) {
            let Rect { x, y, width, height } = image.area;
            let png = image.picture.png();
            let text = BASE64_STANDARD.encode(&png);
            queue!(out, cursor::MoveTo(x, y))?;
            if self.protocol == Protocol::Iterm {
                let how = format!("size={};width={width};height={height};preserveAspectRatio=0", png.len());
                write!(out, "\x1b]1337;File=inline=1;{how}:{text}\x07")?;
                continue;
            }
            // With q=2 it sends no answer, which would be read as keys.
            let mut how = format!("a=T,f=100,i={},p=1,c={width},r={height},C=1,", at + 1);
            for start in (0..text.len()).step_by(CHUNK) {
                let end = text.len().min(start + CHUNK);
                let more = u8::from(end < text.len());
                write!(out, "\x1b_G{}q=2,m={more};{}\x1b\\", std::mem::take(&mut how), &text[start..end])?;
            }
        }
        self.shown = (images, screen);
        Ok(())
    }
}

#[test]
fn a_terminal_is_known_by_its_variables_but_not_through_a_multiplexer() {
    let of = |set: &[(&str, &str)]| Protocol::of(|name| set.iter().find(|it| it.0 == name).map(|it| it.1.into()));
    assert_eq!(of(&[("TERM", "xterm-kitty")]), Some(Protocol::Kitty));
    assert_eq!(of(&[("TERM", "xterm-256color"), ("TERM_PROGRAM", "WezTerm")]), Some(Protocol::Iterm));
    assert_eq!(of(&[("TERM", "screen"), ("TERM_PROGRAM", "WezTerm"), ("STY", "1")]), None);
    assert_eq!(of(&[("TERM", "xterm-256color")]), None);
}
