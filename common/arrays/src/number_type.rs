//! Decodes the number types of binary files.

#[derive(Clone, Copy)]
pub(crate) struct NumberType {
    /// NumPy's type code: `f` for a float, `i` for a signed integer and `u` for an unsigned integer.
    kind: u8,
    pub size: usize,
    is_big_endian: bool,
}

impl NumberType {
    pub fn new(kind: u8, size: usize, is_big_endian: bool) -> Option<Self> {
        matches!((kind, size), (b'f', 2 | 4 | 8) | (b'i' | b'u', 1 | 2 | 4 | 8)).then_some(Self {
            kind,
            size,
            is_big_endian,
        })
    }

    pub fn numbers(self, bytes: &[u8]) -> impl ExactSizeIterator<Item = f64> {
        bytes.chunks_exact(self.size).map(move |bytes| {
            let join = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            let word = if self.is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rfold(0, join) };
            let unused = 64 - 8 * self.size;
            match (self.kind, self.size) {
                (b'f', 8) => f64::from_bits(word),
                (b'f', 4) => f32::from_bits(word as u32).into(),
                (b'f', _) => decode_half(word),
                (b'i', _) => ((word << unused) as i64 >> unused) as f64,
                _ => word as f64,
            }
        })
    }
}

/// Decodes an IEEE 754 half-precision number: 1 sign bit, 5 exponent bits and 10 fraction bits.
fn decode_half(word: u64) -> f64 {
    let size = match (word >> 10 & 31, word & 1023) {
        (0, fraction) => fraction as f64 / f64::from(1 << 24),
        (31, 0) => f64::INFINITY,
        (31, _) => f64::NAN,
        (exponent, fraction) => ((1024 + fraction) << exponent) as f64 / f64::from(1 << 25),
    };
    if word >> 15 == 1 { -size } else { size }
}
