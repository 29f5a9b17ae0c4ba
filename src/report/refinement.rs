//! The verdict on a transformation, as text and as JSON.

use std::fmt::{self, Write};

use serde_json::{Map, Value as Json, json};

use super::assumptions::bounded_by;
use super::json::{SCHEMA, Settings};
use super::pomset::PomsetJson;
use super::{listed, model_with_rules, printable};
use crate::lang::Datum;
use crate::models::Ranging;
use crate::refine::{Comparison, Distinction, Finding, HOLE, Lacking, Obstacle, Refinement};

/// How many new states the text shows.
const SHOWN: usize = 10;

fn reason(obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Event(event) => format!("the source has no access that could be e{event}"),
        Obstacle::Order => "the source cannot have these events with so little order".to_owned(),
        Obstacle::Precondition(event) => {
            format!("in the source, e{event} has a stronger precondition")
        }
        Obstacle::Termination => {
            "with these events, the source terminates in fewer states".to_owned()
        }
        Obstacle::Undefined => "with these events, only the target can divide by zero".to_owned(),
        Obstacle::Transformer => {
            "the source leaves another local state, or knows less about it".to_owned()
        }
    }
}

pub(super) fn state<'a>(pairs: impl Iterator<Item = (&'a String, &'a Datum)>) -> String {
    pairs.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

pub(super) fn state_json<'a>(
    pairs: impl Iterator<Item = (&'a String, &'a Datum)>,
) -> Map<String, Json> {
    pairs.map(|(name, value)| (name.clone(), json!(value))).collect()
}

impl Refinement {
    /// The report that `thinair refine` prints for a source and a target of these names.
    pub fn to_text(&self, source: &str, target: &str) -> String {
        let mut text = format!("Source: {}\nTarget: {}\n", printable(source), printable(target));
        self.write(&mut text).expect("a string takes any text");
        text
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let (verdict, model) =
            (if self.holds() { "Yes" } else { "No" }, model_with_rules(&self.model, &self.options));
        let live = if self.live.is_empty() {
            "no live register".to_owned()
        } else {
            format!("{} live", listed(&self.live))
        };
        let does = if self.holds() { "refines" } else { "does not refine" };
        writeln!(out, "{verdict}: the target {does} the source under {model}.")?;
        match &self.finding {
            Finding::Fragments { values, eliminate, pomsets, lacking, dropped } => {
                let elimination = if *eliminate { ", with elimination" } else { "" };
                writeln!(
                    out,
                    "Decided over the values {{{}}}, with {live}{elimination}.",
                    listed(values)
                )?;
                if !dropped.is_empty() {
                    writeln!(
                        out,
                        "Not compared: {} in any thread but the last, since a join drops that state. Use --whole-program for it.",
                        listed(dropped)
                    )?;
                }
                match lacking {
                    Some(lacking) => write_lacking(out, lacking)?,
                    None => {
                        writeln!(out, "Pomsets of the target, all found in the source: {pomsets}.")?
                    }
                }
            }
            Finding::Programs(comparison) => {
                write_comparison(out, comparison, &live)?;
                let each = comparison.assumptions.each_ref();
                write_assumptions(out, each.map(|own| [own.premises(), own.caveats()].concat()))?;
            }
            Finding::Simulation(simulation) => simulation.write(out, &live)?,
        }
        if self.bounds.loops {
            writeln!(
                out,
                "Bounded: loops are cut at --unroll {}; the verdict holds within that bound.",
                self.options.unroll
            )?;
        }
        Ok(())
    }

