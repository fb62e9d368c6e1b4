//! Typing the value of the form's selected field, in its place.

use crossterm::event::KeyCode::Tab;
use optlab_base::{Error, Result, Unknown};
use ratatui::text::{Line, Span};

use crate::areas::Areas;
use crate::dialogs::completion::Completion;
use crate::event::{EDITOR_LETTER, with_control};
use crate::external_editor::EditorRequest;
use crate::line_editor::LineEditor;
use crate::painter::Painter;
use crate::panes::about;
use crate::panes::settings::FormRow;
use crate::prompt::{Choice, DialogBox, NO_CHOICE, Prompt};
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog, key};
use crate::state::{Experiment, FieldKey};
use crate::text::on_one_line;
use crate::theme::Theme;
use crate::workbench::Workbench;

const NAMES: &str = "vectors g g1 d1 d2 s y · dot(a, b) norm(a) · f f1 alpha k n · hs pr dy …";

const DECLARE: Binding =
    key(&[Tab], "Tab", |screen, _| screen.in_dialog(FieldEditor::declare)).footer("declare the name");

const COMPLETE: Binding = key(&[Tab], "Tab", |screen, _| screen.in_dialog(FieldEditor::complete)).footer("complete");
const NEW_LINE: Binding =
    key(&[with_control('n')], "^N", |screen, _| screen.edit(LineEditor::break_line)).footer("new line");
const OPEN_EDITOR: Binding = key(&[with_control(EDITOR_LETTER)], "^O", |screen, _| {
    screen.for_editor = screen
        .dialog
        .as_mut()
        .and_then(|dialog| dialog.prompt())
        .map(|prompt| EditorRequest::Text(prompt.text().into()));
})
.footer("editor");

pub struct FieldEditor {
    prompt: Prompt,
    key: FieldKey,
    /// The experiment, with the parameters that the user has declared for this formula so far.
    draft: Experiment,
    /// The unknown name that the formula uses.
    missing: Option<String>,
    /// The values of the list or range that has been typed.
    values: Vec<String>,
    completion: Completion,
}

impl FieldEditor {
    pub fn new(workbench: &Workbench) -> Self {
        let field @ FormRow { key, parameter, .. } = workbench.form.field();
        let mut prompt = Prompt::suggesting(field.text());
        prompt.input.has_lines = field.is_user_parameter() || parameter.kind.is_formula() && *key != FieldKey::Start;
        // Typing replaces a one-line value, but must not replace a formula of several lines.
        prompt.input.offered &= prompt.input.line_count() == 1;
        Self {
            prompt,
            key: key.clone(),
            draft: workbench.experiment.clone(),
            missing: None,
            values: Vec::new(),
            completion: Completion::default(),
        }
    }

    fn complete(&mut self, workbench: &mut Workbench) {
        self.prompt.input.insert(self.completion.rest());
        self.on_edit(workbench);
    }

    fn declare(&mut self, workbench: &mut Workbench) {
        if let Some(Ok(draft)) = self.missing.as_ref().map(|name| self.draft.declaring(&workbench.catalog, name)) {
            self.draft = draft;
        }
        self.on_edit(workbench);
    }

