//! The search for the worst sequence: differential evolution over ever longer ones, and then plainer numbers.

use fastrand::Rng;
use optlab_base::Result;

use super::findings::{Claim, Effort, Iterate, SLACK};
use super::player::{OPENING, PER_STEP, Player};

const POPULATION: usize = 24;
/// The steps in each search from scratch, and its share of the effort.
const ROUNDS: [(usize, f64); 7] = [(1, 0.05), (2, 0.1), (3, 0.12), (2, 0.1), (4, 0.12), (3, 0.12), (6, 0.12)];
/// The worst sequence is then lengthened for as long as that makes it worse, and last of all polished.
const LENGTHENING: f64 = 0.015;
const POLISH: f64 = 0.2;
const MAX_STEPS: usize = 24;
/// A promise gets this share of the effort again.
const FOR_A_PROMISE: f64 = 0.25;
/// A margin this far below zero is a clear counterexample, and ends the search.
const CLEAR: f64 = -0.05;
/// A margin counts as worse than its wobbled copies by this many times their difference from it.
const DISTRUST: f64 = 100.0;

type Genes = Vec<f64>;

#[derive(Clone)]
struct Record {
    /// The margin, and all that rounding may have taken from it.
    score: f64,
    genes: Genes,
    turns: Vec<Iterate>,
}

pub(super) struct Adversary<'a> {
    player: &'a Player<'a>,
    random: Rng,
    budget: f64,
    /// For each claim.
    records: [Option<Record>; 3],
    pub sequences: u64,
    pub longest: usize,
}

/// Half of the genes are drawn near zero, where the numbers are of one size.
pub(super) fn random_genes(steps: usize, random: &mut Rng) -> Genes {
    let gene = |_| (2.0 * random.f64() - 1.0) * if random.bool() { 1.0 } else { 0.3 };
    (0..OPENING + PER_STEP * steps).map(gene).collect()
}

impl<'a> Adversary<'a> {
    pub fn new(player: &'a Player<'a>, effort: Effort) -> Self {
        let (random, budget) = (Rng::with_seed(effort.seed), effort.sequences as f64);
        Self { player, random, budget, records: Default::default(), sequences: 0, longest: 0 }
    }

    pub fn has_moved(&self) -> bool {
        self.longest > 0
    }

    fn record(&self, claim: Claim) -> f64 {
        self.records[claim as usize].as_ref().map_or(f64::INFINITY, |record| record.score)
    }

    /// The worst sequence for a claim; `None` for a promise that the direction has never made.
    pub fn worst(&mut self, claim: Claim) -> Result<Option<Vec<Iterate>>> {
        if claim != Claim::Descent && self.records[claim as usize].is_none() {
            return Ok(None);
        }
        let budget = self.budget * if claim == Claim::Descent { 1.0 } else { FOR_A_PROMISE };
        for (steps, share) in ROUNDS {
            let count = (share * budget) as usize;
            let drawn = (0..POPULATION.max(count / 6)).map(|_| random_genes(steps, &mut self.random)).collect();
            self.evolve(claim, drawn, count)?;
        }
        let mut idle = 0;
        while let Some(Record { score, genes, turns }) = self.records[claim as usize].clone().filter(|_| idle < 2) {
            let longer = (0..3 * POPULATION).map(|_| self.lengthened(&genes)).collect();
            self.evolve(claim, longer, (LENGTHENING * budget) as usize)?;
            let gains = self.record(claim) < score - 5e-4 * score.abs().max(1e-3);
            idle = if gains && turns.len() < MAX_STEPS { 0 } else { idle + 1 };
        }
        if let Some(Record { genes, .. }) = self.records[claim as usize].clone() {
            let near = (0..POPULATION).map(|_| self.mutated(&genes)).chain([genes.clone()]).collect();
            self.evolve(claim, near, (POLISH * budget) as usize)?;
        }
        let Some(record) = self.records[claim as usize].clone() else { return Ok(None) };
        let fails = record.score < if claim == Claim::Descent { 0.0 } else { -SLACK };
        if fails { self.simplest(claim, record).map(Some) } else { Ok(Some(record.turns)) }
    }

    /// Plays `count` sequences in all, starting with those `given`, which have one length.
    fn evolve(&mut self, claim: Claim, given: Vec<Genes>, count: usize) -> Result<()> {
        let (mut population, offspring) = (Vec::new(), count.saturating_sub(given.len()));
        for genes in given {
            if self.record(claim) < CLEAR {
                return Ok(());
            }
            population.push((self.fitness(claim, &genes)?, genes));
        }
        for at in (0..POPULATION).cycle().take(offspring) {
            if self.record(claim) < CLEAR {
                break;
            } else if at == 0 {
                population.sort_by(|a, b| a.0.total_cmp(&b.0));
                population.truncate(POPULATION);
            }
            let child = match self.random.f64() < 0.3 {
                true => self.mutated(&population[at].1),
                false => self.crossed(&population, at),
            };
            let fitness = self.fitness(claim, &child)?;
            if fitness <= population[at].0 {
                population[at] = (fitness, child);
            }
        }
        Ok(())
    }

