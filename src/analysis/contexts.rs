//! The search for a small program in which two fragments can be told apart. What it finds has been
//! run, so it stands whatever the pomsets say.

use std::collections::BTreeSet;

use super::whole_program::projected;
use super::{Observe, Options, Status, run};
use crate::budget::Budget;
use crate::denote::Vocabulary;
use crate::lang::{Datum, RegionKind, Value};
use crate::models::Model;
use crate::parse::parse;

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

/// What contexts are made from.
pub(super) struct Stock {
    pub registers: Vec<String>,
    pub locations: BTreeSet<String>,
    /// Initial registers that are likely to tell.
    pub start: Vec<(String, Value)>,
    /// Whether to try the fragment in a branch beside the target, where MRD wants equal accesses.
    pub tries_branches: bool,
    /// How many contexts to try.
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
            start: Vec::new(),
            tries_branches: false,
            most: MAX_CONTEXTS,
        }
    }
}

pub(super) struct Search<'a> {
    /// The source and the target.
    pub texts: [&'a str; 2],
    pub stock: Stock,
    pub live: &'a [String],
    pub values: &'a [Value],
    pub model: &'a Model,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl Search<'_> {
    /// Smaller contexts first.
    pub fn find(&self) -> Option<Distinction> {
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
        let contexts = alone
            .chain(self.branch_probes())
            .chain(observed(1))
            .chain(self.dependency_probes())
            .chain((2..=MAX_OBSERVER_LENGTH).flat_map(observed));
        contexts
            .take(self.stock.most)
            .take_while(|_| self.budget.check().is_ok())
            .find_map(|context| self.distinction(context))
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

    fn locations(&self) -> BTreeSet<String> {
        self.stock.locations.clone()
    }

    /// What may come before the fragment: the likely start, nothing, or one register that is not 0.
    fn starts(&self) -> Vec<String> {
        let values = || self.values.iter().filter(|value| **value != 0);
        let one = self
            .registers()
            .flat_map(|register| values().map(move |value| format!("{register} := {value}; ")));
        let likely = self.stock.start.iter().map(|(name, value)| format!("{name} := {value}; "));
        let likely = Some(String::from_iter(likely)).filter(|start| !start.is_empty());
        likely.into_iter().chain([String::new()]).chain(one).collect()
    }

    /// A read, or a write of a value.
    fn observer_accesses(&self) -> Vec<(String, Option<Value>)> {
        let kinds = || [None].into_iter().chain(self.values.iter().rev().map(|value| Some(*value)));
        self.locations()
            .into_iter()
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
        for (free, location) in self
            .registers()
            .flat_map(|free| self.locations().into_iter().map(move |location| (free, location)))
        {
            probes.push(format!("{{ {register} := {input}; {free} := {register}; {HOLE} }} ||| {{ {input} := {location} }}"));
        }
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
            let (litmus, _) = parse(&format!(
                "if (0) {{ skip }}; {}",
                context.replace(HOLE, &format!("{{ {text} }}"))
            ))
            .ok()?;
            Some(run(&litmus, self.model, &options, &|_| {}))
                .filter(|outcome| outcome.status == Status::Complete)
        };
        let (source, target) = (outcome(self.texts[0])?, outcome(self.texts[1])?);
        let is_seen = |name: &&String| {
            self.live.contains(name) || !self.registers().any(|register| register == *name)
        };
        let names: BTreeSet<&String> =
            source.names.iter().chain(&target.names).filter(is_seen).collect();
        let mut names: Vec<String> = names.into_iter().cloned().collect();
        names.sort_by_key(|name| !name.starts_with('r'));
        let state =
            projected(&target, &names).difference(&projected(&source, &names)).next()?.clone();
        Some(Distinction { context, outcome: names.into_iter().zip(state).collect() })
    }
}
