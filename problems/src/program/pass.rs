//! One sweep over the blocks of a loop, on one thread or on all.

use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use optlab_kernels::float_mode::Exceptions;
use optlab_kernels::math::MAX_INTERLEAVED;
use optlab_kernels::threads;

use super::machine::{Action, BlockInterpreter, Context, Instruction, Needs, segments};
use super::places::{Arrays, BLOCK, Slot, Target};
use super::window::{Band, MAX_TARGETS, Window};
use super::workspace::Workspace;

const MAX_THREADS: usize = 64;
/// Each thread has its own registers, so a pass with more keeps to one.
const MAX_SHARED_REGISTERS: usize = 1024;
/// Work that is worth waking a thread for.
const WORK_PER_THREAD: f64 = 1.5e6;
/// Numbers that a thread may hold for writing later.
const MAX_HELD: usize = 1 << 17;
/// Holding writes pays only if the rest of the work is this many times as much.
const HOLDING_RATIO: f64 = 4.0;

pub(super) struct Pass {
    pub len: usize,
    /// Fills the registers that are the same in every block.
    pub prologue: Vec<Instruction>,
    pub code: Vec<Instruction>,
    /// The same work in segments, for the blocks that those can take.
    pub fused: Option<Vec<Instruction>>,
    pub needs: Needs,
    pub targets: Vec<Written>,
    pub sums: Vec<Slot>,
    /// For one element: all the work, and the part of it that is writing.
    pub cost: f64,
    pub write_cost: f64,
}

pub(super) struct Written {
    pub target: Target,
    /// Whether this is the first pass to add to it.
    pub clear: bool,
    pub band: Option<Band>,
}

type Windows<'a> = [Window<'a>; MAX_TARGETS];

/// One thread's part of a pass.
struct Share<'a, 'w> {
    machine: &'a mut BlockInterpreter,
    blocks: Range<usize>,
    windows: Option<Windows<'w>>,
    trouble: Exceptions,
}

impl Pass {
    pub fn work(&self) -> f64 {
        self.cost * self.len as f64
    }

    fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    fn elements(&self, block: usize) -> Range<usize> {
        block * BLOCK..self.len.min((block + 1) * BLOCK)
    }

    pub fn run(&self, workspace: &mut Workspace, x: &[f64], tables: &[Arc<[f64]>], output: &mut [f64]) {
        let Workspace { slots, scratch, machines } = workspace;
        // A pass never reads what it writes, so those vectors can leave the workspace for a while.
        let mut lent: [Vec<f64>; MAX_TARGETS] = Default::default();
        self.exchange(&mut lent, scratch);
        let (mut windows, mut output) = (Windows::default(), output);
        for ((window, written), lent) in windows.iter_mut().zip(&self.targets).zip(&mut lent) {
            let values = if written.target == Target::Output { take(&mut output) } else { &mut lent[..] };
            *window = Window::new(values, written.clear);
        }
        let context = Context { arrays: Arrays { x, tables, scratch }, slots };
        match self.threads() {
            1 => self.run_blocks(&mut machines[0], context, 0..self.blocks(), 0, Some(&mut windows)),
            threads => self.run_shared(threads, machines, context, windows),
        }
        self.sums.iter().zip(&machines[0].sums).for_each(|(&slot, sum)| slots[slot as usize] = *sum);
        self.exchange(&mut lent, scratch);
    }

    fn exchange(&self, lent: &mut [Vec<f64>], scratch: &mut [Vec<f64>]) {
        for (written, lent) in self.targets.iter().zip(lent) {
            if let Target::Scratch(at) = written.target {
                std::mem::swap(lent, &mut scratch[at as usize]);
            }
        }
    }

    /// Whether each block writes only near its own place, so that threads can own stretches of every target.
    fn is_banded(&self) -> bool {
        self.targets
            .iter()
            .all(|written| written.band.is_some_and(|band| band.high - band.low <= band.step * BLOCK as i64))
    }

    fn threads(&self) -> usize {
        let wanted = ((self.work() / WORK_PER_THREAD) as usize).min(self.blocks() / 4).min(MAX_THREADS);
        let pays = || {
            self.needs.registers <= MAX_SHARED_REGISTERS
                && (self.is_banded() || self.cost >= HOLDING_RATIO * self.write_cost)
        };
        if wanted > 1 && pays() { wanted.min(threads::count()) } else { 1 }
    }

