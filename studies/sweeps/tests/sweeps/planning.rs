use std::collections::HashSet;

use crate::harness::{plan, study};

const STUDY: &str =
    "problems = ['mgh21']\nn = [4, 8]\n[[solver]]\nname = 'g3tcg'\nset = { psi = [1, 5, 9] }\n[[solver]]\nname = 'cg'";

#[test]
fn a_plan_is_the_product_of_the_settings_and_the_sizes() {
    let plan = plan(STUDY).unwrap();
    assert_eq!((plan.variants.len(), plan.instances.len(), plan.run_count()), (4, 2, 8));
    let identities: HashSet<_> = (0..plan.run_count()).map(|run| plan.identity(run).key()).collect();
    assert_eq!(identities.len(), 8);
}

#[test]
fn a_study_that_is_written_out_gives_the_same_runs() {
    let keys = |text: &str| {
        let plan = plan(text).unwrap();
        (0..plan.run_count()).map(|run| plan.identity(run).key()).collect::<Vec<_>>()
    };
    assert_eq!(keys(&study(STUDY).unwrap().to_toml()), keys(STUDY));
}

#[test]
fn a_mistake_is_refused_with_its_line_before_anything_runs() {
    for (right, wrong, line) in [("mgh21", "mgh99", 1), ("psi", "psy", 5), ("'cg'", "'gc'", 7)] {
        let message = plan(&STUDY.replace(right, wrong)).unwrap_err().to_string();
        assert!(message.contains(&format!("study.toml, line {line},")), "{message}");
    }
}

const SHARED: &str = "problems = ['mgh01']
solver = ['cg', { name = 'g3tcg', set = { 'σ' = 0.02 } }, { name = 'lbfgs', set = { search = 'exact' } }, 'cls']
[set]
search = ['weak-wolfe', 'backtracking']
sigma = 0.01
psi = 9
";

#[test]
fn shared_settings_go_to_the_solvers_that_have_them_and_do_not_set_them() {
    let shared = plan(SHARED).unwrap();
    let written_out = plan(
        "problems = ['mgh01']
         solver = [
             { name = 'cg', set = { search = ['weak-wolfe', 'backtracking'], sigma = 0.01 } },
             { name = 'g3tcg', set = { search = ['weak-wolfe', 'backtracking'], sigma = 0.02, psi = 9 } },
             { name = 'lbfgs', set = { search = 'exact' } },
             { name = 'cls', set = { sigma = 0.01 } },
         ]",
    );
    let variants = |plan: &optlab_sweeps::Plan| -> Vec<_> {
        (0..plan.run_count()).map(|run| (plan.run_name(run), plan.identity(run).key())).collect()
    };
    assert_eq!(variants(&shared), variants(&written_out.unwrap()));
    assert_eq!(shared.variants.len(), 6);
    assert!(
        matches!(&shared.warnings[..], [only] if only.starts_with("cls keeps the search")),
        "{:?}",
        shared.warnings
    );
    assert_eq!(study(&shared.study).unwrap(), study(SHARED).unwrap());
}

#[test]
fn a_mistake_in_the_shared_settings_is_refused_with_its_line() {
    for (right, wrong, line) in [("psi", "psy", 6), ("0.01", "7", 5), ("backtracking", "backtrack", 4)] {
        let message = plan(&SHARED.replace(right, wrong)).unwrap_err().to_string();
        assert!(message.contains(&format!("study.toml, line {line},")), "{message}");
    }
}
