//! The thread that turns images into a terminal's protocol, and limits how often they are sent.

use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{io, thread};

use image::DynamicImage;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect, Size};
use ratatui::widgets::Widget;
use ratatui_image::protocol::iterm2::Iterm2;
use ratatui_image::protocol::kitty::Kitty;
use ratatui_image::protocol::sixel::Sixel;

use super::detection::{Protocol, TerminalGraphics};
use super::image::Image;
use crate::event::{Event, Sender};

/// The encoder rests this many times as long as the terminal took to accept a frame, so that keys find the link free.
const WRITE_FACTOR: u32 = 3;
/// ssh buffers megabytes, so a slow link does not show in the time of a write. Its speed is assumed instead.
const REMOTE_BYTES_PER_SECOND: f64 = 100_000.0;
/// xterm cuts off a sixel image at this width or height, in pixels.
const MAX_SIXEL_SIDE: u16 = 1000;
const KITTY_PLACEHOLDER: char = '\u{10eeee}';

pub struct Job {
    pub images: Vec<Image>,
    pub terminal: TerminalGraphics,
    pub write_time: Duration,
}

#[derive(PartialEq)]
pub struct Encoded {
    pub area: Rect,
    /// Its index among the images of the frame.
    pub slot: usize,
    /// Escape sequences, each with the cell at which to send it.
    pub tiles: Vec<(Position, String)>,
}

pub enum EncoderEvent {
    /// With the time that the encoding took.
    Encoded(Vec<Encoded>, Duration),
    /// The next job may be sent.
    Idle,
}

pub fn spawn(events: Sender) -> io::Result<(mpsc::Sender<Job>, mpsc::Receiver<EncoderEvent>)> {
    let (jobs, waiting) = mpsc::channel::<Job>();
    let (sender, reports) = mpsc::channel();
    let report = move |report| {
        // The receiver is gone only if the screen is closing.
        let _ = sender.send(report);
        events.send(Event::Redraw);
    };
    thread::Builder::new().spawn(move || {
        for Job { images, terminal, write_time } in waiting {
            let began = Instant::now();
            let encoded: Vec<_> =
                images.iter().enumerate().filter_map(|(slot, image)| encode(image, slot, &terminal)).collect();
            let mut rest = write_time * WRITE_FACTOR;
            if terminal.is_remote {
                let bytes: usize = encoded.iter().flat_map(|encoded| &encoded.tiles).map(|(_, data)| data.len()).sum();
                rest = rest.max(Duration::from_secs_f64(bytes as f64 / REMOTE_BYTES_PER_SECOND));
            }
            report(EncoderEvent::Encoded(encoded, began.elapsed()));
            thread::sleep(rest);
            report(EncoderEvent::Idle);
        }
    })?;
    Ok((jobs, reports))
}

/// An image that is sent with the id of an earlier one replaces it in the terminal's memory.
pub fn kitty_id(slot: usize) -> u32 {
    const FIRST_ID: u32 = 0x6f_7000;
    FIRST_ID + slot as u32
}

/// After a failure, the area keeps its characters.
fn encode(image: &Image, slot: usize, terminal: &TerminalGraphics) -> Option<Encoded> {
    let area = image.area;
    let pixels = image.pixels(terminal)?;
    let tiles = match terminal.protocol {
        Protocol::Kitty => vec![(area.as_position(), kitty(pixels, area.as_size(), slot, terminal)?)],
        Protocol::Sixel => sixel_tiles(&pixels, area, terminal)?,
        Protocol::Iterm2 => {
            let data = Iterm2::new(pixels, area.as_size(), terminal.is_in_tmux).ok()?.data;
            vec![(area.as_position(), without_erasing(data, "\x1b]", terminal))]
        }
    };
    Some(Encoded { area, slot, tiles })
}

/// ratatui-image erases the area before it draws, which flickers. An opaque image needs no erasing.
fn without_erasing(mut data: String, introducer: &str, terminal: &TerminalGraphics) -> String {
    if terminal.background.is_some() && !terminal.is_in_tmux {
        data.drain(..data.find(introducer).unwrap_or(0));
    }
    data
}

fn sixel_tiles(pixels: &DynamicImage, area: Rect, terminal: &TerminalGraphics) -> Option<Vec<(Position, String)>> {
    let (cell_width, cell_height) = terminal.cell;
    let most = Size::new((MAX_SIXEL_SIDE / cell_width).max(1), (MAX_SIXEL_SIDE / cell_height).max(1));
    let mut tiles = Vec::new();
    for y in (area.y..area.bottom()).step_by(most.height.into()) {
        for x in (area.x..area.right()).step_by(most.width.into()) {
            let tile = Rect::new(x, y, most.width, most.height).intersection(area);
            let [left, width] = [x - area.x, tile.width].map(|cells| u32::from(cells) * u32::from(cell_width));
            let [top, height] = [y - area.y, tile.height].map(|cells| u32::from(cells) * u32::from(cell_height));
            let data =
                Sixel::new(pixels.crop_imm(left, top, width, height), tile.as_size(), terminal.is_in_tmux).ok()?.data;
            tiles.push((tile.as_position(), without_erasing(data, "\x1bP", terminal)));
        }
    }
    Some(tiles)
}

/// ratatui-image shows an image through placeholder characters, which Konsole and kitty before 0.28 do not know. So
/// only its transmission is used, and changed to place the image at the cursor.
fn kitty(pixels: DynamicImage, size: Size, slot: usize, terminal: &TerminalGraphics) -> Option<String> {
    let kitty =
        Kitty::new(pixels, size, kitty_id(slot), terminal.is_in_tmux, terminal.has_kitty_compression, false).ok()?;
    let mut first_cell = Buffer::empty(Rect::new(0, 0, 1, 1));
    let protocol = ratatui_image::protocol::Protocol::Kitty(kitty);
    ratatui_image::Image::new(&protocol).allow_clipping(true).render(first_cell.area, &mut first_cell);
    let (transmission, _) = first_cell[(0, 0)].symbol().split_once(KITTY_PLACEHOLDER)?;
    Some(transmission.replacen("U=1", "p=1,C=1", 1))
}
