//! A solver that is only text: another solver's name, and settings that become its defaults.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use optlab_base::{Error, Result, printable};
use optlab_host::{
    Declaration, Field, ParameterKind, SolverConfig, is_component_name, resolve, resolve_leniently, suited_to,
};
use optlab_input::{Spanned, TomlFile, format_number};
use optlab_sessions::{Owner, ProblemKind, SettingKey};
use serde::Deserialize;
use toml::{Table, Value};

use crate::file_kind::FileKind;
use crate::method_errors;

const FORMAT: u64 = 1;

type Given = [(SettingKey, String)];
/// The host's `resolve` or `resolve_leniently`.
pub type Resolve = fn(&Declaration, &[&Declaration], &Given) -> Result<SolverConfig>;

#[derive(Clone, Debug, Default)]
pub struct SavedSolver {
    pub name: String,
    /// The direction or whole solver that does the work.
    pub base: String,
    pub summary: String,
    pub source: String,
    /// The settings under their full keys, including `let.NAME`.
    pub given: Vec<(SettingKey, String)>,
    pub file: PathBuf,
    /// The text of a method of the gallery, whose `file` is only a name.
    pub embedded: Option<&'static str>,
    /// The text that it was read from, for errors to point into.
    pub written: Option<Arc<TomlFile>>,
}

#[derive(Deserialize)]
struct MethodFile {
    format: Option<Spanned<u64>>,
    name: Option<String>,
    solver: String,
    #[serde(default)]
    summary: String,
    #[serde(default)]
    source: String,
    set: Option<Spanned<Table>>,
    r#let: Option<Spanned<Table>>,
}

pub fn check_name(name: &str) -> Result<()> {
    if is_component_name(name)
        && FileKind::of(Path::new(name)) != FileKind::Toml
        && !FileKind::of(Path::new(name)).is_code()
    {
        return Ok(());
    }
    Err(Error::new(format!("\"{name}\" cannot be a name"))
        .fix("use letters, digits and -_+. and start with a letter or a digit, as in hybrid-2"))
}

/// Appends each value under its key. TOML reads `search.sigma = 1` as a table within a table.
fn flatten(prefix: &str, table: &Table, given: &mut Vec<(SettingKey, String)>) -> Result<()> {
    for (key, value) in table {
        let key = format!("{prefix}{key}");
        match value {
            Value::Table(inner) => flatten(&format!("{key}."), inner, given)?,
            Value::String(text) => given.push((key.into(), text.clone())),
            Value::Float(number) => given.push((key.into(), format_number(*number))),
            Value::Integer(_) | Value::Boolean(_) => given.push((key.into(), value.to_string())),
            Value::Array(_) | Value::Datetime(_) => {
                return Err(Error::new(format!("{key} must have one value"))
                    .fix("write a number, or text in quotes; lists are swept only in a study"));
            }
        }
    }
    Ok(())
}

