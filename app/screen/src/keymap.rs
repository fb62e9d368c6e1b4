//! Routing keys. The panes' key groups dispatch them, and also fill the footer, the help and the palette.
//!
//! An open dialog replaces all these keys with its own.

use std::rc::Rc;

use crossterm::event::KeyCode::{self, *};
use crossterm::event::{KeyEvent, KeyEventKind, KeyModifiers};

use crate::dialogs::{self, Command, Help, Palette};
use crate::event::with_control;
use crate::global_keys;
use crate::panes::study::StudyPane;
use crate::panes::{charts, lists, panels, runs, settings, study};
use crate::screen::{ACCEPT, Binding, CANCEL, CHOOSE, KeyGroup, Scope, Screen, key};
use crate::state::Pane;
use crate::workbench::Workbench;

/// If several bindings of one key apply, the first has it. The footer lists them in this order too.
const GROUPS: [KeyGroup; 13] = [
    study::KEYS,
    global_keys::URGENT_KEYS,
    charts::URGENT_KEYS,
    lists::KEYS,
    settings::KEYS,
    charts::FOCUSED_KEYS,
    runs::KEYS,
    global_keys::COMMON_KEYS,
    charts::KEYS,
    panels::KEYS,
    charts::SPEED_KEYS,
    global_keys::RARE_KEYS,
    PINNED_KEYS,
];

const PINNED_KEYS: KeyGroup = KeyGroup {
    title: "Anywhere",
    scope: Scope::Always,
    bindings: &[
        key(&[Char(':')], ":", |screen, _| palette(screen))
            .footer("find")
            .help("find any command or parameter by its name"),
        key(&[Char('?'), F(1)], "?", |screen, _| help(screen))
            .footer("help")
            .command("help", "all the keys; type to search them"),
        key(&[Char('q')], "q", |screen, _| screen.quitting = true)
            .footer("quit")
            .command("quit", "the next start comes back to this"),
    ],
};

/// The keys of dialogs that the help lists.
const DIALOG_KEYS: [Binding; 7] =
    [dialogs::DECLARE, dialogs::NEW_LINE, dialogs::OPEN_EDITOR, ACCEPT, dialogs::COMPLETE, CHOOSE, CANCEL];

fn is_active(scope: Scope, workbench: &Workbench) -> bool {
    let is_in_study = workbench.shown_study().is_some();
    match scope {
        Scope::Always => true,
        Scope::Study => is_in_study,
        Scope::AnyPane => !is_in_study,
        Scope::WithRuns => !is_in_study && !workbench.runs.is_empty(),
        Scope::Focused(panes) => !is_in_study && panes.contains(&workbench.focus),
    }
}

/// The groups, with those of the visible view first: the study's, or else the others.
fn groups_by_view(workbench: &Workbench) -> Vec<KeyGroup> {
    let mut groups = Vec::from(GROUPS);
    groups.sort_by_key(|group| (group.scope == Scope::Study) != workbench.shown_study().is_some());
    groups
}

fn help(screen: &mut Screen) {
    let mut sections: Vec<(&str, Vec<Binding>)> = Vec::new();
    for KeyGroup { title, bindings, .. } in groups_by_view(&screen.workbench) {
        match sections.iter_mut().find(|(other, _)| *other == title) {
            Some((_, section)) => section.extend(bindings),
            None => sections.push((title, bindings.into())),
        }
    }
    sections.extend([("In the history", dialogs::HISTORY_KEYS.into()), ("In a box", DIALOG_KEYS.into())]);
    screen.open(Help::new(sections));
}

fn palette(screen: &mut Screen) {
    let mut commands = Vec::<Command>::new();
    for KeyGroup { scope, bindings, .. } in groups_by_view(&screen.workbench) {
        if scope == Scope::Study && screen.workbench.study.is_none() {
            continue;
        }
        for &binding in bindings {
            let Binding { name, shown, help, .. } = binding;
            if !name.is_empty() && commands.iter().all(|command| command.name != name) {
                let act = Rc::new(move |screen: &mut Screen| run_command(screen, scope, binding));
                commands.push(Command { name, keys: shown, help, act });
            }
        }
    }
    screen.open(Palette::of_everything(&screen.workbench, commands));
}

/// Moves the focus to where the binding works, and does its action there.
fn run_command(screen: &mut Screen, scope: Scope, binding: Binding) {
    let workbench = &mut screen.workbench;
    let needs_runs = match scope {
        Scope::Focused(panes) => panes[0].shows_runs(),
        _ => scope == Scope::WithRuns,
    };
    if needs_runs && workbench.runs.is_empty() {
        return workbench.messages.warn("that needs a run; r makes one");
    }
    if scope != Scope::Always {
        workbench.in_study(|study| study.is_shown = scope == Scope::Study);
    }
    match scope {
        Scope::Focused(panes) if !needs_runs || !panes.contains(&workbench.focus) || !(binding.when)(workbench) => {
            workbench.focus_on(panes[0])
        }
        Scope::Study if binding.codes == [Enter] => workbench.in_study(|study| study.set_focus(StudyPane::Grid)),
        _ => {}
    }
    if (binding.when)(workbench) {
        (binding.act)(screen, binding.codes[0])
    } else {
        workbench.messages.warn("that does not apply now")
    }
}

/// The bindings that apply now.
pub fn active_bindings(Screen { workbench, dialog, .. }: &Screen) -> Vec<Binding> {
    let mut bindings = match dialog {
        Some(dialog) => dialog.keys(),
        None => GROUPS
            .iter()
            .filter(|group| is_active(group.scope, workbench))
            .flat_map(|group| group.bindings)
            .copied()
            .collect(),
    };
    bindings.retain(|binding| (binding.when)(workbench));
    bindings
}

/// Whether keys go to this pane.
fn receives_keys(screen: &Screen, pane: Pane) -> bool {
    screen.dialog.is_none() && screen.workbench.shown_study().is_none() && screen.workbench.focus == pane
}

/// Returns whether the key has a binding.
pub fn dispatch(screen: &mut Screen, code: KeyCode) -> bool {
    let Some(binding) = active_bindings(screen).into_iter().find(|binding| binding.codes.contains(&code)) else {
        return false;
    };
    screen.workbench.messages.notice = None;
    (binding.act)(screen, code);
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
            press(screen, Esc.into());
            return press(screen, code.into());
        }
        Right if has(KeyModifiers::SHIFT) && receives_keys(screen, Pane::Charts) => PageDown,
        Left if has(KeyModifiers::SHIFT) && receives_keys(screen, Pane::Charts) => PageUp,
        code => code,
    };
    if receives_keys(screen, Pane::Form) && matches!(code, Char('0'..='9' | '-' | '.' | '(')) {
        settings::edit_field(screen);
    }
    if !dispatch(screen, code) {
        screen.edit(|input| input.press(key));
    }
}

/// Pasted text goes into the selected field or the open dialog. It is never treated as keys.
pub fn paste(screen: &mut Screen, text: &str) {
    if receives_keys(screen, Pane::Form) {
        settings::edit_field(screen);
        screen.edit(|input| input.offered = true);
    }
    screen.edit(|input| input.insert(text));
}
