//! An objective as a graph of operations on whole vectors. Formulas and SIF files both become one.
//!
//! A node of length 1 is a scalar, and is broadcast to every element. Equal operations share one node (hash-consing),
//! and a node comes after all its operands.

mod algebra;
mod derivative;
mod index;
mod matrix;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) use index::Index;
pub use index::MAX_N;
pub(crate) use matrix::Matrix;
use optlab_kernels::math::{Binary, Unary};

use crate::hashing::{HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    /// The number of nodes that were created before it.
    pub fn id(self) -> usize {
        self.0 as usize
    }
}

/// Numbers that compare by their bits.
#[derive(Clone, Debug)]
pub(crate) struct Table(pub Arc<[f64]>);

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.iter().map(|a| a.to_bits()).eq(other.0.iter().map(|b| b.to_bits()))
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for value in self.0.iter().step_by(self.0.len() / 1024 + 1) {
            value.to_bits().hash(state);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The bits of a number.
    Constant(u64),
    Table(Table),
    /// All of x. Only `Gather` reads it.
    Variables,
    /// The positions of the index, as numbers.
    IndexValues(Index),
    Unary(Unary, Node),
    Binary(Binary, Node, Node),
    Select(Node, Node, Node),
    Gather(Node, Index),
    /// A vector of zeros, to which each part's elements are added at their positions.
    Scatter(Arc<[(Node, Index)]>),
    Sum(Node),
    Vector(VectorOp, Node),
}

/// Operations that need a whole vector at once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum VectorOp {
    /// Each element is the sum of those up to it, or with `backward` of those from it on.
    RunningSum { backward: bool },
    /// The same with products.
    RunningProduct { backward: bool },
    /// Takes the factors of such products followed by as many weights, and gives the derivative of their weighted sum
    /// with respect to each factor.
    RunningCofactors { backward: bool },
    /// The maximum of each row, or 0 if that is not finite. It has no derivative, because it is only a shift that is
    /// subtracted and added again.
    RowMaxima(Arc<[usize]>),
    /// The product of each row. A row ends where the next begins, at these elements.
    RowProducts(Arc<[usize]>),
    /// For each element, the product of the others in its row.
    RowCofactors(Arc<[usize]>),
    /// A matrix times the vector.
    MatrixProduct(Matrix),
}

impl Op {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Node)) {
        match *self {
            Self::Constant(_) | Self::Table(_) | Self::Variables | Self::IndexValues(_) => {}
            Self::Unary(_, a) | Self::Gather(a, _) | Self::Sum(a) | Self::Vector(_, a) => visit(a),
            Self::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Self::Select(condition, a, b) => [condition, a, b].into_iter().for_each(visit),
            Self::Scatter(ref parts) => parts.iter().for_each(|part| visit(part.0)),
        }
    }
}

struct NodeRecord {
    op: Op,
    len: usize,
    /// Whether it depends on x.
    varies: bool,
}

pub(crate) struct Model {
    entries: Vec<NodeRecord>,
    shared: HashMap<(Op, usize), Node>,
    /// The products that are integer powers, with base and exponent. Their derivative is shorter than the product
    /// rule's.
    powers: HashMap<Node, (Node, i32)>,
    /// For each non-finite constant, the operation that first produced it.
    folded: HashMap<Node, Op>,
    /// Nodes from here on were made for the gradient.
    first_of_gradient: usize,
    /// For each node of f: the number of nodes after it had been differentiated, and the node.
    differentiated: Vec<(usize, Node)>,
}

impl Model {
    pub const X: Node = Node(0);

    pub fn new(n: usize) -> Self {
        let x = NodeRecord { op: Op::Variables, len: n, varies: true };
        Self {
            entries: vec![x],
            shared: HashMap::default(),
            powers: HashMap::default(),
            folded: HashMap::default(),
            first_of_gradient: usize::MAX,
            differentiated: Vec::new(),
        }
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> {
        (0..self.entries.len() as u32).map(Node)
    }

    pub fn op(&self, node: Node) -> &Op {
        &self.entries[node.0 as usize].op
    }

    pub fn len(&self, node: Node) -> usize {
        self.entries[node.0 as usize].len
    }

    pub fn depends_on_x(&self, node: Node) -> bool {
        self.entries[node.0 as usize].varies
    }

    pub fn as_constant(&self, node: Node) -> Option<f64> {
        if let Op::Constant(bits) = self.op(node) { Some(f64::from_bits(*bits)) } else { None }
    }

    /// The operation of `node`. For a non-finite constant, the operation that produced it.
    pub fn cause(&self, node: Node) -> &Op {
        self.folded.get(&node).unwrap_or(self.op(node))
    }

    pub fn is_of_gradient(&self, node: Node) -> bool {
        node.id() >= self.first_of_gradient
    }

    /// The node of f for whose derivative `node` was made.
    pub fn differentiated_by(&self, node: Node) -> Option<Node> {
        let at = self.differentiated.partition_point(|&(end, _)| end <= node.id());
        if !self.is_of_gradient(node) {
            return None;
        }
        self.differentiated.get(at).map(|entry| entry.1)
    }

    /// The `roots` and all nodes that they depend on, in order. The operands of a node are visited only if it is
    /// `open`.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Node>, mut open: impl FnMut(Node) -> bool) -> Vec<Node> {
        let mut seen = HashSet::default();
        let mut waiting = Vec::from_iter(roots);
        while let Some(node) = waiting.pop() {
            if seen.insert(node) && open(node) {
                self.op(node).for_each_operand(|operand| waiting.push(operand));
            }
        }
        let mut nodes = Vec::from_iter(seen);
        nodes.sort_unstable();
        nodes
    }

