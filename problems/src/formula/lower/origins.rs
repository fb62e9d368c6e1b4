//! The source map of a formula: where each node was written, and which index values its elements stand for.

use std::ops::Range;
use std::sync::Arc;

use optlab_base::Error;
use optlab_formula::syntax::Span;

use super::space::{DomainId, Linear, Space};
use crate::extended_range::SourceMap;
use crate::formula::text::{Formula, SourceText};
use crate::hashing::HashMap;
use crate::model::Node;

struct Origin {
    written: Arc<SourceText>,
    span: Span,
    domain: DomainId,
    indices: Vec<(String, Linear)>,
}

#[derive(Default)]
pub(super) struct Origins {
    all: Vec<Origin>,
    /// For each node, its index in `all`.
    of_node: Vec<Option<u32>>,
    /// The nodes of expressions that are still being lowered, in order.
    unclaimed: Vec<usize>,
    domains: HashMap<Node, DomainId>,
}

impl Origins {
    /// Attributes to an expression those of the nodes `made` that no subexpression has claimed.
    pub fn claim(
        &mut self,
        made: Range<usize>,
        formula: &Formula,
        span: &Span,
        domain: DomainId,
        indices: &[(&str, Linear)],
    ) {
        self.unclaimed.extend(self.of_node.len()..made.end);
        self.of_node.resize(made.end, None);
        let first = self.unclaimed.partition_point(|&node| node < made.start);
        if first < self.unclaimed.len() {
            for node in self.unclaimed.drain(first..) {
                self.of_node[node] = Some(self.all.len() as u32);
            }
            let indices = indices.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
            self.all.push(Origin { written: formula.written.clone(), span: span.clone(), domain, indices });
        }
    }

    pub fn spread_over(&mut self, node: Node, domain: DomainId) {
        self.domains.entry(node).or_insert(domain);
    }

    pub fn within(self, space: Space) -> Box<dyn SourceMap> {
        Box::new((self, space))
    }

    fn of(&self, node: Node) -> Option<&Origin> {
        Some(&self.all[(*self.of_node.get(node.id())?)? as usize])
    }
}

impl SourceMap for (Origins, Space) {
    fn locate(&self, node: Node, error: Error) -> Error {
        match self.0.of(node) {
            Some(origin) => origin.written.error(&origin.span, error),
            None => error,
        }
    }

    fn loop_indices(&self, node: Node, element: usize, len: usize) -> Vec<String> {
        let (origins, space) = self;
        let Some(origin) = origins.of(node) else { return Vec::new() };
        let domain = origins.domains.get(&node).copied().unwrap_or(origin.domain);
        let spans = |value: &Linear| {
            space.len(domain) == len && value.terms.iter().all(|term| space.axes_of(domain).contains(&term.0))
        };
        let index = |(name, value): &(String, Linear)| {
            let value =
                value.as_whole().or_else(|| spans(value).then(|| space.values(domain, value).position(element)))?;
            Some(format!("{name} = {value}"))
        };
        origin.indices.iter().filter_map(index).collect()
    }
}
