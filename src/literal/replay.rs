//! The run that a witness stands for: the one path on which every read returns its event's value.

use std::collections::BTreeMap;

use super::axioms::{Checked, require};
use super::command::{Action, Command, Fragment, Site, SiteId};
use super::pomset::EventId;
use crate::budget::deeper;
use crate::graph::{Label, Probe, Witness};
use crate::lang::{Cell, Reads, Register, Value};

#[derive(Clone)]
struct State {
    registers: Vec<Value>,
    memory: BTreeMap<Cell, Value>,
}

#[derive(Default)]
pub(super) struct Run {
    /// Each access with the event that it performs, in the order of the text.
    pub accesses: Vec<(SiteId, EventId)>,
    /// The last assignment to each register, in any thread.
    pub registers: BTreeMap<Register, Value>,
}

pub(super) fn replay(
    sites: &[Site],
    fragment: &Fragment,
    registers: usize,
    witness: &Witness,
    reads: Reads,
) -> Result<Run, &'static str> {
    let mut replay = Replay { sites, witness, reads, run: Run::default() };
    replay.command(
        &fragment.command,
        &mut State { registers: vec![0; registers], memory: fragment.initial.clone() },
    )?;
    Ok(replay.run)
}

struct Replay<'a> {
    sites: &'a [Site],
    witness: &'a Witness,
    reads: Reads,
    run: Run,
}

impl Replay<'_> {
    fn command(&mut self, command: &Command, state: &mut State) -> Checked {
        deeper(|| match command {
            Command::Assign(register, value) => {
                self.assign(*register, value.evaluate(&state.registers), state);
                Ok(())
            }
            Command::Access(site) => self.access(*site, state),
            Command::If(condition, then, otherwise) => self.command(
                if condition.evaluate(&state.registers) != 0 { then } else { otherwise },
                state,
            ),
            Command::Seq(parts) | Command::Unsequenced(parts) => {
                parts.iter().try_for_each(|part| self.command(part, state))
            }
            Command::Par(threads) => {
                let start = state.clone();
                threads.iter().try_for_each(|thread| {
                    *state = start.clone();
                    self.command(thread, state)
                })
            }
            Command::Fork { body, .. } => self.command(body, &mut state.clone()),
            Command::Abort | Command::Fault => Err("the run does not terminate"),
        })
    }

    fn assign(&mut self, register: Register, value: Value, state: &mut State) {
        state.registers[register] = value;
        self.run.registers.insert(register, value);
    }

    fn fits(&self, site: &Site, event: EventId, state: &State) -> bool {
        let label: &Label = &self.witness.events[event];
        let at_its_cell =
            site.address().is_none_or(|address| address.evaluate(&state.registers) == label.cell);
        at_its_cell
            && match &site.action {
                Action::Write { value, .. } => {
                    let is_paired = || {
                        self.run
                            .accesses
                            .last()
                            .is_some_and(|read| self.witness.updates.contains(&(read.1, event)))
                    };
                    value.evaluate(&state.registers) == label.value
                        && (!site.exclusive || is_paired())
                }
                Action::Read { comparison: Some(comparison), .. } => {
                    let succeeds = comparison.expected.evaluate(&state.registers) == label.value
                        && !label.spurious;
                    label.mode == if succeeds { site.mode } else { comparison.failure_mode }
                        && (comparison.weak || !label.spurious)
                }
                _ => !label.spurious,
            }
    }

    fn access(&mut self, id: SiteId, state: &mut State) -> Checked {
        let (site, witness) = (&self.sites[id], self.witness);
        let probe = |probe: &Probe| match *probe {
            Probe::Register(register) => state.registers[register],
            Probe::Value(cell) => state.memory.get(&cell).copied().unwrap_or(0),
            Probe::Stale(_) => 0,
        };
        let probes: Vec<Value> = witness.probes.iter().map(probe).collect();
        let mut holdings = witness.holdings.iter().filter(|holding| holding.site == id);
        let holding = holdings.find(|holding| {
            holding.guard.evaluate(&probes) != 0 && self.fits(site, holding.event, state)
        });
        let event = holding.ok_or("an access of the run performs no event")?.event;
        let label = witness.events[event];
        if let Action::Read { register, comparison, .. } = &site.action {
            if let Some(comparison) = comparison {
                let matches = comparison.expected.evaluate(&state.registers) == label.value;
                self.assign(comparison.succeeded, (matches && !label.spurious).into(), state);
            }
            self.assign(*register, label.value, state);
        }
        if label.is_write() || label.is_read() && self.reads == Reads::Clobber {
            state.memory.insert(label.cell, label.value);
        }
        self.run.accesses.push((id, event));
        require(site.kind() == label.kind, "a site performs an event of another kind")
    }
}
