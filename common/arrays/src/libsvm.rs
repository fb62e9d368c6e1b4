//! The LIBSVM and SVMlight format: each line has a label, and then `index:value` for each nonzero entry.

use optlab_base::{Error, Result};
use optlab_input::parse_number;

use crate::array::point_at;
use crate::{Array, Contents};

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(|line| line.split('#').next().unwrap_or(line).trim()).filter(|line| !line.is_empty())
}

/// Decides from the first line that has more than a label.
pub(crate) fn is_format(text: &str) -> bool {
    let is_pair = |word: &str| {
        word.split_once(':')
            .is_some_and(|(index, value)| (index == "qid" || index.parse::<u64>().is_ok()) && !value.contains(':'))
    };
    lines(text).take(1000).find_map(|line| line.split_whitespace().nth(1)).is_some_and(is_pair)
}

pub(crate) fn read(text: &str, file: &str) -> Result<Contents> {
    let mut labels = Vec::new();
    let mut entries = Vec::new();
    let refuse = |word: &str, what: &str, fix: &str| point_at(Error::new(what).fix(fix), file, text, word);
    let number = |word: &str| match word.parse() {
        // A multi-label row separates its labels with commas.
        Err(_) if word.contains([',', ':']) => {
            Err(refuse(word, "this is not one number", "write one label, and decimals with a point"))
        }
        parsed => parsed.or_else(|_| parse_number(word)).map_err(|error| point_at(error, file, text, word)),
    };
    for line in lines(text) {
        let mut words = line.split_whitespace();
        let row = labels.len() as u32;
        let first = entries.len();
        labels.push(number(words.next().unwrap_or(line))?);
        for word in words.filter(|word| !word.starts_with("qid:")) {
            let pair = word.split_once(':').and_then(|(index, value)| Some((index.parse::<u32>().ok()?, value)));
            let (index, value) =
                pair.ok_or_else(|| refuse(word, "this is not an entry", "write index:value, as in 3:0.5"))?;
            entries.push((row, index, number(value)?));
        }
        let own = &mut entries[first..];
        own.sort_by_key(|entry| entry.1);
        if own.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            return Err(refuse(line, "this line has an index twice", "keep one of them"));
        }
    }
    let is_from_zero = entries.iter().any(|entry| entry.1 == 0);
    if !is_from_zero {
        for (_, column, _) in &mut entries {
            *column -= 1;
        }
    }
    let cols = entries.iter().map(|entry| entry.1 as usize + 1).max().unwrap_or(0);
    let warning = || format!("{file} has the index 0, so its indices count from 0: index 0 is column 1");
    Ok(Contents {
        array: Array::sparse(labels.len(), cols, entries)?,
        labels: Some(Array::dense(labels.len(), 1, labels)),
        warnings: Vec::from_iter(is_from_zero.then(warning)),
        colour: None,
    })
}
