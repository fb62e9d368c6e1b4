//! However it ends, the terminal is as it was and the work is kept.

use std::fs::File;
use std::os::fd::AsFd;

use optlab_sessions::Store;
use portable_pty::{PtySize, native_pty_system};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use super::open;
use super::terminal::Terminal;
use crate::plugins::faulty;
use crate::support::{User, assert_has, wait_until};

fn assert_restored(terminal: &Terminal) {
    terminal.until("restored terminal", |screen| {
        let is_listening = screen.bracketed_paste() || screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
        !screen.alternate_screen() && !screen.hide_cursor() && !is_listening
    });
    let fresh = native_pty_system().openpty(PtySize::default()).unwrap();
    let [now, before] = [&terminal.master, &fresh.master].map(|master| master.get_termios().unwrap().local_flags);
    assert_eq!(now, before);
}

#[test]
fn a_key_or_a_signal_in_mid_solve_restores_the_terminal_and_keeps_the_run() {
    for way in [Ok("q"), Ok("\x03"), Err(Signal::TERM), Err(Signal::INT), Err(Signal::HUP)] {
        let user = User::new();
        let mut terminal = open(&user, "", 100, 30);
        terminal.pick("descent", "andrei/dixon3dq").press("100000 Enter r").sees(&["running", " k "]);
        terminal.until("alternate screen", |screen| screen.alternate_screen() && screen.bracketed_paste());
        match way {
            Ok(key) => drop(terminal.send(key)),
            Err(signal) => {
                kill_process(Pid::from_raw(terminal.child.process_id().unwrap() as i32).unwrap(), signal).unwrap()
            }
        }
        assert_eq!(terminal.exit_status(), 0, "{way:?}");
        assert_restored(&terminal);
        assert_eq!(Store::new(user.path("sessions")).list().len(), 1, "{way:?}");
    }
}

/// It is not the controlling terminal here, so no SIGHUP helps.
#[test]
fn closing_the_terminal_ends_it() {
    let user = User::new();
    let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let device = File::from(rustix::fs::open(pair.master.tty_name().unwrap(), flags, Mode::empty()).unwrap());
    let [input, output, errors] = [(); 3].map(|()| device.as_fd().try_clone_to_owned().unwrap());
    let mut child = user.command("").env("TERM", "xterm").stdin(input).stdout(output).stderr(errors).spawn().unwrap();
    std::io::Read::read_exact(&mut pair.master.try_clone_reader().unwrap(), &mut [0; 500]).unwrap();
    drop(pair);
    let (ended, ending) = std::sync::mpsc::channel();
    let id = Pid::from_child(&child);
    std::thread::spawn(move || ended.send(child.wait().unwrap()));
    let status =
        ending.recv_timeout(std::time::Duration::from_secs(60)).inspect_err(|_| _ = kill_process(id, Signal::KILL));
    assert!(matches!(status.unwrap().code(), Some(0 | 2)), "it panicked or was killed");
}

#[test]
fn without_a_terminal_it_points_to_run() {
    assert_has(&User::new().refused(""), &["needs a terminal", "optlab run"]);
}

#[test]
fn a_file_that_is_no_session_is_refused_before_the_screen_opens() {
    let user = User::new();
    user.write("notes.ron", "hello");
    let mut terminal = Terminal::start(&user.command("notes.ron"), 100, 24);
    assert_eq!(terminal.sees(&["error: notes.ron"]).exit_status(), 2);
    assert_restored(&terminal);
}

#[test]
fn closing_the_search_panel_ends_its_worker() {
    let user = User::new();
    let sign = r#"FILE *file = fopen("id", "w"); fprintf(file, "%d", getpid()); fclose(file)"#;
    faulty(&user, "plugins/slow.so", &[&format!("IN_NEXT=if (access(\"id\", F_OK) == 0) {{ {sign}; pause(); }}")]);
    user.ok("run faulty mgh01 --save s.ron");
    user.write("id", "");
    let mut terminal = Terminal::start(user.command("s.ron").env("OPTLAB_HANG_SECONDS", "600"), 100, 30);
    terminal.sees(&["converged"]).press("v line Enter");
    wait_until("the search is made again", || !user.read("id").is_empty());
    let worker = Pid::from_raw(user.read("id").parse().unwrap()).unwrap();
    terminal.press("v line Enter");
    wait_until("its worker has gone", || test_kill_process(worker).is_err());
    terminal.quit();
}
