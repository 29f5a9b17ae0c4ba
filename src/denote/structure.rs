//! What is a program's event structure, under an MRD model?

use std::collections::BTreeSet;

use serde::Serialize;

use super::settings::DenoteOptions;
use crate::budget::{Budget, Stop};
use crate::code::{Action, Cause, Code};
use crate::dependency::{Justified, Range, Step, Unfolding};
use crate::error::Error;
use crate::graph::Label;
use crate::heap::expand;
use crate::lang::{Cell, Datum, Integer, Layout, Litmus, Pointers, RegionKind, Value};
use crate::logic::{Names, Term, Variable};
use crate::models::{Model, Ranging};
use crate::run::{
    Options, Status, check_heap, describe_fault, first_range, run, values_of_interest,
};
use crate::sorting::Arrange;

#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub is_symbolic: bool,
    /// What reads return, or in a symbolic structure, what justifications were sought for.
    pub values: Vec<Value>,
    /// The same with pointers by name.
    pub shown_values: Vec<Datum>,
    /// There are other layouts than this one, in which all objects are far apart.
    pub has_other_layouts: bool,
    pub guarantees: Vec<String>,
    pub has_cut_loop: bool,
    pub has_freezing_point: bool,
    pub events: Vec<StructureEvent>,
}

/// Events are numbered from 1, from the top and the left.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct StructureEvent {
    pub id: usize,
    pub thread: usize,
    pub parent: Option<usize>,
    /// Whether the parent's condition holds here, if the parent is a branch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<bool>,
    pub label: String,
    pub line: Option<usize>,
    /// Its children run side by side. Otherwise they are in conflict.
    #[serde(skip)]
    pub is_fork: bool,
    pub justifications: Vec<JustificationText>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct JustificationText {
    pub text: String,
    /// The reads that the write depends on when this one is frozen.
    pub reads: Vec<usize>,
}

pub(super) fn structure(
    test: &Litmus,
    model: &Model,
    options: &Options,
    settings: &DenoteOptions,
) -> Result<Structure, Error> {
    if settings.complete || settings.program_order || settings.postcondition.is_some() {
        return Err(Error::Usage(format!(
            "--complete, --po and --wp are for pomsets, and {} has event structures",
            model.name()
        )));
    }
    let mut options =
        Options { certify: false, count_executions: false, verdict_only: false, ..options.clone() };
    if !settings.values.is_empty() {
        options.values = settings.values.iter().copied().map(Value::from).collect();
    }
    let (configured, budget) = (options.configure(model), options.budget());
    check_heap(test, model)?;
    let litmus = &*expand(test, options.pointers, options.unroll, &Layout::default())?;
    let code = configured.compile(&litmus.program, options.unroll)?;
    let (mut range, mut guarantees) =
        (first_range(litmus, &code, configured.ranging(), &options), Vec::new());
    let is_symbolic = configured.uses_guarantees();
    if !matches!(range, Range::Common { is_inferred: false, .. }) {
        let outcome = run(test, model, &options, &|_| {});
        if let Status::Limit(reason) = outcome.status {
            return Err(Error::Limit(format!("while the values were inferred, {reason}")));
        }
        (range, guarantees) = (outcome.range, outcome.guarantees);
    }
    let values: BTreeSet<Value> = range.common().cloned().unwrap_or_else(|| {
        // Expanded pointers are compared with the bounds of objects, which no read returns.
        let compared = values_of_interest(litmus, &code);
        let usual = first_range(litmus, &code, Ranging::Common, &options);
        usual
            .common()
            .into_iter()
            .flatten()
            .copied()
            .chain(compared.into_iter().filter(|_| litmus.program.placement.is_none()))
            .collect()
    });
    let mut mrd = configured.mrd(&code, &range, &budget).expect("only MRD has event structures");
    let mut describer =
        Describer::new(&code, mrd.unfold(&values, is_symbolic)?, is_symbolic, &budget);
    let all = &describer.unfolding.events;
    let has_cut_loop =
        all.iter().any(|event| matches!(event.step, Step::Halt(halt) if halt.cause == Cause::Cut));
    let has_freezing_point = all.iter().any(|event| {
        event.parent.is_some() && matches!(event.step, Step::Lock(_) | Step::Fork | Step::Join)
    });
    let events = (0..all.len()).map(|id| describer.event(id)).collect::<Result<_, Stop>>()?;
    Ok(Structure {
        is_symbolic,
        shown_values: values
            .iter()
            .map(|value| litmus.program.show(*value, Integer::LONG))
            .collect(),
        has_other_layouts: litmus.program.placement.is_some()
            && options.pointers != Pointers::Compcert,
        values: values.into_iter().collect(),
        guarantees,
        has_cut_loop,
        has_freezing_point,
        events,
    })
}

