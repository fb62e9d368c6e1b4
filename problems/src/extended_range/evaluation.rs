//! Evaluates the graph node by node, in extended-range numbers.

use optlab_base::{Result, memory};
use optlab_kernels::math::{Binary, Unary, is_true};

use super::extended::ExtendedFloat;
use super::functions::{binary, comparable, unary};
use crate::hashing::HashMap;
use crate::model::{Index, Model, Node, Op};
use crate::program::vector_op;

/// f and g as nodes.
pub(super) struct Graph {
    pub model: Model,
    pub objective: Node,
    /// Nodes to add to g, each with its positions.
    pub parts: Vec<(Node, Index)>,
    /// Every node that f and g depend on, in topological order.
    pub nodes: Vec<Node>,
}

impl Graph {
    pub fn new(model: Model, objective: Node, parts: Vec<(Node, Index)>) -> Self {
        let nodes = model.reachable(parts.iter().map(|part| part.0).chain([objective]), |_| true);
        Self { model, objective, parts, nodes }
    }
}

/// The operands of a comparison or a sign that depends on x. `None` stands for 0.
pub(super) fn compared_operands(model: &Model, node: Node) -> Option<(Node, Option<Node>)> {
    match *model.op(node) {
        _ if !model.depends_on_x(node) => None,
        Op::Binary(Binary::Less | Binary::LessEqual | Binary::MaxSlope, a, b) => Some((a, Some(b))),
        Op::Unary(Unary::Sign, a) => Some((a, None)),
        _ => None,
    }
}

/// The result of each comparison and each sign.
pub(super) type Decisions = HashMap<Node, Vec<ExtendedFloat>>;

pub(super) struct Evaluation<'a> {
    graph: &'a Graph,
    x: &'a [f64],
    /// Whether to round to `f64` after each operation, as the normal evaluation does.
    pub is_f64: bool,
    /// Whether to keep the values of all nodes.
    pub keeps_all: bool,
    /// What to decide at a tie.
    pub at_ties: Option<&'a Decisions>,
}

pub(super) struct NodeValues {
    values: Vec<Vec<ExtendedFloat>>,
    pub g: Vec<ExtendedFloat>,
    /// Whether any number was too large or too small for an `f64`.
    pub exceeded_range: bool,
}

impl NodeValues {
    /// A scalar is the same in every element.
    #[inline]
    pub fn at(&self, node: Node, element: usize) -> ExtendedFloat {
        let values = &self.values[node.id()];
        values[element.min(values.len() - 1)]
    }

    pub fn decisions(mut self, graph: &Graph) -> Decisions {
        let deciding = graph.nodes.iter().filter(|&&node| compared_operands(&graph.model, node).is_some());
        deciding.map(|&node| (node, std::mem::take(&mut self.values[node.id()]))).collect()
    }

