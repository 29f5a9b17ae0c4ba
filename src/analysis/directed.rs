//! The verdicts alone: one search for each claim, which starts from its formula and stops at a witness.

use super::collect::{Collector, Findings};
use super::run::Request;
use crate::budget::Stop;
use crate::code::{Cause, Code};
use crate::dependency::Range;
use crate::explore::{Candidate, Direction, Explored, Pruning, Visitor, explore};
use crate::lang::{BinaryOp, ClaimKind, Expr, UnaryOp, Value};

struct Seeker<'s, 'a, 'f, 'r> {
    collector: &'s mut Collector<'a, 'f, 'r>,
    /// Without one it seeks a loop that is cut.
    goal: Option<(&'s Expr, &'s Direction)>,
    has_found: bool,
}

impl Visitor for Seeker<'_, '_, '_, '_> {
    fn pruning(&self) -> Pruning {
        self.collector.pruning()
    }

    fn extra_values(&self) -> &[Value] {
        self.collector.extra_values()
    }

    fn direction(&self) -> Option<&Direction> {
        self.goal.map(|(_, direction)| direction)
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        let states = &self.collector.findings.states;
        let (known, is_of_interest) = (
            states.len(),
            match self.goal {
                Some((formula, _)) => {
                    candidate.halts().next().is_none() && states.satisfies(candidate, formula)
                }
                None => candidate.halts().any(|halt| halt.cause == Cause::Cut),
            },
        );
        if is_of_interest {
            self.collector.visit(candidate)?;
        }
        let findings = &*self.collector.findings;
        self.has_found = if self.goal.is_some() {
            findings.states.len() > known
        } else {
            findings.cut_loop.is_some()
        };
        if self.has_found { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

impl<'a> Request<'a> {
    pub(super) fn search_for_verdicts(
        &self,
        code: &Code<'_>,
        findings: &mut Findings<'a>,
    ) -> Result<(), Stop> {
        findings.has_only_witnesses = true;
        let mut has_all = true;
        for claim in &self.litmus.claims {
            let negation = (claim.kind == ClaimKind::Forall)
                .then(|| Expr::unary(UnaryOp::Not, claim.formula.clone()));
            for formula in negation.iter().chain([&claim.formula]) {
                if !findings.states.has_one_that_satisfies(formula) {
                    let filter = self.litmus.filter.clone().unwrap_or(Expr::Const(1));
                    let whole = Expr::binary(BinaryOp::And, formula.clone(), filter);
                    let direction = Direction::new(code, whole, &self.litmus.observables);
                    has_all &= self.seek(code, Some((formula, &direction)), findings)?;
                }
            }
        }
        // A loop that goes on could write a value that the directed search saw no source for.
        if !has_all && code.has_loop() && findings.cut_loop.is_none() {
            self.seek(code, None, findings)?;
        }
        Ok(())
    }

    fn seek(
        &self,
        code: &Code<'_>,
        goal: Option<(&Expr, &Direction)>,
        findings: &mut Findings<'a>,
    ) -> Result<bool, Stop> {
        let (mut has_found, cut_before) = (false, findings.cut_loop);
        self.collect(code, &Range::Any, None, findings, |collector| {
            let mut seeker = Seeker { collector, goal, has_found: false };
            let explored = explore(code, &mut seeker, self.budget);
            has_found = seeker.has_found;
            // A formula can rule a guess out before it is made.
            let has_guessed = seeker.pruning().thin_air;
            if has_found {
                Ok(Explored { cut_loop: None, has_guessed: false })
            } else {
                explored.map(|explored| Explored { has_guessed, ..explored })
            }
        })?;
        if has_found && goal.is_some() {
            findings.cut_loop = cut_before;
        }
        Ok(has_found)
    }
}
