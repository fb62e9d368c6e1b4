//! Applications on the screen: their pictures, signals, metrics and data.

use std::collections::HashSet;

use super::terminal::Terminal;
use super::{open, terminal};
use crate::support::User;

/// The greys of each row of cells that has half blocks.
fn greys(screen: &vt100::Screen) -> Vec<Vec<String>> {
    let (rows, cols) = screen.size();
    let blocks = |row| (0..cols).filter_map(move |col| screen.cell(row, col)).filter(|cell| cell.contents() == "▀");
    let rows = (0..rows).map(|row| blocks(row).map(|cell| format!("{:?}", cell.fgcolor())).collect::<Vec<_>>());
    rows.filter(|row| !row.is_empty()).collect()
}

/// The share of black and white in the one of three pictures at this place.
fn speckle(screen: &vt100::Screen, at: usize) -> f64 {
    let own: Vec<_> =
        greys(screen).iter().flat_map(|row| row.chunks(row.len() / 3).nth(at).unwrap().to_vec()).collect();
    own.iter().filter(|grey| ["Idx(16)", "Idx(231)"].contains(&grey.as_str())).count() as f64 / own.len() as f64
}

fn psnr(user: &User, arguments: &str) -> String {
    format!("psnr {:.2}", user.run(&format!("{arguments} --json")).json()["metrics"]["psnr"].as_f64().unwrap())
}

#[test]
fn a_picture_is_restored_beside_its_data_and_follows_the_cursor() {
    let user = User::new();
    user.write(
        "cat.pgm",
        (0..1600).fold("P2 40 40 255\n".into(), |text: String, at| format!("{text}{} ", 40 + at % 40 * 4)),
    );
    let problem = "apps/denoise --data image=cat.pgm";
    let mut terminal = open(&user, "", 160, 48);
    terminal.pick("cg-descent", "apps/denoise").click("image").press("Enter dog.pgm").sees(&["cannot read dog.pgm"]);
    terminal.send("\x15").press("cat.pgm Enter r");
    let returned = format!("returned {}", psnr(&user, &format!("run cg-descent {problem}")));
    terminal.sees(&["original noisy restored", &returned, "✓ converged"]);
    let last = terminal.until("pictures", |screen| greys(screen).len() > 6);
    assert!(speckle(&last, 0) == 0.0 && speckle(&last, 1) > 0.3 && speckle(&last, 2) == 0.0);
    assert!(HashSet::<String>::from_iter(greys(&last).concat()).len() > 12);

    terminal.press("Tab Home").sees(&[&format!("k = 0 {}", psnr(&user, &format!("eval {problem}")))]);
    terminal.until("the start", |screen| greys(screen) != greys(&last));
    terminal
        .press("v psnr Enter")
        .sees(&["psnr ━"])
        .press("v picture Enter v picture Enter")
        .loses("▀")
        .press("v picture Enter")
        .sees(&["▀"]);
    terminal.quit();
}

#[test]
fn a_run_in_flight_shows_its_iterates() {
    let user = User::new();
    let problem = "n = 64\nstart = 1e9\nobjective = 'sum(i = 1..n, x[i]^2/2^i)'\n";
    user.write(
        "far.toml",
        format!("{problem}[define]\n'X[i = 1..8, j = 1..8]' = 'mod(x[8*i + j - 8], 256)'\n[pictures]\nmoving = 'X'"),
    );
    let mut terminal = open(&user, "far.toml", 100, 40);
    terminal
        .press("/ max_iter Enter Enter 1e15 Enter")
        .press(": descent Enter")
        .sees(&["optlab descent on far"])
        .press("r");
    let is_moved = |screen: &vt100::Screen| {
        let line = terminal::text(screen).lines().find(|line| line.contains("Picture of A")).map(String::from);
        line.is_some_and(|line| line.contains("k = ") && !line.contains("k = 0"))
    };
    let first = terminal.until("an iterate", is_moved);
    terminal.until("a later one", |screen| is_moved(screen) && greys(screen) != greys(&first));
    terminal.quit();
}

#[test]
fn a_saved_run_shows_its_signal_or_its_picture_without_colour() {
    let user = User::new();
    user.ok("run cg-descent apps/sparse-recovery --n 256 --save signal.ron");
    user.ok("run cg-descent apps/denoise --param side=32 --save picture.ron");
    open(&user, "signal.ron", 80, 24)
        .press("v picture Enter")
        .sees(&["Picture of A", "returned mse", "recovered"])
        .quit();
    let mut terminal = Terminal::start(user.command("picture.ron").env("NO_COLOR", "1"), 100, 40);
    terminal.sees(&["restored", "▒▒▒"]).loses("▀");
    for (cols, rows) in [(36, 12), (70, 13), (200, 60)] {
        _ = terminal.resize(cols, rows).press("z");
    }
    terminal.quit();
}

#[test]
fn a_picture_in_colour_is_shown_in_colour() {
    let user = User::new();
    // (215, 95, 135) is the colour 168 of the palette.
    user.write("pink.ppm", format!("P3 20 20 255 {}", "215 95 135 ".repeat(400)));
    let mut terminal = open(&user, "", 160, 48);
    terminal.pick("cg-descent", "apps/denoise").click("image").press("Enter pink.ppm:colour Enter r");
    terminal.sees(&["original noisy restored", "returned", "✓ converged"]);
    terminal.until("pink pictures beside a noisy one", |screen| {
        let is_pink = |cells: &[String]| cells.iter().all(|cell| cell == "Idx(168)");
        let is_restored =
            |row: &Vec<String>| Vec::from_iter(row.chunks(row.len() / 3).map(is_pink)) == [true, false, true];
        greys(screen).len() > 6 && greys(screen).iter().all(is_restored)
    });
    terminal.quit();
}