    /// The line that `thinair refine --format json` prints for a source and a target of these names,
    /// without a newline.
    pub fn to_json(&self, source: &str, target: &str) -> String {
        let is_whole = match &self.finding {
            Finding::Fragments { .. } => false,
            Finding::Programs(_) => true,
            Finding::Simulation(simulation) => simulation.comparison.is_some(),
        };
        let mut line = json!({
            "schema": SCHEMA, "source": source, "target": target, "model": self.model.name(),
            "options": Settings::new(&self.model, &self.options),
            "status": if self.bounds.any() { "bounded" } else { "complete" }, "holds": self.holds(), "live": self.live,
            "whole_program": is_whole,
        });
        if self.bounds.any() {
            line["bounded_by"] = json!(bounded_by(self.bounds));
        }
        match &self.finding {
            Finding::Fragments { values, eliminate, lacking, dropped, .. } => {
                line["dropped"] = json!(dropped);
                (line["values"], line["eliminate"]) = (json!(values), json!(eliminate));
                if let Some(Lacking { pomset, obstacle, context, .. }) = lacking {
                    (line["pomset"], line["reason"]) =
                        (json!(PomsetJson::from(pomset)), json!(reason(*obstacle)));
                    line["context"] = json!(context.as_ref().map(|found| &found.context));
                    line["outcome"] = json!(context.as_ref().map(|found| state_json(
                        found.outcome.iter().map(|(name, value)| (name, value))
                    )));
                }
            }
            Finding::Programs(comparison) => self.add_states(&mut line, comparison),
            Finding::Simulation(simulation) => {
                simulation.add_json(&mut line);
                simulation.comparison.iter().for_each(|states| self.add_states(&mut line, states));
            }
        }
        line.to_string()
    }

    fn add_states(&self, line: &mut Json, comparison: &Comparison) {
        let Comparison { names, new_states, undefined, assumptions, .. } = comparison;
        line["new_states"] = new_states
            .iter()
            .map(|values| Json::Object(state_json(names.iter().zip(values))))
            .collect();
        let [source, target] = undefined
            .each_ref()
            .map(|all| all.iter().map(|one| one.kind.to_string()).collect::<Vec<_>>());
        line["undefined"] = json!({"source": source, "target": target});
        if self.options.configure(&self.model).ranging() != Ranging::Free {
            let [source, target] = assumptions.each_ref().map(|own| own.json());
            line["assumptions"] = json!({"source": source, "target": target});
        }
    }
}

fn write_lacking(
    out: &mut String,
    Lacking { pomset, obstacle, is_unexecuted, context }: &Lacking,
) -> fmt::Result {
    write!(out, "\nThe source lacks this pomset of the target: {}.\n{pomset}", reason(*obstacle))?;
    if *is_unexecuted {
        writeln!(
            out,
            "It has all in which each access is an event. An access without one is elided or in an untaken branch."
        )?;
    }
    let Some(found) = context else {
        return writeln!(out, "\nNo small context tells the two apart.");
    };
    write_context(out, found)
}

pub(super) fn write_context(out: &mut String, found: &Distinction) -> fmt::Result {
    writeln!(
        out,
        "\nWith the fragment in place of {HOLE}, this program tells them apart:\n  {}",
        found.context
    )?;
    writeln!(
        out,
        "Only the target reaches {}.",
        state(found.outcome.iter().map(|(name, value)| (name, value)))
    )
}

/// Each program has a range of its own, unless one is given.
pub(super) fn write_assumptions(
    out: &mut String,
    [source, target]: [Vec<String>; 2],
) -> fmt::Result {
    for sentence in &source {
        let side = if target.contains(sentence) { "" } else { "In the source: " };
        writeln!(out, "{side}{sentence}")?;
    }
    let mut others = target.iter().filter(|sentence| !source.contains(sentence));
    others.try_for_each(|sentence| writeln!(out, "In the target: {sentence}"))
}

fn write_comparison(
    out: &mut String,
    Comparison { names, counts, new_states, undefined, .. }: &Comparison,
    live: &str,
) -> fmt::Result {
    writeln!(
        out,
        "Final states over all locations, with {live}: {} of the source, {} of the target.",
        counts[0], counts[1]
    )?;
    if let Some(first) = undefined[0].first() {
        return writeln!(
            out,
            "The source has undefined behaviour, so it may become anything: {}.",
            first.example
        );
    }
    undefined[1].iter().try_for_each(|new| {
        writeln!(out, "Only the target has undefined behaviour: {}.", new.example)
    })?;
    if !new_states.is_empty() {
        writeln!(out, "Only the target reaches:")?;
    }
    new_states
        .iter()
        .take(SHOWN)
        .try_for_each(|values| writeln!(out, "  {}", state(names.iter().zip(values))))?;
    if new_states.len() > SHOWN {
        writeln!(out, "  and {} more", new_states.len() - SHOWN)?;
    }
    Ok(())
}
