//! What the text of an `.m` file says: its function line, and comments such as `% kind: direction`.

use std::path::Path;

use optlab_base::{Error, Result};
use optlab_host::Kind;

use super::call::{Call, is_identifier, split_outside_brackets, unquoted};

pub(super) struct MFile {
    /// The name of its function, which is that of the file.
    pub name: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    text: String,
}

/// One item of `% parameters: mu = 2, damped = true, rule = {'a', 'b'}`.
#[derive(Debug, PartialEq)]
pub(super) struct Parameter {
    pub key: String,
    pub default: DefaultValue,
}

#[derive(Debug, PartialEq)]
pub(super) enum DefaultValue {
    Real(f64),
    Flag(bool),
    /// The first is the default.
    Choice(Vec<String>),
}

/// The word for a kind in `% kind:` and in the adapters' messages.
pub(super) fn kind_word(kind: Kind) -> &'static str {
    match kind {
        Kind::Problem => "problem",
        Kind::Direction => "direction",
        Kind::StepRule => "step",
        Kind::Solver => "solver",
    }
}

pub(super) fn kind_named(word: &str) -> Option<Kind> {
    [Kind::Problem, Kind::Direction, Kind::StepRule, Kind::Solver].into_iter().find(|&kind| kind_word(kind) == word)
}

fn without_remark(text: &str) -> &str {
    text.split(['%', '#']).next().unwrap_or(text).trim()
}

/// The first statement, with its continuation lines.
fn first_statement(text: &str) -> String {
    let mut statement = String::new();
    let mut comment_depth = 0;
    for line in text.lines().map(str::trim) {
        match line {
            "%{" | "#{" => comment_depth += 1,
            "%}" | "#}" if comment_depth > 0 => comment_depth -= 1,
            _ if comment_depth > 0 || without_remark(line).is_empty() => {}
            _ => match without_remark(line).split_once("...") {
                Some((part, _)) => statement += &format!("{part} "),
                None => return statement + without_remark(line),
            },
        }
    }
    statement
}

impl MFile {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let refusal = || Error::new(format!("cannot load the script {}", path.display()));
        if !is_identifier(&name) {
            return Err(refusal()
                .cause("the name of a function file must be a letter followed by letters, digits and underscores")
                .fix("rename the file"));
        }
        Self::parse(&name, optlab_input::read_text(path)?).ok_or_else(|| {
            refusal().cause("it does not start with a function that has an input").fix(format!(
                "it must be function [f, g] = {name}(x), d = {name}(at), a = {name}(line) or x = {name}(fun, x0, report)"
            ))
        })
    }

    fn parse(name: &str, text: String) -> Option<Self> {
        let statement = first_statement(&text);
        let (head, rest) = statement.strip_prefix("function")?.split_once('(')?;
        let outputs = head.split_once('=').map_or("", |(outputs, _)| outputs).split(['[', ']', ',', ' ', '\t']);
        // In Octave an input may have a default value.
        let input = |input: &str| input.split('=').next().unwrap_or(input).trim().to_owned();
        let inputs: Vec<_> = split_outside_brackets(rest.split_once(')')?.0, &[',']).into_iter().map(input).collect();
        let outputs = outputs.filter(|word| !word.is_empty()).map(String::from).collect();
        (!inputs.is_empty()).then(|| Self { name: name.into(), inputs, outputs, text })
    }

    /// What follows `% key:` in each line that starts so. Such a line may also be prose that is not meant for optlab.
    pub fn lines<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a str> {
        self.text.lines().filter_map(move |line| {
            let comment = line.trim_start().strip_prefix(['%', '#'])?.trim_start();
            Some(without_remark(comment.strip_prefix(key)?.strip_prefix(':')?)).filter(|value| !value.is_empty())
        })
    }

    pub fn stated_kind(&self) -> Option<Kind> {
        self.lines("kind").find_map(kind_named)
    }

    pub fn stated_call(&self) -> Option<Result<Call>> {
        self.lines("call").next().map(Call::parse)
    }

    /// Its kind where no command says which it is, as in a folder of plugins.
    pub fn kind_by_signature(&self) -> Kind {
        match &self.inputs[..] {
            _ if matches!(self.stated_call(), Some(Ok(_))) => Kind::Problem,
            [line] if line == "line" => Kind::StepRule,
            [at] if at == "at" || self.reads_field(at, "g") => Kind::Direction,
            [_, _, report, ..] if report == "report" => Kind::Solver,
            [_, _, last] if last != "varargin" && self.outputs.len() == 1 => Kind::Solver,
            _ => Kind::Problem,
        }
    }

    fn reads_field(&self, variable: &str, field: &str) -> bool {
        let wanted = format!("{variable}.{field}");
        let is_separator = |c: char| !c.is_alphanumeric() && !"_.".contains(c);
        let mut words = self.text.lines().flat_map(|line| without_remark(line).split(is_separator));
        words.any(|word| word.trim_end_matches('.') == wanted)
    }

    /// Whether it is more than a helper of the scripts in its folder.
    pub fn looks_like_a_component(&self) -> bool {
        let has_gradient = matches!(&self.outputs[..], [f, g, ..] if f == "f" && g.starts_with('g'));
        let has_our_inputs = matches!(&self.inputs[..], [only] if only == "at" || only == "line")
            || self.inputs[1..].iter().any(|input| input == "report");
        has_gradient || has_our_inputs || self.stated_kind().is_some() || matches!(self.stated_call(), Some(Ok(_)))
    }

    /// The items of its lines `% parameters:`, or why a line cannot be read. Prose, which has no `=`, is passed over.
    pub fn parameters(&self) -> Result<Vec<Parameter>, String> {
        let lines = self.lines("parameters").filter(|line| line.contains('='));
        let items = lines.flat_map(|line| split_outside_brackets(line, &[',', ';']));
        let read = |item| {
            Parameter::parse(item).ok_or(format!("`{item}` is not like mu = 2, on = true or rule = {{'a', 'b'}}"))
        };
        items.map(read).collect()
    }

    /// Its line `% defaults:`, if that is a list of KEY=VALUE.
    pub fn defaults(&self) -> &str {
        self.lines("defaults").find(|line| line.split_whitespace().all(|word| word.contains('='))).unwrap_or_default()
    }
}

