//! Descriptions of a field, a solver, a problem and a run, for the panes and the page of details.

use optlab_host::{Parameter, ParameterKind, Range};
use optlab_input::format_number;
use optlab_lab::catalog::CatalogEntry;
use optlab_lab::reimplementations::Reimplementation;
use optlab_notebook::{facts, time};
use optlab_sessions::{Body, Outcome, ProblemKind};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::painter::{Painter, below, paragraphs};
use crate::panes::runs::RunEntry;
use crate::panes::settings::FormRow;
use crate::panes::status::ending;
use crate::state::Pane;
use crate::text::{grouped, on_one_line, on_screen, shown_path};
use crate::theme::Theme;
use crate::workbench::Workbench;

type Lines = Vec<Line<'static>>;

/// The symbols of the host that a method's formula may use. A subscript 1 means the previous iteration.
const SYMBOLS: [(&str, &str); 9] = [
    ("g", "the gradient"),
    ("d", "the direction"),
    ("g₁", "the previous g"),
    ("d₁", "the previous d"),
    ("d₂", "the d before d₁"),
    ("s", "the last step"),
    ("y", "g − g₁"),
    ("α", "the step length"),
    ("f", "the objective"),
];

/// Defines g and f, which the charts show, and the other symbols that a formula uses.
fn definitions(statement: &str, kind: ProblemKind, theme: &Theme) -> Line<'static> {
    let is_used = |symbol: &str| {
        statement.match_indices(symbol).any(|(at, _)| {
            !statement[..at].ends_with(|c: char| c.is_ascii_alphabetic())
                && !statement[at + symbol.len()..].starts_with(|c: char| c.is_ascii_alphabetic())
        })
    };
    let used = SYMBOLS.into_iter().filter(|(symbol, _)| ["f", "g"].contains(symbol) || is_used(symbol));
    let meaning = |symbol, usual| match (kind, symbol) {
        (ProblemKind::Bounded, "g") => "the gradient in the free variables",
        (ProblemKind::Equations, "g") => "the residual F",
        (ProblemKind::Equations, "f") => kind.notation().value,
        _ => usual,
    };
    let definitions: Vec<_> = used.map(|(symbol, usual)| format!("{symbol}: {}", meaning(symbol, usual))).collect();
    Line::styled(definitions.join("; ") + ". Other letters are settings, or defined above.", theme.muted)
}

/// Names the file that a component comes from.
fn file_note(entry: &CatalogEntry) -> String {
    format!("from {}", entry.file().file_name().unwrap_or_default().to_string_lossy())
}

/// The same, and whether that file is built in.
pub fn origin(entry: &CatalogEntry) -> String {
    if entry.is_bundled() { file_note(entry) + ", built in" } else { file_note(entry) }
}

/// Describes the selected solver, problem or setting.
pub fn draw_selection(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    // The first screen already describes the solver and the problem.
    if workbench.runs.is_empty()
        && workbench.focus.is_list()
        && !workbench.view.is_narrow()
        && workbench.view.maximised.is_none()
    {
        return painter.line(below(area, 1), painter.theme.key("Tab", "goes to the next pane"));
    }
    let theme = painter.theme;
    let experiment = &workbench.experiment;
    let row = workbench.form.field();
    let (title, note, lines) = match workbench.focus {
        Pane::Solvers => (
            experiment.solver().into(),
            workbench.catalog.get(experiment.solver()).map(file_note).unwrap_or_default(),
            solver_in_brief(workbench, &theme),
        ),
        Pane::Problems => (experiment.problem.id.clone(), String::new(), problem(workbench, &theme, false)),
        _ => (field_title(row), range_of(&row.parameter), field(row, &theme)),
    };
    let inside = painter.heading(area, title, Span::styled(note, theme.muted), false);
    painter.paragraph(inside, &lines);
}

