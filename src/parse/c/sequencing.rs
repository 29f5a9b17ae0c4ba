//! What C says of two accesses in one expression (C11 6.5p2, 6.5.2.2p10).
//!
//! Each access is logged as it is lowered, and compared with the earlier ones. If two may be an
//! unsequenced write and another access of one object, only the run can tell: `c && r++` may skip
//! its write, and `a[i]` may not be `a[j]`. Then the expression is *watched*. Its accesses note in
//! hidden registers that they ran, and where, and an [`Alarm`] compares the notes. Nothing branches
//! on them, so they add no dependency.

use std::ops::Range;

use super::Parser;
use super::lvalue::Object;
use crate::lang::{Alarm, BinaryOp, Block, Expr, Fault, Register, Span};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, assignment};
use crate::parse::syntax::{Form, Syntax};

/// So many comparisons of two accesses count as one statement.
const COMPARISONS_PER_STATEMENT: usize = 64;

/// Where a test does not mean what it would in C: a warning, and its fix.
type Difference = (&'static str, &'static str);

const UNORDERED_CALLS: Difference = (
    "C runs the calls of one expression in some order; as in herd7 they are unsequenced here, which may allow more",
    "give each call a statement of its own",
);
const SPLIT_ASSIGNMENT: Difference = (
    "in C no call comes between the read and the write of a compound assignment; here one can",
    "give the call a statement of its own",
);
const ORDERED_INITIALISERS: Difference = (
    "C runs initialisers in any order, and only that of the text is tried",
    "compute each value in a statement of its own",
);
const PLAIN_ATOMIC: Difference = (
    "in C a plain access to an atomic object is seq_cst; as in herd7 it is non-atomic here",
    "use `atomic_load` or `atomic_store`, or declare the location without `atomic`",
);

/// The kind of operator that makes an access.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Maker {
    Plain,
    /// `+=`, `++` and the like.
    Compound,
    Call,
}

