//! The one table of keys. It dispatches them, and fills the footer, the help and the palette.
//! An open dialog puts its own in its place.

use std::rc::Rc;

use Scope::{Anywhere, Charts, Form, Lists, Runs, Study, Viewing};
use crossterm::event::KeyCode::{
    BackTab, Backspace, Char, Delete, End, Enter, Esc, F, Home, Left, PageDown, PageUp, Right, Tab,
};
use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::dialogs;
use crate::dialogs::{Browser, Command, FieldEditor, Help, Page, Palette, PluginPicker, SeriesPicker};
use crate::event::with_control;
use crate::screen::{ACCEPT, Binding, CANCEL, CHOOSE, MOVES, Screen, key, move_selection};
use crate::state::{Pane, Side, StudyPane, StudyView, Workbench, Zoom};

/// Where a key works. The help has a section for each.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Study,
    Lists,
    Form,
    Charts,
    Runs,
    /// Any pane, once there are runs.
    Viewing,
    Anywhere,
}

impl Scope {
    const TITLED: [(Self, &str); 7] = [
        (Self::Anywhere, "Anywhere"),
        (Self::Lists, "In the lists"),
        (Self::Form, "In the settings"),
        (Self::Viewing, "Once there are runs"),
        (Self::Charts, "In the charts"),
        (Self::Runs, "In the runs and the charts"),
        (Self::Study, "In a study"),
    ];

    fn holds(self, bench: &Workbench) -> bool {
        (self == Self::Study) == bench.shown_study().is_some()
            && match self {
                Self::Study | Self::Anywhere => true,
                Self::Lists => bench.focus.is_list(),
                Self::Form => bench.focus == Pane::Form,
                Self::Charts => bench.focus == Pane::Charts,
                Self::Runs => bench.focus.shows_runs(),
                Self::Viewing => !bench.runs.is_empty(),
            }
    }
}

/// The keys of dialogs that the help tells of.
const IN_A_BOX: [Binding; 7] =
    [dialogs::DECLARE, dialogs::NEW_LINE, dialogs::OUTSIDE, ACCEPT, dialogs::COMPLETE, CHOOSE, CANCEL];