fn indented(text: &str) -> impl Iterator<Item = Line<'static>> {
    text.lines().map(|line| Line::from(format!("  {line}")))
}

pub fn field_title(row: &FormRow) -> String {
    format!("{} {}", row.parameter.symbol, row.parameter.key).trim().into()
}

/// The values that a parameter accepts.
pub fn range_of(parameter: &Parameter) -> String {
    match parameter.kind {
        ParameterKind::Real | ParameterKind::Integer if parameter.range != Range::FINITE => {
            format!("in {}", parameter.range.to_string().replace("inf", "∞"))
        }
        kind if kind.is_formula() => "(takes a formula)".into(),
        _ => String::new(),
    }
}

/// The most useful lines come first, since a small screen shows only the start.
pub fn field(row: &FormRow, theme: &Theme) -> Lines {
    let mut lines = row.choice().map(|choice| paragraphs(&choice.help, theme.strong)).unwrap_or_default();
    if let Some(list) = &row.list {
        lines = paragraphs(&format!("r runs each of {list}"), theme.strong);
    } else if row.choice().is_none() && row.parameter.kind.is_formula() {
        lines.extend(paragraphs(&row.value, theme.strong));
    }
    lines.extend(paragraphs(&row.parameter.help, Style::new()));
    lines.extend(paragraphs(&row.statement, theme.formula));
    if row.is_changed() {
        lines.push(Line::styled(format!("the default is {}", on_one_line(&row.parameter.default)), theme.muted));
    }
    lines
}

/// The solver's summary and formula, without its step rule.
pub fn solver_in_brief(workbench: &Workbench, theme: &Theme) -> Lines {
    let part = &workbench.experiment.resolved.solver;
    let mut lines = paragraphs(&part.declaration.summary, Style::new());
    lines.extend(indented(&part.statement()).map(|line| line.style(theme.formula)));
    lines.push(definitions(&part.statement(), workbench.experiment.problem.kind(), theme));
    lines
}

pub fn solver(workbench: &Workbench, theme: &Theme) -> Lines {
    let mut lines = Lines::new();
    for (at, part) in workbench.experiment.resolved.parts().enumerate() {
        let declaration = &part.declaration;
        if at > 0 {
            lines.push(Line::default());
            lines.push(
                vec![
                    Span::styled("with the step rule ", theme.muted),
                    Span::styled(declaration.name.clone(), theme.strong),
                ]
                .into(),
            );
        }
        lines.extend(paragraphs(&declaration.summary, Style::new()));
        lines.extend(indented(&part.statement()).map(|line| line.style(theme.formula)));
        lines.extend(paragraphs(&declaration.source, theme.muted));
        if let Some(variant) = Reimplementation::named(&declaration.name) {
            lines.push(Line::styled(format!("Departures: {}.", variant.departures()), theme.muted));
        }
        lines.extend(workbench.catalog.get(&declaration.name).map(|entry| {
            let origin = if entry.is_bundled() { origin(entry) } else { shown_path(entry.file()) };
            Line::styled(origin, theme.muted)
        }));
    }
    let statements: Vec<_> = workbench.experiment.resolved.parts().map(|part| part.statement()).collect();
    lines.extend([Line::default(), definitions(&statements.join("\n"), workbench.experiment.problem.kind(), theme)]);
    lines
}

