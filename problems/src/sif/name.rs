//! Names, and array names such as `X(I,J)`, which stand for the name `X3,4`.

use std::fmt;
use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use optlab_base::Error;

use super::card::LAYOUT;
use super::fault::{Result, SifError};

/// The format allows ten characters. Six more let a problem grow past the sizes that CUTEst can name.
const CAPACITY: usize = 16;

/// Names in order of first appearance.
pub type Names = IndexSet<Name, LocalityHasher>;

/// Hashes names that differ only in their last two digits to nearby slots. A loop over a million names then
/// stays in the cache.
#[derive(Clone, Debug, Default)]
pub struct LocalityHasher {
    scatter: RandomState,
    hash: u64,
}

impl BuildHasher for LocalityHasher {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        self.clone()
    }
}

impl Hasher for LocalityHasher {
    fn write_u128(&mut self, name: u128) {
        let offset = 10 * u64::from((name >> 8) as u8) + u64::from(name as u8);
        // The table finds a slot by the low bits, and tells neighbours apart by the top seven.
        self.hash = self.scatter.hash_one(name >> 16).wrapping_add(2 * offset).wrapping_add(offset << 57);
    }

    fn write(&mut self, bytes: &[u8]) {
        self.hash = self.scatter.hash_one((self.hash, bytes));
    }

    fn finish(&self) -> u64 {
        self.hash
    }
}

/// A name's bytes, packed with the last one in the lowest byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Name(u128);

impl Name {
    pub fn new(text: &str) -> Result<Self> {
        text.bytes().try_fold(Self::default(), Self::push).ok_or_else(|| too_long(text))
    }

    pub fn as_integer(self) -> Option<i64> {
        self.to_string().parse().ok()
    }

    fn push(self, byte: u8) -> Option<Self> {
        (self.0.leading_zeros() >= 8).then_some(Self(self.0 << 8 | u128::from(byte)))
    }

    fn push_integer(self, value: i64) -> Option<Self> {
        let mut digits = 0u128;
        let mut bits = 0;
        let mut rest = value.unsigned_abs();
        let name = if value < 0 { self.push(b'-')? } else { self };
        while bits == 0 || rest > 0 {
            digits |= u128::from(b'0' + (rest % 10) as u8).checked_shl(bits)?;
            bits += 8;
            rest /= 10;
        }
        (name.0.leading_zeros() >= bits).then(|| Self(name.0.unbounded_shl(bits) | digits))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(String::from_utf8_lossy(&self.0.to_be_bytes()).trim_start_matches('\0'))
    }
}

fn too_long(name: &str) -> SifError {
    let error = Error::new(format!("the name `{name}` is too long"));
    error.cause(format!("a name may have {CAPACITY} bytes, indices included")).fix("shorten it").into()
}

/// A name that may have indices.
#[derive(Debug)]
pub struct Pattern {
    pub stem: Name,
    /// The integer parameters whose values follow the stem.
    pub indices: Box<[usize]>,
}

impl Pattern {
    pub fn expand(&self, integer: impl Fn(usize) -> Result<i64>) -> Result<Name> {
        let mut name = self.stem;
        for (position, &index) in self.indices.iter().enumerate() {
            let separated = if position > 0 { name.push(b',') } else { Some(name) };
            let value = integer(index)?;
            name = separated.and_then(|name| name.push_integer(value)).ok_or_else(|| too_long(&format!("{name}…")))?;
        }
        Ok(name)
    }
}

/// The error for a name that is not among `names`.
pub fn unknown(kind: &str, name: impl fmt::Display, names: impl IntoIterator<Item = impl fmt::Display>) -> Error {
    /// Looking further for a likely misspelling would make the refusal slow.
    const SEARCHED: usize = 10_000;
    let error = Error::new(format!("unknown {kind} `{name}`")).cause(LAYOUT);
    match optlab_base::nearest(&name.to_string(), names.into_iter().take(SEARCHED).map(|name| name.to_string())) {
        Some(nearest) => error.fix(format!("declare it before this card; or did you mean `{nearest}`?")),
        None => error.fix("declare it before this card"),
    }
}
