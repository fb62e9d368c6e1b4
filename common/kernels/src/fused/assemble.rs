//! Register allocation and code emission for a loop.

use std::cmp::Reverse;

use super::body::{LoopBody, WIDTH};
use super::frame::Layout;
use super::lower::{Instruction, Location, lower};
use super::x86::{Address, Code, END, FRAME, Gpr, LANE, OFFSET, Operand, POINTERS, SCRATCH, Store, YMM_REGISTERS};
use crate::math::LANES;

struct Assembler<'a> {
    body: &'a LoopBody,
    code: Code,
    /// The value in each vector register. The last `pinned` registers hold loop invariants.
    register_contents: [Option<usize>; YMM_REGISTERS],
    pinned: usize,
    max_live: usize,
    /// For each value, the instructions that have yet to read it, in reverse order.
    readers: Vec<Vec<usize>>,
    /// For each value, its location in memory, if it has one.
    locations: Vec<Option<Location>>,
    frame_len: usize,
    pointers: Vec<Option<Gpr>>,
    /// The stream whose current element `SCRATCH` points to.
    in_scratch: Option<usize>,
}

/// The code of a loop over `width` elements at a time, and the length of its frame.
pub(super) fn assemble(body: &LoopBody, layout: Layout, width: usize) -> (Vec<u8>, usize) {
    let instructions = lower(body, layout, width);
    // A first pass measures the register pressure. The registers left over then hold loop invariants.
    let spare_registers = YMM_REGISTERS - Assembler::run(body, &instructions, layout, width, 0).max_live;
    let Assembler { code, frame_len, .. } = Assembler::run(body, &instructions, layout, width, spare_registers);
    (code.bytes, frame_len)
}

impl<'a> Assembler<'a> {
    fn run(
        body: &'a LoopBody,
        instructions: &[Instruction],
        layout: Layout,
        width: usize,
        spare_registers: usize,
    ) -> Self {
        let mut readers = vec![Vec::new(); instructions.len()];
        for (at, instruction) in instructions.iter().enumerate().rev() {
            for input in instruction.inputs() {
                readers[input].push(at);
            }
        }
        let mut free = POINTERS.into_iter();
        // A stream gets a pointer register if its step is a valid SIB scale, while such registers last.
        let pointers = body.streams.iter().map(|stream| matches!(stream.step, 1 | 2 | 4 | 8).then(|| free.next())?);
        let mut assembler = Self {
            body,
            code: Code::default(),
            register_contents: [None; YMM_REGISTERS],
            pinned: 0,
            max_live: 0,
            readers,
            locations: instructions
                .iter()
                .map(|&instruction| if let Instruction::Invariant(at) = instruction { Some(at) } else { None })
                .collect(),
            frame_len: layout.spills,
            pointers: pointers.collect(),
            in_scratch: None,
        };
        let used: Vec<_> = assembler.pointers.iter().flatten().copied().collect();
        assembler.code.prologue(&used);
        for (stream, pointer) in assembler.pointers.iter().enumerate() {
            if let Some(pointer) = *pointer {
                assembler.code.mov(pointer, Operand::Memory(in_frame(1 + stream)));
            }
        }
        assembler.pin_invariants(spare_registers);
        let top = assembler.code.begin_loop();
        if body.sums > 0 {
            assembler.code.mov(LANE, OFFSET.into());
            assembler.code.and(LANE, 8 * LANES as i32 - 1);
            assembler.code.add(LANE, in_frame(0));
        }
        for (at, &instruction) in instructions.iter().enumerate() {
            assembler.emit(at, instruction);
        }
        assembler.code.end_loop(top, OFFSET, 8 * width as u8, END);
        assembler.code.epilogue(&used);
        assembler
    }

    fn pin_invariants(&mut self, spare_registers: usize) {
        let is_invariant = |value: &usize| matches!(self.locations[*value], Some(Location::Frame(_)));
        let mut numbers: Vec<_> = (0..self.locations.len()).filter(is_invariant).collect();
        numbers.retain(|&number| !self.readers[number].is_empty());
        numbers.sort_by_key(|&number| Reverse(self.readers[number].len()));
        for number in numbers.into_iter().take(spare_registers) {
            self.pinned += 1;
            let home = self.location_of(number);
            self.code.vmovupd_load(YMM_REGISTERS - self.pinned, home);
            self.register_contents[YMM_REGISTERS - self.pinned] = Some(number);
        }
    }

