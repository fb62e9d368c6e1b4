//! Matches the given keys with the declared ones, and fills in the rest.

use optlab_base::{Error, Result, RunInput, advice, unknown};
use optlab_formula::syntax::is_name;

use super::resolved::LET;
use super::value::checked_definition;
use super::{Field, Part, Resolved, checked_value, host_keys};
use crate::board::MAX_PARTS;
use crate::{Declaration, Kind, Parameter, ParameterKind};

type Given = [(String, String)];

/// Checks `given` against the solver and the step rule that it names, one of `rules`. Of a repeated key the last counts.
/// `let.NAME` declares a parameter for typed formulas.
pub fn resolve(solver: &Declaration, rules: &[&Declaration], given: &Given) -> Result<Resolved> {
    Resolver { rules, given, lenient: false }.resolve(solver)
}

/// Like [`resolve`], but a key that nothing declares is only listed as ignored:
/// for a form whose step rule has just changed, or a sweep over several.
pub fn resolve_leniently(solver: &Declaration, rules: &[&Declaration], given: &Given) -> Result<Resolved> {
    Resolver { rules, given, lenient: true }.resolve(solver)
}

/// A step rule by itself, with its defaults, for a listing.
pub fn resolve_rule(rule: &Declaration, rules: &[&Declaration]) -> Result<Part> {
    Resolver { rules, given: &[], lenient: false }.part("search", rule, &[])
}

struct Resolver<'a> {
    rules: &'a [&'a Declaration],
    given: &'a Given,
    lenient: bool,
}

/// A key without the differences that keyboards make: letter case, `-` for `_`, subscripts and look-alike Greek.
fn plain(key: &str) -> String {
    let letter = |c| match c {
        '₀'..='₉' => char::from(b'0' + (c as u32 - '₀' as u32) as u8),
        'µ' => 'μ',
        'ϕ' => 'φ',
        'ϵ' => 'ε',
        '-' => '_',
        other => other,
    };
    key.trim().to_lowercase().chars().map(letter).collect()
}

impl Field {
    fn new(prefix: &str, parameter: Parameter, from_host: bool) -> Self {
        let is_search = from_host && parameter.kind == ParameterKind::Rule;
        let key = if is_search { parameter.key.clone() } else { format!("{prefix}.{}", parameter.key) };
        Self { key, value: parameter.default.clone(), parameter, applies: true, from_host, idle_value: None }
    }

    /// Whether `typed` is its key or its symbol, bare or qualified.
    pub fn answers_to(&self, typed: &str) -> bool {
        let typed = plain(typed);
        let (prefix, word) =
            typed.rsplit_once('.').map_or((None, typed.as_str()), |(prefix, word)| (Some(prefix), word));
        let own_prefix = self.key.rsplit_once('.').map_or("direction", |(prefix, _)| prefix);
        let is_word = |own: &str| !own.is_empty() && (own == word || plain(own) == word);
        (is_word(&self.parameter.key) || is_word(&self.parameter.symbol))
            && prefix.is_none_or(|prefix| prefix == own_prefix)
    }

    fn waits_for_a_formula(&self) -> bool {
        self.from_host && self.parameter.kind == ParameterKind::Real
    }
}

