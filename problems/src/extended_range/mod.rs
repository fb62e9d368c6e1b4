//! A slow and careful second evaluation, for the few points at which the quick one cannot be trusted.
//!
//! It walks the same graph, in numbers that neither overflow nor underflow. The processor's record of such events
//! says, at no cost, when to consider it. Whether its result is taken depends on the numbers alone.

mod culprit;
mod functions;
mod sizes;
mod ties;
mod walk;
mod wide;

pub(crate) use culprit::SourceMap;
use optlab_base::{Error, Result};
use optlab_kernels::float_mode::Exceptions;
use sizes::Sizes;
use ties::Ties;
use walk::{Graph, Walk};

use crate::model::{Index, Model, Node};

pub(crate) struct Careful {
    graph: Graph,
    origins: Box<dyn SourceMap>,
    /// What went wrong in the parts of g that were computed once and for all.
    standing: Exceptions,
    sizes: Option<Sizes>,
    ties: Option<Ties>,
}

impl Careful {
    pub fn new(
        model: Model,
        objective: Node,
        parts: Vec<(Node, Index)>,
        origins: Box<dyn SourceMap>,
        standing: Exceptions,
    ) -> Result<Self> {
        let mut graph = Graph::new(model, objective, parts);
        Ok(Self { ties: Ties::of(&mut graph)?, graph, origins, standing, sizes: None })
    }

    /// Corrects `g`, which this thread has just computed, if it needs that.
    #[inline]
    pub fn review(&mut self, x: &[f64], f: f64, g: &mut [f64]) {
        let trouble = Exceptions::take().union(self.standing);
        if (trouble != Exceptions::NONE || self.ties.is_some()) && f.is_finite() {
            self.look_closer(trouble, x, g);
            Exceptions::take();
        }
    }

    #[cold]
    fn look_closer(&mut self, trouble: Exceptions, x: &[f64], g: &mut [f64]) {
        if self.ties.as_mut().is_some_and(|ties| ties.settle(&self.graph, x, g)) || trouble == Exceptions::NONE {
            return;
        }
        let is_finite = g.iter().fold(true, |all, g| all & g.is_finite());
        if is_finite && !(trouble.has_range_error() && self.loss_may_show(x, g)) {
            return;
        }
        match Walk::new(&self.graph, x).run() {
            Ok(walked) if is_finite && !walked.left_range => {}
            Ok(walked) => g.iter_mut().zip(walked.g).for_each(|(g, wide)| *g = wide.into()),
            // With no memory to check it, g is not known.
            Err(_) => g.fill(f64::NAN),
        }
    }

    fn loss_may_show(&mut self, x: &[f64], g: &[f64]) -> bool {
        if self.sizes.is_none() {
            self.sizes = Sizes::of(&mut self.graph).ok();
        }
        self.sizes.as_mut().is_none_or(|sizes| sizes.loss_may_show(x, g))
    }

    pub fn explain(&self, x: &[f64], f: f64, g: &[f64]) -> Option<Error> {
        culprit::explain(&self.graph, &*self.origins, x, f, g)
    }
}
