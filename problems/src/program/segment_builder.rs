//! Translates instructions into the body of a segment's loop.

use optlab_kernels::fused::{CompiledLoop, LoopBody, MAX_DELAY, Place, Value};
use optlab_kernels::math::Binary;

use super::interpreter::{Action, Instruction, Scaled, Write};
use super::locations::Array;
use super::segment::{DelayedWrite, FirstWrite, Rows, Segment, Stream};
use super::storage::Storage;
use super::window::Band;
use crate::hashing::HashMap;
use crate::model::Index;

/// Loads whose positions differ by less than this share a stream.
const NEAR: i64 = 1 << 16;

/// Writes such as those to g[i] and g[i + 1], which are added up in registers and stored once.
struct AdjacentWrites {
    window: usize,
    is_added: bool,
    /// The band of the target vector, if this is the first write to it.
    band: Option<Band>,
    writes: Vec<(Rows, Vec<Value>)>,
}

/// Builds a [`Segment`].
pub(super) struct SegmentBuilder<'a> {
    len: usize,
    prologue: &'a [Instruction],
    storage: &'a Storage<'a>,
    body: LoopBody,
    known: HashMap<usize, Value>,
    streams: Vec<Stream>,
    sums: Vec<usize>,
    writes: Vec<AdjacentWrites>,
    first_writes: Vec<FirstWrite>,
    late: Vec<DelayedWrite>,
    depends_on_blocks: bool,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

