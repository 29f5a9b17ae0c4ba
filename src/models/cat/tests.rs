//! What is proved of a model. That pruning by it loses nothing is tested on random programs.

use super::{Cat, library};
use crate::explore::{Coherence, Synchronisation};
use crate::lang::DependencySource;

fn load(text: &str) -> Cat {
    Cat::load("test", text, &mut |_| Ok(None)).unwrap()
}

#[test]
fn coherence_is_proved_only_where_it_holds() {
    let cases = [
        ("Anything", Coherence::None),
        ("acyclic po-loc | rf | co | fr", Coherence::Full),
        ("include \"cos-opt.cat\" irreflexive fr; co", Coherence::Full),
        ("include \"cos-opt.cat\"", Coherence::None),
        ("let rec r = po | rf | co | fr | r; r irreflexive r", Coherence::Full),
        ("acyclic po-loc \\ R * R | rf | co | fr", Coherence::None),
        ("acyclic [W]; po-loc | po-loc; [W] | rf | co | fr", Coherence::ExceptReadRead),
        ("acyclic po-loc | rfe | co | fr", Coherence::None),
        ("acyclic [A]; po-loc | rf | co | fr", Coherence::None),
        ("acyclic (po-loc | rf | co | fr) \\ (po; po)", Coherence::None),
        ("flag acyclic po | rf | co | fr as sc", Coherence::None),
        ("~acyclic po | rf | co | fr", Coherence::None),
    ];
    for (text, coherence) in cases {
        assert_eq!(load(text).guarantees.coherence, coherence, "{text}");
    }
}

#[test]
fn axioms_against_thin_air_are_recognised() {
    let cases = [
        ("acyclic po | rf", false, false),
        ("irreflexive (po | rf)+", false, false),
        ("acyclic sdep | rf", true, false),
        ("acyclic sdep?; rf", true, false),
        ("acyclic rf; sdep?", true, false),
        ("acyclic [R]; po; [W] | rf", false, false),
        ("irreflexive po; rf", true, true),
        ("acyclic sdep | rfe", true, true),
        ("acyclic po acyclic rf", true, true),
    ];
    for (text, load_buffering, thin_air) in cases {
        let pruning = load(text).pruning(DependencySource::Pwt);
        assert_eq!(
            (pruning.load_buffering, pruning.thin_air),
            (load_buffering, thin_air),
            "{text}"
        );
    }
    assert!(load("acyclic sdep | rf").pruning(DependencySource::None).thin_air);
}

#[test]
fn the_shipped_c11_models_prune_by_synchronisation() {
    for (name, text) in &library::MODELS[1..] {
        let pruning = load(text).pruning(DependencySource::Pwt);
        assert_eq!(
            (pruning.coherence, pruning.synchronisation, pruning.thin_air),
            (Coherence::Full, Synchronisation::Direct, false),
            "{name}"
        );
    }
    let unsynchronised =
        load("let hb = po+ irreflexive hb; (rf | co | fr)* irreflexive (rf | co | fr)+");
    assert_eq!(unsynchronised.guarantees.synchronisation, Synchronisation::None);
}
