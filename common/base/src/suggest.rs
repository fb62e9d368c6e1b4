//! The nearest valid name to a misspelt one.

use crate::{Error, ErrorKind, Unknown};

/// The most choices that an error lists beside a suggestion. Without a suggestion it lists twice as many.
const MAX_LISTED: usize = 24;

/// How far a name is from what was typed. The fields are compared in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    edits: usize,
    tie_break: usize,
}

/// The candidate that is the fewest edits from `word`, in any letter case, if it is near enough to have been meant.
pub fn nearest<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let word: String = word.to_lowercase().chars().take(80).collect();
    let near = candidates.into_iter().filter_map(|name| Some((distance(&word, &name.as_ref().to_lowercase())?, name)));
    near.min_by_key(|(distance, _)| *distance).map(|(_, name)| name)
}

/// `None` if `name` is too far from `word` to be suggested.
fn distance(word: &str, name: &str) -> Option<Distance> {
    // An abbreviation counts as two edits at most, however much it leaves out.
    if word.len() > 2 && name.contains(word) {
        let edits = strsim::osa_distance(word, name);
        return Some(Distance { edits: edits.min(2), tie_break: edits });
    }
    let first_word = name.split(' ').next().unwrap_or(name);
    if is_near(word, name) || is_near(word, first_word) {
        Some(Distance { edits: strsim::osa_distance(word, name), tie_break: usize::MAX })
    } else {
        None
    }
}

/// Whether at most about a third of the letters differ.
fn is_near(word: &str, name: &str) -> bool {
    let word_len = word.chars().count();
    let name_len = name.chars().count();
    let max_edits = match word_len.max(name_len) {
        0 | 1 => 0,
        longer => (longer / 3).max(1),
    };
    // The lengths are compared first, because counting edits is slow for a long word such as a path.
    word_len.abs_diff(name_len) <= max_edits && strsim::osa_distance(word, name) <= max_edits
}

/// The error for a `word` that is not the name of any `noun`, such as `"solver"` or `"key"`.
pub fn unknown<S: AsRef<str>>(noun: &str, word: &str, candidates: impl IntoIterator<Item = S>) -> Error {
    let mut choices: Vec<String> = candidates.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let nearest = nearest(word, &choices).cloned();
    let error = Error::new(format!("unknown {noun} `{word}`"));
    let error = match &nearest {
        None if choices.is_empty() => error.cause(format!("there is no {noun} here")).fix("leave it out"),
        None if choices.len() > 2 * MAX_LISTED => {
            choices.clear();
            error.cause(format!("no {noun} has a name like it")).fix("check its spelling")
        }
        None => error.cause(format!("the choices are {}", choices.join(", "))).fix("use one of them"),
        Some(name) if choices.len() > MAX_LISTED => {
            choices.clear();
            error.fix(format!("did you mean `{name}`?"))
        }
        Some(name) => {
            error.cause(format!("the choices are {}", choices.join(", "))).fix(format!("did you mean `{name}`?"))
        }
    };
    error.kind(ErrorKind::Unknown(Box::new(Unknown { noun: noun.into(), word: word.into(), nearest, choices })))
}

#[test]
fn typos_and_short_forms_find_their_name() {
    let names = ["mu", "sigma", "gamma_bar", "curvature"];
    for (typed, meant) in [("sigam", "sigma"), ("SIGMA", "sigma"), ("curv", "curvature"), ("gammabar", "gamma_bar")] {
        assert_eq!(nearest(typed, names), Some(meant));
    }
}

#[test]
fn a_name_that_is_far_is_not_suggested() {
    for typed in ["erf", "q", "besselj", "gamma", "ceil", "expit", ""] {
        let error = unknown("function", typed, ["exp", "n", "sin", "cheb", "tanh"]);
        assert_eq!(error.unknown("function").unwrap().nearest, None, "{typed}");
        assert!(error.cause.unwrap().contains("exp, n, sin"));
    }
}
