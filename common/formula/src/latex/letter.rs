//! How a name is written: `sigma1` as σ₁, `nu_bar` as ν̄, and `age` as an upright word.

use super::math::{Math, Precedence};
use super::symbols::{ACCENTS, command_for, greek_named, subscripts_as_digits};
use super::text::escape;

/// A letter or a word, with its accents and scripts.
#[derive(Clone, Debug, PartialEq)]
pub struct Letter {
    stem: String,
    /// The digits that end the name.
    number: String,
    /// The words after an underscore.
    labels: Vec<String>,
    superscripts: Vec<String>,
}

impl Letter {
    pub fn of(name: &str) -> Self {
        let name = subscripts_as_digits(name);
        let mut parts = name.split('_').filter(|part| !part.is_empty());
        let head = parts.next().unwrap_or("u");
        let letters = head.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = head[letters.len()..].to_owned();
        let mut letter = Self { stem: stem(letters), number, labels: Vec::new(), superscripts: Vec::new() };
        for part in parts {
            match part {
                "bar" | "hat" | "tilde" => letter = letter.with_accent(part),
                "plus" => letter.superscripts.push("+".into()),
                "star" => letter.superscripts.push("*".into()),
                _ => letter.labels.push(word(part)),
            }
        }
        letter
    }

    /// `accent` is the name of a command, such as `hat`.
    pub fn with_accent(self, accent: &str) -> Self {
        Self { stem: format!(r"\{accent}{{{}}}", self.stem), ..self }
    }

    pub fn with_superscript(mut self, latex: &str) -> Self {
        self.superscripts.push(latex.into());
        self
    }

    /// Whether it is written as a word, and not as one letter.
    pub fn is_word(&self) -> bool {
        self.stem.starts_with(r"\mathrm")
    }

    /// With an `index` such as `k-1`, the labels move up to leave room for it.
    pub fn math(&self, index: Option<&str>) -> Math {
        let labels = self.labels.iter().map(String::as_str);
        let mut lower: Vec<&str> = Some(self.number.as_str()).filter(|number| !number.is_empty()).into_iter().collect();
        let mut upper = Vec::new();
        match index {
            Some(index) => {
                lower.push(index);
                upper.extend(labels);
            }
            None => lower.extend(labels),
        }
        upper.extend(self.superscripts.iter().map(String::as_str));

        let script = |sign: char, parts: &[&str]| match parts.join(",") {
            text if text.is_empty() => text,
            text if text.len() == 1 => format!("{sign}{text}"),
            text => format!("{sign}{{{text}}}"),
        };
        let latex = format!("{}{}{}", self.stem, script('_', &lower), script('^', &upper));
        Math::new(latex, if upper.is_empty() { Precedence::Atom } else { Precedence::Power })
    }
}

fn stem(letters: &str) -> String {
    if let Some((base, accent)) = ACCENTS.iter().find_map(|(mark, accent)| Some((letters.strip_suffix(*mark)?, accent)))
    {
        return format!(r"\{accent}{{{}}}", stem(base));
    }
    let mut characters = letters.chars();
    let single = characters.next().filter(|_| characters.next().is_none());
    match greek_named(letters).or(single) {
        Some(letter) if letter.is_ascii_alphabetic() => letter.into(),
        Some(letter) => command_for(letter).unwrap_or_else(|| word(letters)),
        None => word(letters),
    }
}

fn word(text: &str) -> String {
    if text.chars().all(|c| c.is_ascii_alphanumeric()) {
        format!(r"\mathrm{{{text}}}")
    } else {
        format!(r"\text{{{}}}", escape(text))
    }
}
