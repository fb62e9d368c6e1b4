//! Schedules the graph as a sequence of steps.
//!
//! A node's level is the number of sums and other whole-vector results that it must wait for in sequence. At each level
//! come the scalars, and then one pass for each loop length. A pass keeps its values in registers, and recomputes what
//! an earlier pass had computed, unless that is costly. So a separable problem is one pass, with no scratch vectors.

use std::collections::BTreeMap;

use optlab_kernels::math::Binary;

use super::cost::is_costly;
use super::emit::{self, Emitter, Goals};
use super::locations::Target;
use super::scalar::Scalar;
use super::steps::Step;
use super::storage::Storage;
use super::window::MAX_TARGETS;
use crate::hashing::{HashMap, HashSet};
use crate::model::{Index, Node, Op};

impl Goals {
    fn has_room(&self) -> bool {
        self.stores.len() + self.adds.len() < MAX_TARGETS
    }
}

pub(super) struct Schedule<'c, 'm> {
    storage: &'c mut Storage<'m>,
    nodes: &'c [Node],
    output: Option<&'c [(Node, Index)]>,
    levels: HashMap<Node, usize>,
    /// By level and length.
    passes: BTreeMap<(usize, usize), Vec<Goals>>,
    /// The level of the pass that stores each node.
    stored: HashMap<Node, usize>,
    cleared: HashSet<Target>,
    steps: Vec<Step>,
}

impl<'c, 'm> Schedule<'c, 'm> {
    pub fn new(storage: &'c mut Storage<'m>, nodes: &'c [Node], output: Option<&'c [(Node, Index)]>) -> Self {
        let mut schedule = Self {
            storage,
            nodes,
            output,
            levels: HashMap::default(),
            passes: BTreeMap::new(),
            stored: HashMap::default(),
            cleared: HashSet::default(),
            steps: Vec::new(),
        };
        for &node in nodes {
            let level = schedule.place(node);
            schedule.levels.insert(node, level);
        }
        schedule.place_parts(Target::Output, output.unwrap_or_default());
        schedule.keep_costly();
        schedule
    }

    /// Whether `node` is in memory, as a pass of this `level` begins.
    fn in_memory(&self, node: Node, level: usize) -> bool {
        self.storage.is_fixed(node)
            || matches!(self.storage.model.op(node), Op::Variables | Op::Scatter(_) | Op::Vector(..))
            || self.stored.get(&node).is_some_and(|&stored| stored < level)
    }

    /// Adds to the passes the outputs that `node` needs, and returns its level.
    fn place(&mut self, node: Node) -> usize {
        let model = self.storage.model;
        match model.op(node) {
            _ if self.storage.is_fixed(node) => 0,
            &Op::Gather(source, _) | &Op::Vector(_, source) => self.store(source),
            &Op::Sum(terms) => {
                let level = self.levels[&terms];
                self.goals(level, model.len(terms), |_| true).sums.push(node);
                level + 1
            }
            Op::Scatter(parts) => {
                let target = Target::Scratch(self.storage.scratch(node));
                self.place_parts(target, parts)
            }
            op => {
                let mut level = 0;
                op.for_each_operand(|operand| level = level.max(self.levels[&operand]));
                level
            }
        }
    }

    /// The latest pass of this level and length if it `suits`, or else a new one.
    fn goals(&mut self, level: usize, len: usize, suits: impl Fn(&Goals) -> bool) -> &mut Goals {
        let passes = self.passes.entry((level, len)).or_default();
        if !passes.last().is_some_and(suits) {
            passes.push(Goals::default());
        }
        passes.last_mut().expect("there is a pass")
    }

    /// Returns the level from which all of `node` is in memory.
    fn store(&mut self, node: Node) -> usize {
        let level = self.levels[&node];
        if self.in_memory(node, 0) {
            return level;
        }
        if self.stored.insert(node, level).is_none() {
            self.goals(level, self.storage.model.len(node), Goals::has_room).stores.push(node);
        }
        level + 1
    }

    /// Returns the level from which all the `parts` can have been added. Single numbers are added last.
    fn place_parts(&mut self, target: Target, parts: &[(Node, Index)]) -> usize {
        let mut done = 0;
        for (node, index) in parts {
            let level = self.levels[node];
            let is_vector = index.len() > 1;
            if is_vector {
                let goals =
                    self.goals(level, index.len(), |goals| goals.adds.contains_key(&target) || goals.has_room());
                goals.adds.entry(target).or_default().push((*node, index.clone()));
            }
            done = done.max(level + usize::from(is_vector));
        }
        done
    }

