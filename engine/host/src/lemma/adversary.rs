//! Searches for the worst sequence by differential evolution over longer and longer ones, and then simplifies it.

use fastrand::Rng;
use optlab_base::Result;

use super::coverage::Coverage;
use super::findings::{Claim, Effort, Iterate, SLACK};
use super::runner::{DECADES, START_GENES, SequenceRunner};

const POPULATION: usize = 24;
/// For each search from scratch: the number of steps, and its share of the effort.
const ROUNDS: [(usize, f64); 7] = [(1, 0.05), (2, 0.1), (3, 0.12), (2, 0.1), (4, 0.12), (3, 0.12), (6, 0.12)];
/// The worst sequence is then lengthened while that makes it worse, and finally refined. These are their shares.
const LENGTHENING: f64 = 0.015;
const POLISH: f64 = 0.2;
const MAX_STEPS: usize = 24;
/// If descent still holds, the genes of the magnitudes may grow to this size, in these further rounds.
const WIDE_RANGE: f64 = 2.0;
const WIDE_ROUNDS: [(usize, f64); 3] = [(1, 0.03), (2, 0.08), (3, 0.05)];
const WIDE_POLISH: f64 = 0.08;
/// ‖g₀‖, α and the growth of g then range over this many powers of ten, up and down.
pub const SEARCHED_DECADES: f64 = WIDE_RANGE * DECADES;
/// Then a few branches that were seldom reached each get this share.
const RARE_BRANCHES: usize = 6;
const RARE_BRANCH_SHARE: f64 = 0.1;
/// Each declared guarantee gets this fraction of the effort in addition.
const GUARANTEE_SHARE: f64 = 0.25;
/// A margin this far below zero is a clear counterexample, and ends the search.
const CLEAR_VIOLATION: f64 = -0.05;
/// A margin's uncertainty is this many times its largest change when the sequence is perturbed by rounding errors.
const SENSITIVITY_FACTOR: f64 = 100.0;

type Genes = Vec<f64>;

#[derive(Clone)]
struct Record {
    /// The margin plus a bound on its rounding error.
    score: f64,
    genes: Genes,
    iterates: Vec<Iterate>,
}

pub(super) struct Adversary<'a> {
    runner: &'a SequenceRunner<'a>,
    random: Rng,
    n: usize,
    budget: f64,
    /// The largest size of a magnitude's gene.
    range: f64,
    /// While it is set, only a sequence whose last direction takes this branch is fit.
    required_branch: Option<usize>,
    pub coverage: Coverage,
    /// For each claim.
    records: [Option<Record>; 3],
    pub sequences: u64,
    pub longest: usize,
}

/// Half of the genes are drawn near zero, where all numbers have similar magnitudes.
pub(super) fn random_genes(runner: &SequenceRunner, steps: usize, random: &mut Rng) -> Genes {
    let gene = |_| (2.0 * random.f64() - 1.0) * if random.bool() { 1.0 } else { 0.3 };
    (0..START_GENES + runner.genes_per_step() * steps).map(gene).collect()
}

impl<'a> Adversary<'a> {
    pub fn new(runner: &'a SequenceRunner<'a>, n: usize, branch_count: usize, effort: Effort) -> Self {
        Self {
            runner,
            random: Rng::with_seed(effort.seed),
            n,
            budget: effort.sequences as f64,
            range: 1.0,
            required_branch: None,
            coverage: Coverage::new(branch_count),
            records: Default::default(),
            sequences: 0,
            longest: 0,
        }
    }

    pub fn has_moved(&self) -> bool {
        self.longest > 0
    }

    fn record(&self, claim: Claim) -> f64 {
        self.records[claim as usize].as_ref().map_or(f64::INFINITY, |record| record.score)
    }

