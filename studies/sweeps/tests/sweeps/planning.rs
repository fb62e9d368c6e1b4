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
