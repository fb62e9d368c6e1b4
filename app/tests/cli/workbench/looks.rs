//! How it looks at each size. After a change that is meant, `INSTA_UPDATE=always cargo test` renews the snapshots.

use optlab_sessions::{Column, Session, Trace};
use portable_pty::PtySize;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::open;
use super::terminal::{Terminal, squeezed, text};
use crate::support::User;

/// Two runs of made-up rows, so that the pictures depend on neither the clock nor a method's arithmetic.
fn write_session(user: &User) {
    let runs = [(1, 40), (9, 25)].map(|(psi, last)| {
        user.ok(&format!("run g3tcg mgh01 --set psi={psi} --save {psi}.ron"));
        let mut run = Session::read(&user.path(&format!("{psi}.ron"))).unwrap().runs.remove(0);
        run.trace = Trace::new(Column::POINT.map(String::from));
        for k in 0..=last {
            let mut row = [0.0; Column::COUNT];
            let done = f64::from(k) / f64::from(last);
            let gnorm = f64::from(200 - 150 * (k % 3 == 1) as i32) / f64::from(1 << (28 * k * k / (last * last)));
            row[Column::K as usize] = k.into();
            row[Column::Gnorm as usize] = gnorm;
            row[Column::F as usize] = gnorm * gnorm / 1000.0;
            row[Column::Restart as usize] = (k == 15).into();
            let x = 2.2 * done - 1.2;
            run.trace.push(row.into_iter().chain([x, x * x - f64::from(psi) * done * (1.0 - done) / 9.0]));
        }
        let outcome = &mut run.outcome;
        outcome.iterations = last as u64;
        outcome.f_evals = 3 * last as u64;
        outcome.g_evals = 2 * last as u64;
        outcome.restarts = 1;
        outcome.seconds = 0.002;
        outcome.guarantees = Vec::new();
        run
    });
    Session::new(runs.into()).write(&user.path("two.ron")).unwrap();
}

#[test]
fn each_size_has_its_layout_and_a_resize_keeps_the_selection() {
    let user = User::new();
    write_session(&user);
    let mut terminal = open(&user, "two.ron", 80, 24);
    terminal.press("Home Right Right Right");
    for (cols, rows, sign) in [(80, 24, "k 3 "), (160, 50, "○"), (44, 14, "quit\n"), (20, 5, "needs")] {
        let is_drawn = |screen: &vt100::Screen| squeezed(screen).contains(sign);
        let screen = terminal.resize(cols, rows).until(sign, is_drawn);
        insta::assert_snapshot!(format!("{cols}x{rows}"), text(&screen));
    }
}

#[test]
fn with_no_color_nothing_is_coloured_and_the_selection_still_shows() {
    let user = User::new();
    write_session(&user);
    let mut terminal = Terminal::start(user.command("two.ron").env("NO_COLOR", "1"), 160, 50);
    let screen =
        terminal.sees(&["○"]).press("Tab").until("runs in focus", |screen| squeezed(screen).contains("Runs ━"));
    let cells = || (0..50).flat_map(|y| (0..160).map(move |x| (y, x))).filter_map(|(y, x)| screen.cell(y, x));
    assert!(cells().all(|cell| (cell.fgcolor(), cell.bgcolor()) == Default::default()));
    assert!(
        cells().filter(|cell| cell.inverse()).map(vt100::Cell::contents).collect::<String>().contains("g3tcg psi=9")
    );
}

#[test]
fn random_keys_clicks_and_sizes_never_end_it() {
    let keys = "r r a z z u u : : y v v v D j k i ? / o Space Tab Tab Tab Enter Enter Enter Esc Esc Up Down Down Down Left Right Right Home End Del 2 ( γ̄ 界";
    // A bare Esc may merge with the next key, depending on timing; this spelling of it cannot.
    let escape = "\x1b[27u";
    let keys = keys.replace("Esc", escape);
    let keys: Vec<_> = keys.split(' ').collect();
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut below = |count: usize| random.next_u32() as usize % count;
    let user = User::new();
    // The emulator stays as large as any size below, since it cannot itself shrink to one cell.
    let mut terminal = Terminal::start(user.command("").env("VISUAL", "true"), 170, 52);
    terminal.sees(&["quit"]);
    for round in 0..200 {
        let (cols, rows) =
            if round % 8 == 7 { (1 + below(40), 1 + below(14)) } else { (36 + below(130), 12 + below(40)) };
        terminal.master.resize(PtySize { cols: cols as u16, rows: rows as u16, ..PtySize::default() }).unwrap();
        for _ in 0..6 {
            terminal.press(keys[below(keys.len())]);
        }
        // Not on the footer, where a click may quit.
        terminal.send(&format!("\x1b[<{};{};{}M", [0, 32, 64, 65][below(4)], 1 + below(cols), 1 + below(rows.min(11))));
        // Nothing is waited for: the pause only lets frames be drawn between the rounds.
        std::thread::sleep(std::time::Duration::from_millis(15));
    }
    terminal.resize(170, 52).send(escape).send(escape).send(escape).press("?").sees(&["Keys"]).send(escape).quit();
}

#[test]
fn a_long_burst_of_keys_is_read_to_its_end() {
    let user = User::new();
    open(&user, "", 80, 24).send(&("z".repeat(3000) + "?")).sees(&["Keys"]);
}
