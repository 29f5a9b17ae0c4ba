//! The test under construction: its names, and what it observes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnostic::Problem;
use super::registers::{assignments, unassigned_uses};
use crate::lang::{
    Expr, Integer, Litmus, Observable, Region, RegionId, RegionKind, Register, Span,
};

pub(super) const MAX_WARNINGS: usize = 20;

#[derive(Default)]
pub(super) struct Builder {
    pub litmus: Litmus,
    warnings: Vec<Problem>,
    registers: FxHashMap<String, Register>,
    regions: FxHashMap<(String, bool), RegionId>,
    observables: FxHashMap<Observable, usize>,
    /// Worked out for the first claim, when the program is complete.
    assignments: Option<FxHashMap<Register, bool>>,
}

impl Builder {
    /// For another pass over the same text.
    pub fn with_regions_only(self) -> Builder {
        let mut builder = Builder { regions: self.regions, ..Builder::default() };
        builder.litmus.program.regions = self.litmus.program.regions;
        builder
    }

    pub fn register(&mut self, name: &str) -> Register {
        let all = &mut self.litmus.program.registers;
        *self.registers.entry(name.to_owned()).or_insert_with(|| {
            all.push(Some(name.to_owned()));
            all.len() - 1
        })
    }

    pub fn find_register(&self, name: &str) -> Option<Register> {
        self.registers.get(name).copied()
    }

    pub fn temporary(&mut self) -> Register {
        self.litmus.program.registers.push(None);
        self.litmus.program.registers.len() - 1
    }

    pub fn is_temporary(&self, register: Register) -> bool {
        self.litmus.program.registers[register].is_none()
    }

    pub fn find_region(&self, name: &str) -> Option<RegionId> {
        self.regions.get(&(name.to_owned(), false)).copied()
    }

    /// The region of this name, which gets `kind` if it is new. Locks have names of their own.
    pub fn region(&mut self, name: &str, kind: RegionKind) -> RegionId {
        let all = &mut self.litmus.program.regions;
        *self.regions.entry((name.to_owned(), kind == RegionKind::Lock)).or_insert_with(|| {
            all.push(Region { name: name.to_owned(), kind, integer: Integer::INT });
            all.len() - 1
        })
    }

    /// The observable's index in claims.
    pub fn observe(&mut self, observable: Observable) -> usize {
        let all = &mut self.litmus.observables;
        *self.observables.entry(observable).or_insert_with(|| {
            all.push(observable);
            all.len() - 1
        })
    }

    /// A register in a claim.
    pub fn observe_register(&mut self, name: &str, span: Span) -> Expr {
        let register = self.final_register(name, span);
        Expr::Var(self.observe(Observable::Register(register)))
    }

    /// A register named outside the program. It is probably a slip unless exactly one thread
    /// assigns it.
    pub fn final_register(&mut self, name: &str, span: Span) -> Register {
        let is_new = self.find_register(name).is_none();
        let register = self.register(name);
        if !self.observables.contains_key(&Observable::Register(register)) {
            let body = &self.litmus.program.body;
            let unassigned = || format!("the program never assigns `{name}`, so it is 0");
            match self.assignments.get_or_insert_with(|| assignments(body)).get(&register) {
                None if is_new => self.warn_of_slip(span, unassigned()),
                None => self.warn(span, unassigned()),
                Some(false) => {}
                Some(true) => self.warn(
                    span,
                    format!(
                        "several threads assign `{name}`; the last assignment in the text counts"
                    ),
                ),
            }
        }
        register
    }

    /// A region in a claim, likewise.
    pub fn claimed_region(&mut self, name: &str, kind: RegionKind, span: Span) -> RegionId {
        if self.find_region(name).is_none() {
            self.warn_of_slip(span, "the program never uses this location, so it is 0");
        }
        self.region(name, kind)
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Problem::new(span, message));
        }
    }

    /// A claim has a name or a value that the test cannot have. In an outcome that is an error, so
    /// it is kept however many warnings there are.
    pub fn warn_of_slip(&mut self, span: Span, message: impl Into<String>) {
        let mut problem = Problem::new(span, message);
        problem.is_slip = true;
        self.warnings.push(problem);
    }

    pub fn finish(mut self) -> (Litmus, Vec<Problem>) {
        let (uses, mut warned) = (unassigned_uses(&self.litmus), FxHashSet::default());
        for (register, span) in uses.into_iter().filter(|(register, _)| warned.insert(*register)) {
            if let Some(name) = self.litmus.program.registers[register].clone() {
                self.warn(
                    span,
                    format!("no assignment to the register `{name}` reaches this, so it is 0"),
                );
            }
        }
        (self.litmus, self.warnings)
    }
}
