//! The symbols of formulas (§3.1, §8.1), and substitution.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::command::{SiteId, Vocabulary};
use super::pomset::EventId;
use crate::budget::{Budget, Stop};
use crate::lang::{Cell, Expr, Integer, RegionKind, Register, Stale, Value};
use crate::logic::{Formula, Names, Quantifier, Solver, Term, Terms, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Register(Register),
    /// The local value of a location.
    Cell(Cell),
    /// Qₓ
    Quiescent(Cell),
    /// Kₓ: no acquire has made the thread forget the local value.
    Known(Cell),
    /// Oₓ: the thread has written the location since it last released.
    Owned(Cell),
    /// sₑ
    Event(EventId),
    /// `e ∈ D`, for a formula that stands for a whole family.
    Dependent(EventId),
    /// The `∀s` of rule R4c, and the value of a stale read that stands alone. It only ever stands
    /// where it can be moved to the front, and one name for each site keeps `;` associative.
    Anything(SiteId),
    /// Likewise, whether a weak compare-exchange fails for no reason.
    Spurious(SiteId),
    /// The event that the read of this read-modify-write performed, or -1: how rule u10 is kept.
    Performed(SiteId),
    /// For elimination: the site that accessed the cell last, the value it saw, and whether a
    /// dropped write has yet to be overwritten.
    Latest(Cell),
    Copy(Cell),
    Owed(SiteId),
    /// A variable of a proof, which no rule knows.
    Fresh(usize),
}

impl Symbol {
    /// Whether it is a truth about a location that only ever helps a formula to hold.
    pub fn is_flag(self) -> bool {
        matches!(self, Symbol::Quiescent(_) | Symbol::Known(_) | Symbol::Owned(_))
    }
}

/// Formulas share parts mostly with their neighbours, so a longer memory costs room and saves no time.
const FORMULAS_PER_QUANTIFIER: usize = 256;

pub struct Logic<'a> {
    pub solver: Solver,
    pub budget: &'a Budget,
    /// Within [`Logic::interruptibly`], whether the budget has lasted.
    progress: Option<Result<(), Stop>>,
    symbols: Vec<Symbol>,
    variables: FxHashMap<Symbol, Term>,
    occurring: FxHashMap<Term, Rc<[Variable]>>,
    bound: FxHashMap<Term, Term>,
    quantifiers: FxHashMap<Variable, Quantifier>,
    substituted: FxHashMap<(Term, Vec<(Variable, Term)>), Term>,
    replacements: RefCell<FxHashMap<(Symbol, Term), Rc<str>>>,
}

impl<'a> Logic<'a> {
    /// For symbols that range over `widest`.
    pub fn new(widest: Integer, budget: &'a Budget) -> Self {
        let solver = Solver::new(widest);
        let (symbols, variables, occurring, bound, substituted, replacements) = Default::default();
        Logic {
            solver,
            budget,
            progress: None,
            symbols,
            variables,
            occurring,
            bound,
            quantifiers: FxHashMap::default(),
            substituted,
            replacements,
        }
    }

