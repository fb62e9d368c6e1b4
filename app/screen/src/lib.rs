//! The workbench's screen: what it shows, its keys and dialogs, and the terminal under them.
//!
//! It draws state and sends requests. It computes nothing, names no solver, and must not know the command line.
//!
//! From the bottom up: `state` is the data, and `actions` change it. `panes` draw it, read-only. The `screen` lays one
//! of the `dialogs` over them. The table of `keys` and the `mouse` turn input into actions.

#![forbid(unsafe_code)]

mod actions;
mod chart;
mod dialogs;
mod event;
mod footer;
mod graphics;
mod kept;
mod keys;
mod lane;
mod line_editor;
mod mouse;
mod outside_editor;
mod painter;
mod panes;
mod places;
mod prompt;
mod screen;
mod state;
mod table;
mod terminal;
mod text;
mod theme;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use crossterm::event::Event as Input;
use dialogs::{Browser, Filter, LemmaPage};
use event::Event;
use graphics::Image;
use optlab_base::{Error, Result};
use optlab_lab::file_kind::FileKind;
use optlab_sweeps::Ledger;
use painter::Painter;
use ratatui::Frame;
use screen::Screen;
use state::{Desk, StudyView, Workbench};
use terminal::Terminal;
pub use terminal::is_available;
use theme::Theme;

/// The least time between frames that nobody asked for.
const FRAME: Duration = Duration::from_millis(33);
/// During a solve, the screen rests this many times as long as its last frame took.
const REST: u32 = 60;
/// How often a study's news is read.
const STUDY_REST: Duration = Duration::from_millis(120);
const LONGEST_REST: Duration = Duration::from_millis(500);

/// What the workbench starts with.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Session files; a folder among them is a study to open.
    pub sessions: Vec<PathBuf>,
    /// Libraries, folders of them, and projects to build. All are reloaded when they change.
    pub plugins: Vec<PathBuf>,
    /// Whether the sessions start to play.
    pub replay: bool,
}

/// Shows the workbench until the user leaves. Returns what went wrong too late to be shown.
pub fn open(options: &Options) -> Result<Vec<Error>> {
    let (folders, files): (Vec<_>, Vec<_>) = options.sessions.iter().partition(|path| path.is_dir());
    if folders.len() > 1 {
        return Err(Error::new("the workbench shows one study at a time")
            .fix("name one folder; optlab profile compares several"));
    }
    let study = folders.first().map(|folder| Ledger::open(folder).map(|ledger| (folder, ledger))).transpose()?;
    let (methods, files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|path| FileKind::holds_method(path) || FileKind::of(path).is_code());
    let plugins: Vec<_> = options.plugins.iter().chain(methods).cloned().collect();
    let (problems, files): (Vec<_>, Vec<_>) = files.into_iter().partition(|path| FileKind::of(path).may_hold_problem());
    let sessions = files.iter().map(|path| kept::read_session(path)).collect::<Result<Vec<_>>>()?;
    if !is_available() {
        return Err(Error::new("the workbench needs a terminal")
            .cause("the input or the output is not a terminal that can show it")
            .fix("in a script use optlab run SOLVER PROBLEM; optlab --help lists the other commands"));
    }
    let (sender, events) = event::channel();
    let mut bench = Workbench::new(&plugins, &sender)?;
    let desk = Desk::read();
    let offered = desk.iter().flat_map(|desk| &desk.plugins);
    bench.reloading.offered =
        offered.filter(|path| path.exists() && !bench.reloading.named.contains(path)).cloned().collect();
    // What was asked for by name gets the screen to itself.
    bench.keeping.is_work = files.is_empty() && problems.is_empty() && study.is_none();
    if let Some(desk) = desk.filter(|_| bench.keeping.is_work) {
        bench.restore(desk);
    }
    for (path, runs) in files.iter().zip(sessions) {
        bench.add_runs(&path.file_name().unwrap_or_default().to_string_lossy(), runs);
    }
    if let Some((folder, ledger)) = study {
        bench.add_study(folder, ledger);
    }
    problems.into_iter().try_for_each(|file| bench.open_problem(file))?;
    if options.replay {
        bench.replay();
    }
    bench.note_change(false);
    let mut screen = Screen::new(bench);
    let shown = Terminal::take(&sender).and_then(|terminal| show(terminal, &mut screen, &events));
    screen.cancel();
    screen.bench.wind_down();
    let mut unsaved = Vec::new();
    for event in events.try_iter() {
        if let Event::Kept(_, Err(error)) | Event::Saved(_, Err(error)) = &event {
            unsaved.push(error.clone());
        }
        if matches!(event, Event::Solved(..) | Event::Kept(..) | Event::Opened(..) | Event::Restored(..)) {
            handle(&mut screen, event);
        }
    }
    screen.bench.close();
    shown.map_err(|error| Error::new("cannot draw on the terminal").cause(error.to_string()))?;
    Ok(unsaved)
}

