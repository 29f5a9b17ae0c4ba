//! The verdict on a transformation, as text and as JSON.

use std::fmt::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use super::assumptions::bounded_by;
use super::json::{SCHEMA, Settings};
use super::pomset::PomsetJson;
use super::{listed, model_with_rules, printable, state, written};
use crate::models::Ranging;
use crate::refine::{
    Comparison, Distinction, Finding, HOLE, Inclusion, Lacking, Obstacle, Refinement,
};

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

pub(super) fn state_json<'a>(
    pairs: impl IntoIterator<Item = (&'a String, impl Serialize)>,
) -> Map<String, Json> {
    pairs.into_iter().map(|(name, value)| (name.clone(), json!(value))).collect()
}

/// The form that `state` and [`state_json`] take.
pub(super) fn borrowed<T>(pairs: &[(String, T)]) -> impl Iterator<Item = (&String, &T)> {
    pairs.iter().map(|(name, value)| (name, value))
}

pub(super) fn add_context(line: &mut Json, found: &Option<Distinction>) {
    line["context"] = json!(found.as_ref().map(|found| &found.context));
    line["outcome"] = json!(found.as_ref().map(|found| state_json(borrowed(&found.outcome))));
}

impl Refinement {
    /// The report that `thinair refine` prints for a source and a target of these names.
    pub fn to_text(&self, source: &str, target: &str) -> String {
        let names = format!("Source: {}\nTarget: {}\n", printable(source), printable(target));
        names + &written(|out| self.write(out))
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let (verdict, model) =
            (if self.holds() { "Yes" } else { "No" }, model_with_rules(&self.model, &self.options));
        let (live, bounds) = self.live_and_bounds();
        let live = if live.is_empty() {
            "no live register".to_owned()
        } else {
            format!("{} live", listed(live))
        };
        let does = if self.holds() { "refines" } else { "does not refine" };
        writeln!(out, "{verdict}: the target {does} the source under {model}.")?;
        match &self.finding {
            Finding::Fragments(inclusion) => {
                let Inclusion { values, eliminate, pomsets, lacking, dropped, .. } = &**inclusion;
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
        if bounds.loops {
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
        let (live, bounds) = self.live_and_bounds();
        let mut line = json!({
            "schema": SCHEMA, "source": source, "target": target, "model": self.model.name(),
            "options": Settings::new(&self.model, &self.options),
            "status": if bounds.any() { "bounded" } else { "complete" }, "holds": self.holds(), "live": live,
            "whole_program": false,
        });
        if bounds.any() {
            line["bounded_by"] = json!(bounded_by(bounds));
        }
        match &self.finding {
            Finding::Fragments(inclusion) => {
                let Inclusion { values, eliminate, lacking, dropped, .. } = &**inclusion;
                line["dropped"] = json!(dropped);
                (line["values"], line["eliminate"]) = (json!(values), json!(eliminate));
                if let Some(Lacking { pomset, obstacle, context, .. }) = lacking {
                    (line["pomset"], line["reason"]) =
                        (json!(PomsetJson::from(pomset)), json!(reason(*obstacle)));
                    add_context(&mut line, context);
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
        line["whole_program"] = json!(true);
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
    write_context(out, context)
}

pub(super) fn write_context(out: &mut String, found: &Option<Distinction>) -> fmt::Result {
    let Some(Distinction { context, outcome }) = found else {
        return writeln!(out, "\nNo small context tells the two apart.");
    };
    writeln!(out, "\nWith the fragment in place of {HOLE}, this program tells them apart:")?;
    writeln!(out, "  {context}\nOnly the target reaches {}.", state(borrowed(outcome)))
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
