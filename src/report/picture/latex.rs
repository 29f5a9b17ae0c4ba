//! Any text as ASCII that LaTeX typesets with its own fonts and no package.

/// Letters under each accent command, and the letters that they are made from.
const ACCENTS: [(&str, &str, &str); 8] = [
    ("`", "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ("'", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ", "aeiouycnszAEIOUYCNSZ"),
    ("^", "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
    ("\"", "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
    ("~", "ãñõÃÑÕ", "anoANO"),
    ("c", "çşÇŞ", "csCS"),
    ("r", "åůÅŮ", "auAU"),
    ("v", "čěňřšžČĚŇŘŠŽ", "cenrszCENRSZ"),
];

const LETTERS: &str = "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L … dots – textendash — textemdash \
    ‘ textquoteleft ’ textquoteright “ textquotedblleft ” textquotedblright";

const MATHS: &str = "∧ wedge ∨ vee ¬ neg ⇒ Rightarrow ⇔ Leftrightarrow → rightarrow ← leftarrow \
    ↦ mapsto ≠ neq ≤ leq ≥ geq ⩽ leq ⩾ geq ≡ equiv ∀ forall ∃ exists ∈ in ∉ notin ∅ emptyset \
    ∩ cap ∪ cup ∖ setminus ⊆ subseteq ⊂ subset ⊑ sqsubseteq ⊒ sqsupseteq ⊤ top ⊥ bot ⊨ models \
    ∥ parallel ‖ Vert × times · cdot ± pm ∗ ast ∞ infty ✓ surd ℓ ell § mathsection $ mathdollar \
    ~ sim \\ backslash | vert { lbrace } rbrace α alpha β beta γ gamma δ delta ε varepsilon ζ zeta \
    η eta θ theta ι iota κ kappa λ lambda μ mu µ mu ν nu ξ xi π pi ρ rho σ sigma ς varsigma τ tau \
    υ upsilon φ varphi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma \
    Φ Phi Ψ Psi Ω Omega";

const SCRIPTS: [(&str, &str, &str); 2] =
    [("_", "₀₁₂₃₄₅₆₇₈₉₊₋ₑₓₖ", "0123456789+-exk"), ("^", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᴰ", "0123456789+-D")];

/// A character that those fonts lack becomes `\thinairglyph{its code}`.
pub(super) fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        let piece = piece(c);
        // `$$` would start display maths, and `--` is a dash.
        if out.ends_with(['$', '-', '\'', ',']) && out.ends_with(&piece[..1]) {
            out.push_str("{}");
        }
        out.push_str(&piece);
    }
    out
}

fn piece(c: char) -> String {
    match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        '#' | '%' | '&' | '_' => format!("\\{c}"),
        '<' | '>' => format!("${c}$"),
        '−' => "$-$".to_owned(),
        '′' => "$'$".to_owned(),
        '^' | '`' => format!("\\{c}{{}}"),
        '"' => "\\texttt{\\char34}".to_owned(),
        _ => (command(MATHS, c).map(|name| format!("$\\{name}$")))
            .or_else(|| c.is_ascii().then(|| c.to_string()))
            .or_else(|| command(LETTERS, c).map(|name| format!("\\{name}{{}}")))
            .or_else(|| composed(&ACCENTS, c).map(|(accent, base)| format!("\\{accent}{{{base}}}")))
            .or_else(|| composed(&SCRIPTS, c).map(|(place, base)| format!("${place}{{{base}}}$")))
            .unwrap_or_else(|| format!("\\thinairglyph{{{:04X}}}", u32::from(c))),
    }
}

/// A table is characters and their commands, in turn.
fn command(table: &'static str, c: char) -> Option<&'static str> {
    let words = table.split(' ');
    words
        .clone()
        .zip(words.skip(1))
        .step_by(2)
        .find(|(key, _)| key.starts_with(c))
        .map(|pair| pair.1)
}

fn composed(table: &[(&'static str, &str, &str)], c: char) -> Option<(&'static str, char)> {
    table.iter().find_map(|(mark, marked, bases)| {
        marked.chars().zip(bases.chars()).find(|pair| pair.0 == c).map(|pair| (*mark, pair.1))
    })
}