/// Of two bindings of one key, the first that applies has it. The footer shows them in this order.
#[rustfmt::skip]
static BINDINGS: &[(Scope, Binding)] = &[
    (Study, key(&[Esc], ["Esc", "dismiss", ""], |s, _| s.bench.messages.faults.clear()).when(|b| !b.messages.faults.is_empty())),
    (Study, key(&[Esc], ["Esc", "", ""], |s, _| s.bench.in_study(|study| study.is_full = false)).when(|b| study(b, |study| study.is_full))),
    (Study, key(&[Esc], ["Esc", "stop", "stop: starting the study again goes on from there"], |s, _| s.bench.in_study(StudyView::stop)).when(|b| study(b, |study| study.is_running() || study.is_opening()))),
    (Study, key(&[Char('w')], ["w", "why", "why: where the solver fails or loses, by cause"], |s, _| dialogs::why(s))),
    (Study, key(&[Enter], ["Enter", "charts", "chart the run: make it again, and check it against its record"], |s, _| s.bench.open_cell()).when(|b| study(b, |study| study.focus == StudyPane::Grid))),
    (Study, key(&[Enter], ["Enter", "problems", "problems: the cost of every run"], |s, _| s.bench.in_study(|study| (study.focus, study.follows) = (StudyPane::Grid, false)))),
    (Study, key(&[Char('k')], ["k", "sort", ""], |s, _| s.bench.in_study(StudyView::next_sort)).when(|b| study(b, |study| study.focus == StudyPane::Grid))),
    (Study, key(&[Char('f')], ["f", "failures", ""], |s, _| s.bench.in_study(StudyView::next_only)).when(|b| study(b, |study| study.focus == StudyPane::Grid))),
    (Study, key(&[Char('v')], ["v", "figure", "profile or cost: swap the profile and the cost against what was swept"], |s, _| s.bench.in_study(|study| study.prefers_profile ^= true)).when(|b| study(b, |study| study.focus != StudyPane::Grid && study.analysis.as_ref().is_some_and(|it| it.response.is_some())))),
    (Study, key(&[Tab, BackTab], ["Tab", "pane", "the leaderboard, the figure or the problems"], |s, at| s.bench.in_study(|study| study.next_pane(at == 0)))),
    (Study, key(&[Char('g'), Esc], ["g", "back", "back: to the workbench, while the study goes on"], |s, _| s.bench.in_study(|study| study.is_shown = false))),
    (Study, key(&[Char('s')], ["s", "export", "export: save the figure or the table as PDF, SVG, pgfplots or CSV"], |s, _| dialogs::save_figure(s))),
    (Study, key(&[Char('x'), Char('c')], ["x", "cost", "cost: evaluations, iterations or seconds"], |s, _| s.bench.in_study(StudyView::next_cost))),
    (Study, key(&[Char('B')], ["B", "baseline", "baseline: measure the ratios against this solver"], |s, _| s.bench.in_study(StudyView::make_baseline))),
    (Study, key(&[Char('h')], ["h", "hide", "hide: or show the solver; the ratios are made again"], |s, _| s.bench.in_study(StudyView::toggle_hidden))),
    (Study, key(&[Char('k')], ["k", "sort", "sort: the problems as given, by the solver's ratio, or by failure"], |s, _| s.bench.in_study(StudyView::next_sort))),
    (Study, key(&[Char('f')], ["f", "failures", "failures: list only the solver's failures, or its losses too"], |s, _| s.bench.in_study(StudyView::next_only))),
    (Study, key(&[Char('/')], ["/", "filter", "filter: the problems by name"], |s, _| s.open(dialogs::filter_problems(&s.bench)))),
    (Study, key(&[Char(' ')], ["space", "pause", "pause: and resume"], |s, _| s.bench.in_study(StudyView::toggle_pause)).when(|b| study(b, StudyView::is_running))),
    (Study, key(&[Right, Left], ["←→", "solver", "another solver"], |s, at| s.bench.in_study(|study| study.step_across([1, -1][at])))),
    (Study, key(MOVES, ["↑↓", "", "another solver of the leaderboard, or another problem"], move_selection)),
    (Study, key(&[Char('z')], ["z", "zoom", "zoom pane: give it the whole screen"], |s, _| s.bench.in_study(|study| study.is_full ^= true))),
    (Study, key(&[Char('y')], ["y", "copy", "copy command: the shell command that repeats the run"], |s, _| dialogs::command(s))),
    (Study, key(&[Char('o')], ["o", "history", "history: open an earlier run or study"], |s, _| s.open(Browser::default()))),
    (Study, key(&[Char('u')], ["u", "", ""], |s, _| s.bench.undo())),
    (Study, key(&[Char('i')], ["i", "details", "details: the run, the whole verdict, and where the results are"], |s, _| s.open(Page::new(dialogs::details)))),
    (Study, key(&[Char(':')], [":", "find", ""], |s, _| palette(s))),
    (Study, key(&[Char('?'), F(1)], ["?", "help", "help: all the keys"], |s, _| help(s))),
    (Study, key(&[Char('q')], ["q", "quit", "quit: the study is kept"], |s, _| s.quitting = true)),

    (Anywhere, key(&[Char('r')], ["r", "run", "run: over the earlier runs; a list or a range runs each value"], |s, _| s.bench.when_current(Workbench::run))),
    (Anywhere, key(&[Esc], ["Esc", "dismiss", ""], |s, _| s.bench.messages.faults.clear()).when(|b| !b.messages.faults.is_empty())),
    (Anywhere, key(&[Esc], ["Esc", "skip", ""], |s, _| s.bench.skip()).when(|b| b.runs.unfinished().count() > 1)),
    (Anywhere, key(&[Esc], ["Esc", "stop", "stop: the run in flight; else leave the replay, the cursor, the zoom"], |s, _| s.bench.skip()).when(|b| b.runs.solving().is_some() || b.playback.head().is_some())),
    (Anywhere, key(&[Char('X')], ["X", "stop all", "stop all: and drop the runs that wait"], |s, _| s.bench.stop()).when(|b| b.runs.unfinished().count() > 1)),
    (Anywhere, key(&[Char('X')], ["X", "", ""], |s, _| s.bench.stop())),
    (Anywhere, key(&[Esc], ["Esc", "all panes", ""], |s, _| s.bench.view.full = None).when(|b| b.view.full.is_some())),
    (Anywhere, key(&[Char('l')], ["l", "load again", ""], |s, _| s.open(PluginPicker::default())).when(|b| b.reloading.waiting.is_some() && !b.reloading.offered.is_empty())),
    (Viewing, key(&[Char(' ')], ["space", "resume", ""], |s, _| s.bench.toggle_pause()).when(|b| b.playback.paused)),
    (Viewing, key(&[Char(' ')], ["space", "pause", "pause: and resume; with nothing running, replay"], |s, _| s.bench.toggle_pause()).when(|b| b.is_moving())),
    (Viewing, key(&[Char('n'), Char('N')], ["n N", "step", ""], |s, at| s.bench.single_step([1, -1][at])).when(|b| b.playback.paused)),
    (Viewing, key(&[Esc], ["Esc", "charts", ""], |s, _| s.bench.view.previewing = false).when(|b| b.shows_preview())),
    (Viewing, key(&[Esc], ["Esc", "", ""], |s, _| (s.bench.view.cursor, s.bench.view.zoom) = Default::default()).when(|b| b.view.cursor.is_some() || b.view.zoom != Zoom::Auto)),
    (Viewing, key(&[Esc], ["Esc", "", ""], |s, _| s.bench.view.sides.clear())),

    (Lists, key(MOVES, ["↑↓", "choose", ""], move_selection)),
    (Lists, key(&[Char('/')], ["/", "filter", ""], |s, _| dialogs::filter(s))),
    (Lists, key(&[Right, Left], ["←→", "collection", "another collection of problems"], |s, at| s.bench.next_collection(at == 0)).when(|b| b.focus == Pane::Problems)),
    (Lists, key(&[Enter], ["Enter", "", "go on to the next pane"], |s, _| s.bench.next_pane(true))),
    (Lists, key(&[Char('a')], ["a", "run all", "run all solvers: and rank them"], |s, _| s.bench.when_current(Workbench::run_all)).when(Workbench::can_run_all)),

    (Form, key(&[Right, Left], ["←→", "change", "step the value"], |s, at| s.bench.step_field(at == 0))),
    (Form, key(&[Enter, Char('=')], ["Enter", "type", "type a value: or a formula, a list such as 1, 2, 5, or a range such as 0.01..1; a digit starts too"], |s, _| s.open(FieldEditor::new(&s.bench)))),
    (Form, key(&[Char('a')], ["a", "run all", "run all values: sweep the choice or the number, and chart the cost against it"], |s, _| s.bench.when_current(Workbench::run_all)).when(Workbench::can_run_all)),
    (Form, key(&[Char('/')], ["/", "parameter", "find parameter: of any method, by its symbol or name"], |s, _| s.open(Palette::of_parameters(&s.bench)))),
    (Form, key(&[Delete, Backspace], ["Del", "default", "default: put the value back; remove a parameter of your own"], |s, _| s.bench.set_field(None)).when(|b| b.form.field().is_changed() || b.form.field().is_users())),

    (Charts, key(&[Right, Left], ["←→", "cursor", "move the cursor, or scrub a replay"], |s, at| s.bench.move_cursor([1, -1][at]))),
    (Charts, key(&[PageDown, PageUp], ["PgUp PgDn", "", "by a tenth of the axis; so do Shift and ←→"], |s, at| s.bench.jump_cursor([0.1, -0.1][at]))),
    (Charts, key(&[Home, End], ["Home End", "", "to the first or last iteration"], |s, at| s.bench.put_cursor([0, u64::MAX][at]))),
    (Charts, key(&[Char('I')], ["I", "picture", ""], |s, _| s.bench.toggle_side(Side::Gallery)).when(Workbench::has_pictures)),
    (Charts, key(&[Char('+'), Char('='), Char('-'), Char('0')], ["+-", "zoom", ""], zoom)),
    (Charts, key(&[Char('e'), Enter], ["e", "search", ""], |s, _| s.bench.toggle_side(Side::Search))),
    (Charts, key(&[Char('v')], ["v", "series", ""], |s, _| s.open(SeriesPicker::default()))),

    (Runs, key(&[Enter], ["Enter", "to form", "to form: the run's settings, on the version that made it"], |s, _| s.bench.load_settings()).when(|b| b.focus == Pane::Runs)),
    (Runs, key(&[Char('h')], ["h", "hide", "hide: or show the run"], |s, _| s.bench.runs.toggle_hidden())),
    (Runs, key(&[Char('H')], ["H", "", "show all: or only this run"], |s, _| s.bench.runs.toggle_others())),
    (Runs, key(&[Char('*')], ["*", "star", "star: keep the run for good"], |s, _| s.bench.toggle_star())),
    (Runs, key(&[Char('d'), Delete], ["d", "delete", "delete: the run, from the screen"], |s, _| s.bench.delete_runs(false))),
    (Runs, key(&[Char('#')], ["#", "note", "note: write one on the run"], |s, _| s.open(dialogs::note(&s.bench)))),
    (Runs, key(&[Char('m'), F(2)], ["m", "rename", "rename: give the run a name"], |s, _| s.open(dialogs::rename(&s.bench)))),
    (Runs, key(&[Char('D')], ["D", "", "delete all: clear the screen of runs"], |s, _| s.bench.delete_runs(true))),
    (Runs, key(&[Char('k')], ["k", "rank", "rank: the runs by the x axis, or stop ranking"], |s, _| s.bench.toggle_ranking())),
    (Runs, key(&[Right, Left], ["←→", "", ""], |s, at| s.bench.move_cursor([1, -1][at]))),

    (Anywhere, key(&[Tab, BackTab], ["Tab", "pane", "next pane; with Shift, the one before"], |s, at| s.bench.next_pane(at == 0))),
    (Anywhere, key(MOVES, ["↑↓", "", "move the selection; also PgUp, PgDn, Home and End"], move_selection)),
    (Anywhere, key(&[Char('/')], ["/", "", "filter: the solvers or the problems"], |s, _| dialogs::filter(s))),
    (Anywhere, key(&[Char('s')], ["s", "save", "save: the runs on show as a session"], |s, _| dialogs::save(s)).when(|b| !b.runs.is_empty())),
    (Anywhere, key(&[Char('s')], ["s", "", "export: with a name in .pdf, .svg, .tex or .csv, save the figure on show"], |s, _| dialogs::save_figure(s))),
    (Anywhere, key(&[Char('g')], ["g", "study", "back to the study: its leaderboard"], |s, _| s.bench.in_study(|study| study.is_shown = true)).when(|b| b.study.is_some())),
    (Anywhere, key(&[Char('b')], ["b", "bench", "bench: is it any good? Against the baselines, on cute or the collection chosen"], |s, _| dialogs::bench(s))),
    (Anywhere, key(&[Char('o')], ["o", "history", "history: open an earlier run, session or study"], |s, _| s.open(Browser::default()))),
    (Anywhere, key(&[Char('L')], ["L", "lemma", "lemma: can d point uphill? Test the method's descent against an adversary"], |s, _| s.open(dialogs::LemmaPage::default()))),
    (Anywhere, key(&[Char('l')], ["l", "plugin", "plugin: load and watch a method of your own, or start a new one"], |s, _| s.open(PluginPicker::default()))),
    (Anywhere, key(&[Char('z')], ["z", "zoom pane", "zoom pane: give it the whole screen; in the charts, each panel in turn"], |s, _| s.bench.next_full())),
    (Anywhere, key(&[Char('u')], ["u", "undo", "undo: a deletion, or a change to the form"], |s, _| s.bench.undo())),
    (Anywhere, key(&[Char('y')], ["y", "copy", "copy command: the shell command that repeats the run"], |s, _| dialogs::command(s))),
    (Anywhere, key(&[Char('P')], ["P", "paper", "paper: start from one of the five"], |s, _| s.open(dialogs::papers()))),
    (Viewing, key(&[Char(' ')], ["space", "replay", ""], |s, _| s.bench.toggle_pause())),
    (Viewing, key(&[Char('n')], ["n", "", "step: one iteration on"], |s, _| s.bench.single_step(1))),
    (Viewing, key(&[Char('N')], ["N", "", "step back: one iteration"], |s, _| s.bench.single_step(-1))),
    (Viewing, key(&[Char('p')], ["p", "", "replay: from the start"], |s, _| s.bench.replay())),
    (Viewing, key(&[Char('x')], ["x", "axis", "x axis: iterations, evaluations or seconds"], |s, _| s.bench.next_cost())),
    (Viewing, key(&[Char('f')], ["f", "", "plain f: as it is, or less the best known"], |s, _| s.bench.view.plain_f ^= true)),
    (Viewing, key(&[Char('B')], ["B", "", "best so far: the least ‖g‖ up to each iteration, for a noisy one"], |s, _| s.bench.view.best_so_far ^= true)),
    (Viewing, key(&[Char('C')], ["C", "", "cost chart: the runs' cost against the setting in which they differ; a heat map for two"], |s, _| s.bench.toggle_side(Side::Against))),
    (Viewing, key(&[Char('V')], ["V", "", "diff: how your method's source changed between two runs' versions"], |s, _| dialogs::difference(s))),
    (Viewing, key(&[Char('v')], ["v", "series", "series: chart α, β, the angle, …"], |s, _| s.open(SeriesPicker::default()))),
    (Viewing, key(&[Char('e')], ["e", "search", "line search: explain the one at the cursor"], |s, _| s.bench.toggle_side(Side::Search))),
    (Viewing, key(&[Char('E')], ["E", "", "scale of α: log or linear, in the line search"], |s, _| s.bench.view.flips_alpha ^= true)),
    (Viewing, key(&[Char('c')], ["c", "contours", "contours: the path over the contours of f, for n = 2"], |s, _| s.bench.toggle_side(Side::Contours)).when(|b| b.runs.chosen().is_some_and(|run| run.n() == 2))),
    (Viewing, key(&[Char('c')], ["c", "", ""], |s, _| s.bench.messages.warn("contours need a run with n = 2"))),
    (Viewing, key(&[Char('I')], ["I", "picture", "picture: x as a picture or a signal, beside the data"], |s, _| s.bench.toggle_side(Side::Gallery)).when(Workbench::has_pictures)),
    (Viewing, key(&[Char('I')], ["I", "", ""], |s, _| s.bench.messages.warn("this needs a run on a problem with pictures, such as apps/denoise"))),
    (Viewing, key(&[Char('+'), Char('=')], ["+", "", "zoom in: round the cursor"], zoom)),
    (Viewing, key(&[Char('-')], ["-", "", "zoom out: by half"], |s, _| zoom(s, 2))),
    (Viewing, key(&[Char('0')], ["0", "", "zoom to all: every iteration of every run"], |s, _| zoom(s, 3))),
    (Anywhere, key(&[Char('[')], ["[", "", "slower: draw runs at a lower pace"], |s, _| s.bench.change_pace(false))),
    (Anywhere, key(&[Char(']')], ["]", "", "faster: draw runs at a higher pace"], |s, _| s.bench.change_pace(true))),
    (Anywhere, key(&[Char('S')], ["S", "study", "study: the form's lists, every value of the setting, or the solvers on show, on many problems"], |s, _| s.open(dialogs::study(&s.bench)))),
    (Anywhere, key(&[Char('O')], ["O", "problem file", "problem file: open one; it is reloaded when you edit it"], |s, _| s.open(dialogs::problem_file()))),
    (Anywhere, key(&[Char('w')], ["w", "save solver", "save solver: keep the settings under a name, as a solver of its own"], |s, _| s.open(dialogs::save_solver()))),
    (Anywhere, key(&[Char('i')], ["i", "details", "details: all about the error, run, setting, solver or problem"], |s, _| s.open(Page::new(dialogs::details)))),
    (Anywhere, key(&[Char(':')], [":", "find", "find any command or parameter by its name"], |s, _| palette(s))),
    (Anywhere, key(&[Char('?'), F(1)], ["?", "help", "help: all the keys; type to search them"], |s, _| help(s))),
    (Anywhere, key(&[Char('q')], ["q", "quit", "quit: the next start comes back to this"], |s, _| s.quitting = true)),
];