    /// Moves a member towards one of the best, and by the difference of two others.
    fn crossed(&mut self, population: &[(f64, Genes)], at: usize) -> Genes {
        let [own, good, a, b] = [at..at + 1, 0..POPULATION / 5, 0..POPULATION, 0..POPULATION]
            .map(|among| &population[self.random.usize(among)].1);
        let (weight, share) = (0.4 + 0.6 * self.random.f64(), if self.random.f64() < 0.3 { 0.4 } else { 1.0 });
        let moved = |i: usize| (own[i] + weight * (good[i] - own[i] + a[i] - b[i])).clamp(-1.0, 1.0);
        (0..own.len()).map(|i| if self.random.f64() < share { moved(i) } else { own[i] }).collect()
    }

    /// Moves a few genes, by anything from a hair to their whole range.
    fn mutated(&mut self, genes: &[f64]) -> Genes {
        let (mut genes, reach) = (genes.to_vec(), 2.0 * libm::exp10(-3.0 * self.random.f64().powi(2)));
        for _ in 0..self.random.usize(1..=3) {
            let at = self.random.usize(..genes.len());
            genes[at] = (genes[at] + reach * (2.0 * self.random.f64() - 1.0)).clamp(-1.0, 1.0);
        }
        genes
    }

    /// Puts in one more step: a new one, or a copy of one that it has, with a gradient as long as the last.
    fn lengthened(&mut self, genes: &[f64]) -> Genes {
        let (steps, mut step) = ((genes.len() - OPENING) / PER_STEP, random_genes(1, &mut self.random));
        let mut place = |among: usize| OPENING + PER_STEP * self.random.usize(..among);
        let (to, from) = (place(steps + 1), place(steps.max(1)));
        if steps > 0 && self.random.f64() < 0.7 {
            step[OPENING..].copy_from_slice(&genes[from..][..PER_STEP]);
            step[OPENING + 3] *= f64::from(self.random.bool());
        }
        [&genes[..to], &step[OPENING..], &genes[to..]].concat()
    }

    /// The score at the sequence's last step. Any of its steps may set a record, for any claim.
    fn fitness(&mut self, wanted: Claim, genes: &[f64]) -> Result<f64> {
        let (turns, mut fitness) = (self.player.play(genes, &[])?, f64::INFINITY);
        self.sequences += 1;
        self.longest = self.longest.max(turns.len().saturating_sub(1));
        for (k, claim) in (0..turns.len()).flat_map(|k| Claim::ALL.map(|claim| (k, claim))) {
            let Some((margin, error)) = claim.margin(&turns[k]) else { continue };
            let (mut score, used) = (margin + error, OPENING + PER_STEP * k);
            if score + 1e-6 * score.abs().max(1e-3) < self.record(claim) {
                score = self.trusted(claim, &turns[..=k])?;
                if score < self.record(claim) {
                    let (genes, turns) = (genes[..used].to_vec(), ending_at(&turns, k));
                    self.records[claim as usize] = Some(Record { score, genes, turns });
                }
            }
            if claim == wanted && used == genes.len() {
                fitness = score;
            }
        }
        Ok(fitness)
    }

    /// The score at the last turn, less whatever changes with the last digits of the sequence.
    fn trusted(&mut self, claim: Claim, turns: &[Iterate]) -> Result<f64> {
        let last = |played: &[Iterate]| claim.margin(played.get(turns.len() - 1)?);
        let Some((margin, mut error)) = last(turns) else { return Ok(f64::INFINITY) };
        for _ in 0..if margin < 0.0 { 6 } else { 2 } {
            let again = last(&self.player.wobble(turns, &mut self.random)?);
            error = error.max(again.map_or(f64::INFINITY, |(again, _)| DISTRUST * (again - margin).abs()));
        }
        Ok(margin + error)
    }

    /// A counterexample with as few steps, as plain numbers and as few digits as leave it one.
    fn simplest(&mut self, claim: Claim, Record { score, mut genes, mut turns }: Record) -> Result<Vec<Iterate>> {
        let goal = if claim == Claim::Descent { 0.5 * score.max(CLEAR) } else { (0.5 * score.max(CLEAR)).min(-SLACK) };
        let mut still_fails = |genes: &[f64], digits: &[usize]| -> Result<bool> {
            let played = self.player.play(genes, digits)?;
            let fails =
                OPENING + PER_STEP * played.len() == genes.len() + PER_STEP && self.trusted(claim, &played)? < goal;
            if fails {
                turns = played;
            }
            Ok(fails)
        };
        for _ in 0..8 {
            for from in (OPENING..genes.len()).step_by(PER_STEP).rev() {
                let shorter = [&genes[..from], &genes[from + PER_STEP..]].concat();
                if still_fails(&shorter, &[])? {
                    genes = shorter;
                }
            }
            for at in 0..genes.len() {
                // An angle of 0 or π keeps g in the plane.
                let is_angle = at >= OPENING && (at - OPENING) % PER_STEP == PER_STEP - 1;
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
        for k in 0..=(genes.len() - OPENING) / PER_STEP {
            digits.push(1);
            while digits[k] < 16 && !still_fails(&genes, &digits)? {
                digits[k] += 1;
            }
        }
        Ok(turns)
    }
}

fn ending_at(turns: &[Iterate], k: usize) -> Vec<Iterate> {
    [&turns[..k], &[Iterate { alpha: None, ..turns[k] }]].concat()
}