    /// Each block's sums go `stride` further on in the machine's; with 0 they add up in one row.
    fn run_blocks(
        &self,
        machine: &mut BlockInterpreter,
        context: Context,
        mut blocks: Range<usize>,
        stride: usize,
        mut windows: Option<&mut [Window]>,
    ) {
        machine.sums.clear();
        machine.sums.resize(self.sums.len().max(stride * blocks.len()), 0.0);
        machine.held.clear();
        machine.run(&self.prologue, context, self.elements(0), 0, None);
        let fused = self.fused.as_deref().unwrap_or_default();
        machine.prepare(fused, context.slots);
        let fits = |elements: Range<usize>, windows: &Option<&mut [Window]>| match windows {
            _ if fused.is_empty() => false,
            Some(windows) => segments(fused).all(|segment| segment.fits(&elements, windows)),
            None => self.targets.is_empty(),
        };
        let all = blocks.start * BLOCK..self.len.min(blocks.end * BLOCK);
        let all_fit = fits(all.clone(), &windows);
        let is_opened: [_; MAX_TARGETS] = std::array::from_fn(|at| segments(fused).any(|segment| segment.opens(at)));
        // A pass that is one loop need not stop between blocks.
        if let ([Instruction { action: Action::Segment(_, segment), .. }], true, 0) = (fused, all_fit, stride)
            && !segment.has_seams
            && self.targets.iter().zip(is_opened).all(|(written, is_opened)| is_opened || !written.clear)
        {
            machine.run(fused, context, all, 0, windows.as_deref_mut());
            blocks.end = blocks.start;
        }
        for (row, block) in blocks.enumerate() {
            let elements = self.elements(block);
            let is_fused = all_fit || fits(elements.clone(), &windows);
            for (at, written) in self.targets.iter().enumerate().filter(|&(at, _)| !(is_fused && is_opened[at])) {
                let end = written.band.map_or(i64::MAX, |band| band.end(elements.end));
                windows.iter_mut().for_each(|windows| windows[at].clear_before(end));
            }
            machine.run(
                if is_fused { fused } else { &self.code },
                context,
                elements,
                row * stride,
                windows.as_deref_mut(),
            );
        }
        windows.into_iter().flatten().take(self.targets.len()).for_each(|window| window.clear_before(i64::MAX));
    }

    /// Leaves the sums in the first machine, as one thread would.
    fn run_shared(&self, threads: usize, machines: &mut Vec<BlockInterpreter>, context: Context, mut windows: Windows) {
        while machines.len() <= threads {
            machines.push(machines[0].another());
        }
        let (first, helpers) = machines[..=threads].split_at_mut(1);
        let totals = &mut first[0].sums;
        totals.clear();
        totals.resize(self.sums.len(), 0.0);
        let (banded, stride) = (self.is_banded(), self.sums.len());
        let columns: usize = self.writes().map(|instruction| instruction.inputs.len()).sum();
        let most = MAX_HELD / if banded { stride.max(1) } else { stride + BLOCK * columns };
        let each = self.blocks().div_ceil(threads).min(most.max(1));
        if !banded {
            windows.iter_mut().for_each(|window| window.clear_before(i64::MAX));
        }
        for wave in (0..self.blocks()).step_by(each * threads) {
            let mut shares: [Option<Share>; MAX_THREADS] = [const { None }; MAX_THREADS];
            let starts = (wave..self.blocks()).step_by(each);
            for ((share, machine), start) in shares.iter_mut().zip(&mut *helpers).zip(starts) {
                let blocks = start..self.blocks().min(start + each);
                let windows = banded.then(|| self.split_before(&mut windows, blocks.end));
                *share = Some(Share { machine, blocks, windows, trouble: Exceptions::NONE });
            }
            // The block before a stretch reaches into it, so its owner runs that block too.
            let overlap = |share: &Share| usize::from(banded && share.blocks.start > 0);
            threads::for_each(&mut shares[..threads], |_, share| {
                if let Some(share) = share {
                    let blocks = share.blocks.start - overlap(share)..share.blocks.end;
                    self.run_blocks(
                        share.machine,
                        context,
                        blocks,
                        stride,
                        share.windows.as_mut().map(|all| &mut all[..]),
                    );
                    share.trouble = Exceptions::take();
                }
            });
            for share in shares.iter().flatten() {
                share.trouble.raise();
                for row in share.machine.sums.chunks(stride.max(1)).skip(overlap(share)) {
                    totals.iter_mut().zip(row).for_each(|(total, sum)| *total += sum);
                }
                if !banded {
                    self.write_held(share, &mut windows);
                }
            }
        }
    }

    /// Takes from `windows` the places that belong to the blocks before `block`.
    fn split_before<'w>(&self, windows: &mut Windows<'w>, block: usize) -> Windows<'w> {
        std::array::from_fn(|at| {
            let band = self.targets.get(at).and_then(|written| written.band).filter(|_| block < self.blocks());
            windows[at].split_before(band.map_or(i64::MAX, |band| band.low + band.step * (block * BLOCK) as i64))
        })
    }

    fn writes(&self) -> impl Iterator<Item = &Instruction> {
        self.code.iter().filter(|instruction| matches!(instruction.action, Action::Write(..)))
    }

    fn write_held(&self, share: &Share, windows: &mut Windows) {
        let mut held = &share.machine.held[..];
        for elements in share.blocks.clone().map(|block| self.elements(block)) {
            for Instruction { action, inputs, .. } in &self.code {
                let Action::Write(target, write) = action else { continue };
                let mut columns = [&[][..]; MAX_INTERLEAVED];
                for column in &mut columns[..inputs.len()] {
                    (*column, held) = held.split_at(elements.len());
                }
                write.apply(&columns[..inputs.len()], elements.start, &mut windows[*target]);
            }
        }
    }
}
