//! Pipes and sockets between processes, and waiting on them.

use std::ffi::CString;
use std::fs::OpenOptions;
use std::io::{self, IsTerminal, PipeReader, PipeWriter};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub type Socket = std::os::unix::net::UnixStream;

/// A pipe whose reader never blocks.
pub fn nonblocking_pipe() -> io::Result<(PipeReader, PipeWriter)> {
    let (reader, writer) = io::pipe()?;
    rustix::fs::fcntl_setfl(&reader, rustix::fs::OFlags::NONBLOCK)?;
    Ok((reader, writer))
}

/// A pipe in each direction, which the peer opens by name. That is all that MATLAB can do, it needs no inherited
/// descriptor, and the peer can open them again after `fclose('all')`.
pub struct NamedPipes {
    /// What the peer reads.
    pub input_path: PathBuf,
    /// What the peer writes.
    pub output_path: PathBuf,
    pub to_peer: PipeWriter,
    pub from_peer: PipeReader,
    /// While these are held, the pipes stay open even if the peer has closed them. Drop them when it has gone.
    pub peer_ends: (PipeReader, PipeWriter),
}

impl NamedPipes {
    /// Their paths start with `stem`.
    pub fn new(stem: &Path) -> io::Result<Self> {
        let [input_path, output_path] = ["in", "out"].map(|extension| stem.with_extension(extension));
        let (peer_reader, to_peer) = named_pipe(&input_path)?;
        let (from_peer, peer_writer) = named_pipe(&output_path)?;
        Ok(Self { input_path, output_path, to_peer, from_peer, peer_ends: (peer_reader, peer_writer) })
    }
}

fn named_pipe(path: &Path) -> io::Result<(PipeReader, PipeWriter)> {
    let name = CString::new(path.as_os_str().as_encoded_bytes())?;
    // SAFETY: the name ends in a zero byte. rustix has no such call on macOS.
    if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
        return Err(io::Error::last_os_error());
    }
    // Opening one end waits for the other, unless it does not block.
    let reader = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(path)?;
    let writer = OpenOptions::new().write(true).open(path)?;
    rustix::fs::fcntl_setfl(&reader, rustix::fs::OFlags::empty())?;
    enlarge_buffer(writer.as_fd());
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

/// Enlarges a pipe's buffer, so that a long vector passes in one write. If the system refuses, the pipe is only slower.
#[cfg(target_os = "linux")]
pub(super) fn enlarge_buffer(pipe: BorrowedFd) {
    use std::os::fd::AsRawFd;

    // SAFETY: the descriptor is open, and this request takes one integer.
    unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20) };
}

#[cfg(not(target_os = "linux"))]
pub(super) fn enlarge_buffer(_pipe: BorrowedFd) {}

/// Busy-waits briefly for a pipe to be readable, because waking from sleep takes longer than a quick reply does.
pub fn spin_until_readable(pipe: &PipeReader) {
    const LIMIT: Duration = Duration::from_micros(200);

    let start = Instant::now();
    let zero_timeout = Timespec::default();
    while poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&zero_timeout)) == Ok(0) && start.elapsed() < LIMIT {
        std::thread::yield_now();
    }
}

/// Which sources have bytes to read, or have been closed.
pub struct Readable {
    pub socket: bool,
    pub pipe: bool,
}

/// Waits until the socket or the pipe is readable. The timeout, or a signal, ends the wait with neither.
pub fn wait_to_read(socket: &Socket, pipe: Option<&PipeReader>, timeout: Duration) -> Readable {
    let mut sources = vec![PollFd::new(socket, PollFlags::IN)];
    if let Some(pipe) = pipe {
        sources.push(PollFd::new(pipe, PollFlags::IN));
    }
    let _ = poll(&mut sources, Timespec::try_from(timeout).ok().as_ref());
    let is_readable = |source: &PollFd| !source.revents().is_empty();
    Readable { socket: is_readable(&sources[0]), pipe: sources.get(1).is_some_and(is_readable) }
}

/// Blocks until the other end of a socket or a terminal has closed, and reads nothing. Returns false if the connection
/// cannot be polled.
///
/// macOS reports a hang-up only to a poll for input, and cannot poll every terminal. But on Linux and macOS alike,
/// `is_terminal` turns false when a terminal is closed.
pub fn wait_for_hang_up(connection: impl AsFd) -> bool {
    let connection = connection.as_fd();
    let was_terminal = connection.is_terminal();
    loop {
        let mut sources = [PollFd::new(&connection, PollFlags::IN)];
        let _ = poll(&mut sources, Some(&Timespec { tv_sec: 1, tv_nsec: 0 }));
        let events = sources[0].revents();
        if events.intersects(PollFlags::HUP | PollFlags::ERR) || was_terminal && !connection.is_terminal() {
            return true;
        }
        if events.contains(PollFlags::NVAL) && !was_terminal {
            return false;
        }
        // Another thread reads the input. Until it has, `poll` would return at once.
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Reads one byte without buffering, so that the rest stays for another reader. `None` if none comes in time.
pub fn read_byte_within(source: impl AsFd, timeout: Duration) -> Option<u8> {
    let mut sources = [PollFd::new(&source, PollFlags::IN)];
    poll(&mut sources, Some(&Timespec::try_from(timeout).ok()?)).ok()?;
    let mut byte = [0];
    (sources[0].revents().contains(PollFlags::IN) && rustix::io::read(&source, &mut byte) == Ok(1)).then_some(byte[0])
}

#[test]
fn a_hang_up_is_seen_behind_input_that_nobody_reads() {
    use std::io::Write;

    let (ours, mut theirs) = Socket::pair().unwrap();
    theirs.write_all(b"unread").unwrap();
    let watcher = std::thread::spawn(move || wait_for_hang_up(ours));
    std::thread::sleep(Duration::from_millis(150));
    assert!(!watcher.is_finished());
    drop(theirs);
    assert!(watcher.join().unwrap());
}
