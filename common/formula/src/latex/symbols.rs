//! The characters that TeX has a name for.

const GREEK: [(&str, &str); 2] = [
    (
        "αβγδεζηθικλμνξπρςστυφχψωϵϕϑϱµ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon \
         varphi chi psi omega epsilon phi vartheta varrho mu",
    ),
    ("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"),
];
const SIGNS: (&str, &str) = (
    "‖≤≥≠≈∞×·±∇∂→√′ℓ⊤∗⋆∈∑⟨⟩†…⋯∼≡≪≫∘∏∫←∓⊥∝⌊⌋⌈⌉∪∩⊂⊙⊗≤≥≠→…‖‖",
    "Vert leq geq neq approx infty times cdot pm nabla partial rightarrow surd prime ell top ast star in sum langle \
     rangle dagger ldots cdots sim equiv ll gg circ prod int leftarrow mp perp propto lfloor rfloor lceil rceil \
     cup cap subset odot otimes le ge ne to dots lVert rVert",
);
/// Combining characters, with their TeX commands.
pub const ACCENTS: [(char, &str); 3] = [('\u{302}', "hat"), ('\u{303}', "tilde"), ('\u{304}', "bar")];

fn named(tables: impl IntoIterator<Item = (&'static str, &'static str)>) -> impl Iterator<Item = (char, &'static str)> {
    tables.into_iter().flat_map(|(characters, names)| characters.chars().zip(names.split(' ')))
}

fn all() -> impl Iterator<Item = (char, &'static str)> {
    named(GREEK.into_iter().chain([SIGNS]))
}

/// The command that sets `c` in a formula.
pub fn command_for(c: char) -> Option<String> {
    all().find(|(symbol, _)| *symbol == c).map(|(_, name)| format!("\\{name}"))
}

pub fn symbol_named(name: &str) -> Option<char> {
    all().find(|(_, own)| *own == name).map(|(symbol, _)| symbol)
}

/// With each Greek letter as its name: `σ1` gives `sigma1`.
pub fn spell_out_greek(text: &str) -> String {
    let name = |c| named(GREEK).find(|(letter, _)| *letter == c).map(|(_, name)| name.trim_start_matches("var"));
    text.chars().map(|c| name(c).map_or_else(|| c.to_string(), String::from)).collect()
}

/// The same with subscripts as digits, so `σ₁` is `sigma1`.
pub fn spell_out_symbols(word: &str) -> String {
    spell_out_greek(&subscripts_as_digits(word))
}

pub(super) fn subscripts_as_digits(word: &str) -> String {
    let digit = |c: char| "₀₁₂₃₄₅₆₇₈₉".chars().position(|low| low == c).map_or(c, |at| char::from(b'0' + at as u8));
    word.chars().map(digit).collect()
}

/// The Greek letter that a name in a formula spells.
pub(super) fn greek_named(name: &str) -> Option<char> {
    let name = match name {
        "eps" | "epsilon" => "varepsilon",
        "phi" => "varphi",
        _ => name,
    };
    named(GREEK).find(|(_, own)| *own == name).map(|(letter, _)| letter)
}

#[test]
fn each_character_has_its_name() {
    for (characters, names) in GREEK.into_iter().chain([SIGNS]) {
        assert_eq!(characters.chars().count(), names.split(' ').count());
    }
    assert_eq!(spell_out_greek("φσ1µ"), "phisigma1mu");
}