fn study(bench: &Workbench, test: fn(&StudyView) -> bool) -> bool {
    bench.study.as_ref().is_some_and(test)
}

fn zoom(screen: &mut Screen, which: usize) {
    match [Some(2.0), Some(2.0), Some(0.5), None][which] {
        Some(factor) => screen.bench.zoom(factor, None),
        None => screen.bench.view.zoom = Zoom::Whole,
    }
}

fn help(screen: &mut Screen) {
    let of = |scope| BINDINGS.iter().filter(|row| row.0 == scope).map(|row| row.1).collect();
    let mut sections = Vec::from(Scope::TITLED.map(|(scope, title)| (title, of(scope))));
    sections.sort_by_key(|(title, _)| screen.bench.shown_study().is_some() && *title != Scope::TITLED[6].1);
    sections.extend([("In the history", dialogs::IN_THE_HISTORY.into()), ("In a box", IN_A_BOX.into())]);
    screen.open(Help::new(sections));
}

/// Every binding that has a name, those of the view on show first.
fn palette(screen: &mut Screen) {
    let is_in_study = screen.bench.shown_study().is_some();
    let has_study = screen.bench.study.is_some();
    let mut rows: Vec<_> = BINDINGS.iter().filter(|row| row.0 != Study || has_study).collect();
    rows.sort_by_key(|row| (row.0 == Study) != is_in_study);
    let mut commands = Vec::<Command>::new();
    for &(scope, binding) in rows {
        if let Some((name, help)) = binding.named().filter(|(name, _)| commands.iter().all(|it| it.name != *name)) {
            commands.push(Command {
                name,
                keys: binding.shown,
                help,
                act: Rc::new(move |screen| obey(screen, scope, binding)),
            });
        }
    }
    screen.open(Palette::of_everything(&screen.bench, commands));
}

