//! The search for a small program in which two fragments can be told apart. What it finds has been
//! run, so it stands whatever the pomsets say.

use std::collections::BTreeSet;

use super::whole_program::projected;
use crate::budget::{Budget, Stop};
use crate::lang::{Datum, Litmus, Program, RegionKind, Value};
use crate::literal::Vocabulary;
use crate::models::Model;
use crate::parse::parse;
use crate::run::{Observe, Options, Status, run};
use crate::sorting::Arrange;

/// Stands for the fragment.
pub(crate) const HOLE: &str = "[-]";

const MAX_CONTEXTS: usize = 3000;
const MAX_OBSERVER_LENGTH: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Distinction {
    /// A `.lit` program with a [`HOLE`].
    pub context: String,
    /// A final state that only the target reaches there.
    pub outcome: Vec<(String, Datum)>,
}

/// In a context, leading stores are writes like any other.
pub(super) fn as_fragment(litmus: &Litmus) -> Program {
    let body = [litmus.initial_stores.as_slice(), &litmus.program.body].concat();
    Program { body, initial: Default::default(), ..litmus.program.clone() }
}

/// What brings about one execution of the target that is likely to tell.
#[derive(PartialEq)]
pub(super) struct Lead {
    pub registers: Vec<(String, Value)>,
    /// What it reads, in order.
    pub writes: Vec<(String, Value)>,
}

impl Lead {
    fn start(&self) -> String {
        self.registers.iter().map(|(name, value)| format!("{name} := {value}; ")).collect()
    }

    fn context(&self) -> String {
        let store = |(location, value): &(String, Value)| format!("{location}.store({value}, sc)");
        let stores = Vec::from_iter(self.writes.iter().map(store)).join("; ");
        let own = format!("{}{HOLE}", self.start());
        if stores.is_empty() { own } else { format!("{{ {own} }} ||| {{ {stores} }}") }
    }
}

/// What contexts are made from.
pub(super) struct Stock {
    pub registers: Vec<String>,
    pub locations: BTreeSet<String>,
    pub leads: Vec<Lead>,
    /// Whether to try the fragment in one branch and the target in the other, which MRD tells apart.
    pub tries_branches: bool,
    /// How many contexts of each shape to try.
    pub most: usize,
}

impl Stock {
    pub fn of(vocabulary: &Vocabulary, values: &[Value]) -> Self {
        let cells = (0..vocabulary.sites.len()).flat_map(|site| vocabulary.cells_of(site, values));
        let is_data = |region: usize| vocabulary.names.regions[region].kind != RegionKind::Lock;
        let locations = cells.filter(|cell| is_data(cell.region));
        Stock {
            registers: vocabulary.names.registers.iter().flatten().cloned().collect(),
            locations: locations.map(|cell| vocabulary.cell_name(cell)).collect(),
            leads: Vec::new(),
            tries_branches: false,
            most: MAX_CONTEXTS,
        }
    }
}

