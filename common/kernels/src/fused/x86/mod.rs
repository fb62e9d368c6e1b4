//! An encoder for the few x86-64 instructions that a loop needs.
//!
//! The names are the mnemonics of Intel's Software Developer's Manual, volume 2. The tests disassemble each one.

#[cfg(test)]
mod tests;

pub(super) const YMM_REGISTERS: usize = 16;
pub(super) const CACHE_LINE: usize = 64;

/// A general-purpose register, by its number in the encoding.
#[derive(Clone, Copy)]
pub(super) struct Gpr(u8);

const RAX: Gpr = Gpr(0);
const RCX: Gpr = Gpr(1);
const RDX: Gpr = Gpr(2);
const RBX: Gpr = Gpr(3);
const RSI: Gpr = Gpr(6);
const RDI: Gpr = Gpr(7);

// The first three arguments in the System V calling convention.
pub(super) const FRAME: Gpr = RDI;
pub(super) const OFFSET: Gpr = RSI;
pub(super) const END: Gpr = RDX;

pub(super) const SCRATCH: Gpr = RAX;
/// Points to the current element's lane of the first sum.
pub(super) const LANE: Gpr = RCX;
/// The registers for the addresses of streams. The first [`CALLER_SAVED`] can be used without saving them.
pub(super) const POINTERS: [Gpr; 9] = [Gpr(8), Gpr(9), Gpr(10), Gpr(11), RBX, Gpr(12), Gpr(13), Gpr(14), Gpr(15)];
const CALLER_SAVED: usize = 4;

/// `[base + index·scale + displacement]`.
#[derive(Clone, Copy)]
pub(super) struct Address {
    base: Gpr,
    index: Option<(Gpr, u8)>,
    displacement: i32,
}

/// The r/m operand of an instruction.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(usize),
    Memory(Address),
}

/// An instruction on YMM registers, with its immediate operand if it has one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Vaddpd,
    Vsubpd,
    Vmulpd,
    Vdivpd,
    /// Uses only the second source, as `Vroundpd` does.
    Vsqrtpd,
    Vroundpd(Rounding),
    Vandpd,
    /// `!first & second`.
    Vandnpd,
    Vorpd,
    Vcmppd(Predicate),
    /// The lanes whose bits are set come from the second source.
    Vblendpd(u8),
    Vunpcklpd,
    Vunpckhpd,
    Vperm2f128(u8),
    Vshufpd(u8),
}

/// The predicates of `vcmppd`. All are quiet (Q). Only the unordered one (U) holds for a NaN.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Predicate {
    EqOq = 0x00,
    NeqUq = 0x04,
    NeqOq = 0x0c,
    LtOq = 0x11,
    LeOq = 0x12,
}

/// The modes of `vroundpd`. Bit 3 suppresses the precision exception.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Down = 0b1001,
    TowardZero = 0b1011,
}

/// An instruction that stores a YMM register, or a part of it.
#[derive(Clone, Copy)]
pub(super) enum Store {
    /// All four lanes.
    VmovupdYmm,
    /// Lanes 0 and 1.
    VmovupdXmm,
    /// Lanes 2 and 3.
    Vextractf128,
    /// Lane 0.
    Vmovlpd,
    /// Lane 1.
    Vmovhpd,
}

/// An opcode byte in one of the VEX opcode maps.
#[derive(Clone, Copy)]
enum Opcode {
    Map0F(u8),
    Map0F38(u8),
    Map0F3A(u8),
}

/// The VEX.L bit.
#[derive(Clone, Copy)]
enum Length {
    Xmm = 0,
    Ymm = 1,
}

/// VEX.vvvv for an instruction that has no first source. It is stored inverted, as the required 1111.
const NO_SOURCE: usize = 0;

impl Operation {
    pub fn commutes(self) -> bool {
        matches!(self, Self::Vaddpd | Self::Vmulpd | Self::Vandpd | Self::Vorpd)
    }
}

impl Address {
    /// The address that is this many `doubles` after `base`.
    pub fn new(base: Gpr, doubles: isize) -> Self {
        let displacement = i32::try_from(8 * doubles).expect("the displacements of streams have been checked");
        Self { base, index: None, displacement }
    }

    /// `scale` is 1, 2, 4 or 8.
    pub fn indexed(self, index: Gpr, scale: u8) -> Self {
        Self { index: Some((index, scale)), ..self }
    }
}