/// Drains all events, then draws once. With nothing moving, it sleeps until the next event.
fn show(mut terminal: Terminal, screen: &mut Screen, events: &Receiver<Event>) -> io::Result<()> {
    let theme = Theme::of_environment();
    while !screen.quitting {
        let began = Instant::now();
        terminal.draw(|frame, images| draw(frame, images, screen, theme))?;
        let shows_lemma = screen.is_open::<LemmaPage>();
        let bench = &mut screen.bench;
        bench.inquire();
        bench.inquire_lemma(shows_lemma);
        let was_moving = bench.is_moving();
        let rest =
            if bench.runs.solving().is_some() { (began.elapsed() * REST).clamp(FRAME, LONGEST_REST) } else { FRAME };
        let study_rest = bench.study.as_ref().is_some_and(StudyView::is_busy).then_some(STUDY_REST);
        let notice_rest = bench.messages.notice.as_ref().map(|notice| notice.time_left());
        let first = match was_moving.then_some(rest).or(study_rest).or(notice_rest) {
            Some(rest) => events.recv_timeout(rest).ok(),
            None => events.recv().ok(),
        };
        for event in first.into_iter().chain(events.try_iter()) {
            let holds_keyboard = matches!(&event, Event::Input(input) if terminal::holds_keyboard(input));
            handle(screen, event);
            if let Some(text) = screen.for_editor.take() {
                let edited = terminal.lend(|| outside_editor::edit(&text))?;
                screen.take_edited(edited);
            }
            screen.for_clipboard.take().map_or(Ok(()), |text| terminal.copy(&text))?;
            if holds_keyboard {
                terminal.listen_again();
            }
        }
        screen.bench.advance(if was_moving { began.elapsed() } else { Duration::ZERO });
        screen.bench.follow_study();
        screen.bench.messages.notice.take_if(|notice| notice.time_left().is_zero());
        if std::mem::take(&mut screen.suspending) {
            terminal.suspend()?;
        }
    }
    Ok(())
}

fn draw(frame: &mut Frame, images: Option<&mut Vec<Image>>, screen: &mut Screen, theme: Theme) {
    screen.bench.view.size = frame.area().as_size();
    let mut painter = Painter { images, ..Painter::new(frame.buffer_mut(), theme) };
    if let Some(places) = panes::draw(&mut painter, &screen.bench) {
        for dialog in screen.dialog.iter() {
            dialog.draw(&mut painter, places, &screen.bench);
        }
        footer::draw(&mut painter, places.footer, screen);
    }
    screen.hits = painter.hits;
}

fn handle(screen: &mut Screen, event: Event) {
    let bench = &mut screen.bench;
    let mut was_reloaded = false;
    let is_users = matches!(event, Event::Input(_) | Event::Opened(..));
    match event {
        Event::Input(Input::Key(key)) => keys::press(screen, key),
        Event::Input(Input::Mouse(mouse)) => mouse::handle(screen, mouse),
        Event::Input(Input::Paste(text)) => keys::paste(screen, &text),
        Event::Input(_) => {}
        Event::Quit => screen.quitting = true,
        Event::Solved(id, result) => bench.solved(id, result),
        Event::Kept(id, result) => {
            bench.kept(id, result);
            screen.in_dialog(Browser::read_again);
        }
        Event::Searched(result) => bench.inquiries.search.answer(result),
        Event::Surveyed(result) => bench.inquiries.survey.answer(result),
        Event::Pictured(result) => bench.pictured(result),
        Event::Returned(id, pictures) => bench.gallery.add(id, pictures),
        Event::Tested(result) => bench.inquiries.lemma.answer(result.map(|tested| *tested)),
        Event::Listed(history, is_whole) => {
            screen.in_dialog(|it: &mut Browser, bench| it.listed(bench, history, is_whole))
        }
        Event::Previewed(runs, figure) => screen.in_dialog(|browser: &mut Browser, _| browser.previewed(&runs, figure)),
        Event::Opened(name, result) => {
            let opened = result.map(|runs| bench.add_runs(&name, runs));
            bench.messages.report(opened);
        }
        Event::Restored(runs, lost) => bench.restored(runs, lost),
        Event::Saved(path, result) => bench.saved(&path, result),
        Event::Changed(change) => was_reloaded = bench.changed(change),
    }
    screen.settle(was_reloaded);
    // A filter chooses as it is typed, and may yet be cancelled.
    if !screen.is_open::<Filter>() {
        screen.bench.note_change(is_users);
    }
}
