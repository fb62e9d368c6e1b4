//! The part of a solver that a bench tests. It marks the bench's control in a study and in a plan.

use optlab_sessions::ProblemKind;

/// The part of the variant that is new. The control is the variant with the baseline's part in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestedPart {
    Direction,
    StepRule,
}

impl TestedPart {
    pub fn name(self) -> &'static str {
        match self {
            Self::Direction => "direction",
            Self::StepRule => "step rule",
        }
    }

    /// The parts that the control shares with the variant.
    pub fn other_parts(self, kind: ProblemKind) -> &'static str {
        match self {
            _ if kind == ProblemKind::Equations => "step rule and projection",
            Self::Direction => "step rule and restarts",
            Self::StepRule => "direction and restarts",
        }
    }

    pub fn is_control_label(label: &str) -> bool {
        let labels =
            ProblemKind::ALL.map(|kind| [Self::Direction, Self::StepRule].map(|part| part.control_label(kind)));
        labels.as_flattened().contains(&label)
    }

    /// The control is named after the part that it takes from the baseline. For equations that is d = −F.
    pub fn control_label(self, kind: ProblemKind) -> &'static str {
        match (self, kind) {
            (_, ProblemKind::Equations) => "residual (control)",
            (Self::Direction, _) => "cg-descent (control)",
            (Self::StepRule, ProblemKind::Unconstrained) => "hager-zhang (control)",
            (Self::StepRule, ProblemKind::Bounded) => "projected-wolfe (control)",
        }
    }
}
