//! Charts as images. The test plays the terminal's part in the query.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::terminal::{Terminal, text};
use crate::support::{User, assert_has, wait_until};

const WHITE_BACKGROUND: &str = "\x1b]11;rgb:ffff/ffff/ffff\x07";
const STATUS: &str = "\x1b[0n";

/// A terminal with cells of 8×16 pixels, which shows one run.
fn start(user: &User, variables: &[(&str, &str)], answers: &str) -> Terminal {
    user.ok("run cg mgh01 --save one.ron --force");
    let mut command = user.command("one.ron");
    for name in ["TMUX", "STY", "ZELLIJ", "TERM_PROGRAM", "LC_TERMINAL", "NO_COLOR", "SSH_CONNECTION"] {
        command.env_remove(name);
    }
    let mut terminal = Terminal::with_cell_size(command.envs(variables.iter().copied()), 80, 24, (8, 16));
    wait_until("the query or the first frame", || ["\x1b[5n", "quit"].iter().any(|it| terminal.written().contains(it)));
    terminal.send(answers).sees(&["converged"]);
    terminal
}

fn has_braille(screen: &vt100::Screen) -> bool {
    text(screen).chars().any(|c| ('⠁'..='⣿').contains(&c))
}

#[test]
fn each_protocol_is_detected_and_an_image_is_sent_once_until_a_dialog_covers_it() {
    for (variables, answer, introducer) in [
        (&[][..], "\x1b[?62;4c", "\x1bP"),
        (&[], "\x1b_Gi=31;OK\x1b\\", "a=T,p=1,C=1"),
        (&[("TERM_PROGRAM", "iTerm.app")], "", "\x1b]1337;File="),
        (&[("OPTLAB_GRAPHICS", "sixel")], "", "\x1bP"),
    ] {
        let user = User::new();
        let mut terminal = start(&user, variables, &format!("{answer}{WHITE_BACKGROUND}{STATUS}"));
        terminal.until("images in place of braille", |screen| !has_braille(screen));
        terminal.press("Tab").sees(&["Runs ━"]);
        assert_eq!(terminal.written().matches(introducer).count(), 2, "{introducer:?}");
        terminal.press("?").sees(&["Keys"]).press("Esc").loses("Keys").quit();
        let written = terminal.written();
        assert_eq!(written.matches(introducer).count(), 4, "{introducer:?}");
        if introducer.contains("a=T") {
            wait_until("every image is deleted", || terminal.written().matches("a=d").count() == 4);
        }
    }
}

#[test]
fn an_image_has_the_size_of_its_cells_the_background_and_the_colour_of_the_run() {
    let user = User::new();
    let terminal = start(&user, &[("OPTLAB_GRAPHICS", "iterm2")], &format!("{WHITE_BACKGROUND}{STATUS}"));
    terminal.until("images", |screen| !has_braille(screen));
    let written = terminal.written();
    let data = written.split_once("doNotMoveCursor=1:").unwrap().1.split_once('\x07').unwrap().0;
    let image = image::load_from_memory(&BASE64_STANDARD.decode(data).unwrap()).unwrap().into_rgb8();
    assert_eq!((image.width() % 8, image.height() % 16), (0, 0));
    let count = |colour: [u8; 3]| image.pixels().filter(|pixel| pixel.0 == colour).count();
    assert!(count([255; 3]) > image.pixels().len() * 9 / 10 && count([0, 135, 215]) > image.width() as usize / 2);
}

#[test]
fn each_picture_of_a_problem_is_sent_once() {
    let user = User::new();
    let mut terminal = start(&user, &[("OPTLAB_GRAPHICS", "iterm2")], STATUS);
    user.ok("run cg-descent apps/denoise --param side=32 --save picture.ron");
    terminal.press("D o picture.ron Enter").sees(&["apps/denoise"]).until("images", |screen| !has_braille(screen));
    // On this small screen the three pictures replace the charts. They are the only images without colour.
    terminal.press("v picture Enter").sees(&["restored"]);
    let pictures = |terminal: &Terminal| {
        let written = terminal.written();
        let sent = written.split("doNotMoveCursor=1:").skip(1).filter_map(|rest| Some(rest.split_once('\x07')?.0));
        sent.map(|data| image::load_from_memory(&BASE64_STANDARD.decode(data).unwrap()).unwrap())
            .filter(|image| !image.color().has_color())
            .count()
    };
    wait_until("the pictures are sent", || pictures(&terminal) >= 3);
    terminal.press("Tab").sees(&["Runs ━"]).quit();
    assert_eq!(pictures(&terminal), 3);
}

#[test]
fn in_doubt_it_draws_braille() {
    for (variables, answers) in
        [(&[][..], "\x1b[?62;22c\x1b[0n"), (&[("TMUX", "1")], ""), (&[("OPTLAB_GRAPHICS", "off")], "")]
    {
        let user = User::new();
        let mut terminal = start(&user, variables, answers);
        terminal.press("Tab").sees(&["Runs ━"]).until("braille", has_braille);
        assert_eq!(terminal.written().contains("\x1b[5n"), variables.is_empty());
    }
    let refused = User::new().command("").env("OPTLAB_GRAPHICS", "sixl").output().unwrap();
    assert_has(&String::from_utf8_lossy(&refused.stderr), &["OPTLAB_GRAPHICS", "sixel"]);
}