    fn scatter(&self, parts: &[(Node, Index)], len: usize) -> Vec<ExtendedFloat> {
        let mut sums = vec![ExtendedFloat::from(0.0); len];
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

/// Pairwise summation, which limits the growth of rounding errors.
fn total(values: &[ExtendedFloat]) -> ExtendedFloat {
    match values.split_at(values.len() / 2) {
        (front, back) if front.len() > 8 => total(front) + total(back),
        _ => values.iter().fold(0.0.into(), |sum, &value| sum + value),
    }
}

impl<'a> Evaluation<'a> {
    pub fn new(graph: &'a Graph, x: &'a [f64]) -> Self {
        Self { graph, x, is_f64: false, keeps_all: false, at_ties: None }
    }

    pub fn run(&self) -> Result<NodeValues> {
        let Graph { model, objective, parts, nodes } = self.graph;
        let count = nodes[nodes.len() - 1].id() + 1;
        let mut last_reader = vec![None; count];
        for &node in nodes.iter() {
            model.op(node).for_each_operand(|read| last_reader[read.id()] = Some(node));
        }
        let decisions = nodes.iter().copied().filter(|&node| compared_operands(model, node).is_some());
        for kept in parts.iter().map(|part| part.0).chain([*objective]).chain(decisions) {
            last_reader[kept.id()] = None;
        }

        let mut computed = NodeValues { values: vec![Vec::new(); count], g: Vec::new(), exceeded_range: false };
        for &node in nodes {
            memory::check(4 * model.len(node), "an extended-range evaluation")?;
            // The formula's own constants keep the values that they have as `f64`.
            let is_f64 = self.is_f64 || !model.depends_on_x(node) && !model.is_of_gradient(node);
            let mut values = self.values(node, is_f64, &computed);
            if is_f64 {
                for value in values.iter_mut() {
                    *value = f64::from(*value).into();
                }
            }
            self.break_ties(node, &mut values, &computed);
            computed.exceeded_range = computed.exceeded_range || values.iter().any(|value| value.is_out_of_range());
            computed.values[node.id()] = values;
            model.op(node).for_each_operand(|read| {
                if !self.keeps_all && last_reader[read.id()] == Some(node) {
                    computed.values[read.id()] = Vec::new();
                }
            });
        }
        memory::check(4 * self.x.len(), "an extended-range evaluation")?;
        computed.g = computed.scatter(parts, self.x.len());
        Ok(computed)
    }

    fn break_ties(&self, node: Node, values: &mut [ExtendedFloat], computed: &NodeValues) {
        let Some((decisions, (a, b))) = self.at_ties.zip(compared_operands(&self.graph.model, node)) else { return };
        for (at, (value, decided)) in values.iter_mut().zip(&decisions[&node]).enumerate() {
            let (a, b) = comparable(computed.at(a, at), b.map_or(0.0.into(), |b| computed.at(b, at)));
            if a == b {
                *value = *decided;
            }
        }
    }

    fn values(&self, node: Node, is_f64: bool, computed: &NodeValues) -> Vec<ExtendedFloat> {
        let model = &self.graph.model;
        let elements = 0..model.len(node);
        let whole = |node: Node| &computed.values[node.id()][..];
        let plain = |node, at| f64::from(computed.at(node, at));
        match *model.op(node) {
            Op::Constant(bits) => vec![f64::from_bits(bits).into()],
            Op::Table(ref table) => table.0.iter().map(|&value| value.into()).collect(),
            Op::Variables => self.x.iter().map(|&value| value.into()).collect(),
            Op::IndexValues(ref index) => index.positions().into_iter().map(|place| (place as f64).into()).collect(),
            Op::Unary(function, a) if is_f64 => elements.map(|at| function.of(plain(a, at)).into()).collect(),
            Op::Unary(function, a) => elements.map(|at| unary(function, computed.at(a, at))).collect(),
            Op::Binary(function, a, b) if is_f64 => {
                elements.map(|at| function.of(plain(a, at), plain(b, at)).into()).collect()
            }
            Op::Binary(Binary::Multiply, a, b) if model.is_of_gradient(node) => {
                elements.map(|at| computed.at(a, at).chain_product(computed.at(b, at))).collect()
            }
            Op::Binary(function, a, b) => {
                elements.map(|at| binary(function, computed.at(a, at), computed.at(b, at))).collect()
            }
            Op::Select(condition, a, b) => {
                let taken = |at| if is_true(computed.at(condition, at).resolve_limit().mantissa) { a } else { b };
                elements.map(|at| computed.at(taken(at), at)).collect()
            }
            Op::Gather(source, ref index) => {
                let read = |place: i64| whole(source).get(place as usize).copied().unwrap_or(0.0.into());
                index.positions().into_iter().map(read).collect()
            }
            Op::Scatter(ref parts) => computed.scatter(parts, elements.end),
            Op::Sum(terms) => vec![total(whole(terms))],
            Op::Vector(ref kind, source) => {
                let mut out = vec![0.0.into(); elements.end];
                vector_op::run(kind, whole(source), &mut out);
                out
            }
        }
    }
}
