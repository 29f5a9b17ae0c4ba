//! The `.cat` files inside the program.

pub(super) const PRELUDE: &str = include_str!("prelude.cat");

/// herd's `cos-opt.cat` leaves out the orders that an execution's own accesses contradict.
const COHERENT_CO: &str = r#"include "cos.cat"
    acyclic co | [W]; rf?; po-loc; [W] | ([W]; rf?; po-loc; invrf) \ id | rf; [RMW] as coherence"#;

pub const MODELS: [(&str, &str); 4] = [
    ("sc.cat", include_str!("../../../models/sc.cat")),
    ("rc11.cat", include_str!("../../../models/rc11.cat")),
    ("pwt-c11.cat", include_str!("../../../models/pwt-c11.cat")),
    ("pwt-c20.cat", include_str!("../../../models/pwt-c20.cat")),
];

/// What stands in for the files with which herd makes `co`, even where those can be found.
pub(super) fn supplied(file: &str) -> Option<&'static str> {
    match file.rsplit(['/', '\\']).next()? {
        "cos.cat" | "cos-no-opt.cat" => Some(include_str!("cos.cat")),
        "stdlib.cat" => Some("\"The prelude has it all\""),
        "cos-opt.cat" => Some(COHERENT_CO),
        _ => None,
    }
}

pub(super) fn shipped(file: &str) -> Option<&'static str> {
    MODELS.iter().find(|(name, _)| *name == file).map(|(_, text)| *text)
}
