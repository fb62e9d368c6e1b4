//! New values for a problem's parameters.

use std::sync::Arc;

use optlab_base::{Error, Result, RunInput, advice, unknown};
use optlab_input::{format_number, parse_number, parse_vector};

use super::names::{List, Symbol, Symbols};
use super::text::Formula;
use crate::Param;

fn find_param<'a>(params: &'a [Param], key: &str) -> Result<&'a Param> {
    let alike: Vec<&Param> = params.iter().filter(|param| param.name.eq_ignore_ascii_case(key)).collect();
    match (alike.iter().find(|param| param.name == key), &alike[..]) {
        (Some(param), _) | (None, [param]) => Ok(param),
        _ if key.eq_ignore_ascii_case("n") => {
            Err(Error::new("n is not a parameter").fix(advice!["set the size with ", RunInput::Size]).about(key))
        }
        _ => Err(unknown("parameter", key, params.iter().map(|param| &param.name))),
    }
}

impl Symbols {
    /// Gives `params` the new `values`, as (name, text), and returns the names of those that changed.
    pub(super) fn set<'p>(&mut self, params: &'p [Param], values: &[(String, String)]) -> Result<Vec<&'p str>> {
        let mut changed = Vec::new();
        for (key, text) in values {
            let param = find_param(params, key.trim())?;
            self.0.insert(param.name.clone(), self.overriding(param, text).map_err(|error| error.about(key))?);
            let same_number = parse_number(text).is_ok_and(|new| parse_number(&param.default) == Ok(new));
            if !same_number && text.trim() != param.default {
                changed.push(param.name.as_str());
            }
        }
        Ok(changed)
    }

    /// The symbol for `param` when it is set to `text`.
    fn overriding(&self, param: &Param, text: &str) -> Result<Symbol> {
        let option = format!("--param {}", param.name);
        let Some(Symbol::List(old)) = self.0.get(&param.name) else {
            let as_number = |error| Formula::typed(&option, &format_number(parse_number(text).or(Err(error))?));
            let formula = Formula::typed(&option, text).or_else(as_number)?;
            self.check(&formula, &[])?;
            return Ok(Symbol::Formula(Vec::new(), Arc::new(formula)));
        };
        // A table keeps the length of its rows.
        let values = parse_vector(&option, text)?;
        let mut shape = old.shape.clone();
        let row: usize = shape[1..].iter().product();
        if !values.len().is_multiple_of(row) {
            let what = format!("{} numbers do not fill the rows of `{}`", values.len(), param.name);
            return Err(Error::new(what).fix(format!("give {row} for each row")));
        }
        shape[0] = values.len() / row;
        Ok(Symbol::List(List { shape, values: values.into() }))
    }
}
