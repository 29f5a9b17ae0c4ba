//! Which final states can a test reach, and do its claims hold?

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::certify::Certificates;
use super::states::States;
use super::{Options, Outcome, Status, Undefined, UndefinedKind, Verdict};
use crate::budget::{Budget, Stop};
use crate::code::{Cause, Code, compile};
use crate::denote::Certifier;
use crate::dependency::{Dependency, Pwt};
use crate::explore::{Candidate, Pruning, Visitor, explore};
use crate::graph::{EventId, Kind};
use crate::lang::{Claim, ClaimKind, Fault, Litmus, Merge, Mode, Span, Value};
use crate::models::Model;

/// The first ones are reported one by one, since a slow search may never get further.
const EXECUTIONS_PER_REPORT: u64 = 1 << 10;

/// `progress` is told now and then how many more executions have been examined.
pub fn run(litmus: &Litmus, model: &Model, options: &Options, progress: &dyn Fn(u64)) -> Outcome {
    let budget = Budget::new(options.timeout);
    let code = compile(&litmus.program, options.unroll, model.concurrency().is_multi_copy_atomic());
    let mut findings = Findings {
        states: States::new(litmus, code.as_ref().ok(), options.observe),
        undefined: BTreeMap::new(),
        cut_loop: None,
        deadlock: None,
        certificates: None,
    };
    let searched = code.and_then(|code| {
        let variant = options.variant(model);
        if options.certify {
            let certifier = Certifier::new(
                &litmus.program,
                options.unroll,
                model.concurrency(),
                variant,
                &budget,
            )?;
            findings.certificates = Some(Certificates::new(certifier));
        }
        let mut collector = Collector {
            litmus,
            model,
            dependency: &mut Pwt::new(&code, variant, &budget),
            extra_values: if variant.merge == Merge::Any { &litmus.values } else { &[] },
            may_race: code.sites.iter().any(|site| site.mode == Mode::NonAtomic),
            findings: &mut findings,
            executions: 0,
            progress,
        };
        let cut_guess = explore(&code, &mut collector, &budget)?;
        let cut_world = collector.dependency.cut_loop();
        findings.cut_loop = findings.cut_loop.or(cut_guess).or(cut_world);
        Ok(())
    });
    let table = findings.states.into_table();
    let certificates =
        findings.certificates.map(|certificates| certificates.for_table(&table)).transpose();
    let status = match searched.and(certificates.as_ref().map(drop).map_err(Stop::clone)) {
        Err(stop) => Status::Limit(stop.to_string()),
        Ok(()) if findings.cut_loop.is_some() => Status::Bounded,
        Ok(()) => Status::Complete,
    };
    let matches: Vec<_> =
        litmus.claims.iter().map(|claim| table.matches(litmus, &claim.formula)).collect();
    let is_finished = !matches!(status, Status::Limit(_));
    let verdicts = litmus
        .claims
        .iter()
        .zip(&matches)
        .map(|(claim, matches)| verdict(claim, model, matches, is_finished));
    Outcome {
        test: litmus.name.clone(),
        model: model.clone(),
        options: options.clone(),
        status,
        names: table.names,
        types: table.types,
        targets: litmus.program.targets.clone(),
        states: table.rows,
        low_states: Default::default(),
        verdicts: verdicts.collect(),
        matches,
        certificates: certificates.ok().flatten(),
        undefined: findings
            .undefined
            .into_iter()
            .map(|(kind, example)| Undefined { kind, example })
            .collect(),
        cut_loop: findings.cut_loop.map(|span| span.line),
        deadlock: findings.deadlock.map(|span| span.line),
    }
}

/// An unfinished search can show that a state exists, and never that none does.
fn verdict(claim: &Claim, model: &Model, matches: &[bool], is_finished: bool) -> Verdict {
    let some_state =
        |truth: bool| Some(matches.contains(&truth)).filter(|found| *found || is_finished);
    let tag = claim.overrides.iter().find(|(name, _)| model.answers_to(name));
    let expected = tag.map_or(claim.kind, |(_, kind)| *kind);
    let holds = match expected {
        ClaimKind::Allow | ClaimKind::Exists => some_state(true),
        ClaimKind::Forbid | ClaimKind::NotExists => some_state(true).map(|found| !found),
        ClaimKind::Forall => some_state(false).map(|found| !found),
    };
    Verdict {
        kind: claim.kind,
        expected,
        formula: claim.text.clone(),
        reachable: some_state(true),
        holds,
    }
}

/// What the allowed executions have shown so far.
struct Findings<'a> {
    states: States<'a>,
    undefined: BTreeMap<UndefinedKind, String>,
    cut_loop: Option<Span>,
    deadlock: Option<Span>,
    certificates: Option<Certificates<'a>>,
}

