//! When to test for the loss of orthogonality. A test takes a pass over each direction kept, so while the tests find
//! nothing they are skipped for ever longer stretches.

pub struct TestSchedule {
    memory: u64,
    /// The iterations that are tested, now or next.
    from: u64,
    until: u64,
    skip: u64,
}

impl TestSchedule {
    /// A schedule that starts at iteration k.
    pub fn new(k: u64, memory: usize) -> Self {
        let memory = memory as u64;
        Self { memory, from: k, until: k + 3 * memory, skip: 2 * memory }
    }

    pub fn is_due(&mut self, k: u64) -> bool {
        if k >= self.until {
            self.from = k + self.skip;
            // Just long enough to test against a full span.
            self.until = self.from + self.memory + 2;
            self.skip *= 2;
        }
        k >= self.from
    }
}