    /// Transformers cannot fail, and yet their formulas can grow exponentially. Once the budget is
    /// spent, substitution gives up, and what `build` makes of that is thrown away.
    pub fn interruptibly<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> Result<T, Stop> {
        self.progress = Some(Ok(()));
        let built = build(self);
        self.progress.take().transpose().map(|_| built)
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Term {
        *self.variables.entry(symbol).or_insert_with(|| {
            self.symbols.push(symbol);
            self.solver.terms.variable(self.symbols.len() - 1)
        })
    }

    pub fn symbol_of(&self, variable: Variable) -> Symbol {
        self.symbols[variable]
    }

    /// The variables in a formula.
    pub fn occurring(&mut self, formula: Term) -> Rc<[Variable]> {
        self.occurring
            .entry(formula)
            .or_insert_with(|| self.solver.terms.variables(&[formula]).into())
            .clone()
    }

    /// An expression over registers.
    pub fn expr(&mut self, expr: &Expr) -> Term {
        self.expr_over(expr, |logic, register| logic.symbol(Symbol::Register(register)))
    }

    pub fn expr_over(
        &mut self,
        expr: &Expr,
        mut meaning: impl FnMut(&mut Self, usize) -> Term,
    ) -> Term {
        let mut terms = Vec::new();
        let expr = expr.rename(&mut |variable| {
            terms.push(meaning(self, variable));
            terms.len() - 1
        });
        self.of_expr(&expr, &terms)
    }

    /// Replaces, all at once, each symbol for which `replacement` has a term.
    pub fn substitute(
        &mut self,
        formula: Term,
        mut replacement: impl FnMut(&mut Self, Symbol) -> Option<Term>,
    ) -> Term {
        match self.progress {
            Some(Ok(())) => self.progress = Some(self.budget.check()),
            Some(Err(_)) => return Term::FALSE,
            None => {}
        }
        let variables = self.occurring(formula);
        let pairs =
            variables.iter().filter_map(|v| Some((*v, replacement(self, self.symbols[*v])?)));
        let pairs: Vec<(Variable, Term)> = pairs.collect();
        if pairs.is_empty() {
            return formula;
        }
        *self.substituted.entry((formula, pairs)).or_insert_with_key(|(_, pairs)| {
            let replacement =
                |variable| pairs.iter().find(|pair| pair.0 == variable).map(|pair| pair.1);
            self.solver.terms.rewrite(formula, &replacement, &mut Terms::opaque)
        })
    }

    /// The formula where each location in `initial` has just been written, and with `zeros` at the
    /// start of a program, where all else is 0.
    pub fn initialise(
        &mut self,
        formula: Term,
        initial: &BTreeMap<Cell, Value>,
        zeros: bool,
    ) -> Term {
        self.substitute(formula, |_, symbol| match symbol {
            Symbol::Cell(cell) => {
                initial.get(&cell).copied().or(zeros.then_some(0)).map(Term::Const)
            }
            Symbol::Quiescent(cell) | Symbol::Known(cell) => {
                (zeros || initial.contains_key(&cell)).then_some(Term::TRUE)
            }
            Symbol::Owned(_) => zeros.then_some(Term::FALSE),
            Symbol::Register(_) => zeros.then_some(Term::Const(0)),
            _ => None,
        })
    }

    /// The formula with the registers of reads bound, as the paper shows preconditions (§3.5): with
    /// `(s=1 ∨ s=x) ⇒ s=1` written `x=1`. One that cannot be removed stays, and is still universal.
    pub fn bind(&mut self, formula: Term, stale: Stale) -> Term {
        if let Some(known) = self.bound.get(&formula) {
            return *known;
        }
        if self.bound.len().is_multiple_of(FORMULAS_PER_QUANTIFIER) {
            self.quantifiers.clear();
        }
        let mut variables = self.occurring(formula).to_vec();
        // A later read's local value may mention an earlier read's register.
        variables.sort_by_key(|variable| match self.symbols[*variable] {
            Symbol::Event(event) => Reverse(event + 1),
            _ => Reverse(0),
        });
        let result = variables.into_iter().fold(formula, |formula, variable| {
            let is_guarded = match self.symbols[variable] {
                // Whether a premise confines a read depends on what the thread has forgotten.
                Symbol::Event(_) | Symbol::Anything(_) if stale.is_repaired() => None,
                Symbol::Event(_) => Some(stale != Stale::Any),
                Symbol::Anything(_) | Symbol::Spurious(_) => Some(false),
                _ => return formula,
            };
            let quantifier =
                self.quantifiers.entry(variable).or_insert_with(|| Quantifier::new(variable));
            quantifier.for_all(&mut self.solver.terms, formula, is_guarded).unwrap_or(formula)
        });
        self.bound.insert(formula, result);
        result
    }

    pub fn is_tautology(&mut self, formula: Term) -> Result<bool, Stop> {
        self.solver.is_tautology(formula, self.budget)
    }

    pub fn are_equivalent(&mut self, a: Term, b: Term) -> Result<bool, Stop> {
        Ok(a == b || self.solver.are_equivalent(a, b, self.budget)?)
    }

    /// Simplified, in the paper's notation.
    pub fn show(&mut self, formula: Term, vocabulary: &Vocabulary) -> Result<String, Stop> {
        let short = self.solver.shorten(formula, self.budget)?;
        Ok(short.show(self, &Namer { logic: self, vocabulary, parameters: &[] }))
    }

    /// An unknown formula ψ of the `parameters`.
    pub fn psi(&mut self, parameters: &[Symbol]) -> Term {
        let arguments = parameters.iter().map(|symbol| self.symbol(*symbol)).collect();
        self.opaque(0, arguments)
    }

    /// A formula that mentions [`Logic::psi`] of these parameters.
    pub fn show_with_psi(
        &self,
        formula: Term,
        parameters: &[Symbol],
        vocabulary: &Vocabulary,
    ) -> String {
        Formula::of(self, formula).show(self, &Namer { logic: self, vocabulary, parameters })
    }
}

impl Deref for Logic<'_> {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        &self.solver.terms
    }
}

