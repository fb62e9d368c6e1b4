//! The named β formulas. They are ordinary typed formulas, so typing one out gives the same bits.

pub struct NamedFormula {
    /// Inside an expression, `+` is written `_plus`.
    pub name: &'static str,
    pub help: &'static str,
    pub formula: &'static str,
}

const fn named(name: &'static str, help: &'static str, formula: &'static str) -> NamedFormula {
    NamedFormula { name, help, formula }
}

pub const NAMED_FORMULAS: [NamedFormula; 15] = [
    named("fr", "Fletcher–Reeves: ‖g‖² / ‖g₁‖²", "dot(g, g)/dot(g1, g1)"),
    named("pr", "Polak–Ribière: gᵀy / ‖g₁‖²", "dot(g, y)/dot(g1, g1)"),
    named("pr+", "Polak–Ribière, not below 0", "max(pr, 0)"),
    named("hs", "Hestenes–Stiefel: gᵀy / d₁ᵀy", "dot(g, y)/dot(d1, y)"),
    named("hs+", "Hestenes–Stiefel, not below 0", "max(hs, 0)"),
    named("dy", "Dai–Yuan: ‖g‖² / d₁ᵀy", "dot(g, g)/dot(d1, y)"),
    named("cd", "conjugate descent: −‖g‖² / g₁ᵀd₁", "-dot(g, g)/dot(g1, d1)"),
    named("ls", "Liu–Storey: −gᵀy / g₁ᵀd₁", "-dot(g, y)/dot(g1, d1)"),
    named("dl", "Dai–Liao: (gᵀy − t·gᵀs) / d₁ᵀy", "(dot(g, y) - t*dot(g, s))/dot(d1, y)"),
    named("dl+", "Dai–Liao: max(hs, 0) − t·gᵀs / d₁ᵀy", "max(hs, 0) - t*dot(g, s)/dot(d1, y)"),
    named("mdl", "modified Dai–Liao: (gᵀy − t·g₁ᵀs) / d₁ᵀy", "(dot(g, y) - t*dot(g1, s))/dot(d1, y)"),
    named("mdl+", "modified Dai–Liao: max(hs, 0) − t·g₁ᵀs / d₁ᵀy", "max(hs, 0) - t*dot(g1, s)/dot(d1, y)"),
    named("hz", "Hager–Zhang: hs − φ‖y‖²·gᵀd₁ / (d₁ᵀy)²", "hs - phi*dot(y, y)*dot(g, d1)/dot(d1, y)^2"),
    named("dpr", "descent Polak–Ribière: pr − φ‖y‖²·gᵀd₁ / ‖g₁‖⁴", "pr - phi*dot(y, y)*dot(g, d1)/dot(g1, g1)^2"),
    named("dls", "descent Liu–Storey: ls − φ‖y‖²·gᵀd₁ / (g₁ᵀd₁)²", "ls - phi*dot(y, y)*dot(g, d1)/dot(g1, d1)^2"),
];

impl NamedFormula {
    pub fn in_expressions(&self) -> String {
        self.name.replace('+', "_plus")
    }
}
