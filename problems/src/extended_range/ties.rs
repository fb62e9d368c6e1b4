//! Ties that must agree with each other.
//!
//! At a tie `abs`, `min` and `max` take half the slope of each side. That gives the mean of the gradients on two
//! opposite sides of x, and so the gradient if f is smooth; but not if one stands inside another, or beside an `if` or a
//! `sign`. There each tie is decided as it is a little way off, on one side and then on the other.

use optlab_base::Result;
use optlab_kernels::math::{Binary, Unary};

use super::sizes::Gauge;
use super::walk::{Graph, Walk, sides};
use super::wide::Wide;
use crate::hashing::HashSet;
use crate::model::Op;

/// How far off, as a part of each element of x.
const STEP: f64 = 1e-9;

pub(super) struct Ties {
    count: Gauge,
}

fn are_tangled(Graph { model, objective, .. }: &Graph) -> bool {
    let (mut after_corner, mut decides) = (HashSet::default(), false);
    for node in model.reachable([*objective], |node| model.depends_on_x(node)) {
        let (op, mut follows) = (model.op(node), false);
        op.for_each_operand(|operand| follows |= after_corner.contains(&operand));
        let is_corner = model.depends_on_x(node)
            && matches!(op, Op::Unary(Unary::Abs, _) | Op::Binary(Binary::Min | Binary::Max, ..));
        if is_corner && follows {
            return true;
        }
        after_corner.extend((is_corner || follows).then_some(node));
        decides |= sides(model, node).is_some();
    }
    decides && !after_corner.is_empty()
}

/// A point near `x`, in a direction with no pattern.
fn beside(x: &[f64], sign: f64) -> Vec<f64> {
    let moved = |(at, x): (usize, &f64)| {
        let size = if *x == 0.0 { 1.0 } else { x.abs() };
        x + sign * STEP * size * (2.0 + Unary::Sin.of(1.0 + at as f64))
    };
    x.iter().enumerate().map(moved).collect()
}

/// The gradient with ties decided as at `near`, unless it is not finite or f jumps on the way there.
fn one_side(graph: &Graph, x: &[f64], f: f64, near: &[f64]) -> Option<Vec<Wide>> {
    let decisions = Walk::new(graph, near).run().ok()?.decisions(graph);
    let mut walk = Walk::new(graph, x);
    walk.at_ties = Some(&decisions);
    let walked = walk.run().ok()?;
    let is_continuous = (f64::from(walked.at(graph.objective, 0)) - f).abs() <= 1e-13 * f.abs();
    Some(walked.g).filter(|g| is_continuous && g.iter().all(|&g| f64::from(g).is_finite()))
}

impl Ties {
    /// None if halves are enough.
    pub fn of(graph: &mut Graph) -> Result<Option<Self>> {
        if !are_tangled(graph) {
            return Ok(None);
        }
        let Graph { model, nodes, .. } = graph;
        let zero = model.constant(0.0);
        let pairs = nodes.iter().filter_map(|&node| sides(model, node)).map(|(a, b)| (a, b.unwrap_or(zero)));
        let mut pairs: Vec<_> = pairs.map(|(a, b)| (a.min(b), a.max(b))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let ties = pairs.into_iter().map(|(a, b)| model.binary(Binary::Equal, a, b)).collect();
        Ok(Some(Self { count: Gauge::summing(model, ties)? }))
    }

    /// Returns whether there was a tie to settle, and `g` has been written.
    pub fn settle(&mut self, graph: &Graph, x: &[f64], g: &mut [f64]) -> bool {
        let count = self.count.read(x);
        // A tie that stays, as from a row of zeros in the data, has no sides.
        if count == 0.0 || self.count.read(&beside(x, 1.0)) == count {
            return false;
        }
        let Ok(f) = Walk::new(graph, x).run().map(|walked| walked.at(graph.objective, 0).into()) else { return false };
        let sides: Vec<_> =
            [1.0, -1.0].into_iter().filter_map(|sign| one_side(graph, x, f, &beside(x, sign))).collect();
        let Some((first, last)) = sides.first().zip(sides.last()) else { return false };
        for (g, (&first, &last)) in g.iter_mut().zip(first.iter().zip(last)) {
            *g = ((first + last) * 0.5.into()).into();
        }
        true
    }
}
