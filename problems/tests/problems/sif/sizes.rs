//! `--param` and `--n`.

use super::*;

/// A problem whose variables run up to `N`, which `cards` compute. Each starts at `S`.
fn sized(cards: &str) -> Definition {
    accepted(define(&format!(
        "NAME          SIZED
        RE|S||1.5|$-PARAMETER
        {cards}
        VARIABLES
        DO|I|1||N
        X|X(I)
        ND|
        START POINT
        ZV|S|'DEFAULT'||S
        ENDATA"
    )))
}

#[track_caller]
fn refusal(definition: &Definition, n: Option<usize>, params: &[(&str, &str)]) -> String {
    instantiate(definition, n, params).err().expect("it must be refused").to_string()
}

#[test]
fn params_replace_every_marked_card_of_their_name() {
    let definition = sized("IE|N||5|$-PARAMETER \n IE|N||3|$-PARAMETER   a note");
    let listed: Vec<(&str, &str)> = definition.params.iter().map(|param| (&*param.name, &*param.default)).collect();
    assert_eq!((definition.n, listed), (3, vec![("S", "1.5"), ("N", "3")]));
    assert_eq!(accepted(instantiate(&definition, None, &[("n", "1e1"), ("S", "2d-1")])).start(), [0.2; 10]);
    assert_eq!(accepted(instantiate(&definition, Some(4), &[("N", "4")])).n(), 4);
    assert!(refusal(&definition, None, &[("NN", "4")]).contains("did you mean `N`"));
    assert!(refusal(&definition, None, &[("N", "4.5")]).contains("whole number"));
    assert!(refusal(&definition, None, &[("S", "inf")]).contains("finite"));
    assert!(refusal(&definition, None, &[("N", "0")]).contains("may not allow N = 0"));
    assert!(refusal(&definition, Some(3), &[("N", "4")]).contains("it has n = 4"));
}

#[test]
fn a_card_with_alternatives_in_comments_needs_no_mark() {
    assert_eq!(accepted(instantiate(&sized("*IE N                   9 \n IE|N||5"), None, &[("N", "7")])).n(), 7);
    let fixed = sized("IE|N||5");
    assert!(!fixed.sizes.is_scalable());
    assert!(refusal(&fixed, None, &[("N", "7")]).contains("unknown parameter"));
    assert!(refusal(&fixed, Some(7), &[]).contains("only n = 5"));
}

#[test]
fn n_finds_the_parameter_or_the_nearest_sizes() {
    let cases = [
        ("IA|N|P|-1", 1000, None),
        ("DO|I|1||P \n AE|A(I)||1 \n ND| \n R=|B|A9 \n I*|N|P||P", 400, Some("n = 400 or n = 441")),
        ("IM|N|P|3", 3000, Some("n = 3000 or n = 3003")),
        ("IA|Q|P|1 \n I*|N|P||Q", 930, Some("n = 930 or n = 992")),
        ("IA|Q|P|1 \n I*|Q|P||Q \n I/|N|Q||2", 55, Some("n = 55 or n = 66")),
        ("I*|Q|P||P \n I*|Q|P||Q \n IA|N|Q|2", 1002, Some("n = 1002 or n = 1333")),
    ];
    for (cards, n, nearest) in cases {
        let definition = sized(&format!("IE|K||2|$-PARAMETER \n IE|P||9|$-PARAMETER \n {cards}"));
        assert!(definition.sizes.allows(n) && definition.sizes.allows(n + 1) == nearest.is_none(), "{cards}");
        assert_eq!(accepted(definition.instantiate(Some(n), &[])).n(), n);
        assert!(nearest.is_none_or(|nearest| refusal(&definition, Some(n + 1), &[]).contains(nearest)), "{cards}");
    }
}

#[test]
fn n_names_the_params_when_it_cannot_choose() {
    let grid = sized("IE|PX||2|$-PARAMETER \n IE|PY||3|$-PARAMETER \n I*|N|PX||PY");
    assert!(refusal(&grid, Some(20), &[]).contains("PX=2 PY=3 gives n = 6"));
    assert_eq!(accepted(instantiate(&grid, Some(20), &[("PX", "4")])).n(), 20);
    let doubling = sized("IE|L||3|$-PARAMETER \n IE|N||1 \n DO|I|1||L \n IM|N|N|2 \n ND|");
    assert!(refusal(&doubling, Some(16), &[]).contains("L=3 gives n = 8"));
}

#[test]
fn a_size_past_the_limit_is_refused() {
    let definition = sized("IE|N||5|$-PARAMETER");
    assert!(refusal(&definition, Some(100_000_000), &[]).contains("40 million names"));
    assert!(refusal(&definition, None, &[("N", "1e15")]).contains("40 million names"));
}
