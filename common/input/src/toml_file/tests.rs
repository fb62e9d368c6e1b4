use std::collections::BTreeMap;

use serde::Deserialize;

use super::*;

#[derive(Debug, Deserialize, PartialEq)]
struct Study {
    name: Spanned<String>,
    max_iter: Option<usize>,
    #[serde(default)]
    gtol: Vec<f64>,
    #[serde(default)]
    set: BTreeMap<String, toml::Value>,
}

fn read(text: &str) -> Result<Study> {
    TomlFile::new("s.toml", text).parse()
}

#[test]
fn every_spelling_gives_the_clean_result() {
    let clean = read("name = 'a−b'\nmax_iter = 1000\ngtol = [-1e-6]\nset = { 'σ' = 0.5, on = true }").unwrap();
    assert_eq!((clean.max_iter, &clean.gtol[..]), (Some(1000), &[-1e-6][..]));
    let spellings = [
        "Name = “a−b”\nMAX-ITER = 1e3\ngtol = −1d-6 # it’s small\n[Set]\nσ = 0,5\non = True",
        "```toml\nname =\u{a0}\"a−b\"\nmax_iter = \"1000\"\ngtol = [\n −1×10⁻⁶,\n]\nset = { σ = .5, on = TRUE }\n```",
    ];
    for text in spellings {
        assert_eq!(read(text).as_ref(), Ok(&clean), "{text}");
    }
}

#[test]
fn a_list_is_separated_by_commas_or_by_semicolons() {
    for (list, values) in [("[0,05; −1,5]", &[0.05, -1.5][..]), ("[1,2]", &[1.0, 2.0]), ("[1,2, 3]", &[1.0, 2.0, 3.0])]
    {
        assert_eq!(read(&format!("gtol = {list}\nname = 'a'")).unwrap().gtol, values);
    }
}

#[test]
fn faults_have_a_line_and_a_fix() {
    let cases = [
        ("gtoll = 1", "did you mean `gtol`?"),
        ("max_iter = 2.5", "whole number"),
        ("max_iter = -1", "whole number"),
        ("max_iter = 1,000", "write 1000 or"),
        ("max_iter = 10.000", "write 10000 or"),
        ("gtol = [0,5, 1,5]", "with a point"),
        ("set = { t = [0,05] }", "with a point"),
        ("gtol = [true]", "write a number"),
        ("gtol = small", "quotes"),
        ("gtol = \"1", "close the quotes"),
        ("gtol =", "give the key a value"),
        ("NAME = 'b'", "keep one"),
        ("gtol: 1", "key = value"),
        ("name = 'b'", "keep one"),
        ("set = { path = \"C:\\data\" }", "for a backslash"),
        ("set = { a = 1", "write a table"),
        ("gtol = [1 2]", "write a list"),
    ];
    for (line, fix) in cases {
        let error = read(&format!("name = 'a'\n{line}\n")).unwrap_err();
        assert!(error.fix.as_ref().unwrap().to_string().contains(fix), "{error}");
        assert_eq!(error.place.unwrap().line, 2, "{line}");
    }
    assert_eq!(read("").unwrap_err().what, "s.toml: the key `name` is missing");
}

#[test]
fn a_later_error_points_into_a_string() {
    let file = TomlFile::new("s.toml", "gtol = 1d-6\nname = \"\"\"\n1 +\n sinn(x)\"\"\"");
    let study: Study = file.parse().unwrap();
    let place = file.error_within(&study.name, 5..9, Error::new("unknown")).place.unwrap();
    assert_eq!((place.line, place.marked.as_str()), (4, "sinn"));
}

#[test]
fn deep_nesting_is_refused() {
    assert!(read(&format!("gtol = {}", "[".repeat(100_000))).is_err());
}
