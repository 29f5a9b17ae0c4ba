//! The evidence for a verdict under `mrd`, as text and as JSON.

use std::fmt::{self, Write};

use serde_json::{Value as Json, json};

use super::refinement::{add_context, borrowed, state_json, write_assumptions, write_context};
use super::{listed, state};
use crate::lang::Value;
use crate::refine::{Condition, Divergence, Failure, Form, Pairing, ShownExecution, Simulation};

/// How many embeddings the text shows.
const SHOWN: usize = 12;

const OVERRULED: &str = "the rules match every execution, but the target adds an outcome";
const FEWER_ACCESSES: &str = "the target has fewer accesses, and MRD compares the branches of an `if` by counting accesses (Def. 5); inside one branch that sometimes adds an outcome, though not in the contexts that were tried";

fn registers(values: &[(String, Value)]) -> String {
    state(borrowed(values))
}

fn starting_from(initial: &[(String, Value)]) -> String {
    if initial.is_empty() { String::new() } else { format!(", from {}", registers(initial)) }
}

impl ShownExecution {
    /// `side` starts the name of each event.
    fn text(&self, side: char) -> String {
        let names = |ids: &[usize]| Vec::from_iter(ids.iter().map(|id| format!("{side}{id}")));
        let events = self.events.iter().map(|event| format!("{side}{}: {}", event.id, event.label));
        let justifications = self.events.iter().flat_map(|event| {
            event.justifications.iter().map(move |set| match set.is_empty() {
                true => format!("∅ ⊢ {side}{}", event.id),
                false => format!("{{{}}} ⊢ {side}{}", listed(names(set)), event.id),
            })
        });
        let parts = [
            if self.events.is_empty() { "no events".to_owned() } else { listed(events) },
            listed(justifications),
            names(&self.lock_order).join(" < "),
            self.registers.as_deref().map_or("a loop is cut".to_owned(), registers),
        ];
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("  |  ")
    }

    fn json(&self) -> Json {
        let registers = self.registers.as_deref().map(borrowed).map(state_json);
        json!({"events": self.events, "lock_order": self.lock_order, "registers": registers})
    }
}

impl Pairing {
    fn write(&self, out: &mut String) -> fmt::Result {
        writeln!(out, "  target  {}", self.target.text('t'))?;
        if let Some(source) = &self.source {
            writeln!(out, "  source  {}", source.text('s'))?;
        }
        let pairs = self.equivalent.iter().map(|(target, source)| format!("t{target} ≃ s{source}"));
        if !self.equivalent.is_empty() {
            writeln!(out, "          {}", listed(pairs))?;
        }
        Ok(())
    }

    fn json(&self) -> Json {
        json!({
            "target": self.target.json(), "source": self.source.as_ref().map(ShownExecution::json),
            "equivalent": self.equivalent,
        })
    }
}

impl Condition {
    fn name(&self) -> &'static str {
        match self {
            Condition::TargetEvent(_) | Condition::SourceEvent(_) => "embedding",
            Condition::Registers | Condition::JoinedRegisters => "registers",
            Condition::Order => "preserved-order",
            Condition::LockOrder => "lock-order",
            Condition::Justification { .. } => "justification",
            Condition::NoExecution | Condition::Incomplete => "completeness",
            Condition::CommonPrefix { .. } => "common-prefix",
            Condition::ObservableWrites => "observable-writes",
            Condition::ObservableOrder => "happens-before",
        }
    }
}

impl Failure {
    fn reason(&self) -> String {
        let simulation = |why: &str| format!("simulation (Def. 10) fails, since {why}");
        let is_cut = |one: &ShownExecution| one.registers.is_none();
        match &self.condition {
            Condition::TargetEvent(event) => format!(
                "no embedding is valid (Def. 9), since the source has no event left for t{event}"
            ),
            Condition::SourceEvent(event) => format!(
                "no embedding is valid (Def. 9), since s{event} has no equivalent in the target"
            ),
            Condition::Registers
                if self.pairing.source.iter().chain([&self.pairing.target]).any(is_cut) =>
            {
                simulation("only one of the two gets past its loops")
            }
            Condition::Registers => simulation("the final registers differ"),
            Condition::JoinedRegisters => {
                simulation("the registers differ that a join hands on from its last thread")
            }
            Condition::Order => simulation("no embedding keeps preserved program order"),
            Condition::LockOrder => simulation("no embedding keeps the lock order"),
            Condition::Justification { source, target } => simulation(&format!(
                "s{source} needs more to justify it than t{target} does"
            )),
            Condition::NoExecution => "the source has no complete execution".to_owned(),
            Condition::Incomplete => {
                "it simulates only executions of the source that are not complete (Defs. 1 and 2)"
                    .to_owned()
            }
            Condition::CommonPrefix { is_forced, .. } => format!(
                "common prefix preservation (Def. 12) fails, since {}",
                if *is_forced {
                    "no matches of these two executions diverge where they do"
                } else {
                    "any choice of matches has two that diverge elsewhere, such as these"
                }
            ),
            Condition::ObservableWrites => {
                "no complete execution of the source has the same observable writes (Def. 8)"
                    .to_owned()
            }
            Condition::ObservableOrder => {
                "the source has these observable writes only in an order that the target lacks (Def. 8)"
                    .to_owned()
            }
        }
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let start = starting_from(&self.initial);
        writeln!(out, "\nThis execution of the target has no match{start}: {}.", self.reason())?;
        self.pairing.write(out)?;
        if let Condition::CommonPrefix { other, points, .. } = &self.condition {
            writeln!(out, "and")?;
            other.write(out)?;
            let [target, source] = [('t', &points[0]), ('s', &points[1])].map(|(side, points)| {
                let pairs = points.iter().map(|(d, e)| format!("({side}{d}, {side}{e})"));
                if points.is_empty() { "no read".to_owned() } else { listed(pairs) }
            });
            writeln!(out, "The target's two diverge at {target}, and the source's at {source}.")?;
        } else if self.pairing.source.is_some() {
            writeln!(out, "No execution of the source comes nearer.")?;
        }
        if self.holds_from_zero {
            writeln!(out, "The refinement does hold where all registers start at 0.")?;
        }
        Ok(())
    }