    fn help(&self, field: &FormRow, theme: &Theme) -> Vec<Line<'static>> {
        let mut lines = vec![Line::from(vec![
            format!("{}; ", field.parameter.help).into(),
            Span::styled(format!("default {}", on_one_line(&field.parameter.default)), theme.muted),
        ])];
        if !self.values.is_empty() {
            lines.push(Line::styled(
                format!("r will run {} values: {}", self.values.len(), self.values.join(", ")),
                theme.good,
            ));
        } else if field.parameter.kind.is_number() && self.prompt.input.offered {
            lines.push(Line::styled("several values: a list such as 1, 2, 5, or a range such as 0.01..1", theme.muted));
        } else if !self.completion.names.is_empty() {
            lines.push(Line::styled(self.completion.names.join("  "), theme.formula));
        } else if self.prompt.input.has_lines && self.prompt.choices.is_empty() {
            lines.push(Line::styled(format!("{NAMES} {}", field.parameter.locals.join(" ")), theme.muted));
        }
        lines
    }

    /// The error without its position, which is underlined in the input instead.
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
        let tab = if !self.completion.names.is_empty() {
            Some(COMPLETE)
        } else if self.missing.is_some() {
            Some(DECLARE)
        } else {
            None
        };
        let arrows = if input.line_count() > 1 {
            Some(Binding { label: "line", ..CHOOSE })
        } else {
            (!choices.is_empty()).then_some(CHOOSE)
        };
        let mut keys: Vec<_> = [tab, Some(ACCEPT), arrows, Some(CANCEL)].into_iter().flatten().collect();
        if input.has_lines {
            keys.extend([NEW_LINE, OPEN_EDITOR]);
        }
        keys
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, workbench: &Workbench) {
        let theme = painter.theme;
        let field = workbench.form.field();
        // Text that is part of a choice's name is not yet an error.
        let error = if self.prompt.chosen().is_some() { None } else { self.prompt.error.as_ref() };
        let (lines, style) = match error {
            Some(error) => (self.explained(error, &theme), theme.bad),
            None => (self.help(field, &theme), theme.accent),
        };
        let title = format!("{} {}", about::field_title(field), about::range_of(&field.parameter));
        let dialog_box = DialogBox { title: title.trim(), lines, style, over: areas.field };
        self.prompt.draw_on(painter, areas.body, &dialog_box, error.and_then(|error| error.place.as_deref()));
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, workbench: &mut Workbench) {
        let Prompt { input, choices, cursor, error } = &mut self.prompt;
        let parameter = &workbench.form.field().parameter;
        let text = &input.text;
        let typed = if input.offered { String::new() } else { text.trim().to_lowercase() };
        let fitting = parameter.choices.iter().filter(|choice| choice.name.to_lowercase().contains(&typed));
        *choices = fitting.map(|own| Choice::new(&own.name, &own.help)).collect();
        choices.sort_by_key(|choice| !choice.name.to_lowercase().starts_with(&typed));
        if input.line_count() > 1 {
            choices.clear();
        }
        self.completion = if input.has_lines {
            Completion::new(input, &self.draft.resolved, &parameter.locals)
        } else {
            Completion::default()
        };
        let tried = self.draft.with_typed(&workbench.catalog, &self.key, parameter, text);
        let swept = tried.iter().flat_map(|tried| &tried.swept).find(|swept| swept.key == self.key);
        self.values = swept.map(|swept| swept.values.clone()).unwrap_or_default();
        *error = tried.err();
        // A part of a choice's name stands for that choice.
        let fallback = if error.is_some() { 0 } else { NO_CHOICE };
        cursor.at = choices.iter().position(|choice| choice.value == text.trim()).unwrap_or(fallback);
        // A name that can still be completed is not yet an error.
        if !self.completion.names.is_empty() {
            *error = None;
        }
        self.missing = match error {
            Some(error) if parameter.kind.is_formula() => {
                self.draft.missing_name(&workbench.catalog, &self.key, text, error)
            }
            _ => None,
        };
    }

    fn refresh(&mut self, workbench: &mut Workbench) {
        self.draft = workbench.experiment.clone();
        self.on_edit(workbench);
    }

    fn is_obsolete(&self, workbench: &Workbench) -> bool {
        workbench.form.field().key != self.key
    }

    fn step(&mut self, workbench: &mut Workbench, by: isize) {
        if self.prompt.input.line_count() > 1 {
            self.prompt.input.move_down(by);
            self.on_edit(workbench);
        } else {
            self.select_choice(self.prompt.place_after(by));
        }
    }

    fn select_choice(&mut self, at: usize) {
        if let Some(name) = self.prompt.select(at) {
            self.prompt.input = LineEditor::suggesting(&name).with_lines(self.prompt.input.has_lines);
            self.prompt.error = None;
            self.missing = None;
            self.completion = Completion::default();
            self.values.clear();
        }
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        let text = self.prompt.chosen().unwrap_or(self.prompt.text());
        workbench.experiment =
            self.draft.with_typed(&workbench.catalog, &self.key, &workbench.form.field().parameter, text)?;
        workbench.refresh_form();
        Ok(AfterAccept::Close)
    }
}
