//! Evaluates the graph node by node, in wide numbers.

use optlab_base::{Result, memory};
use optlab_kernels::math::{Binary, Unary, is_true};

use super::functions::{binary, comparable, unary};
use super::wide::Wide;
use crate::hashing::HashMap;
use crate::model::{Index, Model, Node, Op};
use crate::program::serial;

/// f and g as nodes.
pub(super) struct Graph {
    pub model: Model,
    pub objective: Node,
    /// What to add at which places of g.
    pub parts: Vec<(Node, Index)>,
    /// All that they read, in order.
    pub nodes: Vec<Node>,
}

impl Graph {
    pub fn new(model: Model, objective: Node, parts: Vec<(Node, Index)>) -> Self {
        let nodes = model.reachable(parts.iter().map(|part| part.0).chain([objective]), |_| true);
        Self { model, objective, parts, nodes }
    }
}

/// The two sides of a comparison or a sign that depends on x. None stands for 0.
pub(super) fn sides(model: &Model, node: Node) -> Option<(Node, Option<Node>)> {
    match *model.op(node) {
        _ if !model.depends_on_x(node) => None,
        Op::Binary(Binary::Less | Binary::LessEqual | Binary::MaxSlope, a, b) => Some((a, Some(b))),
        Op::Unary(Unary::Sign, a) => Some((a, None)),
        _ => None,
    }
}

/// How each comparison and each sign came out.
pub(super) type Decisions = HashMap<Node, Vec<Wide>>;

pub(super) struct Walk<'a> {
    graph: &'a Graph,
    x: &'a [f64],
    /// Whether to compute as the quick evaluation does, in `f64`.
    pub is_plain: bool,
    /// Whether to keep the values of all nodes.
    pub keeps_all: bool,
    /// What to decide at a tie.
    pub at_ties: Option<&'a Decisions>,
}

pub(super) struct Walked {
    values: Vec<Vec<Wide>>,
    pub g: Vec<Wide>,
    /// Whether any number was too large or too small for an `f64`.
    pub left_range: bool,
}

impl Walked {
    /// A scalar is the same in every element.
    #[inline]
    pub fn at(&self, node: Node, element: usize) -> Wide {
        let values = &self.values[node.id()];
        values[element.min(values.len() - 1)]
    }

    pub fn decisions(mut self, graph: &Graph) -> Decisions {
        let deciding = graph.nodes.iter().filter(|&&node| sides(&graph.model, node).is_some());
        deciding.map(|&node| (node, std::mem::take(&mut self.values[node.id()]))).collect()
    }

    fn scatter(&self, parts: &[(Node, Index)], len: usize) -> Vec<Wide> {
        let mut sums = vec![Wide::from(0.0); len];
        for (part, index) in parts {
            for (element, place) in index.positions().into_iter().enumerate() {
                if let Some(sum) = sums.get_mut(place as usize) {
                    *sum = *sum + self.at(*part, element);
                }
            }
        }
        sums
    }
}

/// In halves, so that rounding does not pile up.
fn total(values: &[Wide]) -> Wide {
    match values.split_at(values.len() / 2) {
        (front, back) if front.len() > 8 => total(front) + total(back),
        _ => values.iter().fold(0.0.into(), |sum, &value| sum + value),
    }
}

impl<'a> Walk<'a> {
    pub fn new(graph: &'a Graph, x: &'a [f64]) -> Self {
        Self { graph, x, is_plain: false, keeps_all: false, at_ties: None }
    }

    pub fn run(&self) -> Result<Walked> {
        let Graph { model, objective, parts, nodes } = self.graph;
        let count = nodes[nodes.len() - 1].id() + 1;
        let mut last_reader = vec![None; count];
        nodes.iter().for_each(|&node| model.op(node).for_each_operand(|read| last_reader[read.id()] = Some(node)));
        let decisions = nodes.iter().copied().filter(|&node| sides(model, node).is_some());
        parts
            .iter()
            .map(|part| part.0)
            .chain([*objective])
            .chain(decisions)
            .for_each(|kept| last_reader[kept.id()] = None);

        let mut walked = Walked { values: vec![Vec::new(); count], g: Vec::new(), left_range: false };
        for &node in nodes {
            memory::check(4 * model.len(node), "a careful evaluation")?;
            // The formula's own constants are what an `f64` makes of them.
            let is_plain = self.is_plain || !model.depends_on_x(node) && !model.is_of_gradient(node);
            let mut values = self.values(node, is_plain, &walked);
            if is_plain {
                values.iter_mut().for_each(|value| *value = f64::from(*value).into());
            }
            self.break_ties(node, &mut values, &walked);
            walked.left_range = walked.left_range || values.iter().any(|value| value.is_out_of_range());
            walked.values[node.id()] = values;
            model.op(node).for_each_operand(|read| {
                if !self.keeps_all && last_reader[read.id()] == Some(node) {
                    walked.values[read.id()] = Vec::new();
                }
            });
        }
        memory::check(4 * self.x.len(), "a careful evaluation")?;
        walked.g = walked.scatter(parts, self.x.len());
        Ok(walked)
    }

    fn break_ties(&self, node: Node, values: &mut [Wide], walked: &Walked) {
        let Some((decisions, (a, b))) = self.at_ties.zip(sides(&self.graph.model, node)) else { return };
        for (at, (value, decided)) in values.iter_mut().zip(&decisions[&node]).enumerate() {
            let (a, b) = comparable(walked.at(a, at), b.map_or(0.0.into(), |b| walked.at(b, at)));
            if a == b {
                *value = *decided;
            }
        }
    }

    fn values(&self, node: Node, is_plain: bool, walked: &Walked) -> Vec<Wide> {
        let model = &self.graph.model;
        let (elements, whole) = (0..model.len(node), |node: Node| &walked.values[node.id()][..]);
        let plain = |node, at| f64::from(walked.at(node, at));
        match *model.op(node) {
            Op::Constant(bits) => vec![f64::from_bits(bits).into()],
            Op::Table(ref table) => table.0.iter().map(|&value| value.into()).collect(),
            Op::Variables => self.x.iter().map(|&value| value.into()).collect(),
            Op::IndexValues(ref index) => index.positions().into_iter().map(|place| (place as f64).into()).collect(),
            Op::Unary(function, a) if is_plain => elements.map(|at| function.of(plain(a, at)).into()).collect(),
            Op::Unary(function, a) => elements.map(|at| unary(function, walked.at(a, at))).collect(),
            Op::Binary(function, a, b) if is_plain => {
                elements.map(|at| function.of(plain(a, at), plain(b, at)).into()).collect()
            }
            Op::Binary(Binary::Multiply, a, b) if model.is_of_gradient(node) => {
                elements.map(|at| walked.at(a, at).chained(walked.at(b, at))).collect()
            }
            Op::Binary(function, a, b) => {
                elements.map(|at| binary(function, walked.at(a, at), walked.at(b, at))).collect()
            }
            Op::Select(condition, a, b) => {
                let taken = |at| if is_true(walked.at(condition, at).settled().digits) { a } else { b };
                elements.map(|at| walked.at(taken(at), at)).collect()
            }
            Op::Gather(source, ref index) => {
                let read = |place: i64| whole(source).get(place as usize).copied().unwrap_or(0.0.into());
                index.positions().into_iter().map(read).collect()
            }
            Op::Scatter(ref parts) => walked.scatter(parts, elements.end),
            Op::Sum(terms) => vec![total(whole(terms))],
            Op::Vector(ref kind, source) => {
                let mut out = vec![0.0.into(); elements.end];
                serial::run(kind, whole(source), &mut out);
                out
            }
        }
    }
}