impl Resolver<'_> {
    fn resolve(&self, solver: &Declaration) -> Result<Resolved> {
        let (parts, lets) = (self.parts(solver)?, self.lets()?);
        let mut resolved = Resolved { parts, lets, ignored: Vec::new(), series: Vec::new(), typed_vectors: 0 };
        let mut assigned = Vec::new();
        for (typed, text) in self.given {
            let Some(key) = self.find(&resolved, typed)? else {
                resolved.ignored.push(typed.clone());
                continue;
            };
            for part in &mut resolved.parts {
                let owner = part.title();
                if let Some(field) = part.fields.iter_mut().find(|field| field.key == key) {
                    field.value = checked_value(&field.parameter, text, &owner).map_err(|error| error.about(typed))?;
                }
            }
            if let Some(field) = resolved.lets.iter_mut().find(|field| field.key == key) {
                field.value = checked_definition(&mut field.parameter, text).map_err(|error| error.about(typed))?;
            }
            assigned.push((typed, key));
        }
        mark_what_applies(&mut resolved)?;
        let idle =
            assigned.iter().filter(|(_, key)| resolved.fields().any(|field| field.key == *key && !field.applies));
        resolved.ignored.extend(idle.map(|(typed, _)| (*typed).clone()).collect::<Vec<_>>());
        Ok(resolved)
    }

    /// The solver's part, then one for each step rule that a part names.
    fn parts(&self, solver: &Declaration) -> Result<Vec<Part>> {
        let prefix = match solver.kind {
            Kind::Direction => "direction",
            Kind::Solver => "solver",
            Kind::Problem => "problem",
            Kind::StepRule => {
                return Err(Error::new(format!("{} is a step rule, not a solver", solver.name)).fix(advice![
                    "run it with a direction, as in: descent ",
                    RunInput::setting("search").set_to(&solver.name)
                ]));
            }
        };
        let mut parts = vec![self.part(prefix, solver, &solver.defaults)?];
        let mut next = 0;
        while let Some(part) = parts.get(next) {
            let mut inner = Vec::new();
            for field in part.fields.iter().filter(|field| field.parameter.kind == ParameterKind::Rule) {
                let typed =
                    self.given.iter().rfind(|(key, _)| field.answers_to(key)).map_or(&field.value, |(_, text)| text);
                let name = checked_value(&field.parameter, typed, &part.title())?;
                // The constants that a component prefers are meant for the rule that it prefers.
                let defaults = if name == field.parameter.default { &part.declaration.defaults[..] } else { &[] };
                for rule in self.rules.iter().filter(|rule| rule.name == name).take(1) {
                    inner.push(self.part(&field.key, rule, defaults)?);
                }
            }
            parts.extend(inner);
            if parts.len() > MAX_PARTS {
                return Err(Error::new(format!("step rules are nested more than {} deep", MAX_PARTS - 1))
                    .fix("give the innermost one a rule that runs no other"));
            }
            next += 1;
        }
        Ok(parts)
    }

    fn part(&self, prefix: &str, declaration: &Declaration, defaults: &Given) -> Result<Part> {
        let mut added = Vec::new();
        match declaration.kind {
            Kind::Direction => {
                added.extend(host_keys::of_named_formulas());
                added.extend([host_keys::restart(), host_keys::search()]);
            }
            Kind::StepRule if prefix == "search" => added.extend(host_keys::of_searches()),
            _ => {}
        }
        added.retain(|host| {
            declaration.parameters.iter().all(|own| own.key != host.key || host.kind == ParameterKind::Rule)
        });
        let own = declaration.parameters.iter().map(|parameter| Field::new(prefix, parameter.clone(), false));
        let fields = own.chain(added.into_iter().map(|parameter| Field::new(prefix, parameter, true))).collect();
        let mut part = Part { prefix: prefix.into(), declaration: declaration.clone(), fields };
        let title = part.title();
        for field in &mut part.fields {
            if field.parameter.kind == ParameterKind::Rule {
                field.parameter.choices = host_keys::rule_choices(self.rules);
            }
            let is_foreign = field.from_host || declaration.kind == Kind::StepRule;
            if let Some((_, text)) = defaults.iter().rfind(|(key, _)| is_foreign && field.answers_to(key)) {
                // A default rule that is missing is no fault while the user names another.
                let is_rule = field.parameter.kind == ParameterKind::Rule;
                field.value = if is_rule { text.clone() } else { checked_value(&field.parameter, text, &title)? };
                field.parameter.default.clone_from(&field.value);
            }
        }
        Ok(part)
    }

    fn lets(&self) -> Result<Vec<Field>> {
        let mut lets = Vec::<Field>::new();
        for (key, text) in self.given {
            let Some(name) = key.strip_prefix(LET).and_then(|rest| rest.strip_prefix('.')) else { continue };
            if !is_name(name) {
                return Err(Error::new(format!("\"{name}\" cannot be the name of a parameter"))
                    .fix("use letters, digits and underscores, starting with a letter"));
            }
            if lets.iter().all(|field| field.key != *key) {
                let mut parameter = Parameter::new(ParameterKind::Real, name, "1", "a parameter of your formulas");
                parameter.default = checked_definition(&mut parameter, text).map_err(|error| error.about(key))?;
                lets.push(Field::new(LET, parameter, false));
            }
        }
        Ok(lets)
    }

    /// The qualified key that `typed` stands for.
    fn find(&self, resolved: &Resolved, typed: &str) -> Result<Option<String>> {
        let exact = |field: &&Field| field.key == typed || (field.parameter.key == typed && field.key.starts_with(LET));
        if let Some(field) = resolved.fields().find(exact) {
            return Ok(Some(field.key.clone()));
        }
        let mut found: Vec<_> = resolved.fields().filter(|field| field.answers_to(typed)).collect();
        if found.iter().any(|field| !field.waits_for_a_formula()) {
            found.retain(|field| !field.waits_for_a_formula());
        }
        match found[..] {
            [field] => Ok(Some(field.key.clone())),
            [] if self.lenient => Ok(None),
            [] => Err(self.unknown_key(resolved, typed)),
            _ => {
                let keys: Vec<_> = found.iter().map(|field| field.key.as_str()).collect();
                Err(Error::new(format!("the key {typed} is ambiguous"))
                    .cause("more than one part of the solver declares it")
                    .fix(format!("write {}", keys.join(" or "))))
            }
        }
    }

    fn unknown_key(&self, resolved: &Resolved, typed: &str) -> Error {
        let qualified = typed.contains('.');
        let keys: Vec<_> =
            resolved.fields().map(|field| if qualified { &field.key } else { &field.parameter.key }).collect();
        let names: Vec<_> = resolved.parts.iter().map(|part| part.declaration.name.as_str()).collect();
        let list = keys.iter().map(|key| key.as_str()).collect::<Vec<_>>().join(", ");
        let error = unknown("key", typed, &keys).cause(format!(
            "{} takes {}",
            names.join(" with "),
            if list.is_empty() { "no keys" } else { &list }
        ));
        let word = plain(typed.rsplit('.').next().unwrap_or(typed));
        if word == "beta" && resolved.parts[0].fields.iter().any(|field| field.parameter.key == "formula") {
            return error.fix("the direction's β is the key formula; beta is the factor of a backtracking step rule, such as search=armijo");
        }
        let declares = |rule: &&&Declaration| {
            rule.parameters.iter().any(|parameter| parameter.key == word || parameter.symbol == word)
        };
        match self.rules.iter().find(declares).filter(|_| resolved.parts.len() > 1 && !qualified) {
            Some(rule) => error.fix(advice![
                format!("{typed} belongs to another step rule: add "),
                RunInput::setting("search").set_to(&rule.name)
            ]),
            None => error,
        }
    }
}

/// A field applies if its condition holds, or if a formula reads it. Compiling the formulas also checks them.
fn mark_what_applies(resolved: &mut Resolved) -> Result<()> {
    for part in &mut resolved.parts {
        for at in 0..part.fields.len() {
            let field = &part.fields[at];
            let holds = field.parameter.condition().is_none_or(|(key, equal, mut values)| {
                let other = part.fields[..at].iter().find(|other| other.parameter.key == key);
                other.is_some_and(|other| other.applies && values.any(|value| value == other.value) == equal)
            });
            part.fields[at].applies = holds && !field.waits_for_a_formula();
        }
    }
    let read = resolved.check_formulas()?;
    for field in resolved.parts.iter_mut().flat_map(|part| &mut part.fields) {
        field.applies |= read.contains(&field.key) || field.parameter.kind == ParameterKind::Rule;
        if !field.applies {
            let given = std::mem::replace(&mut field.value, field.parameter.default.clone());
            field.idle_value = Some(given).filter(|given| *given != field.value);
        }
    }
    let unread = resolved.lets.iter().filter(|field| field.is_definition() && !read.contains(&field.key));
    resolved.ignored.extend(unread.map(|field| field.key.clone()));
    Ok(())
}
