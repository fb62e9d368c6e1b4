//! The control of a bench: the variant with its new part replaced by the baseline's, which shows whose the gap is.

use std::cmp::Ordering;

use optlab_host::{Kind, SolverConfig};
use optlab_lab::catalog::Catalog;
use optlab_report::{Comparison, OWN_RESTARTS, counted};
use optlab_sessions::{Owner, SettingKey};

use crate::SolverEntry;

/// The baseline that the gap is measured from, and its step rule.
pub const BASELINE: &str = "cg-descent";
pub const BASELINE_RULE: &str = "hager-zhang";

type Given = Vec<(SettingKey, String)>;

/// The part of the variant that is put to the test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tested {
    Direction,
    StepRule,
}

impl Tested {
    /// A step rule is new if it is all that the user has changed in a bundled direction, restarts aside.
    fn of(variant: &SolverConfig, catalog: &Catalog) -> Self {
        let direction = &variant.solver;
        let changed = variant.parts().flat_map(|part| &part.fields);
        let mut changed = changed
            .filter(|field| field.value != field.parameter.default && field.key != SettingKey::RESTART)
            .peekable();
        let is_only_rule = changed.peek().is_some() && changed.all(|field| is_of_rule(&field.key));
        let is_bundled = catalog.get(&direction.declaration.name).is_some_and(|listing| listing.is_bundled());
        if is_only_rule && is_bundled && !has_baseline_rule(variant, catalog) {
            Self::StepRule
        } else {
            Self::Direction
        }
    }

    /// The control's label, after the part that it takes from the baseline.
    pub fn label(self) -> &'static str {
        match self {
            Self::Direction => "cg-descent (control)",
            Self::StepRule => "hager-zhang (control)",
        }
    }

    pub fn by_label(label: &str) -> Option<Self> {
        [Self::Direction, Self::StepRule].into_iter().find(|tested| tested.label() == label)
    }

    /// The part, and the rest.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Self::Direction => ["direction", "step rule and restarts"],
            Self::StepRule => ["step rule", "direction and restarts"],
        }
    }
}

fn is_of_rule(key: &SettingKey) -> bool {
    key.belongs_to(Owner::StepRule)
}

fn settings(resolved: &SolverConfig, wanted: impl Fn(&SettingKey) -> bool) -> Given {
    resolved.settings().into_iter().filter(|(key, _)| wanted(key)).collect()
}

fn has_baseline_rule(variant: &SolverConfig, catalog: &Catalog) -> bool {
    catalog
        .resolve(BASELINE, &[])
        .is_ok_and(|baseline| settings(&baseline, is_of_rule) == settings(variant, is_of_rule))
}

/// `None` if the variant has no parts, if its step rule cannot do without its direction, or if the control would be
/// the variant or the baseline over again.
pub(crate) fn entry(variant: &SolverConfig, catalog: &Catalog) -> Option<SolverEntry> {
    let own = &Some(&variant.solver).filter(|part| part.declaration.kind == Kind::Direction)?.declaration.name;
    let tested = Tested::of(variant, catalog);
    let (name, given) = match tested {
        Tested::Direction if own == BASELINE => (
            BASELINE,
            settings(variant, |key| {
                is_of_rule(key) || *key == SettingKey::RESTART || OWN_RESTARTS.contains(&key.as_str())
            }),
        ),
        Tested::Direction => {
            let mut given = settings(variant, |key| is_of_rule(key) || *key == SettingKey::RESTART);
            given.extend(OWN_RESTARTS.map(|key| (key.into(), "inf".into())));
            (BASELINE, given)
        }
        Tested::StepRule => {
            let mut given = settings(variant, |key| *key == SettingKey::RESTART);
            given.push((SettingKey::SEARCH, BASELINE_RULE.into()));
            (own.as_str(), given)
        }
    };
    // The user's parameters come along only if a formula that was kept needs them.
    let with_lets = [given.clone(), settings(variant, |key| key.belongs_to(Owner::Let))].concat();
    let (control, given) =
        [given, with_lets].into_iter().find_map(|given| Some((catalog.resolve(name, &given).ok()?, given)))?;
    let is_same =
        |other: &SolverConfig| other.solver.declaration.name == name && other.settings() == control.settings();
    let is_new = !is_same(variant) && !is_same(&catalog.resolve(BASELINE, &[]).ok()?);
    is_new.then(|| SolverEntry { label: Some(tested.label().into()), ..SolverEntry::new(name, &given) })
}

/// How the variant's cost over the baseline's divides, on the problems that both of them and the control solved.
#[derive(Clone, Debug)]
pub struct Gap {
    pub tested: Tested,
    /// An index into the comparison's solvers.
    pub control: usize,
    pub problems: usize,
    /// The geometric means of the variant's cost over the control's, and of the control's over the baseline's.
    pub factors: Option<[f64; 2]>,
}

impl Gap {
    /// `None` if the comparison has no control. The variant is its first solver.
    pub fn new(comparison: &Comparison) -> Option<Self> {
        let mut labels = comparison.solvers().iter().enumerate().skip(1);
        let (control, tested) = labels.find_map(|(at, label)| Some((at, Tested::by_label(label)?)))?;
        let baseline = comparison.solver_named(BASELINE).ok()?;
        let logs = |problem| {
            let cost = |solver| Some(comparison.entry(solver, problem)?.0.cost).filter(|cost| cost.is_finite());
            Some([cost(0)? / cost(control)?, cost(control)? / cost(baseline)?].map(libm::log))
        };
        let logs: Vec<_> = (0..comparison.problems().len()).filter_map(logs).collect();
        let mean = |part: usize| libm::exp(logs.iter().map(|both| both[part]).sum::<f64>() / logs.len() as f64);
        Some(Self { tested, control, problems: logs.len(), factors: (!logs.is_empty()).then(|| [0, 1].map(mean)) })
    }

    /// What the control is, and what it shows.
    pub fn statement(&self, comparison: &Comparison) -> String {
        let (variant, [part, rest], solved) = (comparison.solvers()[0], self.tested.names(), comparison.solved());
        let mut text = format!(
            "The control has the {part} of {BASELINE}, and the {rest} of {variant}. It solved {}, against {}.",
            solved[self.control], solved[0]
        );
        let Some([own, others]) = self.factors else { return text };
        text += &format!(
            " On the {} that both of them and {BASELINE} solved, {variant} costs {:.2}× what {BASELINE} does: \
             {own:.2}× comes from its {part}, and {others:.2}× from its {rest}.",
            counted(self.problems, "problem"),
            own * others,
        );
        match comparison.versus(0, self.control).verdict() {
            Some(Ordering::Less) => text + &format!(" The gain from its {part} is clear."),
            Some(Ordering::Greater) => text + &format!(" The loss from its {part} is clear."),
            _ => text + &format!(" These problems show no clear gain or loss from its {part}."),
        }
    }
}