impl Maker {
    pub fn of(syntax: &Syntax<'_>) -> Maker {
        match syntax.form {
            Form::Call(..) => Maker::Call,
            Form::Assign { op: Some(_), .. } => Maker::Compound,
            _ => Maker::Plain,
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
enum Subject {
    /// A local that is not in memory, by its full name.
    Local(String),
    Location(String),
    /// A call that other threads can observe, as a whole.
    Call,
}

#[derive(Clone)]
struct Access {
    subject: Subject,
    /// `None` if only the run can tell, and the expression is not watched.
    index: Option<Expr>,
    /// In a watched expression, the register that says whether it ran.
    ran: Option<Register>,
    writes: bool,
    maker: Maker,
    /// A write that no sequence point has followed. It may come after the operators around it.
    is_pending: bool,
}

impl Access {
    fn may_meet(&self, other: &Access) -> bool {
        let constant = |access: &Access| access.index.as_ref().and_then(Expr::constant);
        self.subject == other.subject
            && constant(self).zip(constant(other)).is_none_or(|(a, b)| a == b)
    }
}

/// The log of the full expression that is being lowered.
#[derive(Default)]
pub(super) struct Sequencing {
    accesses: Vec<Access>,
    /// The positions of those that write.
    writes: Vec<usize>,
    /// Those before this position belong to earlier initialisers of the same list.
    first: usize,
    /// The operators that are being lowered, outermost first, each with where its accesses start.
    operators: Vec<(Maker, usize)>,
    /// The accesses that a sequence point puts before whatever is being lowered.
    sequenced: Vec<Range<usize>>,
    is_watched: bool,
    /// It is the operand of `sizeof`.
    is_unevaluated: bool,
    /// The positions of the pairs that are undefined if both run and meet.
    suspects: Vec<[usize; 2]>,
}

impl Sequencing {
    /// The position of the next access.
    pub fn position(&self) -> usize {
        self.accesses.len()
    }

    pub fn has_call_since(&self, position: usize) -> bool {
        self.accesses[position..].iter().any(|access| access.subject == Subject::Call)
    }

    fn complete_writes_since(&mut self, position: usize) {
        self.accesses[position..].iter_mut().for_each(|access| access.is_pending = false);
    }
}

impl Parser<'_> {
    /// Lowers an expression that is part of no other.
    pub(super) fn full_expression<T>(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Parsed<Lowered<T>>,
    ) -> Parsed<Lowered<T>> {
        self.sequencing = Sequencing::default();
        self.next_initialiser(span, lower)
    }

    /// The same, where C leaves open whether it runs before or after the last one.
    pub(super) fn next_initialiser<T>(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Parsed<Lowered<T>>,
    ) -> Parsed<Lowered<T>> {
        self.sequencing.first = self.sequencing.position();
        self.sequencing.is_watched = self.layout.watched.contains(&span.start);
        let mut lowered = lower(self)?;
        let suspects = std::mem::take(&mut self.sequencing.suspects);
        if !std::mem::take(&mut self.sequencing.is_watched) {
            self.layout.has_news |= !suspects.is_empty() && self.layout.watched.insert(span.start);
            return Ok(lowered);
        }
        let register = self.builder.temporary();
        let own = &self.sequencing.accesses[self.sequencing.first..];
        let has_events = own.iter().any(|access| !matches!(access.subject, Subject::Local(_)));
        for pair in suspects {
            // An operand that waits at an event lets the others overtake it, which registers cannot express.
            if has_events && let Some(name) = self.sure_local(pair) {
                self.move_to_memory(&name);
            }
            let value = Expr::binary(BinaryOp::Or, Expr::Var(register), self.have_met(pair));
            lowered.effects.push(assignment(register, value, span));
        }
        let alarm = Alarm { register, fault: Fault::UnsequencedRace, span };
        self.builder.litmus.program.alarms.push(alarm);
        // A loop comes here again.
        let notes = self.sequencing.accesses[self.sequencing.first..].iter().filter_map(|a| a.ran);
        Ok(lowered.after(notes.map(|ran| assignment(ran, Expr::Const(0), span)).collect()))
    }

    /// Lowers one operator with its operands.
    pub(super) fn operator<T>(&mut self, maker: Maker, lower: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.sequencing.position();
        self.sequencing.operators.push((maker, start));
        let lowered = lower(self);
        self.sequencing.operators.pop();
        if maker == Maker::Call {
            self.sequencing.complete_writes_since(start);
        }
        lowered
    }

    /// Lowers two operands with a sequence point between them.
    pub(super) fn in_sequence<A, B>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Parsed<A>,
        second: impl FnOnce(&mut Self) -> Parsed<B>,
    ) -> Parsed<(A, B)> {
        let start = self.sequencing.position();
        self.one_of(
            |this| first(this).inspect(|_| this.sequencing.complete_writes_since(start)),
            second,
        )
    }

    /// Lowers two operands that cannot conflict, such as the arms of `?:`.
    pub(super) fn one_of<A, B>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Parsed<A>,
        second: impl FnOnce(&mut Self) -> Parsed<B>,
    ) -> Parsed<(A, B)> {
        let start = self.sequencing.position();
        let first = first(self)?;
        self.sequencing.sequenced.push(start..self.sequencing.position());
        let second = second(self);
        self.sequencing.sequenced.pop();
        Ok((first, second?))
    }

