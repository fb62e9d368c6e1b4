//! What the sequences of a search have exercised, so that the report can say what they have not.

use super::branches::Branches;
use super::findings::Iterate;

/// How many sequences are kept for each branch.
const EXAMPLES: usize = 8;
/// A branch that fewer than this share of the directions took needs a search of its own.
const RARE_SHARE: f64 = 0.02;

#[derive(Clone, Default)]
pub(super) struct BranchCoverage {
    /// How many directions took it.
    pub count: u64,
    /// The genes of some sequences whose last direction took it.
    pub examples: Vec<Vec<f64>>,
}

pub(super) struct Coverage {
    pub branches: Vec<BranchCoverage>,
    /// The directions after the first of each sequence.
    pub directions: u64,
    /// Those that were a fallback, because a value was not finite.
    pub fallbacks: u64,
}

impl Coverage {
    pub fn new(branch_count: usize) -> Self {
        let branches = vec![BranchCoverage::default(); branch_count.min(Branches::MAX)];
        Self { branches, directions: 0, fallbacks: 0 }
    }

    /// Adds an iterate after the first. `genes` encode the sequence up to it.
    pub fn add(&mut self, iterate: &Iterate, genes: &[f64]) {
        self.directions += 1;
        self.fallbacks += u64::from(iterate.is_fallback);
        for (number, branch) in self.branches.iter_mut().enumerate() {
            if iterate.branches.contains(number) {
                branch.count += 1;
                if branch.examples.len() < EXAMPLES {
                    branch.examples.push(genes.to_vec());
                }
            }
        }
    }

    pub fn reached(&self) -> Branches {
        Branches::from_flags(&self.branches.iter().map(|branch| branch.count > 0).collect::<Vec<_>>())
    }

    /// The number of each branch that was reached only seldom, with its shortest example.
    pub fn rare_branches(&self) -> Vec<(usize, Vec<f64>)> {
        let numbered = self.branches.iter().enumerate();
        let rare = numbered.filter(|(_, branch)| (branch.count as f64) < RARE_SHARE * self.directions as f64);
        rare.filter_map(|(number, branch)| Some((number, branch.examples.iter().min_by_key(|it| it.len())?.clone())))
            .collect()
    }

    pub fn examples(&self) -> impl Iterator<Item = &[f64]> {
        self.branches.iter().flat_map(|branch| &branch.examples).map(Vec::as_slice)
    }
}