/// Goes to where the binding works, and does it there.
fn obey(screen: &mut Screen, scope: Scope, binding: Binding) {
    let bench = &mut screen.bench;
    if matches!(scope, Charts | Runs | Viewing) && bench.runs.is_empty() {
        return bench.messages.warn("that needs a run; r makes one");
    }
    bench.in_study(|study| study.is_shown = scope == Study);
    match scope {
        Lists => bench.focus_on(Pane::Solvers),
        Form => bench.focus_on(Pane::Form),
        Runs if !bench.focus.shows_runs() || !(binding.when)(bench) => bench.focus_on(Pane::Runs),
        Study if binding.codes == [Enter] => bench.in_study(|study| study.focus = StudyPane::Grid),
        _ => {}
    }
    if (binding.when)(bench) { (binding.act)(screen, 0) } else { bench.messages.warn("that does not apply now") }
}

/// The bindings that apply now.
pub fn applying(Screen { bench, dialog, .. }: &Screen) -> Vec<Binding> {
    let of_panes = || BINDINGS.iter().filter(|row| row.0.holds(bench)).map(|row| row.1).collect();
    let mut bindings = dialog.as_ref().map_or_else(of_panes, |dialog| dialog.keys());
    bindings.retain(|binding| (binding.when)(bench));
    bindings
}

