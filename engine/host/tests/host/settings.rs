//! Checking the user's settings against the declarations.

use crate::harness::configure;

#[test]
fn a_short_key_finds_the_step_rule_that_declares_it() {
    let settings = configure("search=fixed step=0.25").unwrap().settings();
    assert_eq!(settings["search.step"], "0.25");
}

#[test]
fn the_last_of_a_repeated_key_counts() {
    assert_eq!(configure("factor=2 factor=3").unwrap().settings(), configure("factor=3").unwrap().settings());
}

#[test]
fn an_error_names_what_is_wrong_or_what_is_allowed() {
    for (settings, expected) in
        [("factr=1", "factor"), ("search=fixed step=0", "(0, inf)"), ("search=fixd", "fixed"), ("factor=two", "two")]
    {
        let message = configure(settings).unwrap_err().to_string();
        assert!(message.contains(expected), "{settings}: {message}");
    }
}