/// The reads, in order. Each gets a Greek letter.
struct Symbols(Vec<usize>);

impl Names for Symbols {
    fn variable(&self, variable: Variable) -> String {
        const LETTERS: [char; 12] = ['α', 'β', 'γ', 'δ', 'ε', 'ζ', 'η', 'θ', 'κ', 'μ', 'ξ', 'σ'];
        match self.0.binary_search(&variable) {
            Ok(index) if index < LETTERS.len() => LETTERS[index].to_string(),
            Ok(index) => format!("{}{}", LETTERS[index % LETTERS.len()], index / LETTERS.len() + 1),
            Err(_) => "succeeds".to_owned(),
        }
    }

    /// The one variable that is no read says whether a weak compare-exchange may succeed.
    fn is_proposition(&self, variable: Variable) -> bool {
        self.0.binary_search(&variable).is_err()
    }

    fn opaque(&self, _: &[Term]) -> String {
        unreachable!("an event structure has no opaque function")
    }
}

struct Describer<'a> {
    code: &'a Code<'a>,
    unfolding: Unfolding,
    symbols: Symbols,
    is_symbolic: bool,
    budget: &'a Budget,
}

impl<'a> Describer<'a> {
    fn new(
        code: &'a Code<'a>,
        unfolding: Unfolding,
        is_symbolic: bool,
        budget: &'a Budget,
    ) -> Self {
        let is_read = |id: &usize| matches!(unfolding.events[*id].step, Step::Access { label, .. } if label.is_read());
        let symbols = Symbols((0..unfolding.events.len()).filter(is_read).collect());
        Describer { code, unfolding, symbols, is_symbolic, budget }
    }

    fn event(&mut self, id: usize) -> Result<StructureEvent, Stop> {
        let (event, sites) = (&self.unfolding.events[id], &self.code.sites);
        let (thread, parent, side, step) =
            (event.thread, event.parent.map(|parent| parent + 1), event.side, event.step);
        let (label, line) = match step {
            Step::Access { site, label, index, value } => {
                (self.action(label, index, value), Some(sites[site].span.line))
            }
            Step::Lock(site) => {
                let takes = matches!(&sites[site].action, Action::Write(write) if write.exclusive);
                let name = sites[site]
                    .address()
                    .map_or("", |lock| &self.code.program.regions[lock.region].name);
                (
                    format!("{} {name}", if takes { 'L' } else { 'U' }).trim_end().to_owned(),
                    Some(sites[site].span.line),
                )
            }
            Step::Branch(condition) => (format!("[{}]", self.condition(condition)?), None),
            Step::Fork => ("fork".to_owned(), None),
            Step::Join => ("join".to_owned(), None),
            Step::Halt(halt) => {
                let cause = match halt.cause {
                    Cause::Cut | Cause::Idle => "the loop is cut",
                    Cause::Fault(fault) => describe_fault(fault).1,
                    Cause::Blocked | Cause::Abort => "abort",
                };
                (cause.to_owned(), Some(halt.span.line))
            }
        };
        let mut found = self.unfolding.events[id].justifications.clone();
        found.arrange_by_key(|justified| (justified.members.len(), justified.members.clone()));
        let mut justifications: Vec<_> =
            found.iter().map(|justified| self.justification(id, justified)).collect();
        if let Step::Access { label, index, value, .. } = step
            && label.is_write()
            && self.is_symbolic
        {
            // One that needs no less than the initial one says nothing new.
            let initial = self.initial_justification(id, [index, value])?;
            justifications
                .retain(|other| initial.reads.iter().any(|read| !other.reads.contains(read)));
            justifications.insert(0, initial);
        }
        Ok(StructureEvent {
            id: id + 1,
            thread,
            parent,
            side,
            label,
            line,
            is_fork: matches!(step, Step::Fork),
            justifications,
        })
    }

    fn condition(&mut self, condition: Term) -> Result<String, Stop> {
        let solver = &mut self.unfolding.solver;
        let text = solver.shorten(condition, self.budget)?.show(&solver.terms, &self.symbols);
        Ok(if text == "tt" { "⊤".to_owned() } else { self.with_addresses_named(&text) })
    }

