//! The card on which each node of the graph was written.

use std::ops::Range;

use optlab_base::Error;

use super::fault::Span;
use crate::extended_range::SourceMap;
use crate::model::Node;

pub struct Origins {
    origin: String,
    text: String,
    cards: Vec<(Range<usize>, Span)>,
}

impl Origins {
    pub fn new(origin: &str, text: &str) -> Self {
        Self { origin: origin.to_owned(), text: text.to_owned(), cards: Vec::new() }
    }

    pub fn claim(&mut self, nodes: Range<usize>, card: &Span) {
        if !nodes.is_empty() {
            self.cards.push((nodes, card.clone()));
        }
    }
}

impl SourceMap for Origins {
    fn locate(&self, node: Node, error: Error) -> Error {
        match self.cards.iter().find(|(nodes, _)| nodes.contains(&node.id())) {
            Some((_, card)) => error.at(&self.origin, &self.text, card.clone()),
            None => error,
        }
    }
}
