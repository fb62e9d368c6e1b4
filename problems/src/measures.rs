//! The metrics and pictures of a point.

use optlab_arrays::Picture;
use optlab_base::{Result, memory};
use optlab_kernels::float_mode::Exceptions;

use crate::model::{Index, Model, Node};
use crate::program::{Compiler, Program, Workspace};

pub struct Measures {
    metrics: Vec<(String, Program)>,
    /// Without their values.
    pictures: Vec<(Picture, Program)>,
    workspace: Workspace,
}

impl Measures {
    /// The most metrics that a problem may have.
    pub const MAX_METRICS: usize = 16;

    pub(crate) fn new(mut model: Model, metrics: Vec<(String, Node)>, pictures: Vec<(Picture, Node)>) -> Result<Self> {
        let zero = model.constant(0.0);
        let mut compiler = Compiler::new(&model);
        let metrics = metrics.into_iter().map(|(name, node)| Ok((name, compiler.compile(node, None)?)));
        let metrics = metrics.collect::<Result<Vec<_>>>()?;
        let pictures = pictures.into_iter().map(|(picture, node)| {
            let len = picture.channels() * picture.rows * picture.cols;
            let program = compiler.compile(zero, Some(&[(node, Index::identity(len))]))?;
            Ok((picture, program))
        });
        let pictures = pictures.collect::<Result<Vec<_>>>()?;
        let programs: Vec<&Program> = metrics.iter().map(|it| &it.1).chain(pictures.iter().map(|it| &it.1)).collect();
        memory::check(programs.last().map_or(0, |last| last.workspace_len()), "the metrics")?;
        Ok(Self { workspace: Workspace::new(&programs), metrics, pictures })
    }

    /// The name of each metric, and its cost in the units of [`crate::Evaluator::work`].
    pub fn metrics(&self) -> impl Iterator<Item = (&str, f64)> {
        self.metrics.iter().map(|(name, program)| (name.as_str(), program.work()))
    }

    /// The value of the metric at this position.
    pub fn metric(&mut self, at: usize, x: &[f64]) -> f64 {
        let value = self.metrics[at].1.run(&mut self.workspace, x, &mut []);
        // Clears the flags, or the next gradient would be re-evaluated, and that time would be charged to the solver.
        Exceptions::take();
        value
    }

    /// The pictures, without their values.
    pub fn blank_pictures(&self) -> impl Iterator<Item = &Picture> {
        self.pictures.iter().map(|it| &it.0)
    }

    pub fn picture(&mut self, at: usize, x: &[f64]) -> Picture {
        let (blank, program) = &self.pictures[at];
        let mut values = vec![0.0; blank.channels() * blank.rows * blank.cols];
        program.run(&mut self.workspace, x, &mut values);
        Exceptions::take();
        Picture { values, ..blank.clone() }
    }
}