impl SavedSolver {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(
            &TomlFile::read(path)?,
            &std::path::absolute(path).map_err(|error| Error::io("read", path, &error))?,
        )
    }

    pub fn from_gallery(name: &str, text: &'static str) -> Result<Self> {
        let path = format!("examples/gallery/{name}.toml");
        Ok(Self { embedded: Some(text), ..Self::parse(&TomlFile::new(&path, text), Path::new(&path))? })
    }

    fn parse(file: &TomlFile, path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }

        // A later format may have keys that this one would refuse with a less useful message.
        if let Some(Version { format }) = toml::from_str(file.text()).ok().filter(|v: &Version| v.format > FORMAT) {
            return Err(Error::new(format!("{} is in format {format}", path.display()))
                .cause(format!("this optlab reads saved solvers of format {FORMAT}"))
                .fix("upgrade optlab"));
        }
        let written: MethodFile = file.parse().map_err(|error| match error.unknown(optlab_base::Unknown::KEY) {
            Some(unknown) if unknown.nearest.is_none() => {
                error.fix("a setting goes under [set], and a name of your own under [let]")
            }
            _ => error,
        })?;
        if let Some(format) = written.format.filter(|format| *format.get_ref() != FORMAT) {
            return Err(file.error(format.span(), Error::new("unknown format").fix(format!("write format = {FORMAT}"))));
        }
        let mut given = Vec::new();
        for (prefix, table) in [(Owner::Let.key("").as_str(), &written.r#let), ("", &written.set)] {
            let Some(table) = table else { continue };
            flatten(prefix, table.get_ref(), &mut given).map_err(|error| file.error(table.span(), error))?;
        }
        let from_file = || path.file_stem().unwrap_or_default().to_string_lossy().replace(' ', "-");
        let saved = Self {
            name: written.name.unwrap_or_else(from_file),
            base: written.solver,
            summary: printable(&written.summary),
            source: printable(&written.source),
            given,
            file: path.into(),
            embedded: None,
            written: Some(Arc::new(file.clone())),
        };
        check_name(&saved.name).map_err(|error| saved.locate(error))?;
        Ok(saved)
    }

    /// The text of its file.
    pub fn text(&self) -> String {
        self.written.as_ref().map_or_else(|| self.to_toml(), |file| file.text().into())
    }

    pub fn to_toml(&self) -> String {
        let mut set = Table::new();
        let mut lets = Table::new();
        let mut root = Table::new();
        for (key, text) in &self.given {
            let number = text.parse().map(Value::Integer).or_else(|_| text.parse().map(Value::Float));
            let value = number.or_else(|_| text.parse().map(Value::Boolean)).unwrap_or_else(|_| text.as_str().into());
            match key.let_name() {
                Some(name) => lets.insert(name.into(), value),
                None => set.insert(key.to_string(), value),
            };
        }
        root.insert("format".into(), Value::Integer(FORMAT as i64));
        let texts =
            [("name", &self.name), ("solver", &self.base), ("summary", &self.summary), ("source", &self.source)];
        root.extend(
            texts
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
                .map(|(key, text)| (key.into(), text.as_str().into())),
        );
        root.extend(
            [("set", set), ("let", lets)]
                .into_iter()
                .filter(|(_, table)| !table.is_empty())
                .map(|(key, table)| (key.into(), table.into())),
        );
        root.to_string()
    }

    /// Says which file an error comes from, and if it can, which line.
    pub fn locate(&self, error: Error) -> Error {
        let placed = self.written.as_ref().and_then(|file| method_errors::locate(file, &error));
        placed.unwrap_or_else(|| error.within(self.file.display()))
    }

    /// Its own settings, with the kind of problem that they are written for. Keys such as `relax` are enough to show
    /// that this is equations.
    fn resolve_own(&self, base: &Declaration, rules: &[&Declaration]) -> Result<(ProblemKind, SolverConfig)> {
        let with_kind = |kind| Ok((kind, resolve(&suited_to(kind, base, rules), rules, &self.given)?));
        let has_key = |kind, key: &SettingKey| {
            let plain = resolve(&suited_to(kind, base, rules), rules, &[]);
            plain.is_ok_and(|plain| plain.fields().any(|field| field.matches(key)))
        };
        let is_for_equations = |(key, _): &(SettingKey, String)| {
            has_key(ProblemKind::Equations, key) && !has_key(ProblemKind::Unconstrained, key)
        };
        with_kind(ProblemKind::Unconstrained).or_else(|error: Error| {
            let own = self.given.iter().any(is_for_equations).then(|| with_kind(ProblemKind::Equations).ok());
            own.flatten().ok_or_else(|| self.locate(error))
        })
    }

    /// Its base's declaration, with its own name, summary and defaults.
    pub fn declaration(&self, base: &Declaration, rules: &[&Declaration]) -> Result<Declaration> {
        let (_, own) = self.resolve_own(base, rules)?;
        let mut declaration = Declaration { name: self.name.clone(), source: self.source.clone(), ..base.clone() };
        let fields = &own.solver.fields;
        for (parameter, field) in declaration.parameters.iter_mut().zip(fields) {
            parameter.default.clone_from(&field.value);
        }
        let settings = self.given.iter().map(|(key, value)| format!("{}={}", key.for_label(), printable(value)));
        declaration.summary = match self.summary.as_str() {
            "" => std::iter::once(base.name.clone()).chain(settings).collect::<Vec<_>>().join(" "),
            summary => summary.into(),
        };
        let typed =
            fields.iter().filter(|field| field.applies && field.formula().is_some() && field.choice().is_none());
        // A typed direction replaces the base's whole update.
        let keeps_update = typed.clone().all(|field| field.parameter.kind != ParameterKind::VectorFormula);
        let update = keeps_update.then(|| base.statement.clone());
        let lines = update.into_iter().chain(typed.map(|field| format!("{0} = {{{0}}}", field.parameter.key)));
        declaration.statement = lines.collect::<Vec<_>>().join("\n");
        Ok(declaration)
    }

    /// Resolves its own settings, overridden by `given`.
    pub fn resolve(
        &self,
        kind: ProblemKind,
        base: &Declaration,
        rules: &[&Declaration],
        given: &Given,
        with: Resolve,
    ) -> Result<SolverConfig> {
        let (own_kind, mut own) = self.resolve_own(base, rules)?;
        let is_moved = own_kind == ProblemKind::Unconstrained && kind != own_kind;
        let base = &suited_to(if is_moved { kind } else { own_kind }, base, rules);
        if is_moved {
            // If the file names no step rule it gets the default one for this kind, which may lack some of its keys.
            own = resolve_leniently(base, rules, &self.given).map_err(|error| self.locate(error))?;
        }
        let is_replaced = |rule: &&Field| {
            let chosen = given.iter().rfind(|(key, _)| rule.matches(key));
            rule.parameter.kind == ParameterKind::Rule
                && chosen.is_some_and(|(_, name)| !name.trim().eq_ignore_ascii_case(&rule.value))
        };
        // When the step rule is replaced, its constants are dropped. `initial`, `reference` and `rescale` suit any
        // rule, and stay.
        let replaced: Vec<_> = own.fields().filter(is_replaced).map(|rule| format!("{}.", rule.key)).collect();
        let is_kept = |field: &&Field| {
            (field.applies || field.inactive_value.is_some())
                && (field.from_host || replaced.iter().all(|rule| !field.key.as_str().starts_with(rule)))
        };
        let defaults: Vec<_> = own
            .fields()
            .filter(is_kept)
            .map(|field| (field.key.clone(), field.inactive_value.as_ref().unwrap_or(&field.value).clone()))
            .collect();

        let mut resolved = with(base, rules, &[&defaults, given].concat())?;
        resolved.ignored.retain(|ignored| given.iter().any(|(key, _)| key == ignored));
        if given.is_empty() {
            resolved.ignored.extend(own.ignored.iter().cloned());
        }
        for field in resolved.parts_mut().flat_map(|part| &mut part.fields) {
            if let Some((_, value)) = defaults.iter().find(|(key, _)| *key == field.key) {
                field.parameter.default.clone_from(value);
            }
        }
        Ok(resolved)
    }
}
