//! A result in words, for people.

use std::fmt;

use super::cells::Cells;
use super::{heading, listed, printable};
use crate::lang::ClaimKind;
use crate::run::{Outcome, Status, Verdict};

pub(super) struct Report<'a> {
    pub outcome: &'a Outcome,
    pub file: &'a str,
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.heading(f)?;
        self.states(f)?;
        self.outcome
            .verdicts
            .iter()
            .enumerate()
            .try_for_each(|(index, verdict)| self.verdict(f, index, verdict))?;
        self.remarks(f)
    }
}

impl Report<'_> {
    fn heading(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Outcome { test, model, options, .. } = self.outcome;

        writeln!(f, "{}", heading(test.as_deref(), self.file, model, options))?;
        self.outcome.premises().iter().try_for_each(|premise| writeln!(f, "  {premise}"))
    }

    fn claim_name(&self, index: usize) -> String {
        if self.outcome.verdicts.len() == 1 {
            "Claim".to_owned()
        } else {
            format!("Claim {}", index + 1)
        }
    }

    fn states(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Outcome { names, states, status, .. } = self.outcome;
        let so_far = if matches!(status, Status::Limit(_)) { " so far" } else { "" };
        match states.len() {
            0 if self.outcome.has_only_witnesses => return Ok(()),
            0 => return writeln!(f, "  No final state{so_far}."),
            _ if names.is_empty() => {
                return writeln!(
                    f,
                    "  The test can finish, and names nothing to show; try --observe all."
                );
            }
            1 if self.outcome.has_only_witnesses => writeln!(f, "  A witness:")?,
            _ if self.outcome.has_only_witnesses => writeln!(f, "  Witnesses:")?,
            1 => writeln!(f, "  1 final state{so_far}:")?,
            count => writeln!(f, "  {count} final states{so_far}:")?,
        }
        let cells = Cells::new(self.outcome, |column, value, width| {
            format!("  {}={:<width$}", names[column], value.to_string())
        });
        cells.write_rows(f, "  ", |line, row| {
            let mut marks =
                (0..self.outcome.verdicts.len()).filter_map(|claim| self.mark(claim, row));
            match marks.next() {
                Some(first) => {
                    *line +=
                        &marks.fold(format!("  <- {first}"), |all, mark| format!("{all}, {mark}"))
                }
                None => line.truncate(line.trim_end().len()),
            }
            line.push('\n');
            self.outcome.certificates.iter().for_each(|all| *line += &all[row].to_string());
        })
    }

    /// Points out the states that settle a claim.
    fn mark(&self, claim: usize, row: usize) -> Option<String> {
        let is_forall = self.outcome.verdicts[claim].kind == ClaimKind::Forall;
        (self.outcome.matches[claim][row] != is_forall).then(|| {
            let name = self.claim_name(claim).to_lowercase();
            if is_forall { format!("breaks {name}") } else { format!("matches {name}") }
        })
    }

    fn verdict(&self, f: &mut fmt::Formatter<'_>, index: usize, verdict: &Verdict) -> fmt::Result {
        write!(
            f,
            "  {}: {} {}",
            self.claim_name(index),
            verdict.expected,
            printable(&verdict.formula)
        )?;
        if verdict.expected != verdict.kind {
            write!(f, ", by its tag for this model")?;
        }
        let within = self.outcome.proviso();
        let finding = match (verdict.kind, verdict.reachable, verdict.holds) {
            (_, _, None) => return writeln!(f, "\n    UNKNOWN: the search was cut short."),
            (ClaimKind::Forall, _, Some(true)) => format!("True in every state{within}"),
            (ClaimKind::Forall, _, Some(false)) => "False in some state".to_owned(),
            (_, Some(true), _) => "Reachable".to_owned(),
            _ => format!("Not reachable{within}"),
        };
        let result = match verdict.holds {
            Some(true) if self.outcome.is_vacuous && verdict.reachable != Some(true) => {
                "holds only vacuously"
            }
            Some(true) => "holds",
            _ => "FAILS",
        };
        writeln!(f, "\n    {finding}, so the claim {result}.")
    }

    fn remarks(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = self.outcome;
        if outcome.certificates.is_some() {
            writeln!(f, "  Certified: the literal rules accept a witness for each state.")?;
        }
        for undefined in &outcome.undefined {
            writeln!(f, "  Undefined behaviour: {}.", undefined.example)?;
        }
        for races in &outcome.local_races {
            let location = printable(&races.location);
            match races.found {
                None => writeln!(f, "  Local races on {location}: UNKNOWN."),
                Some(false) => writeln!(f, "  No local race on {location}{}.", outcome.proviso()),
                Some(true) => {
                    races.pairs.iter().try_for_each(|pair| writeln!(f, "  Local race {pair}."))
                }
            }?;
        }
        if !outcome.flags.is_empty() {
            writeln!(f, "  Flags: {}.", listed(&outcome.flags))?;
        }
        outcome.caveats().iter().try_for_each(|caveat| writeln!(f, "  {caveat}"))?;
        if let Status::Limit(reason) = &outcome.status {
            writeln!(f, "  Cut short: {reason}. There may be more states.")?;
        }
        Ok(())
    }
}

impl Outcome {
    /// What a reader of [`Outcome::to_herd`] should be told beside it, one sentence each.
    pub fn caveats(&self) -> Vec<String> {
        let unroll = self.options.unroll;
        let deadlock = self.deadlock.map(|line| {
            format!("Deadlock: a thread can wait for ever at the lock on line {line}.")
        });
        let hang = self
            .hang
            .map(|line| format!("Hang: a thread can wait for ever in the loop on line {line}."));
        let vacuous = self.is_vacuous.then(|| {
            format!("Vacuous: no execution has a final state{}, so no claim about states can be trusted.", self.proviso())
        });
        let bounded = self.cut_loop.map(|line| {
        let also = if self.range.is_inferred() { " They may write more values than were inferred, which could also remove states." } else { "" };
        format!("Bounded: the loop on line {line} was cut at --unroll {unroll}; longer runs may reach more states.{also}")
    });
        let thin_air = self.thin_air_values.as_ref().map(|values| {
        format!(
            "Thin air: the model may let a value justify itself. Of such values, only {} and what the program makes of them were tried.",
            listed(values)
        )
    });
        let partial = self.has_only_witnesses.then(|| "Verdicts only: no other state was sought, and no undefined behaviour, deadlock or hang outside a witness.".to_owned());
        let links = self.links.iter().map(ToString::to_string);
        let values = self.assumptions().caveats();
        let own = [partial, deadlock, hang, vacuous, bounded, thin_air].into_iter().flatten();
        own.chain(values).chain(links).collect()
    }
}
