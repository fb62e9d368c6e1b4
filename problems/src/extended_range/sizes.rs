//! Whether what an underflow or an overflow lost could show in g.
//!
//! Most underflows are harmless, such as the far tail of a bell. One matters only if a large factor follows it.

use optlab_base::Result;
use optlab_kernels::math::{Binary, Unary};

use super::walk::Graph;
use crate::hashing::HashMap;
use crate::model::{Index, Model, Node, Op, VectorOp};
use crate::program::{Compiler, Program, Workspace};

/// A number that is lost is this small, with room for the digits of g.
const LOST: f64 = 1e-290;
/// Factors below this size bring nothing back but the very smallest numbers, which a large problem does not wait for.
const MODERATE: f64 = 1e15;
const SMALL_PROBLEM: usize = 20_000;
/// The size of a product of so few factors follows from theirs.
const FEW_FACTORS: u32 = 4;

/// One more scalar of the graph, compiled apart from f and g.
pub(super) struct Gauge(Program, Workspace);

impl Gauge {
    /// The sum of all elements of the `terms`.
    pub fn summing(model: &mut Model, terms: Vec<Node>) -> Result<Self> {
        let total = terms.into_iter().fold(model.constant(0.0), |total, term| {
            let sum = model.sum(term, model.len(term));
            model.add(total, sum)
        });
        let program = Compiler::new(model).compile(total, None)?;
        let workspace = Workspace::new(&[&program]);
        Ok(Self(program, workspace))
    }

    pub fn read(&mut self, x: &[f64]) -> f64 {
        self.0.run(&mut self.1, x, &mut [])
    }
}

pub(super) struct Sizes {
    /// Of x, the constants, and all that can be far larger than its operands.
    total: Gauge,
    is_small: bool,
}

impl Sizes {
    pub fn of(Graph { model, nodes, .. }: &mut Graph) -> Result<Self> {
        let (mut watched, mut factors) = (Vec::new(), HashMap::<Node, u32>::default());
        for &node in nodes.iter().filter(|&&node| model.depends_on_x(node)) {
            let (op, mut count) = (model.op(node), 0);
            op.for_each_operand(|operand| {
                let own = factors.get(&operand).copied().unwrap_or(0);
                count = if matches!(op, Op::Binary(Binary::Multiply, ..)) { count + own } else { count.max(own) };
                watched.extend((!model.depends_on_x(operand)).then_some(operand));
            });
            let is_watched = count > FEW_FACTORS || can_soar(op);
            watched.extend(is_watched.then_some(node));
            factors.insert(node, if is_watched { 1 } else { count.max(1) });
        }
        watched.push(model.variables(Index::identity(model.len(Model::X))));
        watched.sort_unstable();
        watched.dedup();
        let is_small = nodes.iter().map(|&node| model.len(node)).sum::<usize>() <= SMALL_PROBLEM;
        let sizes = watched.into_iter().map(|node| model.unary(Unary::Abs, node)).collect();
        Ok(Self { total: Gauge::summing(model, sizes)?, is_small })
    }

    pub fn loss_may_show(&mut self, x: &[f64], g: &[f64]) -> bool {
        let size = self.total.read(x) + 1.0;
        let loss = LOST * size * size * size;
        (self.is_small || !(size < MODERATE)) && g.iter().any(|g| !(g.abs() > loss))
    }
}

fn can_soar(op: &Op) -> bool {
    use Binary::*;
    use Unary::*;
    match op {
        Op::Unary(function, _) => {
            matches!(function, Exp | Expm1 | Sinh | Cosh | Tan | Digamma | ScaledErfc | ScaledErfcSlope)
        }
        Op::Binary(function, ..) => matches!(function, Divide | Power | QuickPower | Chebyshev | ChebyshevSlope),
        Op::Vector(serial, _) => !matches!(serial, VectorOp::RunningSum { .. } | VectorOp::RowMaxima(_)),
        _ => false,
    }
}
