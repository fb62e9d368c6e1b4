//! Gives a loop's values their registers, and writes its machine code.

use std::cmp::Reverse;

use super::body::{LoopBody, WIDTH};
use super::frame::Layout;
use super::lower::{Instruction, Location, lower};
use super::x86::{Address, Code, END, FRAME, General, LANE, OFFSET, Operand, POINTERS, Part, SPARE, VECTORS};
use crate::math::LANES;

struct Assembler<'a> {
    body: &'a LoopBody,
    code: Code,
    /// The value in each vector register. The last `pinned` of them hold numbers all through the loop.
    held: [Option<usize>; VECTORS],
    pinned: usize,
    most_held: usize,
    /// For each value: the instructions that are yet to read it, last first, and where it is in memory.
    readers: Vec<Vec<usize>>,
    homes: Vec<Option<Location>>,
    frame_len: usize,
    pointers: Vec<Option<General>>,
    /// The stream to whose present element `SPARE` points.
    in_spare: Option<usize>,
}

/// The code of a loop over `width` elements at a time, and the length of its frame.
pub(super) fn assemble(body: &LoopBody, layout: Layout, width: usize) -> (Vec<u8>, usize) {
    let instructions = lower(body, layout, width);
    // A first try shows how many registers can be spared for numbers.
    let spared = VECTORS - Assembler::run(body, &instructions, layout, width, 0).most_held;
    let Assembler { code, frame_len, .. } = Assembler::run(body, &instructions, layout, width, spared);
    (code.bytes, frame_len)
}

impl<'a> Assembler<'a> {
    fn run(body: &'a LoopBody, instructions: &[Instruction], layout: Layout, width: usize, spared: usize) -> Self {
        let mut readers = vec![Vec::new(); instructions.len()];
        for (at, instruction) in instructions.iter().enumerate().rev() {
            instruction.inputs().for_each(|input| readers[input].push(at));
        }
        let mut free = POINTERS.into_iter();
        let pointers = body.streams.iter().map(|stream| matches!(stream.step, 1 | 2 | 4 | 8).then(|| free.next())?);
        let mut this = Self {
            body,
            code: Code::default(),
            held: [None; VECTORS],
            pinned: 0,
            most_held: 0,
            readers,
            homes: instructions
                .iter()
                .map(|&instruction| if let Instruction::Stays(at) = instruction { Some(at) } else { None })
                .collect(),
            frame_len: layout.spills,
            pointers: pointers.collect(),
            in_spare: None,
        };
        let used: Vec<_> = this.pointers.iter().flatten().copied().collect();
        this.code.save(&used);
        for (stream, pointer) in this.pointers.iter().enumerate() {
            pointer.iter().for_each(|&pointer| this.code.load_general(pointer, in_frame(1 + stream)));
        }
        this.pin_numbers(spared);
        let top = this.code.begin_loop();
        if body.sums > 0 {
            this.code.and(LANE, OFFSET, 8 * LANES as i32 - 1);
            this.code.add_general(LANE, in_frame(0));
        }
        instructions.iter().enumerate().for_each(|(at, &instruction)| this.emit(at, instruction));
        this.code.end_loop(top, OFFSET, 8 * width as u8, END);
        this.code.restore_and_return(&used);
        this
    }

    fn pin_numbers(&mut self, spared: usize) {
        let is_number = |value: &usize| matches!(self.homes[*value], Some(Location::Frame(_)));
        let mut numbers: Vec<_> = (0..self.homes.len()).filter(is_number).collect();
        numbers.retain(|&number| !self.readers[number].is_empty());
        numbers.sort_by_key(|&number| Reverse(self.readers[number].len()));
        for number in numbers.into_iter().take(spared) {
            self.pinned += 1;
            let home = self.home(number);
            self.code.read(VECTORS - self.pinned, home);
            self.held[VECTORS - self.pinned] = Some(number);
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
                if self.in_spare.replace(place.stream) != Some(place.stream) {
                    self.code.multiply(SPARE, OFFSET, step as i32);
                    self.code.add_general(SPARE, in_frame(1 + place.stream));
                }
                Address::new(SPARE, place.offset)
            }
        }
    }

    fn home(&mut self, value: usize) -> Address {
        self.address(self.homes[value].expect("a value that has no register is in memory"))
    }

    fn register_of(&self, value: usize) -> Option<usize> {
        self.held.iter().position(|&held| held == Some(value))
    }

    /// A register for `value`: a free one, or else that of the value which is read last.
    fn take_register(&mut self, value: usize) -> usize {
        let next_read =
            |held: Option<usize>| held.map_or(usize::MAX, |held| *self.readers[held].last().expect("it is alive"));
        let register = (0..VECTORS - self.pinned).rev().max_by_key(|&register| next_read(self.held[register]));
        let register = register.expect("not all are pinned");
        if let Some(evicted) = self.held[register].replace(value).filter(|&evicted| self.homes[evicted].is_none()) {
            self.homes[evicted] = Some(Location::Frame(self.frame_len));
            self.code.write(Part::All, in_frame(self.frame_len), register);
            self.frame_len += WIDTH;
        }
        self.most_held = self.most_held.max(register + 1);
        register
    }

    fn in_register(&mut self, value: usize) -> usize {
        self.register_of(value).unwrap_or_else(|| {
            let (register, home) = (self.take_register(value), self.home(value));
            self.code.read(register, home);
            register
        })
    }

    fn release_if_dead(&mut self, value: usize) {
        if self.readers[value].is_empty() {
            self.held[..VECTORS - self.pinned].iter_mut().for_each(|held| _ = held.take_if(|held| *held == value));
        }
    }

    fn finish_reading(&mut self, value: usize) {
        self.readers[value].pop();
        self.release_if_dead(value);
    }

    fn emit(&mut self, at: usize, instruction: Instruction) {
        match instruction {
            Instruction::Stays(_) => {}
            Instruction::Read(from) => {
                let (to, from) = (self.take_register(at), self.address(from));
                self.code.read(to, from);
            }
            Instruction::Broadcast(from) => {
                let (to, from) = (self.take_register(at), self.address(from));
                self.code.broadcast(to, from);
            }
            Instruction::Halves(low, high) => {
                let (to, low, high) = (self.take_register(at), self.address(low), self.address(high));
                self.code.read_halves(to, low, high);
            }
            Instruction::Apply(operation, a, b) => {
                // The second operand may stay in memory, unless it is an element that will be read again.
                let is_number = |value: usize| matches!(self.homes[value], Some(Location::Frame(_)));
                let may_stay =
                    |value| self.register_of(value).is_none() && (is_number(value) || self.readers[value].len() == 1);
                let (a, b) = if operation.commutes() && may_stay(a) && !may_stay(b) { (b, a) } else { (a, b) };
                let stays = may_stay(b) && a != b;
                let (first, second) = (self.in_register(a), (!stays).then(|| self.in_register(b)));
                [a, b].into_iter().for_each(|value| self.finish_reading(value));
                let to = self.take_register(at);
                let second = second.map_or_else(|| Operand::Memory(self.home(b)), Operand::Register);
                self.code.apply(operation, to, first, second);
            }
            Instruction::Write(part, to, value) => {
                let (from, to) = (self.in_register(value), self.address(to));
                self.code.write(part, to, from);
                self.finish_reading(value);
            }
        }
        self.release_if_dead(at);
    }
}

fn in_frame(at: usize) -> Address {
    Address::new(FRAME, at as isize)
}