    fn with_addresses_named(&self, formula: &str) -> String {
        let characters: Vec<char> = formula.chars().collect();
        let named =
            characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|part| {
                let part = String::from_iter(part);
                let number = part
                    .parse()
                    .ok()
                    .filter(|_| part.starts_with(|first: char| first.is_ascii_digit()));
                number.map_or(part, |number| {
                    self.code.program.show(number, Integer::LONG).to_string()
                })
            });
        named.collect()
    }

    fn term(&self, term: Term, cell: Cell) -> String {
        let program = self.code.program;
        match term.constant() {
            Some(value) => program.show(value, program.regions[cell.region].integer).to_string(),
            None => {
                self.with_addresses_named(&self.unfolding.solver.terms.show(term, &self.symbols))
            }
        }
    }

    fn address(&self, term: Term) -> String {
        match term.constant() {
            Some(address) => self.code.program.show(address, Integer::LONG).to_string(),
            None => {
                self.with_addresses_named(&self.unfolding.solver.terms.show(term, &self.symbols))
            }
        }
    }

    fn action(&self, label: Label, index: Term, value: Term) -> String {
        let kind = (!label.is_fence()).then(|| self.code.program.regions[label.cell.region].kind);
        match kind.filter(|_| label.is_write()) {
            Some(RegionKind::Allocations) => {
                return format!("Alloc {} {}", self.address(index), self.term(value, label.cell));
            }
            Some(RegionKind::Frees) => return format!("Free {}", self.address(index)),
            _ => {}
        }
        label.describe(|| {
            let region = &self.code.program.regions[label.cell.region];
            let place = match index.constant() {
                Some(index) => self.code.program.cell_name(Cell { index, ..label.cell }),
                None if region.kind == RegionKind::Array => {
                    format!("{}[{}]", region.name, self.term(index, label.cell))
                }
                None if region.kind == RegionKind::Pointed => format!("*({})", self.address(index)),
                None => region.name.clone(),
            };
            let value = self.term(value, label.cell);
            if value.contains(' ') {
                format!("{place} ({value})")
            } else {
                format!("{place} {value}")
            }
        })
    }

    /// `(Υ(w), DATA(w)) ⊢ w`
    fn initial_justification(
        &mut self,
        id: usize,
        label: [Term; 2],
    ) -> Result<JustificationText, Stop> {
        let (restriction, terms) =
            (self.unfolding.events[id].restriction, &self.unfolding.solver.terms);
        let origins = |roots: &[Term]| -> BTreeSet<usize> {
            terms
                .variables(roots)
                .into_iter()
                .filter(|read| *read < id)
                .map(|read| read + 1)
                .collect()
        };
        let (data, control) = (origins(&label), origins(&[restriction]));
        let text = format!(
            "({}, {}) ⊢ {}",
            self.condition(restriction)?,
            set(data.iter().copied()),
            id + 1
        );
        Ok(JustificationText { text, reads: (&data | &control).into_iter().collect() })
    }

    fn justification(
        &self,
        id: usize,
        Justified { members, forwarded, written }: &Justified,
    ) -> JustificationText {
        let access = |event: usize| match self.unfolding.events[event].step {
            Step::Access { label, value, .. } => (label, value),
            _ => unreachable!("only accesses justify"),
        };
        let (reads, writes): (Vec<_>, Vec<_>) =
            members.iter().copied().partition(|(member, _)| access(*member).0.is_read());
        let equation = |read: usize, value: Term| {
            let (label, symbol) = access(read);
            format!("{}={}", self.term(symbol, label.cell), self.term(value, label.cell))
        };
        let text = if self.is_symbolic {
            let predicate = Vec::from_iter(
                reads.iter().map(|(read, value)| equation(*read, Term::Const(*value))),
            );
            let assumed = Vec::from_iter(
                forwarded.iter().map(|(read, source)| equation(*read, access(*source).1)),
            );
            format!(
                "({}, {}) ⊢ {}: {}{}",
                if predicate.is_empty() { "⊤".to_owned() } else { predicate.join(" ∧ ") },
                set(writes.iter().map(|(write, _)| write + 1)),
                id + 1,
                self.action(*written, Term::Const(written.cell.index), Term::Const(written.value)),
                if assumed.is_empty() {
                    String::new()
                } else {
                    format!(" if {}", assumed.join(" ∧ "))
                }
            )
        } else {
            format!("{} ⊢ {}", set(members.iter().map(|(member, _)| member + 1)), id + 1)
        };
        JustificationText { text, reads: reads.iter().map(|(read, _)| read + 1).collect() }
    }
}

fn set(members: impl Iterator<Item = usize>) -> String {
    let members: Vec<String> = members.map(|member| member.to_string()).collect();
    if members.is_empty() { "∅".to_owned() } else { format!("{{{}}}", members.join(", ")) }
}

impl Structure {
    /// The events directly below one, or the first ones of a thread.
    pub fn children(
        &self,
        thread: usize,
        parent: Option<usize>,
    ) -> impl Iterator<Item = &StructureEvent> {
        let later = self.events[parent.unwrap_or(0)..].iter();
        later.filter(move |event| (event.thread, event.parent) == (thread, parent))
    }

    pub fn threads(&self) -> BTreeSet<usize> {
        self.events.iter().map(|event| event.thread).collect()
    }
}