    /// The worst sequence for a claim. `None` for a guarantee that the direction never declared.
    pub fn worst(&mut self, claim: Claim) -> Result<Option<Vec<Iterate>>> {
        if claim != Claim::Descent && self.records[claim as usize].is_none() {
            return Ok(None);
        }
        let budget = self.budget * if claim == Claim::Descent { 1.0 } else { GUARANTEE_SHARE };
        self.range = 1.0;
        for (steps, share) in ROUNDS {
            self.search_from_scratch(claim, steps, share * budget)?;
        }
        let mut idle = 0;
        while idle < 2
            && let Some(Record { score, genes, iterates }) = self.records[claim as usize].clone()
        {
            let longer = (0..3 * POPULATION).map(|_| self.lengthened(&genes)).collect();
            self.evolve(claim, longer, (LENGTHENING * budget) as usize)?;
            let gains = self.record(claim) < score - 5e-4 * score.abs().max(1e-3);
            idle = if gains && iterates.len() < MAX_STEPS { 0 } else { idle + 1 };
        }
        self.polish(claim, POLISH * budget)?;
        if claim == Claim::Descent && self.record(claim) >= 0.0 {
            self.search_further()?;
        }
        let Some(record) = self.records[claim as usize].clone() else { return Ok(None) };
        let fails = record.score < if claim == Claim::Descent { 0.0 } else { -SLACK };
        if fails { self.shrink(claim, record).map(Some) } else { Ok(Some(record.iterates)) }
    }

    fn search_from_scratch(&mut self, claim: Claim, steps: usize, budget: f64) -> Result<()> {
        let count = budget as usize;
        let mut drawn: Vec<_> =
            (0..POPULATION.max(count / 6)).map(|_| random_genes(self.runner, steps, &mut self.random)).collect();
        for (position, gene) in drawn.iter_mut().flat_map(|genes| genes.iter_mut().enumerate()) {
            *gene *= self.limit(position);
        }
        self.evolve(claim, drawn, count)
    }

    fn search_near(&mut self, claim: Claim, genes: &[f64], budget: f64) -> Result<()> {
        let near = (0..POPULATION).map(|_| self.mutated(genes)).chain([genes.to_vec()]).collect();
        self.evolve(claim, near, budget as usize)
    }

    fn polish(&mut self, claim: Claim, budget: f64) -> Result<()> {
        match self.records[claim as usize].clone() {
            Some(record) => self.search_near(claim, &record.genes, budget),
            None => Ok(()),
        }
    }

    /// Looks for an uphill d where the ordinary search hardly goes: at extreme magnitudes, and in rare branches.
    fn search_further(&mut self) -> Result<()> {
        self.range = WIDE_RANGE;
        for (steps, share) in WIDE_ROUNDS {
            self.search_from_scratch(Claim::Descent, steps, share * self.budget)?;
        }
        for (branch, genes) in self.coverage.rare_branches().into_iter().take(RARE_BRANCHES) {
            self.required_branch = Some(branch);
            self.search_near(Claim::Descent, &genes, RARE_BRANCH_SHARE * self.budget)?;
        }
        self.required_branch = None;
        self.polish(Claim::Descent, WIDE_POLISH * self.budget)
    }

    /// The largest size of the gene at this position.
    fn limit(&self, position: usize) -> f64 {
        if self.runner.magnitude_name(position).is_some() { self.range } else { 1.0 }
    }

