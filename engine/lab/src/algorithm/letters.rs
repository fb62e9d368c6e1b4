//! Gives each quantity of a box its own letter.

use std::collections::{HashMap, HashSet};

use optlab_formula::latex::Letter;
use optlab_sessions::ProblemKind;

/// What the iteration itself writes.
const RESERVED: [&str; 18] = [
    "x_k",
    "g_k",
    "d_k",
    "s_k",
    "y_k",
    "f_k",
    r"\alpha_k",
    r"\alpha",
    r"\pi",
    "f",
    "g",
    "d",
    "x",
    "k",
    "n",
    "x_0",
    "f_0",
    "g_0",
];

/// A name with more LaTeX than this is very long, or in a script that pdfLaTeX lacks. It gets a plain letter instead.
const MAX_LATEX_LENGTH: usize = 48;

pub(super) struct Letters {
    /// By a key that identifies the quantity.
    given: HashMap<String, Letter>,
    taken: HashSet<String>,
}

impl Letters {
    pub fn new(kind: ProblemKind) -> Self {
        let own: &[&str] = match kind {
            ProblemKind::Unconstrained => &[],
            ProblemKind::Bounded => &["P", r"\varphi"],
            ProblemKind::Equations => &["P", "C", "F", "F_k", "z_k", "u_k"],
        };
        Self { given: HashMap::new(), taken: RESERVED.iter().chain(own).map(ToString::to_string).collect() }
    }

    /// The letter of a quantity that changes with k.
    pub fn variable(&mut self, key: &str, wanted: Letter) -> Letter {
        self.claim(key, wanted, Some("k"))
    }

    pub fn constant(&mut self, key: &str, wanted: Letter) -> Letter {
        self.claim(key, wanted, None)
    }

    /// A letter for a part of a formula that has no name.
    pub fn part(&mut self, key: &str) -> Letter {
        let names = "ABEFGJKNPUVW".chars().map(String::from).chain((1..).map(|number| format!("A{number}")));
        let mut letters = names.map(|name| Letter::of(&name));
        let is_free = |letter: &Letter| [None, Some("k")].iter().all(|k| !self.taken.contains(&letter.math(*k).latex));
        let free = letters.find(is_free).expect("the names never end");
        self.variable(key, free)
    }

    /// The first quantity that wants a letter gets it. Later ones get it with an accent or a number.
    fn claim(&mut self, key: &str, wanted: Letter, index: Option<&str>) -> Letter {
        if let Some(letter) = self.given.get(key) {
            return letter.clone();
        }
        let wanted = if wanted.math(None).latex.len() > MAX_LATEX_LENGTH { Letter::of("u") } else { wanted };
        let accented = ["tilde", "hat"].map(|accent| wanted.clone().with_accent(accent));
        let numbered = (1..).map(|number| wanted.clone().with_superscript(&format!("({number})")));
        let mut candidates = std::iter::once(wanted.clone()).chain(accented).chain(numbered);
        let free =
            candidates.find(|letter| self.taken.insert(letter.math(index).latex)).expect("the numbers never end");
        self.given.insert(key.into(), free.clone());
        free
    }
}
