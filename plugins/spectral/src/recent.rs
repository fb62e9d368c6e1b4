//! The last few values of f, whose largest a nonmonotone search compares its trials with.

use std::collections::VecDeque;

use optlab_plugin::*;

pub struct RecentValues {
    values: VecDeque<f64>,
    memory: usize,
}

impl RecentValues {
    pub fn parameter() -> Parameter {
        Parameter::integer("memory", 10)
            .symbol("M")
            .range("[1, 10000]")
            .help("how many values of f a trial is compared with")
    }

    pub fn new(settings: &Settings) -> Self {
        let memory = settings.integer("memory") as usize;
        Self { values: VecDeque::with_capacity(memory), memory }
    }

    /// Adds the newest value, and returns the largest.
    pub fn add(&mut self, f: f64) -> f64 {
        if self.values.len() == self.memory {
            self.values.pop_front();
        }
        self.values.push_back(f);
        self.values.iter().copied().fold(f, f64::max)
    }
}
