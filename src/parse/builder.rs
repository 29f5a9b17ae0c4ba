//! The test under construction: its names, and what it observes.

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use super::registers::{about_register, assignments, doubtful_reads};
use super::spelling::{locals_by_bare_name, misspelt_locations};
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
    /// Likewise.
    locals: Option<FxHashMap<String, Vec<String>>>,
}

impl Builder {
    /// For another pass over the same text.
    pub fn with_regions_only(self) -> Builder {
        let mut builder = Builder { regions: self.regions, ..Builder::default() };
        builder.litmus.program.regions = self.litmus.program.regions;
        builder
    }

    /// A finished test without its claims and its links, ready to take an outcome as its claim.
    pub fn for_outcome(test: &Litmus) -> Builder {
        let mut litmus = Litmus { claims: Vec::new(), links: Vec::new(), ..test.clone() };
        // A state goes on showing what the test's own claims name.
        for claim in &test.claims {
            claim.formula.for_each_variable(&mut |index| litmus.listed.push(index));
        }
        let program = &litmus.program;
        let registers = program.registers.iter().zip(0..);
        let key = |region: &Region| (region.name.clone(), region.kind == RegionKind::Lock);
        Builder {
            registers: registers.filter_map(|(name, id)| Some((name.clone()?, id))).collect(),
            regions: program.regions.iter().map(key).zip(0..).collect(),
            observables: litmus.observables.iter().copied().zip(0..).collect(),
            litmus,
            ..Builder::default()
        }
    }

    /// The test, once the outcome under the cursor has been `read`. A slip in it is an error.
    pub fn finish_outcome(self, read: Parsed<()>, cursor: &Cursor<'_>) -> Parsed<Litmus> {
        let slip = self.warnings.into_iter().find(|warning| warning.is_slip);
        match read {
            Err(problem) if cursor.at_end() && problem.is_at(cursor.peek().span) => {
                Err(Problem::new(cursor.peek().span, "the formula is not complete"))
            }
            Err(problem) => Err(problem),
            Ok(()) if cursor.at_end() => slip.map_or(Ok(self.litmus), |slip| Err(slip.refused())),
            Ok(()) => Err(cursor
                .expected("the end of the formula")
                .help("an outcome is one formula, such as `r1 = 1 && r2 = 0`")),
        }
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
        self.litmus.program.temporary()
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
            let assignments = self.assignments.get_or_insert_with(|| assignments(body));
            let message = match assignments.get(&register) {
                None => format!("the program never assigns `{name}`, so it is 0"),
                Some(false) => return register,
                Some(true) => format!(
                    "several threads assign `{name}`; the last assignment in the text counts"
                ),
            };
            let mut problem = about_register(name, span, message).for_whole_programs();
            problem.is_slip = is_new;
            self.add(problem);
        }
        register
    }

    /// A region in a claim, likewise.
    pub fn claimed_region(&mut self, name: &str, kind: RegionKind, span: Span) -> RegionId {
        if !self.warn_of_missing_thread(name, span) && self.find_region(name).is_none() {
            self.warn_of_slip(span, "the program never uses this location, so it is 0");
        }
        self.region(name, kind)
    }

    /// Whether a condition's `name` is no location that the program uses, but is some thread's `0:name`.
    pub fn warn_of_missing_thread(&mut self, name: &str, span: Span) -> bool {
        let program = &self.litmus.program;
        let locals = self.locals.get_or_insert_with(|| locals_by_bare_name(program));
        let Some(spellings) = locals.remove(name) else { return false };
        let message =
            format!("without a thread `{name}` is a location, which the program never uses");
        let help = format!("for the register, write {}", spellings.join(" or "));
        let mut problem = Problem::new(span, message).help(help).for_whole_programs();
        problem.is_slip = self.find_region(name).is_none();
        self.add(problem);
        true
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.add(Problem::new(span, message));
    }

    /// For a habit that a test may show on every line.
    pub fn warn_once(&mut self, problem: Problem) {
        if !self.warnings.iter().take(MAX_WARNINGS).any(|earlier| earlier.repeats(&problem)) {
            self.add(problem);
        }
    }

    /// A claim has a name or a value that the test cannot have.
    pub fn warn_of_slip(&mut self, span: Span, message: impl Into<String>) {
        let mut problem = Problem::new(span, message).for_whole_programs();
        problem.is_slip = true;
        self.add(problem);
    }

    /// In an outcome a slip is an error, so it is kept however many warnings there are.
    fn add(&mut self, problem: Problem) {
        if problem.is_slip || self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(problem);
        }
    }

    pub fn finish(mut self) -> (Litmus, Vec<Problem>) {
        for problem in [doubtful_reads(&self.litmus), misspelt_locations(&self.litmus)].concat() {
            self.add(problem);
        }
        (self.litmus, self.warnings)
    }
}
