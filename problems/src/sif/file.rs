//! A SIF file, read but not yet run.

use super::card::{Cards, Line, Section};
use super::fault::{self, Warnings};
use super::functions::{self, Functions};
use super::script::Script;
use super::{data, limits};
use crate::Source;

pub struct SifFile {
    pub origin: String,
    pub text: String,
    pub script: Script,
    pub elements: Functions,
    pub groups: Functions,
    pub warnings: Vec<String>,
}

impl SifFile {
    pub fn read(source: &Source) -> fault::Result<Self> {
        limits::check_text(&source.text)?;
        let mut cards = Cards::new(&source.text);
        let mut warnings = Warnings::default();
        let script = data::read(&mut cards, &mut warnings)?;
        let mut elements = functions::undefined(&script.element_types, "ELEMENTS");
        let mut groups = functions::undefined(&script.group_types, "GROUPS");
        // Anything else after an ENDATA is Fortran, which matters only if a function calls it.
        while let Some(line) = cards.next() {
            let (part, types, functions) = match line {
                Ok(Line::Indicator(part @ Section::Elements, ..)) => (part, &script.element_types, &mut elements),
                Ok(Line::Indicator(part @ Section::Groups, ..)) => (part, &script.group_types, &mut groups),
                _ => continue,
            };
            functions::read(&mut cards, part, types, functions, &mut warnings)?;
        }
        let warnings = warnings.into_lines(&source.origin, &source.text);
        Ok(Self { origin: source.origin.clone(), text: source.text.to_string(), script, elements, groups, warnings })
    }

    pub fn preview(&self) -> String {
        let mut lines = vec!["sum over groups of g(linear terms + elements − constant)/scale".to_owned()];
        for (label, types) in [("elements", &self.script.element_types), ("groups", &self.script.group_types)] {
            let names: Vec<String> = types.keys().map(ToString::to_string).collect();
            if !names.is_empty() {
                lines.push(format!("{label}: {}", names.join(", ")));
            }
        }
        lines.join("\n")
    }
}
