//! A program on a pseudo-terminal, seen through a terminal emulator.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

const PATIENCE: Duration = Duration::from_secs(60);
/// The workbench puts each frame between these.
const FRAME: [&[u8]; 2] = [b"\x1b[?2026h", b"\x1b[?2026l"];
const NAMED_KEYS: [(&str, &str); 11] = [
    ("Enter", "\r"),
    ("Tab", "\t"),
    ("Esc", "\x1b[27u"),
    ("Space", " "),
    ("Up", "\x1b[A"),
    ("Down", "\x1b[B"),
    ("Right", "\x1b[C"),
    ("Left", "\x1b[D"),
    ("Home", "\x1b[H"),
    ("End", "\x1b[F"),
    ("Del", "\x1b[3~"),
];

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    pub master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    emulator: Arc<(Mutex<vt100::Parser<Clipboard>>, Condvar)>,
    written: Arc<Mutex<Vec<u8>>>,
}

/// What was last copied, in base 64.
#[derive(Default)]
struct Clipboard(Vec<u8>);

impl vt100::Callbacks for Clipboard {
    fn copy_to_clipboard(&mut self, _: &mut vt100::Screen, _: &[u8], data: &[u8]) {
        self.0 = data.into();
    }
}

impl Terminal {
    pub fn start(command: &Command, cols: u16, rows: u16) -> Self {
        Self::with_cell_size(command, cols, rows, (0, 0))
    }

    /// A cell's width and height are in pixels. With 0, the terminal does not tell its size in pixels.
    pub fn with_cell_size(command: &Command, cols: u16, rows: u16, cell: (u16, u16)) -> Self {
        let mut builder = CommandBuilder::new(command.get_program());
        builder.args(command.get_args());
        builder.env("TERM", "xterm-256color");
        if let Some(folder) = command.get_current_dir() {
            builder.cwd(folder);
        }
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => builder.env(name, value),
                None => builder.env_remove(name),
            }
        }
        let pair = native_pty_system()
            .openpty(PtySize { rows, cols, pixel_width: cols * cell.0, pixel_height: rows * cell.1 })
            .unwrap();
        let emulator = Arc::new((
            Mutex::new(vt100::Parser::new_with_callbacks(rows, cols, 0, Clipboard::default())),
            Condvar::new(),
        ));
        let mut output = pair.master.try_clone_reader().unwrap();
        let shared = emulator.clone();
        let written = Arc::<Mutex<Vec<u8>>>::default();
        let record = written.clone();
        std::thread::spawn(move || {
            let mut chunk = [0; 1 << 14];
            let mut held = Vec::new();
            while let Ok(count @ 1..) = output.read(&mut chunk) {
                held.extend(&chunk[..count]);
                record.lock().unwrap().extend(&chunk[..count]);
                let [begun, ended] = FRAME.map(|sign| held.windows(sign.len()).rposition(|bytes| bytes == sign));
                // Half a frame is held back, so that no test sees one.
                let whole = match begun {
                    Some(at) if begun > ended => at,
                    _ => held.len(),
                };
                shared.0.lock().unwrap().process(held.drain(..whole).as_slice());
                shared.1.notify_all();
            }
        });
        let child = pair.slave.spawn_command(builder).unwrap();
        let keyboard = pair.master.take_writer().unwrap();
        Self { child, master: pair.master, keyboard, emulator, written }
    }

    /// All that the program has sent, with what the emulator does not know.
    pub fn written(&self) -> String {
        String::from_utf8_lossy(&self.written.lock().unwrap()).into()
    }

    pub fn send(&mut self, text: &str) -> &mut Self {
        self.keyboard.write_all(text.as_bytes()).unwrap();
        self
    }

    /// Each word is a key's name, or else text to type.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        for word in keys.split_whitespace() {
            self.send(NAMED_KEYS.iter().find(|(name, _)| *name == word).map_or(word, |(_, bytes)| bytes));
        }
        self
    }

    pub fn clipboard(&self) -> String {
        use base64::prelude::{BASE64_STANDARD, Engine};
        String::from_utf8(BASE64_STANDARD.decode(&self.emulator.0.lock().unwrap().callbacks().0).unwrap()).unwrap()
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.emulator.0.lock().unwrap().screen_mut().set_size(rows, cols);
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    /// The first screen that passes the test.
    #[track_caller]
    pub fn until(&self, what: &str, test: impl Fn(&vt100::Screen) -> bool) -> vt100::Screen {
        let (emulator, changed) = &*self.emulator;
        let waited = changed.wait_timeout_while(emulator.lock().unwrap(), PATIENCE, |parser| !test(parser.screen()));
        let screen = waited.unwrap().0.screen().clone();
        assert!(test(&screen), "no {what} on the screen:\n{}", text(&screen));
        screen
    }

    #[track_caller]
    pub fn sees(&mut self, parts: &[&str]) -> &mut Self {
        self.until(&format!("{parts:?}"), |screen| parts.iter().all(|part| squeezed(screen).contains(part)));
        self
    }

    #[track_caller]
    pub fn exit_status(&mut self) -> u32 {
        let since = Instant::now();
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return status.exit_code();
            }
            assert!(since.elapsed() < PATIENCE, "it does not end");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

pub fn text(screen: &vt100::Screen) -> String {
    screen.rows(0, screen.size().1).map(|row| row.trim_end().to_owned() + "\n").collect()
}

/// With each run of spaces as one, so that a test does not depend on the widths of columns.
pub fn squeezed(screen: &vt100::Screen) -> String {
    text(screen).lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}