impl From<Gpr> for Operand {
    fn from(register: Gpr) -> Self {
        Self::Register(register.0.into())
    }
}

/// The bits R, X and B of a REX or VEX prefix: bit 3 of the numbers of `reg`, of the index and of the base.
fn rxb(reg: u8, rm: Operand) -> u8 {
    let (index, base) = match rm {
        Operand::Register(register) => (0, register as u8),
        Operand::Memory(address) => (address.index.map_or(0, |(index, _)| index.0), address.base.0),
    };
    ((reg >> 3) << 2) | ((index >> 3) << 1) | (base >> 3)
}

#[derive(Default)]
pub(super) struct Code {
    pub bytes: Vec<u8>,
}

impl Code {
    /// Emits the ModR/M byte and, for a memory operand, the SIB byte and the displacement.
    fn modrm(&mut self, reg: u8, rm: Operand) {
        // As r/m, this value means that a SIB byte follows. As the index, it means that there is none.
        const ESCAPE: u8 = 0b100;
        let fields = |high: u8, middle: u8, low: u8| (high << 6) | ((middle & 7) << 3) | (low & 7);
        match rm {
            Operand::Register(register) => self.bytes.push(fields(0b11, reg, register as u8)),
            Operand::Memory(Address { base, index, displacement }) => {
                let (index, scale) = index.unwrap_or((Gpr(ESCAPE), 1));
                let sib = fields(scale.ilog2() as u8, index.0, base.0);
                if let Ok(short) = i8::try_from(displacement) {
                    self.bytes.extend([fields(0b01, reg, ESCAPE), sib, short as u8]);
                } else {
                    self.bytes.extend([fields(0b10, reg, ESCAPE), sib]);
                    self.bytes.extend(displacement.to_le_bytes());
                }
            }
        }
    }

    /// Emits a 64-bit integer instruction. `reg` is a register number, or the opcode extension `/digit`.
    fn rex_w(&mut self, opcode: u8, reg: u8, rm: Operand) {
        self.bytes.extend([0x48 | rxb(reg, rm), opcode]);
        self.modrm(reg, rm);
    }

    /// Emits an instruction with the three-byte VEX prefix, W = 0 and the implied prefix 66.
    fn vex(&mut self, opcode: Opcode, length: Length, reg: usize, vvvv: usize, rm: Operand) {
        let (map, opcode) = match opcode {
            Opcode::Map0F(byte) => (1, byte),
            Opcode::Map0F38(byte) => (2, byte),
            Opcode::Map0F3A(byte) => (3, byte),
        };
        let rxb_and_map = (!rxb(reg as u8, rm) << 5) | map;
        let vvvv_l_pp = ((!vvvv as u8 & 0xf) << 3) | ((length as u8) << 2) | 0b01;
        self.bytes.extend([0xc4, rxb_and_map, vvvv_l_pp, opcode]);
        self.modrm(reg as u8, rm);
    }

    pub fn arithmetic(&mut self, operation: Operation, to: usize, first: usize, second: Operand) {
        use Opcode::{Map0F, Map0F3A};
        let (opcode, first, immediate) = match operation {
            Operation::Vaddpd => (Map0F(0x58), first, None),
            Operation::Vsubpd => (Map0F(0x5c), first, None),
            Operation::Vmulpd => (Map0F(0x59), first, None),
            Operation::Vdivpd => (Map0F(0x5e), first, None),
            Operation::Vsqrtpd => (Map0F(0x51), NO_SOURCE, None),
            Operation::Vroundpd(rounding) => (Map0F3A(0x09), NO_SOURCE, Some(rounding as u8)),
            Operation::Vandpd => (Map0F(0x54), first, None),
            Operation::Vandnpd => (Map0F(0x55), first, None),
            Operation::Vorpd => (Map0F(0x56), first, None),
            Operation::Vcmppd(predicate) => (Map0F(0xc2), first, Some(predicate as u8)),
            Operation::Vblendpd(lanes) => (Map0F3A(0x0d), first, Some(lanes)),
            Operation::Vunpcklpd => (Map0F(0x14), first, None),
            Operation::Vunpckhpd => (Map0F(0x15), first, None),
            Operation::Vperm2f128(halves) => (Map0F3A(0x06), first, Some(halves)),
            Operation::Vshufpd(lanes) => (Map0F(0xc6), first, Some(lanes)),
        };
        self.vex(opcode, Length::Ymm, to, first, second);
        self.bytes.extend(immediate);
    }