impl DerefMut for Logic<'_> {
    fn deref_mut(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }
}

impl Vocabulary {
    pub fn cell_name(&self, cell: Cell) -> String {
        let region = &self.names.regions[cell.region];
        match region.kind {
            RegionKind::Lock => format!("lock({})", region.name),
            _ => self.names.cell_name(cell),
        }
    }

    fn symbol_name(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Register(register) => {
                self.names.registers[register].clone().unwrap_or_else(|| format!("t{register}"))
            }
            Symbol::Cell(cell) => self.cell_name(cell),
            Symbol::Quiescent(cell) => format!("Q({})", self.cell_name(cell)),
            Symbol::Known(cell) => format!("K({})", self.cell_name(cell)),
            Symbol::Owned(cell) => format!("O({})", self.cell_name(cell)),
            Symbol::Event(event) => format!("s{}", subscript(event)),
            Symbol::Dependent(event) => format!("D(e{event})"),
            Symbol::Anything(site) => format!("u{}", subscript(site)),
            Symbol::Spurious(site) => format!("spurious({site})"),
            other => format!("{other:?}"),
        }
    }
}

/// No name in a program has such digits.
fn subscript(number: usize) -> String {
    number
        .to_string()
        .bytes()
        .filter_map(|digit| char::from_u32(u32::from('₀') + u32::from(digit - b'0')))
        .collect()
}

struct Namer<'a> {
    logic: &'a Logic<'a>,
    vocabulary: &'a Vocabulary,
    parameters: &'a [Symbol],
}

impl Names for Namer<'_> {
    fn variable(&self, variable: Variable) -> String {
        self.vocabulary.symbol_name(self.logic.symbols[variable])
    }

    fn is_proposition(&self, variable: Variable) -> bool {
        let symbol = self.logic.symbols[variable];
        symbol.is_flag() || matches!(symbol, Symbol::Dependent(_) | Symbol::Spurious(_))
    }

    fn opaque(&self, arguments: &[Term]) -> String {
        let pairs = self.parameters.iter().copied().zip(arguments.iter().copied());
        let changed = pairs.filter(|(symbol, term)| self.logic.variables[symbol] != *term);
        let changed: Vec<Rc<str>> = changed.map(|pair| self.replacement(pair)).collect();
        if changed.is_empty() { "ψ".to_owned() } else { format!("ψ[{}]", changed.join(", ")) }
    }
}

/// Whether it has an operator outside all brackets.
fn is_compound(text: &str) -> bool {
    let mut depth = 0;
    text.chars().any(|c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth == 0 && "=≠<≥+-* ".contains(c)
    })
}

impl Namer<'_> {
    /// `term/symbol`. The same few recur in thousands of transformers.
    fn replacement(&self, (symbol, term): (Symbol, Term)) -> Rc<str> {
        if let Some(known) = self.logic.replacements.borrow().get(&(symbol, term)) {
            return Rc::clone(known);
        }
        let terms: &Terms = self.logic;
        let text = if symbol.is_flag() {
            Formula::of(terms, term).show(terms, self)
        } else {
            terms.show(term, self)
        };
        let text = if is_compound(&text) { format!("({text})") } else { text };
        let text: Rc<str> = format!("{text}/{}", self.vocabulary.symbol_name(symbol)).into();
        self.logic.replacements.borrow_mut().insert((symbol, term), Rc::clone(&text));
        text
    }
}