    /// Makes the first pass that computes a costly node store it, if a later level needs it too.
    fn keep_costly(&mut self) {
        let model = self.storage.model;
        let mut first_use = HashMap::default();
        let positions = self.passes.iter().flat_map(|(&key, passes)| (0..passes.len()).map(move |at| (key, at)));
        for (key @ (level, len), at) in positions.collect::<Vec<_>>() {
            model.reachable(emit::roots(model, &self.passes[&key][at]), |node| {
                if model.len(node) == 1 || self.in_memory(node, level) || matches!(model.op(node), Op::Gather(..)) {
                    return false;
                }
                if !is_costly(model.op(node)) {
                    return true;
                }
                let (first_level, first_at) = *first_use.entry(node).or_insert((level, at));
                let first = &mut self.passes.get_mut(&(first_level, len)).expect("it has been visited")[first_at];
                let keep = first_level < level && first.has_room() && self.storage.reserve(len);
                if keep {
                    first.stores.push(node);
                    self.stored.insert(node, first_level);
                }
                !keep
            });
        }
    }

    pub fn steps(mut self) -> Vec<Step> {
        let mut nodes = self.nodes.to_vec();
        nodes.sort_by_key(|node| self.levels[node]);
        let mut nodes = nodes.into_iter().peekable();
        for ((level, len), passes) in std::mem::take(&mut self.passes) {
            while let Some(node) = nodes.next_if(|node| self.levels[node] <= level) {
                self.compute(node);
            }
            for goals in passes {
                let model = self.storage.model;
                let in_memory = |node| self.in_memory(node, level);
                let open = |node| model.len(node) > 1 && !in_memory(node) && !matches!(model.op(node), Op::Gather(..));
                let mut computed = model.reachable(emit::roots(model, &goals), open);
                computed.retain(|&node| model.len(node) > 1 && !in_memory(node));
                let pass =
                    Emitter::new(self.storage, &computed, &goals).pass(len, |target| self.cleared.insert(target));
                self.steps.push(Step::Pass(pass));
            }
        }
        for node in nodes {
            self.compute(node);
        }
        if let Some(parts) = self.output {
            self.add_single_parts(Target::Output, parts);
        }
        self.steps
    }

    fn push(&mut self, instruction: Scalar) {
        match self.steps.last_mut() {
            Some(Step::Scalars(code)) => code.push(instruction),
            _ => self.steps.push(Step::Scalars(vec![instruction])),
        }
    }

    fn add_single_parts(&mut self, target: Target, parts: &[(Node, Index)]) {
        if self.cleared.insert(target) {
            self.push(Scalar::Clear(target));
        }
        for (node, index) in parts.iter().filter(|part| part.1.len() == 1) {
            let value = self.storage.slot(*node);
            self.push(Scalar::AddTo(target, index.position(0) as usize, value));
        }
    }

    /// Emits the part of the work on `node` that no pass does.
    fn compute(&mut self, node: Node) {
        let model = self.storage.model;
        match model.op(node) {
            Op::Variables | Op::Sum(_) => return,
            _ if self.storage.is_fixed(node) => return,
            Op::Scatter(parts) => {
                let target = Target::Scratch(self.storage.scratch(node));
                self.add_single_parts(target, parts);
            }
            Op::Vector(vector_op, source) => {
                let from = self.storage.array(*source);
                let to = self.storage.scratch(node);
                self.steps.push(Step::VectorOp { vector_op: vector_op.clone(), from, to });
            }
            _ => {}
        }
        if model.len(node) == 1 {
            let instruction = self.scalar(node);
            self.push(instruction);
        }
    }

    fn scalar(&mut self, node: Node) -> Scalar {
        let storage = &mut *self.storage;
        let model = storage.model;
        let to = storage.slot(node);
        match *model.op(node) {
            Op::Unary(function, a) => Scalar::Unary(to, function, storage.slot(a)),
            Op::Binary(function, a, b) => match (function, storage.slot(a), storage.slot(b)) {
                (Binary::Add, a, b) => Scalar::Add(to, a, b),
                (Binary::Subtract, a, b) => Scalar::Subtract(to, a, b),
                (Binary::Multiply, a, b) => Scalar::Multiply(to, a, b),
                (function, a, b) => Scalar::Binary(to, function, a, b),
            },
            Op::Select(condition, a, b) => {
                Scalar::Select(to, storage.slot(condition), storage.slot(a), storage.slot(b))
            }
            Op::Gather(source, ref index) => Scalar::Load(to, storage.array(source), index.position(0) as usize),
            _ => Scalar::Load(to, storage.array(node), 0),
        }
    }
}
