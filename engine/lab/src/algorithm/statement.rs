//! A component whose code optlab cannot read, by what it declares: its statement, its settings and its formulas.

use optlab_base::Result;
use optlab_formula::latex::escape;
use optlab_formula::syntax::parse_method;
use optlab_host::{Field, SolverPart};

use super::names::is_condition;
use super::writer::{Source, Writer, listed};

pub(super) fn write<'a>(writer: &mut Writer<'a>, part: &'a SolverPart) -> Result<()> {
    let own = || part.fields.iter().filter(|field| field.applies && !field.from_host);
    let choices: Vec<_> = own()
        .filter(|field| field.formula().is_none() && !field.parameter.kind.is_number())
        .map(|field| escape(&format!("{} = {}", field.parameter.key, field.value)))
        .collect();
    let choices = if choices.is_empty() { String::new() } else { format!(", with {}", listed(&choices, "and")) };
    let statement = without_formulas(part).statement();
    let end = if statement.trim().is_empty() { "." } else { ":" };
    writer.text(&format!(
        r"Apply the {} \textsf{{{}}}{choices}{end}",
        part.declaration.kind,
        escape(&part.declaration.name)
    ));
    for line in statement.lines().flat_map(|line| line.split(",  ")).map(str::trim).filter(|line| !line.is_empty()) {
        write_line(writer, part, line)?;
    }

    for field in own() {
        if field.parameter.kind.is_number() {
            writer.glossary.constant(field);
        } else if field.formula().is_some() {
            let letter = writer.quantity(quantity_of(field));
            if field.parameter.is_condition {
                let conditions = writer.conditions(Source::Setting(part, field), true)?;
                writer.text(&format!(r"Its condition \textsf{{{}}} is", escape(&field.parameter.key)));
                writer.show_conditions(&conditions);
            } else {
                writer.assign(&letter, Source::Setting(part, field))?;
                writer.show_equations(&format!(r"Its setting \textsf{{{}}} is", escape(&field.parameter.key)), ".");
            }
        }
    }
    Ok(())
}

/// A saved solver's statement repeats its typed formulas, which are printed apart.
fn without_formulas(part: &SolverPart) -> SolverPart {
    let repeats = |line: &str| {
        let mut typed = part.fields.iter().filter(|field| field.typed_formula().is_some());
        typed.any(|field| line == format!("{0} = {{{0}}}", field.parameter.key))
    };
    let lines: Vec<_> = part.declaration.statement.lines().filter(|line| !repeats(line)).collect();
    let mut part = part.clone();
    part.declaration.statement = lines.join("\n");
    part
}

fn quantity_of(field: &Field) -> &str {
    match field.parameter.symbol.as_str() {
        _ if field.parameter.is_beta() => "beta",
        "" => &field.parameter.key,
        symbol => symbol,
    }
}

/// A line that reads as one equation or one condition is set as mathematics, and any other as text.
fn write_line<'a>(writer: &mut Writer<'a>, part: &'a SolverPart, line: &str) -> Result<()> {
    // In a formula, a # would start a comment, and hide the rest of the line.
    let statements = if line.contains('#') { Vec::new() } else { parse_method(line).unwrap_or_default() };
    let formula = match &statements[..] {
        [statement] if statement.name.is_some() => line.replacen('=', "==", 1),
        [statement] if is_condition(&statement.value) => line.to_owned(),
        _ => String::new(),
    };
    if parse_method(&formula).is_ok() {
        let math = writer.math(Source::Code(part, &formula))?;
        writer.display(&[math.latex], "");
        writer.show_equations("where", "");
    } else {
        writer.text(&format!(r"\par {}\par", escape(line)));
    }
    Ok(())
}
