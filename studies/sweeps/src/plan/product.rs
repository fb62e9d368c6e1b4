//! Every combination of some settings' values.

use optlab_base::{Error, Result};
use optlab_input::format_number;

use crate::{Setting, SpannedText, Study, Values};

/// The digits of a range's steps.
const DIGITS: usize = 6;

/// How many combinations there are, as a float, since an integer could overflow.
pub fn size(settings: &[Setting]) -> f64 {
    let count = |setting: &Setting| match &setting.values {
        Values::One(_) => 1.0,
        Values::List(values) => values.len() as f64,
        Values::Range(range) => range.steps.unwrap_or(1) as f64,
    };
    settings.iter().map(count).product()
}

/// A value for each setting, with the last changing fastest. Check the [`size`] first.
pub fn combinations(study: &Study, settings: &[Setting]) -> Result<impl Iterator<Item = Vec<SpannedText>> + use<>> {
    let axes = settings.iter().map(|setting| values(study, setting)).collect::<Result<Vec<_>>>()?;
    Ok((0..axes.iter().map(Vec::len).product()).map(move |mut number: usize| {
        let mut pick = |axis: &Vec<SpannedText>| {
            let value = axis[number % axis.len()].clone();
            number /= axis.len();
            value
        };
        let mut values: Vec<_> = axes.iter().rev().map(&mut pick).collect();
        values.reverse();
        values
    }))
}

pub fn values(study: &Study, Setting { key, values }: &Setting) -> Result<Vec<SpannedText>> {
    match values {
        Values::One(value) => Ok(vec![value.clone()]),
        Values::List(values) => Ok(values.clone()),
        Values::Range(range) => {
            let steps = range.steps.ok_or_else(|| {
                let error = Error::new(format!("the range of {} has no steps", &**key));
                study.locate_error(key, error.fix("add steps = 5 to sweep five values, or search it with optlab tune"))
            })?;
            let at = |step| range.at(step as f64 / (steps.max(2) - 1) as f64, DIGITS);
            Ok((0..steps).map(|step| key.with_text(format_number(at(step)))).collect())
        }
    }
}