    fn intern(&mut self, op: Op, len: usize) -> Node {
        *self.shared.entry((op, len)).or_insert_with_key(|(op, _)| {
            let mut varies = false;
            op.for_each_operand(|operand| varies |= self.entries[operand.0 as usize].varies);
            self.entries.push(NodeRecord { op: op.clone(), len, varies });
            Node(self.entries.len() as u32 - 1)
        })
    }

    fn elementwise(&mut self, op: Op) -> Node {
        let mut len = 1;
        op.for_each_operand(|operand| {
            debug_assert!(len == 1 || [1, len].contains(&self.len(operand)), "operands of different lengths");
            len = len.max(self.len(operand));
        });
        self.intern(op, len)
    }

    pub fn constant(&mut self, value: f64) -> Node {
        self.intern(Op::Constant(value.to_bits()), 1)
    }

    pub fn table(&mut self, values: impl Into<Arc<[f64]>>) -> Node {
        let values = values.into();
        if values.windows(2).all(|pair| pair[0].to_bits() == pair[1].to_bits()) {
            return self.constant(values.first().copied().unwrap_or(0.0));
        }
        let len = values.len();
        self.intern(Op::Table(Table(values)), len)
    }

    /// The positions of `index`, as numbers.
    pub fn index_values(&mut self, index: Index) -> Node {
        match index {
            Index::Affine { len: 0 | 1, first, .. } | Index::Affine { step: 0, first, .. } => {
                self.constant(first as f64)
            }
            _ => self.intern(Op::IndexValues(index.clone()), index.len()),
        }
    }

    pub fn variables(&mut self, index: Index) -> Node {
        self.gather(Self::X, index)
    }

    /// The elements of `source` at the positions `index`.
    pub fn gather(&mut self, source: Node, index: Index) -> Node {
        if source != Self::X && (self.len(source) == 1 || index == Index::identity(self.len(source))) {
            return source;
        }
        match (self.op(source), &index) {
            (_, Index::Affine { len: 0, .. }) => self.constant(0.0),
            (_, &Index::Affine { len: 2.., first, step: 0 }) => self.gather(source, Index::affine(1, first, 1)),
            (Op::Table(table), &Index::Affine { len: 1, first, .. }) => {
                let value = usize::try_from(first).ok().and_then(|place| table.0.get(place)).copied();
                self.constant(value.unwrap_or(0.0))
            }
            (&Op::Gather(inner, Index::Affine { len, first, step }), _) if index.lies_within(len) => {
                self.gather(inner, index.mapped(first, step))
            }
            _ => self.intern(Op::Gather(source, index.clone()), index.len()),
        }
    }

    /// A vector of `len` zeros, to which each element of each part is added at its position.
    pub fn scatter(&mut self, len: usize, parts: Vec<(Node, Index)>) -> Node {
        let (aligned, moved): (Vec<_>, Vec<_>) =
            self.simplify_parts(parts).into_iter().partition(|part| part.1 == Index::identity(len));
        let moved = (!moved.is_empty()).then(|| self.intern(Op::Scatter(moved.into()), len));
        let zero = self.constant(0.0);
        aligned.into_iter().map(|part| part.0).chain(moved).fold(zero, |sum, part| self.add(sum, part))
    }

    /// Drops the parts that add nothing, and sums those whose elements all go to one position.
    fn simplify_parts(&mut self, mut parts: Vec<(Node, Index)>) -> Vec<(Node, Index)> {
        parts.retain(|(node, index)| index.len() > 0 && self.as_constant(*node) != Some(0.0));
        for (node, index) in &mut parts {
            if let Index::Affine { len, first, step: 0 } = *index {
                *node = self.sum(*node, len);
                *index = Index::affine(1, first, 1);
            }
        }
        parts
    }

    /// The sum of the `len` elements of `node`.
    pub fn sum(&mut self, node: Node, len: usize) -> Node {
        if len == 0 {
            self.constant(0.0)
        } else if self.len(node) == 1 {
            self.scale(len as f64, node)
        } else if let Some((factor, vector)) = self.scalar_factor(node) {
            let sum = self.intern(Op::Sum(vector), 1);
            self.mul(factor, sum)
        } else {
            self.intern(Op::Sum(node), 1)
        }
    }

    /// Applies `vector_op` to the `len` elements of `node`.
    pub fn vector_op(&mut self, vector_op: VectorOp, node: Node, len: usize) -> Node {
        let whole = self.len(node) > 1;
        let node = if whole { node } else { self.intern(Op::Scatter([(node, Index::identity(len))].into()), len) };
        let len = match &vector_op {
            VectorOp::RowProducts(ends) | VectorOp::RowMaxima(ends) => ends.len(),
            VectorOp::RunningCofactors { .. } => len / 2,
            VectorOp::MatrixProduct(matrix) => matrix.rows(),
            _ => len,
        };
        self.intern(Op::Vector(vector_op, node), len)
    }
}
