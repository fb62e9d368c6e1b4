//! The processor's floating-point mode, and its record of arithmetic that went wrong.

/// Rounds to nearest, keeps subnormal numbers and traps nothing.
pub fn reset() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: this is the mode that a process starts in, and the one that Rust assumes.
    unsafe {
        std::arch::asm!("ldmxcsr [{}]", in(reg) &0x1f80_u32, options(nostack, readonly));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("msr fpcr, xzr", options(nostack, nomem));
    }
}

/// What has gone wrong in this thread's arithmetic. The processor keeps the record for nothing.
///
/// It may show trouble that touched no result, so it can call for a closer look, but must never decide a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Exceptions(u32);

impl Exceptions {
    pub const NONE: Self = Self(0);
    /// A result was too large or too small.
    pub const RANGE: Self = Self(status::RANGE);
    const ANY: u32 = status::RANGE | status::DOMAIN;

    /// The trouble since the last call.
    #[inline]
    pub fn take() -> Self {
        let status = status::read();
        if status & Self::ANY != 0 {
            status::write(status & !Self::ANY);
        }
        Self(status & Self::ANY)
    }

    /// Adds to this thread's record.
    pub fn raise(self) {
        let status = status::read();
        if status | self.0 != status {
            status::write(status | self.0);
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has_range_error(self) -> bool {
        self.0 & status::RANGE != 0
    }
}

#[cfg(target_arch = "x86_64")]
mod status {
    use std::arch::asm;

    pub const DOMAIN: u32 = 0b00101;
    pub const RANGE: u32 = 0b11000;

    #[inline]
    pub fn read() -> u32 {
        let mut status = 0u32;
        // SAFETY: this writes four bytes, to `status`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut status, options(nostack, preserves_flags)) };
        status
    }

    pub fn write(status: u32) {
        // SAFETY: callers change only the record of exceptions, on which no arithmetic depends.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const status, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod status {
    use std::arch::asm;

    pub const DOMAIN: u32 = 0b0011;
    pub const RANGE: u32 = 0b1100;

    #[inline]
    pub fn read() -> u32 {
        let status: u64;
        // SAFETY: this only reads a register.
        unsafe { asm!("mrs {}, fpsr", out(reg) status, options(nostack, preserves_flags)) };
        status as u32
    }

    pub fn write(status: u32) {
        // SAFETY: callers change only the record of exceptions, on which no arithmetic depends.
        unsafe { asm!("msr fpsr, {}", in(reg) u64::from(status), options(nostack)) };
    }
}

/// With no record to read, anything may have happened.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod status {
    pub const DOMAIN: u32 = 1;
    pub const RANGE: u32 = 2;

    pub fn read() -> u32 {
        DOMAIN | RANGE
    }

    pub fn write(_: u32) {}
}