pub fn problem(workbench: &Workbench, theme: &Theme, with_sources: bool) -> Lines {
    let experiment = &workbench.experiment;
    let mut lines = Lines::new();
    if let Some(definition) = experiment.definition() {
        lines.extend(definition.title.iter().flat_map(|title| paragraphs(title, Style::new())));
        lines.extend(indented(&definition.formula).take(200).map(|line| line.style(theme.formula)));
        let sizes =
            if definition.sizes.is_scalable() { format!("; it takes {}", definition.sizes) } else { String::new() };
        lines.extend(experiment.problem.n.map(|n| Line::from(format!("n = {}{sizes}", grouped(n as u64)))));
        if with_sources {
            lines.extend(
                [&definition.note, &definition.credit]
                    .into_iter()
                    .flatten()
                    .flat_map(|text| paragraphs(text, theme.muted)),
            );
        }
    }
    if let Body::Plugin(id) = &experiment.problem.body
        && let Some(entry) = workbench.catalog.get(&id.name)
    {
        lines.extend(paragraphs(&entry.declaration.summary, Style::new()));
        lines.extend(indented(&entry.declaration.statement).map(|line| line.style(theme.formula)));
        lines.push(Line::styled(shown_path(entry.file()), theme.muted));
    }
    lines.extend(experiment.named.file.as_ref().map(|file| Line::styled(shown_path(file), theme.muted)));
    lines
}

/// The diagnosis and the cautions of a run.
pub fn message(outcome: &Outcome, theme: &Theme) -> Lines {
    let mut lines = outcome
        .diagnosis
        .iter()
        .flat_map(|diagnosis| paragraphs(&diagnosis.lines(on_screen).join("\n"), Style::new()))
        .collect::<Lines>();
    for line in lines.iter_mut().take(1) {
        line.style = ending(outcome, theme).style;
    }
    lines.extend(
        outcome
            .cautions
            .iter()
            .flat_map(|caution| paragraphs(&format!("caution: {}", caution.spell(on_screen)), theme.warning)),
    );
    lines
}

/// The bounds that the method declares. Those that held are listed only with `includes_held`.
pub fn declared_bounds<'a>(
    outcome: &'a Outcome,
    theme: &'a Theme,
    includes_held: bool,
) -> impl Iterator<Item = Line<'static>> {
    let told = outcome.guarantees.iter().filter(move |bound| includes_held || bound.first_violation.is_some());
    told.map(|bound| {
        Line::styled(
            format!("declared bound: {bound}"),
            if bound.first_violation.is_some() { theme.bad } else { theme.muted },
        )
    })
}

pub fn run(entry: &RunEntry, theme: &Theme) -> Lines {
    let (identity, notation) = (entry.identity(), entry.notation());
    let fact =
        |name: &str, value: String| Line::from(vec![Span::styled(format!("{name:<22} "), theme.muted), value.into()]);
    let mut lines = Lines::new();
    if let Some(outcome) = entry.outcome() {
        lines.push(ending(outcome, theme).into());
        lines.extend(message(outcome, theme));
        lines.extend(declared_bounds(outcome, theme, true));
        lines.extend(paragraphs(&entry.mark.note, theme.formula));
        lines.extend(entry.remarks.iter().flat_map(|remark| paragraphs(remark, theme.warning)));
        lines.extend([
            Line::default(),
            fact("iterations", facts::iterations(outcome, notation)),
            fact("evaluations", notation.evaluations(outcome.f_evals, outcome.g_evals)),
            fact(notation.value, format_number(outcome.f)),
            fact(notation.norm, format_number(outcome.gnorm)),
            fact(&notation.norm_inf(), format_number(outcome.gnorm_inf)),
            fact("time", facts::time(identity, outcome)),
            Line::default(),
        ]);
    }
    lines.push(fact("problem", format!("{}, n = {}, from {}", identity.problem.id, entry.n(), identity.problem.start)));
    lines.extend(identity.problem.params.iter().map(|(name, value)| fact(name, value.clone())));
    lines.extend([fact("stop", identity.stop.to_string()), fact("solver", identity.solver.clone())]);
    lines.extend(
        entry.lineage().versions.iter().map(|it| fact("version", format!("{it}, saved {}", time::moment(it.edited)))),
    );
    lines.extend(identity.settings.iter().map(|(key, value)| fact(key.as_str(), value.clone())));
    lines
        .extend(identity.components.iter().map(|id| fact("build", format!("{} {} #{}", id.name, id.version, id.hash))));
    lines
}