    fn address(&mut self, location: Location) -> Address {
        match location {
            Location::Frame(at) => in_frame(at),
            Location::Lanes(at) => Address::new(LANE, at as isize),
            Location::Stream(place) => {
                let step = self.body.streams[place.stream].step;
                if let Some(pointer) = self.pointers[place.stream] {
                    return Address::new(pointer, place.offset).indexed(OFFSET, step as u8);
                }
                if self.in_scratch.replace(place.stream) != Some(place.stream) {
                    self.code.imul(SCRATCH, OFFSET, step as i32);
                    self.code.add(SCRATCH, in_frame(1 + place.stream));
                }
                Address::new(SCRATCH, place.offset)
            }
        }
    }

    fn location_of(&mut self, value: usize) -> Address {
        self.address(self.locations[value].expect("a value that has no register is in memory"))
    }

    fn register_of(&self, value: usize) -> Option<usize> {
        self.register_contents.iter().position(|&register_contents| register_contents == Some(value))
    }

    /// Allocates a register for `value`. If none is free, spills the value whose next use is farthest away.
    fn allocate_register(&mut self, value: usize) -> usize {
        let next_read = |register_contents: Option<usize>| {
            register_contents
                .map_or(usize::MAX, |register_contents| *self.readers[register_contents].last().expect("it is alive"))
        };
        let register =
            (0..YMM_REGISTERS - self.pinned).rev().max_by_key(|&register| next_read(self.register_contents[register]));
        let register = register.expect("not all are pinned");
        if let Some(evicted) =
            self.register_contents[register].replace(value).filter(|&evicted| self.locations[evicted].is_none())
        {
            self.locations[evicted] = Some(Location::Frame(self.frame_len));
            self.code.store(Store::VmovupdYmm, in_frame(self.frame_len), register);
            self.frame_len += WIDTH;
        }
        self.max_live = self.max_live.max(register + 1);
        register
    }

    fn ensure_in_register(&mut self, value: usize) -> usize {
        self.register_of(value).unwrap_or_else(|| {
            let register = self.allocate_register(value);
            let home = self.location_of(value);
            self.code.vmovupd_load(register, home);
            register
        })
    }

    fn release_if_dead(&mut self, value: usize) {
        if self.readers[value].is_empty() {
            for register_contents in &mut self.register_contents[..YMM_REGISTERS - self.pinned] {
                if *register_contents == Some(value) {
                    *register_contents = None;
                }
            }
        }
    }

    fn finish_reading(&mut self, value: usize) {
        self.readers[value].pop();
        self.release_if_dead(value);
    }

    fn emit(&mut self, at: usize, instruction: Instruction) {
        match instruction {
            Instruction::Invariant(_) => {}
            Instruction::Read(from) => {
                let to = self.allocate_register(at);
                let from = self.address(from);
                self.code.vmovupd_load(to, from);
            }
            Instruction::Broadcast(from) => {
                let to = self.allocate_register(at);
                let from = self.address(from);
                self.code.vbroadcastsd(to, from);
            }
            Instruction::Halves(low, high) => {
                let to = self.allocate_register(at);
                let low = self.address(low);
                let high = self.address(high);
                self.code.load_halves(to, low, high);
            }
            Instruction::Apply(operation, a, b) => {
                // The second operand may be a memory operand, unless it is an element that will be read again.
                let is_invariant = |value: usize| matches!(self.locations[value], Some(Location::Frame(_)));
                let may_be_memory_operand = |value| {
                    self.register_of(value).is_none() && (is_invariant(value) || self.readers[value].len() == 1)
                };
                let (a, b) = if operation.commutes() && may_be_memory_operand(a) && !may_be_memory_operand(b) {
                    (b, a)
                } else {
                    (a, b)
                };
                let is_memory_operand = may_be_memory_operand(b) && a != b;
                let first = self.ensure_in_register(a);
                let second = if is_memory_operand { None } else { Some(self.ensure_in_register(b)) };
                self.finish_reading(a);
                self.finish_reading(b);
                let to = self.allocate_register(at);
                let second = second.map_or_else(|| Operand::Memory(self.location_of(b)), Operand::Register);
                self.code.arithmetic(operation, to, first, second);
            }
            Instruction::Write(part, to, value) => {
                let from = self.ensure_in_register(value);
                let to = self.address(to);
                self.code.store(part, to, from);
                self.finish_reading(value);
            }
        }
        self.release_if_dead(at);
    }
}

fn in_frame(at: usize) -> Address {
    Address::new(FRAME, at as isize)
}