fn is_in(screen: &Screen, scope: Scope) -> bool {
    screen.dialog.is_none() && scope.holds(&screen.bench)
}

/// Returns whether the key has a binding.
pub fn dispatch(screen: &mut Screen, code: KeyCode) -> bool {
    let with_code = |binding: Binding| Some((binding, binding.codes.iter().position(|&own| own == code)?));
    let Some((binding, which)) = applying(screen).into_iter().find_map(with_code) else { return false };
    screen.bench.messages.notice = None;
    (binding.act)(screen, which);
    true
}

pub fn press(screen: &mut Screen, key: KeyEvent) {
    let has = |modifier| key.modifiers.contains(modifier);
    let code = match key.code {
        _ if key.kind == KeyEventKind::Release => return,
        Char('c') if has(KeyModifiers::CONTROL) => return screen.quitting = true,
        Char('z') if has(KeyModifiers::CONTROL) => return screen.suspending = true,
        Char('j') if has(KeyModifiers::CONTROL) => Enter,
        Char(letter) if has(KeyModifiers::CONTROL) => with_control(letter),
        // A terminal sends Esc and a quick next key as that key with Alt.
        code if has(KeyModifiers::ALT) && matches!(code, Char(_) | Tab | Enter) => {
            return [Esc, code].into_iter().for_each(|code| press(screen, code.into()));
        }
        Right if has(KeyModifiers::SHIFT) && is_in(screen, Scope::Charts) => PageDown,
        Left if has(KeyModifiers::SHIFT) && is_in(screen, Scope::Charts) => PageUp,
        code => code,
    };
    if is_in(screen, Scope::Form) && matches!(code, Char('0'..='9' | '-' | '.' | '(')) {
        screen.open(FieldEditor::new(&screen.bench));
    }
    if !dispatch(screen, code) {
        screen.edit(|input| input.press(key));
    }
}

/// Text that is pasted on the form goes into the selected field. Elsewhere it is never taken for keys.
pub fn paste(screen: &mut Screen, text: &str) {
    if is_in(screen, Scope::Form) {
        screen.open(FieldEditor::new(&screen.bench));
        screen.edit(|input| input.offered = true);
    }
    screen.edit(|input| input.insert(text));
}