    fn json(&self) -> Json {
        let mut object = self.pairing.json();
        object["initial"] = json!(state_json(borrowed(&self.initial)));
        if let Condition::CommonPrefix { other, points: [target, source], .. } = &self.condition {
            object["other"] = other.json();
            object["divergent_points"] = json!({"target": target, "source": source});
        }
        object
    }
}

impl Simulation {
    /// Why a yes of the rules is not to be relied on.
    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.divergence == Divergence::RegisterOrder {
            warnings.push("divergence by register order (§4.7.3) is not proved sound".to_owned());
        }
        if self.failure.is_some() {
            return warnings;
        }
        warnings.extend(self.assumed_read.iter().map(|read| {
            format!(
                "a match needs the source's {} on line {}, which has no equivalent in the target; Def. 9 allows that, but a context may never supply the value",
                read.label, read.line
            )
        }));
        if self.removes_access && self.form == Form::Modular && self.holds() {
            warnings.push(FEWER_ACCESSES.to_owned());
        }
        warnings
    }

    pub(super) fn write(&self, out: &mut String, live: &str) -> fmt::Result {
        let values = listed(&self.values);
        match self.form {
            Form::Modular => writeln!(
                out,
                "Modular refinement over the values {{{values}}}, for any initial registers, with {live}."
            ),
            Form::WholeProgram => {
                writeln!(out, "Whole-program refinement over the values {{{values}}}, with {live}.")
            }
            Form::Observational => writeln!(
                out,
                "Observational refinement over the values {{{values}}}, of the writes to {}.",
                listed(&self.observable)
            ),
        }?;
        if let Some(states) = &self.comparison {
            write_assumptions(out, states.assumptions.each_ref().map(|own| own.caveats()))?;
        }
        self.warnings().iter().try_for_each(|warning| writeln!(out, "Warning: {warning}."))?;
        match &self.failure {
            Some(failure) => failure.write(out)?,
            None if self.is_told_apart() => writeln!(out, "Overruled: {OVERRULED}.")?,
            None => self.write_embeddings(out)?,
        }
        match (&self.context, &self.comparison) {
            (Some(_), _) => write_context(out, &self.context),
            _ if self.holds() || self.form == Form::Observational => Ok(()),
            (None, None) => write_context(out, &None),
            (None, Some(states)) => match states.new_states.first() {
                Some(new) => {
                    let new = state(states.names.iter().zip(new));
                    writeln!(out, "\nOnly the target reaches {new}.")
                }
                None => writeln!(out, "\nThe target adds no final state."),
            },
        }
    }

    fn write_embeddings(&self, out: &mut String) -> fmt::Result {
        let (what, heading) = match self.form {
            Form::Modular => ("Executions", "Embedding"),
            Form::WholeProgram => ("Complete executions", "Embedding"),
            Form::Observational => ("Behaviours", "Behaviour"),
        };
        let states = match self.initial_states {
            1 => String::new(),
            count => format!(", from {count} kinds of initial state"),
        };
        writeln!(
            out,
            "{what} of the target, all matched in the source: {}{states}.",
            self.matched
        )?;
        for ((initial, pairing), number) in self.embeddings.iter().take(SHOWN).zip(1..) {
            writeln!(out, "\n{heading} {number}{}", starting_from(initial))?;
            pairing.write(out)?;
        }
        if self.matched > SHOWN {
            writeln!(out, "\nand {} more", self.matched - SHOWN)?;
        }
        Ok(())
    }

    pub(super) fn add_json(&self, line: &mut Json) {
        line["form"] = json!(match self.form {
            Form::Modular => "modular",
            Form::WholeProgram => "whole-program",
            Form::Observational => "observational",
        });
        (line["values"], line["warnings"]) = (json!(self.values), json!(self.warnings()));
        if self.form == Form::Observational {
            line["observable"] = json!(self.observable);
        } else {
            line["divergence"] = json!(self.divergence.to_string());
        }
        if self.form == Form::Modular {
            line["initial_states"] = json!(self.initial_states);
            add_context(line, &self.context);
        }
        if let Some(failure) = &self.failure {
            line["condition"] = json!(failure.condition.name());
            (line["reason"], line["unmatched"]) = (json!(failure.reason()), failure.json());
            return;
        }
        if self.is_told_apart() {
            (line["condition"], line["reason"]) = (json!("outcome"), json!(OVERRULED));
        }
        let embeddings = self.embeddings.iter().map(|(initial, pairing)| {
            let mut object = pairing.json();
            object["initial"] = json!(state_json(borrowed(initial)));
            object
        });
        (line["matched"], line["embeddings"]) = (json!(self.matched), embeddings.collect());
    }
}
