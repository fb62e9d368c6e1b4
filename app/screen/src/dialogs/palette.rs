//! Finding a command, a paper or a parameter of any method by its name.

use std::rc::Rc;

use optlab_base::{Error, Result};
use optlab_papers::{PAPERS, Paper};
use optlab_report::spell_out_symbols;

use crate::areas::Areas;
use crate::dialogs::menu::title_of;
use crate::painter::Painter;
use crate::panes::about;
use crate::prompt::{Choice, Prompt};
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog, Screen};
use crate::text::fitted;
use crate::workbench::{FoundParameter, Workbench};

pub struct Command {
    pub name: &'static str,
    pub keys: &'static str,
    pub help: &'static str,
    pub act: Rc<dyn Fn(&mut Screen)>,
}

enum Target {
    Command(Rc<dyn Fn(&mut Screen)>),
    Paper(&'static Paper),
    Parameter(Box<FoundParameter>),
}

struct Item {
    shown: String,
    help: String,
    /// The names to match, as [`normalised`] gives them.
    names: Vec<String>,
    target: Target,
}

pub struct Palette {
    title: &'static str,
    items: Vec<Item>,
    /// The indices of the items that match.
    listed: Vec<usize>,
    prompt: Prompt,
}

/// Spells out symbols and lowers the case, so that `Σ₁` matches `sigma1`.
fn normalised(word: &str) -> String {
    spell_out_symbols(word).to_lowercase()
}

impl Palette {
    pub fn of_parameters(workbench: &Workbench) -> Self {
        let item = |found: FoundParameter| {
            let parameter = &found.parameter;
            let owner = if found.is_in_form { format!("{}, in the form", found.owner) } else { found.owner.clone() };
            Item {
                shown: format!("{} {} {owner}", fitted(&parameter.symbol, 2), fitted(&parameter.key, 11)),
                help: format!("{} {}", parameter.help, about::range_of(parameter)),
                names: [&parameter.key, &parameter.symbol].map(|name| normalised(name)).into(),
                target: Target::Parameter(Box::new(found)),
            }
        };
        let items = workbench.parameters().into_iter().map(item).collect();
        Self { title: "Find a parameter of any method", items, listed: Vec::new(), prompt: Prompt::default() }
    }

    pub fn of_everything(workbench: &Workbench, commands: Vec<Command>) -> Self {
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
        let parameters = Self::of_parameters(workbench);
        let items = commands.into_iter().map(command).chain(PAPERS.map(paper)).chain(parameters.items).collect();
        Self { title: "Find a command or a parameter", items, ..parameters }
    }
}

impl Dialog for Palette {
    fn keys(&self) -> Vec<Binding> {
        vec![ACCEPT, CHOOSE, CANCEL]
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, _: &Workbench) {
        self.prompt.draw(
            painter,
            areas.body,
            self.title,
            if self.listed.is_empty() { "Nothing has that name." } else { "" },
        );
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, _: &mut Workbench) {
        let typed = normalised(self.prompt.text());
        let first = typed.split_whitespace().next().unwrap_or_default();
        // Best first: the whole name, the first word typed, the name's start, any part of it, and only the description.
        let closeness = |item: &Item| {
            let rank = |name: &String| {
                if *name == typed {
                    0
                } else if name == first {
                    1
                } else if name.starts_with(&typed) {
                    2
                } else if name.contains(first) {
                    3
                } else {
                    4
                }
            };
            item.names.iter().filter(|name| !name.is_empty()).map(rank).min().unwrap_or(4)
        };
        let passes = |&at: &usize| {
            let Item { names, shown, help, .. } = &self.items[at];
            let (names, help) = (normalised(&format!("{} {shown}", names.join(" "))), normalised(help));
            let starts_a_word = |word| help.split(|c: char| !c.is_alphanumeric()).any(|own| own.starts_with(word));
            typed.split_whitespace().all(|word| names.contains(word) || starts_a_word(word))
        };
        self.listed = (0..self.items.len()).filter(passes).collect();
        self.listed.sort_by_key(|&at| closeness(&self.items[at]));
        self.prompt.choices =
            self.listed.iter().map(|&at| Choice::new(&self.items[at].shown, &self.items[at].help)).collect();
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        let &at = self.listed.get(self.prompt.cursor.at).ok_or(Error::new("nothing has that name"))?;
        match &self.items[at].target {
            Target::Command(act) => {
                let act = act.clone();
                return Ok(AfterAccept::Do(Box::new(move |screen| act(screen))));
            }
            Target::Paper(paper) => workbench.start_from(paper)?,
            Target::Parameter(found) => workbench.go_to(found)?,
        }
        workbench.hide_study();
        Ok(AfterAccept::Close)
    }
}