    /// A magnitude that the worst case for descent has near the end of its range, and that makes the case worse still
    /// when it moves a power of ten further out.
    pub fn limiting_magnitude(&self) -> Result<Option<&'static str>> {
        let Some(Record { genes, iterates, .. }) = &self.records[Claim::Descent as usize] else { return Ok(None) };
        let last = iterates.len() - 1;
        let descent = iterates[last].descent();
        let decade = 1.0 / DECADES;
        for (position, gene) in genes.iter().enumerate().filter(|(_, gene)| gene.abs() > WIDE_RANGE - decade) {
            let mut further = genes.clone();
            further[position] += decade.copysign(*gene);
            let played = self.runner.run_genes(self.n, &further, &[])?;
            if played.get(last).is_some_and(|iterate| iterate.descent() < descent * (1.0 - 1e-5)) {
                return Ok(self.runner.magnitude_name(position));
            }
        }
        Ok(None)
    }

    /// Evaluates `count` sequences in all, starting with those `given`, which all have the same length.
    fn evolve(&mut self, claim: Claim, given: Vec<Genes>, count: usize) -> Result<()> {
        let mut population = Vec::new();
        let offspring = count.saturating_sub(given.len());
        for genes in given {
            if self.record(claim) < CLEAR_VIOLATION {
                return Ok(());
            }
            population.push((self.fitness(claim, &genes)?, genes));
        }
        for at in (0..POPULATION).cycle().take(offspring) {
            if self.record(claim) < CLEAR_VIOLATION {
                break;
            } else if at == 0 {
                population.sort_by(|a, b| a.0.total_cmp(&b.0));
                population.truncate(POPULATION);
            }
            let child =
                if self.random.f64() < 0.3 { self.mutated(&population[at].1) } else { self.crossed(&population, at) };
            let fitness = self.fitness(claim, &child)?;
            if fitness <= population[at].0 {
                population[at] = (fitness, child);
            }
        }
        Ok(())
    }

    /// The current-to-pbest mutation with crossover: moves a member towards one of the best, and by the difference of
    /// two others.
    fn crossed(&mut self, population: &[(f64, Genes)], at: usize) -> Genes {
        let [own, good, a, b] = [at..at + 1, 0..POPULATION / 5, 0..POPULATION, 0..POPULATION]
            .map(|among| &population[self.random.usize(among)].1);
        let weight = 0.4 + 0.6 * self.random.f64();
        let share = if self.random.f64() < 0.3 { 0.4 } else { 1.0 };
        let mut child = own.clone();
        for (i, gene) in child.iter_mut().enumerate() {
            if self.random.f64() < share {
                *gene = (own[i] + weight * (good[i] - own[i] + a[i] - b[i])).clamp(-self.limit(i), self.limit(i));
            }
        }
        child
    }

    /// Changes up to three genes, by between 0.1% and 100% of their range.
    fn mutated(&mut self, genes: &[f64]) -> Genes {
        let mut genes = genes.to_vec();
        let reach = 2.0 * libm::exp10(-3.0 * self.random.f64().powi(2));
        for _ in 0..self.random.usize(1..=3) {
            let at = self.random.usize(..genes.len());
            genes[at] = (genes[at] + reach * (2.0 * self.random.f64() - 1.0)).clamp(-self.limit(at), self.limit(at));
        }
        genes
    }

    /// Inserts a step: a random one, or a copy of an existing one, which may keep the length of the gradient.
    fn lengthened(&mut self, genes: &[f64]) -> Genes {
        let per_step = self.runner.genes_per_step();
        let steps = (genes.len() - START_GENES) / per_step;
        let mut step = random_genes(self.runner, 1, &mut self.random);
        let mut place = |among: usize| START_GENES + per_step * self.random.usize(..among);
        let (to, from) = (place(steps + 1), place(steps.max(1)));
        if steps > 0 && self.random.f64() < 0.7 {
            step[START_GENES..].copy_from_slice(&genes[from..][..per_step]);
            if !self.random.bool() {
                step[START_GENES + 3] *= 0.0;
            }
        }
        [&genes[..to], &step[START_GENES..], &genes[to..]].concat()
    }

    /// The score at the sequence's last step. Any of its steps may set a record, for any claim.
    fn fitness(&mut self, wanted: Claim, genes: &[f64]) -> Result<f64> {
        let iterates = self.runner.run_genes(self.n, genes, &[])?;
        let per_step = self.runner.genes_per_step();
        let mut fitness = f64::INFINITY;
        self.sequences += 1;
        self.longest = self.longest.max(iterates.len().saturating_sub(1));
        for (k, iterate) in iterates.iter().enumerate().skip(1) {
            self.coverage.add(iterate, &genes[..START_GENES + per_step * k]);
        }
        for (k, claim) in (0..iterates.len()).flat_map(|k| Claim::ALL.map(|claim| (k, claim))) {
            let Some((margin, error)) = claim.margin(&iterates[k]) else { continue };
            let mut score = margin + error;
            let used = START_GENES + per_step * k;
            if score + 1e-6 * score.abs().max(1e-3) < self.record(claim) {
                score = self.robust_score(claim, &iterates[..=k])?;
                if score < self.record(claim) {
                    let genes = genes[..used].to_vec();
                    let iterates = ending_at(&iterates, k);
                    self.records[claim as usize] = Some(Record { score, genes, iterates });
                }
            }
            let takes_branch = self.required_branch.is_none_or(|branch| iterates[k].branches.contains(branch));
            if claim == wanted && used == genes.len() && takes_branch {
                fitness = score;
            }
        }
        Ok(fitness)
    }

    /// The score at the last iterate, with an allowance for its sensitivity to rounding errors.
    fn robust_score(&mut self, claim: Claim, iterates: &[Iterate]) -> Result<f64> {
        let last = |played: &[Iterate]| claim.margin(played.get(iterates.len() - 1)?);
        let Some((margin, mut error)) = last(iterates) else { return Ok(f64::INFINITY) };
        for _ in 0..if margin < 0.0 { 6 } else { 2 } {
            let again = last(&self.runner.perturb(iterates, &mut self.random)?);
            error = error.max(again.map_or(f64::INFINITY, |(again, _)| SENSITIVITY_FACTOR * (again - margin).abs()));
        }
        Ok(margin + error)
    }

    /// Shrinks a counterexample to as few steps, as simple numbers and as few digits as possible.
    fn shrink(&mut self, claim: Claim, Record { score, mut genes, mut iterates }: Record) -> Result<Vec<Iterate>> {
        let goal = if claim == Claim::Descent {
            0.5 * score.max(CLEAR_VIOLATION)
        } else {
            (0.5 * score.max(CLEAR_VIOLATION)).min(-SLACK)
        };
        let per_step = self.runner.genes_per_step();
        let mut still_fails = |genes: &[f64], digits: &[usize]| -> Result<bool> {
            let played = self.runner.run_genes(self.n, genes, digits)?;
            let fails = START_GENES + per_step * played.len() == genes.len() + per_step
                && self.robust_score(claim, &played)? < goal;
            if fails {
                iterates = played;
            }
            Ok(fails)
        };
        for _ in 0..8 {
            for from in (START_GENES..genes.len()).step_by(per_step).rev() {
                let shorter = [&genes[..from], &genes[from + per_step..]].concat();
                if still_fails(&shorter, &[])? {
                    genes = shorter;
                }
            }
            for at in 0..genes.len() {
                // An angle of 0 or π keeps g in the plane.
                let is_angle = at >= START_GENES && (at - START_GENES) % per_step == per_step - 1;
                let old = genes[at];
                for plainer in if is_angle { [0.0, 1.0, old] } else { [0.0, 0.7 * old, old] } {
                    genes[at] = plainer;
                    if plainer == old || still_fails(&genes, &[])? {
                        break;
                    }
                }
            }
        }
        let mut digits = Vec::new();
        for k in 0..=(genes.len() - START_GENES) / per_step {
            digits.push(1);
            while digits[k] < 16 && !still_fails(&genes, &digits)? {
                digits[k] += 1;
            }
        }
        Ok(iterates)
    }
}

fn ending_at(iterates: &[Iterate], k: usize) -> Vec<Iterate> {
    [&iterates[..k], &[Iterate { alpha: None, at_trial: None, ..iterates[k] }]].concat()
}
