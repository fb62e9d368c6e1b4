//! Typing the value of the form's selected field, in its place.

use crossterm::event::KeyCode::Tab;
use optlab_base::{Error, Result, Unknown};
use optlab_host::ParameterKind;
use ratatui::text::{Line, Span};

use super::completion::Completion;
use crate::event::{EDITOR_LETTER, with_control};
use crate::line_editor::LineEditor;
use crate::painter::Painter;
use crate::panes::about;
use crate::places::Places;
use crate::prompt::{Card, Choice, NO_CHOICE, Prompt};
use crate::screen::{ACCEPT, Binding, CANCEL, CHOOSE, Dialog, Next, key};
use crate::state::{Experiment, FormRow, Key, Workbench};
use crate::text::on_one_line;
use crate::theme::Theme;

const NAMES: &str = "vectors g g1 d1 d2 s y · dot(a, b) norm(a) · f f1 alpha k n · hs pr dy …";

pub const DECLARE: Binding =
    key(&[Tab], ["Tab", "declare the name", "make a formula's unknown name a parameter"], |screen, _| {
        screen.in_dialog(FieldEditor::declare)
    });

const COMPLETE: Binding = key(&[Tab], ["Tab", "complete", ""], |screen, _| screen.in_dialog(FieldEditor::complete));
pub const NEW_LINE: Binding =
    key(&[with_control('n')], ["^N", "new line", "Ctrl-N: start a new line of a formula"], |screen, _| {
        screen.edit(LineEditor::break_line)
    });
pub const OUTSIDE: Binding =
    key(&[with_control(EDITOR_LETTER)], ["^O", "editor", "Ctrl-O: open the formula in $EDITOR"], |screen, _| {
        screen.for_editor =
            screen.dialog.as_mut().and_then(|dialog| dialog.prompt()).map(|prompt| prompt.text().into());
    });

pub struct FieldEditor {
    prompt: Prompt,
    key: Key,
    /// The experiment with the parameters that have been declared for the formula so far.
    draft: Experiment,
    /// The unknown name that the formula uses.
    missing: Option<String>,
    /// Those of the list or the range that has been typed.
    values: Vec<String>,
    completion: Completion,
}

impl FieldEditor {
    pub fn new(bench: &Workbench) -> Self {
        let field @ FormRow { key, parameter, .. } = bench.form.field();
        let mut prompt = Prompt::offering(field.text());
        prompt.input.has_lines = field.is_users() || parameter.kind.is_formula() && *key != Key::Start;
        // Several lines are too much to lose to one key.
        prompt.input.offered &= prompt.input.line_count() == 1;
        Self {
            prompt,
            key: key.clone(),
            draft: bench.experiment.clone(),
            missing: None,
            values: Vec::new(),
            completion: Completion::default(),
        }
    }

    fn complete(&mut self, bench: &mut Workbench) {
        self.prompt.input.insert(self.completion.rest());
        self.review(bench);
    }

    fn declare(&mut self, bench: &mut Workbench) {
        if let Some(Ok(draft)) = self.missing.as_ref().map(|name| self.draft.declaring(&bench.catalog, name)) {
            self.draft = draft;
        }
        self.review(bench);
    }

    fn help(&self, field: &FormRow, theme: &Theme) -> Vec<Line<'static>> {
        let mut lines = vec![Line::from(vec![
            format!("{}; ", field.parameter.help).into(),
            Span::styled(format!("default {}", on_one_line(&field.parameter.default)), theme.muted),
        ])];
        let is_number = matches!(field.parameter.kind, ParameterKind::Real | ParameterKind::Integer);
        if !self.values.is_empty() {
            lines.push(Line::styled(
                format!("r will run {} values: {}", self.values.len(), self.values.join(", ")),
                theme.good,
            ));
        } else if is_number && self.prompt.input.offered {
            lines.push(Line::styled("several values: a list such as 1, 2, 5, or a range such as 0.01..1", theme.muted));
        } else if !self.completion.names.is_empty() {
            lines.push(Line::styled(self.completion.names.join("  "), theme.formula));
        } else if self.prompt.input.has_lines && self.prompt.choices.is_empty() {
            lines.push(Line::styled(format!("{NAMES} {}", field.parameter.locals.join(" ")), theme.muted));
        }
        lines
    }

    /// Without the place, which is marked in the input itself.
    fn explained(&self, error: &Error, theme: &Theme) -> Vec<Line<'static>> {
        let mut error = Error { place: None, ..error.clone() };
        if let Some(name) = &self.missing {
            let near = error.unknown(Unknown::NAME).and_then(|unknown| unknown.nearest.as_ref());
            let guess = near.map_or(String::new(), |near| format!("; or did you mean {near}?"));
            error = error.fix(format!("Tab declares {name} as a parameter{guess}"));
        }
        theme.error(&error)
    }
}