impl Parameter {
    fn parse(item: &str) -> Option<Self> {
        let (key, value) = item.split_once('=')?;
        let (key, value) = (key.trim(), value.trim());
        let default = if let Ok(flag) = value.parse() {
            DefaultValue::Flag(flag)
        } else if value.starts_with(['{', '\'', '"']) {
            let words = value.split(['{', '}', ',', ' ']).filter(|word| !word.is_empty());
            let words: Vec<_> = words.map(|word| unquoted(word).map(String::from)).collect::<Option<_>>()?;
            DefaultValue::Choice(Some(words).filter(|words| !words.is_empty())?)
        } else {
            // A formula gives fractions such as 1/3.
            let formula = || Some(optlab_problems::start_from(value, &[0.0]).ok()?[0]);
            DefaultValue::Real(value.parse().ok().or_else(formula).filter(|value: &f64| value.is_finite())?)
        };
        is_identifier(key).then(|| Self { key: key.into(), default })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> MFile {
        MFile::parse("own", text.into()).unwrap()
    }

    #[test]
    fn the_function_line_is_found_behind_comments_and_across_lines() {
        let read =
            file("% About.\n%{\nfunction d = old(at)\n%}\n\nfunction [f, ... value\n g]=own(x, ...\n c = 2) % (a)\n");
        assert_eq!((read.outputs, read.inputs), (vec!["f".into(), "g".into()], vec!["x".into(), "c".into()]));
        assert!(file("function own(fun, x0, report)").outputs.is_empty());
        assert!(MFile::parse("own", "x = f(1);\nfunction y = f(x)".into()).is_none());
    }

    #[test]
    fn parameters_are_numbers_flags_and_choices_and_prose_is_none() {
        let read = file("function d = own(at)\n% parameters: mu = 1/4, on = true; rule = {'a', \"b\"} % a remark");
        let defaults: Vec<_> = read.parameters().unwrap().into_iter().map(|parameter| parameter.default).collect();
        assert_eq!(
            defaults,
            [DefaultValue::Real(0.25), DefaultValue::Flag(true), DefaultValue::Choice(vec!["a".into(), "b".into()])]
        );
        assert_eq!(file("function f = own(x)\n% parameters: x is the point").parameters(), Ok(Vec::new()));
        assert!(file("function f = own(x)\n% parameters: x = the point").parameters().is_err());
    }
}
