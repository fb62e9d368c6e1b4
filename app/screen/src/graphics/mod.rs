//! Charts and pictures as images, in terminals that have a graphics protocol.
//!
//! Every frame is first drawn in characters. Each image then replaces its area, once another thread has encoded it.
//! Until then the previous image stays, so a slow encoder or a slow link drops frames and does not delay a key.

mod detection;
mod encoder;
mod image;

use std::io::{self, Write};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crossterm::{cursor, queue};
pub use detection::Preference;
use detection::TerminalGraphics;
use encoder::{Encoded, EncoderEvent, Job};
pub use image::{Image, ImageContent, Label, Plot, Polyline};
use optlab_sweeps::all_cores;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Modifier;

use crate::event::Sender;

/// During a solve, the encoder rests this many times as long as it worked. The first is for a solve on one core of
/// several. The second keeps the encoder below 5% of a core, for a solve that may use them all.
const REST_FACTOR: u32 = 2;
const REST_FACTOR_ON_ALL_CORES: u32 = 20;
/// From about this n on, a formula is worth several threads.
const LARGE_N: usize = 20_000;

pub struct Graphics {
    terminal: TerminalGraphics,
    jobs: mpsc::Sender<Job>,
    reports: mpsc::Receiver<EncoderEvent>,
    /// It is read once, because the system may have to read files for it.
    has_several_cores: bool,
    is_encoder_idle: bool,
    /// When the last images arrived, and how long they took.
    last_encoding: (Instant, Duration),
    /// The images of the last job.
    requested: Vec<Image>,
    encoded: Vec<Encoded>,
    /// The slots of the images that the current frame shows.
    visible: Vec<usize>,
    /// The slots whose images the terminal has now.
    sent: Vec<usize>,
    /// The slots whose images have been encoded again since they were sent.
    outdated: Vec<usize>,
    /// The longest time that the terminal took to accept a frame, since the last job.
    slowest_write: Duration,
}

impl Graphics {
    /// Asks the terminal, which must be in raw mode with no other reader. `None` means characters only.
    pub fn detect(preference: Preference, events: &Sender) -> io::Result<Option<Self>> {
        let Some(terminal) = detection::detect(preference) else { return Ok(None) };
        let (jobs, reports) = encoder::spawn(events.clone())?;
        Ok(Some(Self {
            terminal,
            jobs,
            reports,
            has_several_cores: all_cores() > 1,
            is_encoder_idle: true,
            last_encoding: (Instant::now(), Duration::ZERO),
            requested: Vec::new(),
            encoded: Vec::new(),
            visible: Vec::new(),
            sent: Vec::new(),
            outdated: Vec::new(),
            slowest_write: Duration::ZERO,
        }))
    }

    /// Blanks the areas that have an encoded image and are not under a dialog, and asks for the current images.
    /// `solving_n` is the size of the problem that is being solved, if one is.
    pub fn prepare(&mut self, buffer: &mut Buffer, images: Vec<Image>, dialogs: &[Rect], solving_n: Option<usize>) {
        for report in self.reports.try_iter() {
            match report {
                EncoderEvent::Encoded(encoded, work) => {
                    self.last_encoding = (Instant::now(), work);
                    let is_known = |new: &Encoded| self.encoded.iter().any(|old| old == new);
                    self.outdated.extend(encoded.iter().filter(|new| !is_known(new)).map(|new| new.slot));
                    self.encoded = encoded;
                }
                EncoderEvent::Idle => self.is_encoder_idle = true,
            }
        }
        self.visible.clear();
        for Encoded { area, slot, .. } in &self.encoded {
            let is_wanted = images.iter().any(|image| image.area == *area);
            if is_wanted && !dialogs.iter().any(|dialog| dialog.intersects(*area)) {
                for place in area.positions() {
                    buffer[place].reset();
                    // No text has this modifier, so ratatui redraws the cell when the image is removed.
                    buffer[place].modifier = Modifier::HIDDEN;
                }
                self.visible.push(*slot);
            }
        }
        let rest_factor = match solving_n {
            None => 0,
            Some(n) if n < LARGE_N && self.has_several_cores => REST_FACTOR,
            Some(_) => REST_FACTOR_ON_ALL_CORES,
        };
        let (arrived, work) = self.last_encoding;
        if self.is_encoder_idle && arrived.elapsed() >= work * rest_factor && images != self.requested {
            self.is_encoder_idle = false;
            self.requested.clone_from(&images);
            let write_time = std::mem::take(&mut self.slowest_write);
            // The encoder ends only when this sender is dropped.
            let _ = self.jobs.send(Job { images, terminal: self.terminal, write_time });
        }
    }

    /// Sends the images that the terminal lacks. Call it after the text of the frame.
    pub fn send(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.terminal.protocol == detection::Protocol::Kitty {
            // Its images lie above the text until they are deleted.
            for &slot in self.sent.iter().filter(|slot| !self.visible.contains(slot)) {
                write!(out, "\x1b_Ga=d,d=I,i={},q=2\x1b\\", encoder::kitty_id(slot))?;
            }
        }
        for Encoded { slot, tiles, .. } in &self.encoded {
            if self.visible.contains(slot) && (!self.sent.contains(slot) || self.outdated.contains(slot)) {
                for (place, data) in tiles {
                    queue!(out, cursor::MoveTo(place.x, place.y))?;
                    out.write_all(data.as_bytes())?;
                }
            }
        }
        self.sent.clone_from(&self.visible);
        self.outdated.clear();
        Ok(())
    }

    pub fn record_write(&mut self, time: Duration) {
        self.slowest_write = self.slowest_write.max(time);
    }

    /// Call it when the terminal is cleared. Its font may have changed too.
    pub fn forget_images(&mut self) {
        self.terminal.measure_cell();
        self.requested.clear();
        self.encoded.clear();
        self.visible.clear();
    }
}
