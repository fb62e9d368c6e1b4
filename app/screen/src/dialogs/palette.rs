//! Finding a command, a paper or a parameter of any method by its name.

use std::rc::Rc;

use optlab_base::{Error, Result};
use optlab_papers::{PAPERS, Paper};
use optlab_report::spell_out_symbols;

use super::menu::title_of;
use crate::actions::Found;
use crate::painter::Painter;
use crate::panes::about;
use crate::places::Places;
use crate::prompt::{Choice, Prompt};
use crate::screen::{ACCEPT, Binding, CANCEL, CHOOSE, Dialog, Next, Screen};
use crate::state::Workbench;
use crate::text::fitted;

pub struct Command {
    pub name: &'static str,
    pub keys: &'static str,
    pub help: &'static str,
    pub act: Rc<dyn Fn(&mut Screen)>,
}

enum Target {
    Command(Rc<dyn Fn(&mut Screen)>),
    Paper(&'static Paper),
    Parameter(Box<Found>),
}

struct Item {
    shown: String,
    help: String,
    /// What it is called, in small Latin letters.
    names: Vec<String>,
    target: Target,
}

pub struct Palette {
    title: &'static str,
    items: Vec<Item>,
    /// The places of the items that are listed.
    listed: Vec<usize>,
    prompt: Prompt,
}

/// The same for `Σ₁` and `sigma1`.
fn spelt(word: &str) -> String {
    spell_out_symbols(word).to_lowercase()
}

impl Palette {
    pub fn of_parameters(bench: &Workbench) -> Self {
        let item = |found: Found| {
            let parameter = &found.parameter;
            let owner = if found.is_in_form { format!("{}, in the form", found.owner) } else { found.owner.clone() };
            Item {
                shown: format!("{} {} {owner}", fitted(&parameter.symbol, 2), fitted(&parameter.key, 11)),
                help: format!("{} {}", parameter.help, about::range_of(parameter)),
                names: [&parameter.key, &parameter.symbol].map(|name| spelt(name)).into(),
                target: Target::Parameter(Box::new(found)),
            }
        };
        let items = bench.parameters().into_iter().map(item).collect();
        Self { title: "Find a parameter of any method", items, listed: Vec::new(), prompt: Prompt::default() }
    }

    pub fn of_everything(bench: &Workbench, commands: Vec<Command>) -> Self {
        let command = |Command { name, keys, help, act }| Item {
            shown: format!("{} {name}", fitted(keys, 5)),
            help: help.into(),
            names: vec![name.into()],
            target: Target::Command(act),
        };
        let paper = |paper: &'static Paper| Item {
            shown: format!("{} paper {}", fitted("P", 5), paper.key),
            help: title_of(paper),
            names: vec![format!("paper {}", paper.key), paper.key.into()],
            target: Target::Paper(paper),
        };
        let parameters = Self::of_parameters(bench);
        let items = commands.into_iter().map(command).chain(PAPERS.map(paper)).chain(parameters.items).collect();
        Self { title: "Find a command or a parameter", items, ..parameters }
    }
}

impl Dialog for Palette {
    fn keys(&self) -> Vec<Binding> {
        vec![ACCEPT, CHOOSE, CANCEL]
    }

    fn draw(&self, painter: &mut Painter, places: Places, _: &Workbench) {
        self.prompt.draw(
            painter,
            places.body,
            self.title,
            if self.listed.is_empty() { "Nothing has that name." } else { "" },
        );
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn review(&mut self, _: &mut Workbench) {
        let typed = spelt(self.prompt.text());
        let first = typed.split_whitespace().next().unwrap_or_default();
        // The whole name, its start, any part of it, and last only the words beside it.
        let closeness = |item: &Item| {
            let tests: [&dyn Fn(&String) -> bool; 4] =
                [&|name| *name == typed, &|name| name == first, &|name| name.starts_with(&typed), &|name| {
                    name.contains(first)
                }];
            tests
                .iter()
                .position(|test| item.names.iter().any(|name| !name.is_empty() && test(name)))
                .unwrap_or(tests.len())
        };
        let passes = |&at: &usize| {
            let Item { names, shown, help, .. } = &self.items[at];
            let (names, help) = (spelt(&format!("{} {shown}", names.join(" "))), spelt(help));
            let starts_a_word = |word| help.split(|c: char| !c.is_alphanumeric()).any(|own| own.starts_with(word));
            typed.split_whitespace().all(|word| names.contains(word) || starts_a_word(word))
        };
        self.listed = (0..self.items.len()).filter(passes).collect();
        self.listed.sort_by_key(|&at| closeness(&self.items[at]));
        self.prompt.choices =
            self.listed.iter().map(|&at| Choice::new(&self.items[at].shown, &self.items[at].help)).collect();
    }

    fn accept(&mut self, bench: &mut Workbench) -> Result<Next> {
        let &at = self.listed.get(self.prompt.cursor.at).ok_or(Error::new("nothing has that name"))?;
        match &self.items[at].target {
            Target::Command(act) => {
                let act = act.clone();
                return Ok(Next::Do(Box::new(move |screen| act(screen))));
            }
            Target::Paper(paper) => bench.start_from(paper)?,
            Target::Parameter(found) => bench.go_to(found)?,
        }
        bench.in_study(|study| study.is_shown = false);
        Ok(Next::Close)
    }
}