impl Dialog for FieldEditor {
    fn keys(&self) -> Vec<Binding> {
        let Prompt { input, choices, .. } = &self.prompt;
        let tab = self.completion.names.first().map(|_| COMPLETE).or(self.missing.as_ref().map(|_| DECLARE));
        let arrows = if input.line_count() > 1 {
            Some(Binding { label: "line", ..CHOOSE })
        } else {
            choices.first().map(|_| CHOOSE)
        };
        let of_formula = [NEW_LINE, OUTSIDE].into_iter().filter(|_| input.has_lines);
        [tab, Some(ACCEPT), arrows, Some(CANCEL)].into_iter().flatten().chain(of_formula).collect()
    }

    fn draw(&self, painter: &mut Painter, places: Places, bench: &Workbench) {
        let theme = painter.theme;
        let field = bench.form.field();
        // While the text is part of a choice, it is not yet wrong.
        let error = self.prompt.error.as_ref().filter(|_| self.prompt.chosen().is_none());
        let (lines, style) = match error {
            Some(error) => (self.explained(error, &theme), theme.bad),
            None => (self.help(field, &theme), theme.accent),
        };
        let title = format!("{} {}", about::field_title(field), about::range_of(&field.parameter));
        let card = Card { title: title.trim(), lines, style, over: places.field };
        self.prompt.draw_on(painter, places.body, &card, error.and_then(|error| error.place.as_deref()));
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn review(&mut self, bench: &mut Workbench) {
        let Prompt { input, choices, cursor, error } = &mut self.prompt;
        let parameter = &bench.form.field().parameter;
        let text = &input.text;
        let typed = if input.offered { String::new() } else { text.trim().to_lowercase() };
        let fitting = parameter.choices.iter().filter(|choice| choice.name.to_lowercase().contains(&typed));
        *choices = fitting.map(|own| Choice::new(&own.name, &own.help)).collect();
        choices.sort_by_key(|choice| !choice.name.to_lowercase().starts_with(&typed));
        choices.retain(|_| input.line_count() == 1);
        self.completion = if input.has_lines {
            Completion::new(input, &self.draft.resolved, &parameter.locals)
        } else {
            Completion::default()
        };
        let tried = self.draft.with_typed(&bench.catalog, &self.key, parameter, text);
        let swept = tried.iter().flat_map(|tried| &tried.swept).find(|swept| swept.key == self.key);
        self.values = swept.map(|swept| swept.values.clone()).unwrap_or_default();
        *error = tried.err();
        // A part of a choice's name stands for that choice.
        let fallback = if error.is_some() { 0 } else { NO_CHOICE };
        cursor.at = choices.iter().position(|choice| choice.value == text.trim()).unwrap_or(fallback);
        // Nor is a name wrong while it can be completed.
        error.take_if(|_| !self.completion.names.is_empty());
        let error = error.as_ref().filter(|_| parameter.kind.is_formula());
        self.missing = error.and_then(|error| self.draft.missing_name(&bench.catalog, &self.key, text, error));
    }

    fn renew(&mut self, bench: &mut Workbench) {
        self.draft = bench.experiment.clone();
        self.review(bench);
    }

    fn is_obsolete(&self, bench: &Workbench) -> bool {
        bench.form.field().key != self.key
    }

    fn step(&mut self, bench: &mut Workbench, by: isize) {
        if self.prompt.input.line_count() > 1 {
            self.prompt.input.move_down(by);
            self.review(bench);
        } else {
            self.pick(self.prompt.place_after(by));
        }
    }

    fn pick(&mut self, at: usize) {
        if let Some(name) = self.prompt.select(at) {
            self.prompt.input = LineEditor::offering(&name).with_lines(self.prompt.input.has_lines);
            (self.prompt.error, self.missing, self.completion, self.values) = Default::default();
        }
    }

    fn accept(&mut self, bench: &mut Workbench) -> Result<Next> {
        let text = self.prompt.chosen().unwrap_or(self.prompt.text());
        bench.experiment = self.draft.with_typed(&bench.catalog, &self.key, &bench.form.field().parameter, text)?;
        bench.refresh_form();
        Ok(Next::Close)
    }
}