    pub fn vmovupd_load(&mut self, to: usize, from: Address) {
        self.vex(Opcode::Map0F(0x10), Length::Ymm, to, NO_SOURCE, Operand::Memory(from));
    }

    pub fn vbroadcastsd(&mut self, to: usize, from: Address) {
        self.vex(Opcode::Map0F38(0x19), Length::Ymm, to, NO_SOURCE, Operand::Memory(from));
    }

    /// `vmovupd` for the low half, and then `vinsertf128` for the high half.
    pub fn load_halves(&mut self, to: usize, low: Address, high: Address) {
        self.vex(Opcode::Map0F(0x10), Length::Xmm, to, NO_SOURCE, Operand::Memory(low));
        self.vex(Opcode::Map0F3A(0x18), Length::Ymm, to, to, Operand::Memory(high));
        self.bytes.push(1);
    }

    pub fn store(&mut self, store: Store, to: Address, from: usize) {
        let (opcode, length, immediate) = match store {
            Store::VmovupdYmm => (Opcode::Map0F(0x11), Length::Ymm, None),
            Store::VmovupdXmm => (Opcode::Map0F(0x11), Length::Xmm, None),
            Store::Vextractf128 => (Opcode::Map0F3A(0x19), Length::Ymm, Some(1)),
            Store::Vmovlpd => (Opcode::Map0F(0x13), Length::Xmm, None),
            Store::Vmovhpd => (Opcode::Map0F(0x17), Length::Xmm, None),
        };
        self.vex(opcode, length, from, NO_SOURCE, Operand::Memory(to));
        self.bytes.extend(immediate);
    }

    pub fn mov(&mut self, to: Gpr, from: Operand) {
        self.rex_w(0x8b, to.0, from);
    }

    pub fn add(&mut self, to: Gpr, from: Address) {
        self.rex_w(0x03, to.0, Operand::Memory(from));
    }

    pub fn imul(&mut self, to: Gpr, from: Gpr, factor: i32) {
        self.rex_w(0x69, to.0, from.into());
        self.bytes.extend(factor.to_le_bytes());
    }

    pub fn and(&mut self, to: Gpr, mask: i32) {
        self.rex_w(0x81, 4, to.into());
        self.bytes.extend(mask.to_le_bytes());
    }

    /// `push` for each callee-saved register among `pointers`, which is a prefix of [`POINTERS`].
    pub fn prologue(&mut self, pointers: &[Gpr]) {
        for pointer in pointers.iter().skip(CALLER_SAVED) {
            self.bytes.extend([0x40 | (pointer.0 >> 3), 0x50 | (pointer.0 & 7)]);
        }
    }

    /// `pop` for each register that the prologue saved, and then `vzeroupper` and `ret`.
    pub fn epilogue(&mut self, pointers: &[Gpr]) {
        for pointer in pointers.iter().skip(CALLER_SAVED).rev() {
            self.bytes.extend([0x40 | (pointer.0 >> 3), 0x58 | (pointer.0 & 7)]);
        }
        self.bytes.extend([0xc5, 0xf8, 0x77, 0xc3]);
    }

    /// `jmp` over `int3` padding to the next cache line. Returns the offset of that line, where the loop starts.
    pub fn begin_loop(&mut self) -> usize {
        let after_jump = self.bytes.len() + 2;
        let top = after_jump.next_multiple_of(CACHE_LINE);
        self.bytes.extend([0xeb, (top - after_jump) as u8]);
        self.bytes.resize(top, 0xcc);
        top
    }

    /// `add counter, step`, `cmp counter, end` and `jb top`.
    pub fn end_loop(&mut self, top: usize, counter: Gpr, step: u8, end: Gpr) {
        self.rex_w(0x83, 0, counter.into());
        self.bytes.push(step);
        self.rex_w(0x3b, counter.0, end.into());
        self.bytes.extend([0x0f, 0x82]);
        let after_jump = self.bytes.len() + 4;
        self.bytes.extend((top as i32 - after_jump as i32).to_le_bytes());
    }
}