    pub(super) fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.sequencing.is_unevaluated, true);
        let lowered = lower(self);
        self.sequencing.is_unevaluated = outer;
        lowered
    }

    /// `None` for what is never run, and for the write that initialises a variable.
    fn maker(&self) -> Option<Maker> {
        let (maker, _) = self.sequencing.operators.last()?;
        (!self.sequencing.is_unevaluated).then_some(*maker)
    }

    pub(super) fn log_call(&mut self, span: Span) -> Parsed<()> {
        let Some(maker) = self.maker() else { return Ok(()) };
        let (subject, index) = (Subject::Call, None);
        self.log(Access { subject, index, ran: None, writes: true, maker, is_pending: false }, span)
    }

    /// Gives the statements that have to run just before the access.
    pub(super) fn log_access(
        &mut self,
        object: &Object,
        is_atomic: bool,
        writes: bool,
        span: Span,
    ) -> Parsed<Block> {
        let (Some(maker), Some((name, _))) = (self.maker(), self.describe(object)) else {
            return Ok(Vec::new());
        };
        let subject = match object {
            Object::Cell(_) => Subject::Location(name),
            _ => Subject::Local(name),
        };
        if is_atomic && maker != Maker::Call && matches!(object, Object::Cell(_)) {
            self.warn_of_difference(span, PLAIN_ATOMIC);
        }
        let exact = object.index().unwrap_or(&Expr::Const(0));
        let (mut index, mut ran, mut notes) = (exact.constant().map(Expr::Const), None, Vec::new());
        if self.sequencing.is_watched && maker != Maker::Call {
            notes.push(assignment(*ran.insert(self.builder.temporary()), Expr::Const(1), span));
            if index.is_none() {
                let saved = self.saved(Lowered::pure(exact.clone()), span);
                notes.extend(saved.effects);
                index = Some(saved.value);
            }
        }
        self.log(Access { subject, index, ran, writes, maker, is_pending: writes }, span)?;
        Ok(notes)
    }

    fn log(&mut self, access: Access, span: Span) -> Parsed<()> {
        let (position, log) = (self.sequencing.position(), &mut self.sequencing);
        let rivals = if access.writes { Vec::from_iter(0..position) } else { log.writes.clone() };
        log.writes.extend(access.writes.then_some(position));
        log.accesses.push(access);
        self.spend(rivals.len() / COMPARISONS_PER_STATEMENT, span)?;
        rivals.into_iter().try_for_each(|rival| self.compare_accesses([rival, position], span))
    }

    /// Of two accesses of which one writes. The second is that of the innermost operator.
    fn compare_accesses(&mut self, pair @ [earlier, _]: [usize; 2], span: Span) -> Parsed<()> {
        let log = &self.sequencing;
        let both @ [a, b] = pair.map(|position| &log.accesses[position]);
        let is_call = |access: &&Access| access.subject == Subject::Call;
        if earlier < log.first {
            let is_shared = |access: &&Access| !matches!(access.subject, Subject::Local(_));
            if a.may_meet(b) || both.iter().any(is_call) && both.iter().all(is_shared) {
                self.warn_of_difference(span, ORDERED_INITIALISERS);
            }
            return Ok(());
        }
        // An operator waits for the values of its operands. Only a call waits for their writes too.
        let is_operand = log.operators.last().is_some_and(|(_, start)| earlier >= *start);
        if !a.may_meet(b)
            || is_operand && (!a.is_pending || b.maker == Maker::Call)
            || log.sequenced.iter().any(|range| range.contains(&earlier))
        {
            return Ok(());
        }
        if both.iter().all(|access| access.maker != Maker::Call) {
            self.sequencing.suspects.push(pair);
            return self.spend(1, span);
        }
        // A call runs before or after the other access. The write of a compound assignment stands
        // for all of it, and the calls among its own operands come first.
        let compound = both.iter().find(|access| access.maker == Maker::Compound);
        if compound.is_some_and(|access| !access.writes) {
            return Ok(());
        }
        let (is_split, subject) = (compound.is_some(), a.subject.clone());
        if is_split {
            self.warn_of_difference(span, SPLIT_ASSIGNMENT);
        }
        match subject {
            Subject::Call => self.warn_of_difference(span, UNORDERED_CALLS),
            // The search tries each order of events, but not of accesses to registers.
            Subject::Local(name) => self.move_to_memory(&name),
            Subject::Location(_) => {}
        }
        Ok(())
    }

    fn warn_of_difference(&mut self, span: Span, (message, help): Difference) {
        self.builder.warn_once(Problem::new(span, message).help(help));
    }

    /// The local on which two suspects meet whenever both run.
    fn sure_local(&self, pair: [usize; 2]) -> Option<String> {
        let [a, b] = pair.map(|position| &self.sequencing.accesses[position]);
        let Subject::Local(name) = &a.subject else { return None };
        (a.index == b.index && !self.layout.targets.contains(name)).then(|| name.clone())
    }

    /// Whether two accesses of a watched expression have both run, and on one object.
    fn have_met(&self, pair: [usize; 2]) -> Expr {
        let both = pair.map(|position| &self.sequencing.accesses[position]);
        let [here, there] =
            both.map(|access| access.index.clone().expect("a watched access notes its index"));
        let ran = both.into_iter().filter_map(|access| access.ran).map(Expr::Var);
        ran.fold(Expr::binary(BinaryOp::Eq, here, there), |met, ran| {
            Expr::binary(BinaryOp::And, ran, met)
        })
    }
}
