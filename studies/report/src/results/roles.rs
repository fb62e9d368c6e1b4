//! What a column of results can mean, and the names that other programs give it.

use optlab_base::{Error, Result, unknown};
use optlab_input::normalize_name;

use crate::Cost;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Solver,
    Problem,
    N,
    Start,
    Status,
    Iterations,
    FEvals,
    GEvals,
    Evals,
    Seconds,
    Cost,
    F,
    Gnorm,
    Settings,
    Stop,
    ReplacementCause,
    ProblemKind,
}

/// optlab's name for each role, followed by other programs' names, the least ambiguous first.
const NAMES: [(Role, &str); 17] = [
    (Role::Solver, "solver solver_name method algorithm algname alg algo optimizer optimiser"),
    (Role::Problem, "problem problem_name name prob pname instance test_problem test_function function problems"),
    (Role::N, "n nvar nvars dim dimension dimensions size variables problem_size problem_dimension dimension_n size_n"),
    (Role::Start, "start x0 initial_point starting_point"),
    (
        Role::Status,
        "status success solved converged convergence termination_status exit_flag exit_status exit retcode flag result",
    ),
    (Role::Iterations, "iterations iter iters nit niter num_iter itr ni noi it iteration"),
    (Role::FEvals, "f_evals neval_obj nfev nf nfe nof f_eval nfunc nfun func_count f_calls function_evaluations"),
    (Role::GEvals, "g_evals neval_grad njev ngev ng nge g_eval ngrad g_calls gradient_evaluations"),
    (Role::Evals, "evals evaluations nfg fg_evals fgcnt"),
    (Role::Seconds, "seconds elapsed_time time run_time solve_time cpu_time cpu tcpu wall_time time_s cpu_s sec secs"),
    (Role::Cost, "cost"),
    (Role::F, "f objective obj_val obj fval fun final_f"),
    (Role::Gnorm, "gnorm dual_feas grad_norm norm_g"),
    (Role::Settings, "settings"),
    (Role::Stop, "stop"),
    (Role::ReplacementCause, "replacement_cause"),
    (Role::ProblemKind, "problem_kind"),
];

impl Role {
    /// Those that a run can be judged by.
    pub const COSTS: [Self; 6] = [Self::Iterations, Self::FEvals, Self::GEvals, Self::Evals, Self::Seconds, Self::Cost];

    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(role, _)| role)
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        NAMES[self as usize].1.split(' ')
    }

    pub fn name(self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    /// Finds a role by optlab's name for it.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|role| normalize_name(role.name()) == normalize_name(name))
    }

    /// Finds a role by any program's name for it.
    pub fn known_as(name: &str) -> Option<Self> {
        let folded = normalize_name(name);
        if is_gradient_norm(name) {
            return Some(Self::Gnorm);
        }
        let is_spelt = |own: &str| own.bytes().filter(|&byte| byte != b'_').eq(folded.bytes());
        Self::all().find(|role| role.names().any(is_spelt))
    }
}

/// Whether a header is `‖g‖`, `||g_k||`, `|grad|` or the like.
pub(super) fn is_gradient_norm(name: &str) -> bool {
    let inside = name.trim_start_matches([' ', '_', '(']).strip_prefix(['‖', '|']);
    inside.is_some_and(|inside| inside.trim_start_matches(['|', ' ']).starts_with(['g', '∇']))
}

/// What the user says about files of results.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// A column's name or number for a role.
    pub(super) columns: Vec<(Role, String)>,
    /// More statuses that mean success.
    pub success: Vec<String>,
    /// A condition on the columns. A run for which it is false has failed.
    pub(super) solved: Option<Cost>,
    /// The solver of each column of costs, for a table without a header.
    pub solver_names: Vec<String>,
    /// The cost that is asked for. A file must have its columns, and one with a single number for each run holds it.
    pub cost: Option<Cost>,
}

impl ReadOptions {
    /// Takes `ROLE=NAME`.
    pub fn name_column(&mut self, text: &str) -> Result<()> {
        let (role, name) = text.split_once('=').ok_or_else(|| {
            Error::new(format!("--column {text} names no role")).fix("write ROLE=NAME, as in --column seconds=cpu")
        })?;
        let role = Role::known_as(role).ok_or_else(|| unknown("role", role, Role::all().map(Role::name)))?;
        self.columns.push((role, name.trim().to_owned()));
        Ok(())
    }

    /// Takes a condition such as `gnorm <= 1e-6`.
    pub fn require_solved(&mut self, condition: &str) -> Result<()> {
        self.solved = Some(Cost::parse_as("--solved", condition)?);
        Ok(())
    }

    /// The role of a number that its file does not name.
    pub(super) fn unnamed_cost(&self) -> Role {
        let role = self.cost.as_ref().and_then(|cost| Role::named(cost.text()));
        role.filter(|role| Role::COSTS.contains(role)).unwrap_or(Role::Cost)
    }
}