pub(super) struct ContextFinder<'a> {
    /// The source and the target.
    pub texts: [&'a str; 2],
    pub stock: Stock,
    pub live: &'a [String],
    pub values: &'a [Value],
    pub model: &'a Model,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl ContextFinder<'_> {
    /// Smaller contexts first.
    pub fn find(&self) -> Result<Option<Distinction>, Stop> {
        let (starts, accesses) = (self.starts(), self.observer_accesses());
        let observed = |length: usize| {
            let accesses = &accesses;
            let count = u32::try_from(length)
                .ok()
                .and_then(|length| accesses.len().checked_pow(length))
                .unwrap_or(0);
            let observers = (0..count).map(move |number| self.observer(accesses, length, number));
            observers.flat_map(|observer| {
                starts.iter().map(move |start| format!("{{ {start}{HOLE} }} ||| {{ {observer} }}"))
            })
        };
        let alone = starts.iter().map(|start| format!("{start}{HOLE}"));
        let most = self.stock.most;
        let contexts = (alone.take(most))
            .chain(observed(1).take(most))
            .chain(self.stock.leads.iter().map(Lead::context).take(most))
            .chain(self.dependency_probes().into_iter().take(most))
            .chain(self.cycles().take(most))
            .chain((2..=MAX_OBSERVER_LENGTH).flat_map(observed).take(most))
            .chain(self.branch_probes().into_iter().take(most));
        for context in contexts {
            if let Some(found) = self.distinction(context) {
                return Ok(Some(found));
            }
            self.budget.check()?;
        }
        Ok(None)
    }

    /// A name that neither fragment has.
    fn fresh(&self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.texts.iter().any(|text| text.contains(&name)) {
            name.push('_');
        }
        name
    }

    fn registers(&self) -> impl Iterator<Item = &String> {
        self.stock.registers.iter()
    }

    /// What may come before the fragment: the likely start, nothing, or one register that is not 0.
    fn starts(&self) -> Vec<String> {
        let values = || self.values.iter().filter(|value| **value != 0);
        let one = self
            .registers()
            .flat_map(|register| values().map(move |value| format!("{register} := {value}; ")));
        let likely = self.stock.leads.first().map(Lead::start).filter(|start| !start.is_empty());
        likely.into_iter().chain([String::new()]).chain(one).collect()
    }

    /// A read, or a write of a value.
    fn observer_accesses(&self) -> Vec<(String, Option<Value>)> {
        let kinds = || [None].into_iter().chain(self.values.iter().rev().map(|value| Some(*value)));
        self.stock
            .locations
            .iter()
            .flat_map(|location| kinds().map(move |kind| (location.clone(), kind)))
            .collect()
    }

    /// The digits of `number` pick its accesses. They are `sc`, so that it adds no reordering of its own.
    fn observer(
        &self,
        accesses: &[(String, Option<Value>)],
        length: usize,
        mut number: usize,
    ) -> String {
        let statement = |index: usize| {
            let (location, value) = &accesses[number % accesses.len()];
            number /= accesses.len();
            match value {
                Some(value) => format!("{location}.store({value}, sc)"),
                None => format!("{}{} := {location}.load(sc)", self.fresh("rc"), index + 1),
            }
        };
        (0..length).map(statement).collect::<Vec<_>>().join("; ")
    }

    /// Load buffering through the fragment. The other thread answers a value in `out` by one that
    /// goes into a register or a location of the fragment, and `out` comes from a location after it.
    fn cycles(&self) -> impl Iterator<Item = String> {
        let (register, input, output) = (self.fresh("rc"), self.fresh("in"), self.fresh("out"));
        let by_register =
            self.registers().map(|own| (format!("{own} := {input}; "), input.clone()));
        let by_location =
            self.stock.locations.iter().cloned().map(|location| (String::new(), location));
        let entries = Vec::from_iter(by_register.chain(by_location));
        let exits =
            Vec::from_iter(self.observer_accesses().into_iter().filter_map(|(location, value)| {
                Some(format!(
                    "{register} := {location}; if ({register} = {}) {{ {output} := 1 }}",
                    value?
                ))
            }));
        self.values.iter().filter(|value| **value != 0).flat_map(move |value| {
            let pairs =
                entries.iter().flat_map(|entry| exits.iter().map(move |exit| (entry, exit)));
            Vec::from_iter(pairs.map(|((before, entry), after)| {
                format!(
                    "{{ {before}{HOLE}; {after} }} ||| {{ if ({output}) {{ {entry} := {value} }} }}"
                )
            }))
        })
    }

    /// Cycles that close only if both branches access a location equally often (MRD's Def. 5).
    fn branch_probes(&self) -> Vec<String> {
        let (register, input, output) = (self.fresh("rc"), self.fresh("in"), self.fresh("out"));
        let value = self.values.iter().find(|value| **value != 0);
        let Some(value) = value.filter(|_| self.stock.tries_branches) else { return Vec::new() };
        let probe = |location| {
            format!(
                "{{ {register} := {input}; if ({register} = {value}) {{ {HOLE} }} else {{ {} }}; {location} := {value}; {output} := {location} }} ||| {{ {location} := {value}; {input} := {output} }}",
                self.texts[1]
            )
        };
        self.stock.locations.iter().map(probe).collect()
    }

    /// Load-buffering cycles that close only if some write has no dependency.
    fn dependency_probes(&self) -> Vec<String> {
        let (register, input, output) = (self.fresh("rc"), self.fresh("in"), self.fresh("out"));
        let compared = |left: &String| {
            let rights = self
                .values
                .iter()
                .map(Value::to_string)
                .chain(self.live.iter().filter(|right| *right > left).cloned());
            rights.map(|right| format!("{left} = {right}")).collect::<Vec<_>>()
        };
        let conditions = self.live.iter().flat_map(compared).chain(["1".to_owned()]);
        let mut probes = Vec::new();
        for test in conditions.map(|condition| format!("if ({condition}) {{ {output} := 1 }}")) {
            probes.push(format!(
                "{{ {register} := {input}; if ({register} = 1) {{ {output} := 1 }} else {{ {HOLE}; {test} }} }} ||| {{ {input} := {output} }}"
            ));
            for (location, value) in self
                .observer_accesses()
                .into_iter()
                .filter_map(|(location, value)| Some((location, value?)))
            {
                probes.push(format!(
                    "{{ {HOLE}; {test} }} ||| {{ if ({output}) {{ {location} := {value} }} }}"
                ));
            }
        }
        for (free, location) in self.registers().flat_map(|free| {
            self.stock.locations.iter().cloned().map(move |location| (free, location))
        }) {
            probes.push(format!("{{ {register} := {input}; {free} := {register}; {HOLE} }} ||| {{ {input} := {location} }}"));
        }
        // The write is free of the read only while the thread knows a local value for `input`.
        probes.push(format!(
            "{{ {input} := 1; {HOLE}; {register} := {input}; if ({register}) {{ {output} := 1 }} }} ||| {{ if ({output}) {{ {input} := 2 }} }}"
        ));
        probes
    }

    fn distinction(&self, context: String) -> Option<Distinction> {
        let options = Options {
            observe: Observe::All,
            certify: false,
            timeout: self.budget.remaining(),
            verdict_only: false,
            ..self.options.clone()
        };
        let outcome = |text: &str| {
            // The `skip` keeps the fragment's leading stores from becoming the initial state.
            let (litmus, ..) = parse(&format!(
                "if (0) {{ skip }}; {}",
                context.replace(HOLE, &format!("{{ {text} }}"))
            ))
            .ok()?;
            Some(run(&litmus, self.model, &options, &|_| {}))
        };
        // A bound can hide a state of the source, but adds none to the target.
        let source = outcome(self.texts[0]).filter(|source| source.status == Status::Complete)?;
        let target =
            outcome(self.texts[1]).filter(|target| !matches!(target.status, Status::Limit(_)))?;
        let is_seen = |name: &&String| {
            self.live.contains(name) || !self.registers().any(|register| register == *name)
        };
        let names: BTreeSet<&String> =
            source.names.iter().chain(&target.names).filter(is_seen).collect();
        let mut names: Vec<String> = names.into_iter().cloned().collect();
        names.arrange_by_key(|name| !name.starts_with('r'));
        let state =
            projected(&target, &names).difference(&projected(&source, &names)).next()?.clone();
        Some(Distinction { context, outcome: names.into_iter().zip(state).collect() })
    }
}