/// Something that a candidate would add to the findings, if it is allowed.
enum News {
    State,
    Race(EventId, EventId),
    Fault(Fault, Span),
    Cut(Span),
    Deadlock(Span),
}

struct Collector<'a, 'f> {
    litmus: &'a Litmus,
    model: &'a Model,
    dependency: &'a mut dyn Dependency,
    extra_values: &'a [Value],
    may_race: bool,
    findings: &'a mut Findings<'f>,
    executions: u64,
    progress: &'a dyn Fn(u64),
}

impl Visitor for Collector<'_, '_> {
    fn pruning(&self) -> Pruning {
        self.model.axioms().pruning()
    }

    fn extra_values(&self) -> &[Value] {
        self.extra_values
    }

    /// The model is asked only about a candidate that has something new to show.
    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        self.executions += 1;
        if self.executions <= EXECUTIONS_PER_REPORT {
            (self.progress)(1);
        } else if self.executions.is_multiple_of(EXECUTIONS_PER_REPORT) {
            (self.progress)(EXECUTIONS_PER_REPORT);
        }
        let news = self.news(candidate);
        if news.is_empty() || !self.model.axioms().allows(candidate, self.dependency)? {
            return Ok(());
        }
        news.into_iter().try_for_each(|news| self.record(candidate, news))
    }
}

impl Collector<'_, '_> {
    fn news(&mut self, candidate: &Candidate<'_>) -> SmallVec<[News; 2]> {
        let (mut news, findings) = (SmallVec::new(), &mut *self.findings);
        if candidate.halts().next().is_none() {
            if self
                .litmus
                .filter
                .as_ref()
                .is_some_and(|filter| !findings.states.satisfies(candidate, filter))
            {
                return news;
            }
            news.extend(findings.states.consider(candidate).then_some(News::State));
        }
        // A lock whose holder was cut off or faulted is no deadlock.
        let all_blocked = || candidate.halts().all(|halt| halt.cause == Cause::Blocked);
        news.extend(candidate.halts().filter_map(|halt| {
            match halt.cause {
                Cause::Cut => findings.cut_loop.is_none().then_some(News::Cut(halt.span)),
                Cause::Blocked => (findings.deadlock.is_none() && all_blocked())
                    .then_some(News::Deadlock(halt.span)),
                Cause::Abort => None,
                Cause::Fault(fault) => (!findings.undefined.contains_key(&describe(fault).0))
                    .then_some(News::Fault(fault, halt.span)),
            }
        }));
        if self.may_race && !findings.undefined.contains_key(&UndefinedKind::DataRace) {
            news.extend(self.model.axioms().race(candidate).map(|(a, b)| News::Race(a, b)));
        }
        news
    }

    fn record(&mut self, candidate: &Candidate<'_>, news: News) -> Result<(), Stop> {
        let findings = &mut *self.findings;
        match news {
            News::State => {
                if let Some(certificates) = &mut findings.certificates {
                    let is_ordered = self.model.axioms().find_order(candidate, self.dependency)?;
                    certificates
                        .add(self.dependency.witness(candidate.execution).filter(|_| is_ordered))?;
                }
                findings.states.keep()?;
            }
            News::Cut(span) => findings.cut_loop = Some(span),
            News::Deadlock(span) => findings.deadlock = Some(span),
            News::Fault(fault, span) => {
                let (kind, words) = describe(fault);
                findings.undefined.insert(kind, format!("{words} on line {}", span.line));
            }
            News::Race(a, b) => {
                let cell = self.litmus.program.cell_name(candidate.execution.label(a).cell);
                let [a, b] = [a, b].map(|event| describe_access(candidate.code, event));
                findings.undefined.insert(
                    UndefinedKind::DataRace,
                    format!("a data race on {cell} between {a} and {b}"),
                );
            }
        }
        Ok(())
    }
}

fn describe(fault: Fault) -> (UndefinedKind, &'static str) {
    match fault {
        Fault::DivisionByZero => (UndefinedKind::DivisionByZero, "a division by zero"),
        Fault::OutOfBounds => (UndefinedKind::OutOfBounds, "an access out of bounds"),
        Fault::InvalidPointer => {
            (UndefinedKind::InvalidPointer, "an access through an invalid pointer")
        }
    }
}

fn describe_access(code: &Code<'_>, event: EventId) -> String {
    let site = &code.sites[event];
    let kind = if site.kind() == Kind::Write { "write" } else { "read" };
    format!("the {kind} on line {}", site.span.line)
}