impl<'a> SegmentBuilder<'a> {
    pub fn new(len: usize, prologue: &'a [Instruction], storage: &'a Storage) -> Self {
        Self {
            len,
            prologue,
            storage,
            depends_on_blocks: false,
            body: LoopBody::default(),
            known: HashMap::default(),
            streams: Vec::new(),
            sums: Vec::new(),
            writes: Vec::new(),
            first_writes: Vec::new(),
            late: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// Returns the segment, its input values and its output values.
    pub fn finish(mut self) -> Option<(Segment, Vec<usize>, Vec<usize>)> {
        for adjacent in std::mem::take(&mut self.writes) {
            self.store(adjacent);
        }
        let Self { body, streams, sums, first_writes, late, depends_on_blocks, inputs, outputs, .. } = self;
        Some((
            Segment { code: CompiledLoop::new(body)?, streams, sums, first_writes, late, depends_on_blocks },
            inputs,
            outputs,
        ))
    }

    /// `band` is given for the first write to a vector that has not been cleared yet.
    pub fn add(&mut self, instruction: &Instruction, band: Option<Band>, is_output: bool) {
        let inputs: Vec<_> = instruction.inputs.iter().map(|&value| self.input(value)).collect();
        let result = match &instruction.action {
            Action::Load(array, index) => self.load(*array, index),
            Action::Combine(terms) => self.combine(terms, &inputs),
            Action::Unary(function) => self.body.unary(*function, inputs[0]),
            Action::Binary(function) => self.body.binary(*function, inputs[0], inputs[1]),
            Action::Select => self.body.select(inputs[0], inputs[1], inputs[2]),
            Action::Sum(sum) => {
                self.sums.push(*sum);
                return self.body.sum(inputs[0]);
            }
            Action::Write(window, write) => return self.write(*window, write, inputs, band),
            _ => unreachable!("only simple instructions are fused"),
        };
        self.known.insert(instruction.outputs[0], result);
        if is_output {
            self.outputs.push(instruction.outputs[0]);
            let place = self.stream(Stream::Output, 1);
            self.body.store(place, vec![result]);
        }
    }

    fn stream(&mut self, stream: Stream, step: i64) -> Place {
        self.streams.push(stream);
        Place { stream: self.body.stream(step as isize), offset: 0 }
    }

    fn input(&mut self, value: usize) -> Value {
        if let Some(&known) = self.known.get(&value) {
            return known;
        }
        let known = match self.prologue.iter().find(|spread| spread.outputs == [value]) {
            Some(Instruction { action: Action::Combine(number), .. }) => self.combine(number, &[]),
            _ => {
                self.inputs.push(value);
                let place = self.stream(Stream::Input, 1);
                self.body.load(place)
            }
        };
        *self.known.entry(value).or_insert(known)
    }

    fn load(&mut self, array: Array, index: &Index) -> Value {
        let shared = self.streams.iter().enumerate().find_map(|(at, stream)| match stream {
            Stream::Read(same, other) if *same == array => {
                Some(Place { stream: at, offset: index.shift_from(other).filter(|shift| shift.abs() < NEAR)? as isize })
            }
            _ => None,
        });
        let place = shared.unwrap_or_else(|| self.stream(Stream::Read(array, index.clone()), index.step()));
        self.body.load(place)
    }

    fn combine(&mut self, terms: &[Scaled], mut inputs: &[Value]) -> Value {
        let mut sum = None;
        for &Scaled { sign, factor, inputs: count } in terms {
            let factors = inputs.split_off(..count).expect("each term has its inputs");
            let scalar = (factor != Storage::ONE || count == 0).then(|| match self.storage.constant(factor) {
                Some(constant) => self.body.constant(constant),
                None => self.body.scalar(factor as usize),
            });
            let term = factors.iter().copied().chain(scalar).reduce(|a, b| self.body.binary(Binary::Multiply, a, b));
            let term = term.expect("a term has a factor");
            assert!(sum.is_some() || sign > 0.0, "the first term is added");
            let operation = if sign > 0.0 { Binary::Add } else { Binary::Subtract };
            sum = Some(sum.map_or(term, |sum| self.body.binary(operation, sum, term)));
        }
        sum.expect("a sum has a term")
    }

    fn write(&mut self, window: usize, write: &Write, columns: Vec<Value>, band: Option<Band>) {
        let rows = write.rows(self.len, columns.len());
        match self.writes.iter_mut().find(|all| all.window == window && rows.lead_over(&all.writes[0].0).is_some()) {
            Some(adjacent) => adjacent.writes.push((rows, columns)),
            None => {
                let is_added = !matches!(write, Write::Store);
                self.writes.push(AdjacentWrites { window, is_added, band, writes: vec![(rows, columns)] });
            }
        }
    }

    /// The loop stores at the positions of the write that is furthest behind, and delays the others to match it.
    fn store(&mut self, AdjacentWrites { window, is_added, band, writes }: AdjacentWrites) {
        let behind = writes.iter().map(|write| &write.0).min_by_key(|rows| rows.lead_over(&writes[0].0));
        let behind @ Rows { index, width } = behind.expect("there is a write");
        let first = index.position(0);
        let step = index.step();
        let place = self.stream(Stream::Write(window, index.clone(), *width), step);
        if !is_added {
            return self.body.store(place, writes[0].1.clone());
        }
        let band = band.filter(|band| step == *width as i64 && band.high - first < step * (1 + MAX_DELAY as i64));
        // Two terms give the same sum in either order.
        self.depends_on_blocks |= writes.len() + usize::from(band.is_none()) > 2;
        let mut row = Vec::new();
        let mut earlier = Vec::new();
        for column in 0..*width {
            let delayed_write = |delay, by| DelayedWrite { delay, by, window, first: first + column as i64, step };
            // Adding 0 is necessary: it turns −0 into 0, as the interpreter does.
            let zero = self.body.constant(0.0);
            let mut sum = match band {
                None => self.body.load(Place { offset: column as isize, ..place }),
                Some(band) if band.high - first < step => zero,
                Some(_) => {
                    let (sum, delay) = self.body.delay(zero, MAX_DELAY);
                    earlier.push(delayed_write(delay, MAX_DELAY));
                    sum
                }
            };
            for (rows, columns) in &writes {
                let mut term = columns[column];
                if let Some(by @ 1..) = rows.lead_over(behind).map(|lead| lead as usize) {
                    let (delayed, delay) = self.body.delay(term, by);
                    self.late.push(delayed_write(delay, by));
                    term = delayed;
                }
                sum = self.body.binary(Binary::Add, sum, term);
            }
            row.push(sum);
        }
        self.body.store(place, row);
        self.first_writes.extend(band.map(|band| FirstWrite { window, first, band, earlier }));
    }
}
