//! How much a SIF file may ask for.

use optlab_base::{Error, memory};

use super::fault::{Result, SifError};

const MILLION: u64 = 1_000_000;
/// How many cards may run, each pass through a loop counted.
const MAX_CARDS: u64 = 500 * MILLION;
/// The limit on the names and coefficients that the cards state. It is checked before any is stored.
const MAX_STATED: u64 = 40 * MILLION;
/// How many may be stored, with those that the cards only imply.
const MAX_STORED: u64 = 100 * MILLION;
/// How many operations on vectors the functions may need.
const MAX_OPERATIONS: u64 = 2 * MILLION;
/// Cards store their offset in 32 bits.
const MAX_BYTES: usize = 512 << 20;
/// The memory that a card takes once it is read, and an entry until the problem is compiled, in doubles.
const CARD_SIZE: usize = 64;
const ENTRY_SIZE: usize = 8;

fn check(count: u64, limit: u64, what: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    let error =
        Error::new("this SIF problem is too large").cause(format!("the limit is {} million {what}", limit / MILLION));
    Err(SifError::limit(error.fix("ask for a smaller size, or restate it as a formula file")))
}

pub fn check_text(text: &str) -> Result<()> {
    if text.len() > MAX_BYTES {
        let error = Error::new("this SIF file is too large").cause(format!("the limit is {} MiB", MAX_BYTES >> 20));
        return Err(SifError::limit(error.fix("check that this is the file you meant")));
    }
    memory::check(text.matches(['\n', ';']).count() * CARD_SIZE, "reading its lines")
        .map_err(|error| SifError::limit(error.fix("free some memory, or use a shorter SIF file")))
}

pub fn check_cards(count: u64) -> Result<()> {
    check(count, MAX_CARDS, "cards run in its loops")
}

pub fn check_stated(entries: u64) -> Result<()> {
    check(entries, MAX_STATED, "names and coefficients")
}

pub fn check_stored(entries: u64) -> Result<()> {
    check(entries, MAX_STORED, "stored values")
}

pub fn check_operations(count: usize) -> Result<()> {
    check(count as u64, MAX_OPERATIONS, "operations on vectors")
}

/// Checks that so many more entries fit in memory.
pub fn check_room(entries: u64) -> Result<()> {
    memory::check(entries as usize * ENTRY_SIZE, "its groups and elements").map_err(SifError::limit)
}

/// Predicts the total cost of a loop, so that an oversized problem is refused before the loop ends.
pub struct Forecast {
    spent: u64,
    last_cost: u64,
}

impl Forecast {
    /// The passes of a triangular loop cost less and less, but on average more than this fraction of an early one.
    const SHRINKING: u64 = 4;

    pub fn new(spent: u64) -> Self {
        Self { spent, last_cost: 0 }
    }

    /// The forecast after a pass, with `left` more to come.
    pub fn after(&mut self, spent: u64, left: u64) -> u64 {
        let cost = spent - self.spent;
        let expected = if cost < self.last_cost { cost / Self::SHRINKING } else { self.last_cost };
        *self = Self { spent, last_cost: cost };
        spent.saturating_add(expected.saturating_mul(left))
    }
}
