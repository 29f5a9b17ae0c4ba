//! A test with its futures worked out, and the words for its parts.

use std::collections::BTreeSet;

use serde::Serialize;

use super::act::Act;
use super::classes::Class;
use super::coverage::{check_faults, halts};
use super::history::History;
use super::paths::{Path, paths};
use crate::budget::Budget;
use crate::code::{Code, SiteId};
use crate::dependency::Mrd;
use crate::error::Error;
use crate::graph::Kind;
use crate::lang::{Cell, Litmus, Mode, Observable, Value};
use crate::models::Model;
use crate::run::{Observe, Options, Outcome, Status, run};
use crate::sorting::Arrange;

pub(crate) struct Subject<'a> {
    pub litmus: &'a Litmus,
    pub text: &'a str,
    pub budget: &'a Budget,
    pub code: Code<'a>,
    /// Under `mrd`, with everything observed.
    pub outcome: Outcome,
    pub values: BTreeSet<Value>,
    pub paths: Vec<Vec<Path>>,
    /// Each site's step. Reads and writes count from 1, through all threads.
    pub numbers: Vec<usize>,
}

/// What an answer goes by.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub test: Option<String>,
    pub model: Model,
    pub options: Options,
    pub status: Status,
    pub values: Vec<Value>,
    pub cut_loop: Option<usize>,
    /// A location and a value that it can get, which the range lacks.
    pub lacking_value: Option<(String, String)>,
    pub has_modes: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct StepText {
    pub step: usize,
    pub thread: usize,
    pub line: usize,
    pub statement: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct HistoryText {
    pub location: String,
    /// In modification order.
    pub writes: Vec<i128>,
    /// For each thread, the position of the first write that it can observe.
    pub views: Vec<u16>,
}

impl<'a> Subject<'a> {
    pub fn new(
        litmus: &'a Litmus,
        text: &'a str,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        let (certify, count_executions, observe) = (false, false, Observe::All);
        let options = Options {
            certify,
            count_executions,
            observe,
            verdict_only: false,
            cuts_every_loop: true,
            ..options.clone()
        };
        let model = Model::named("mrd").expect("a built-in model");
        let code = options.configure(&model).compile(&litmus.program, options.unroll)?;
        let outcome = run(litmus, &model, &options, &|_| {});
        if let Status::Limit(reason) = outcome.status {
            return Err(Error::Limit(reason));
        }
        let values = outcome.range.common().expect("mrd has a common range").clone();
        let unfolding = Mrd::concrete(&code, &outcome.range, budget).unfold(&values, false)?;
        let paths = paths(&code, &unfolding, budget)?;
        check_faults(&paths)?;
        let numbers = code.sites.iter().scan(0, |count, site| {
            *count += usize::from(site.kind() != Kind::Fence);
            Some(*count)
        });
        let numbers = numbers.collect();
        Ok(Subject { litmus, text, budget, code, outcome, values, paths, numbers })
    }

    pub fn basis(&self) -> Basis {
        let Outcome { test, model, options, lacking_value, .. } = &self.outcome;
        let cut_loop = halts(&self.paths).next().map(|halt| halt.span.line);
        let is_bounded = cut_loop.is_some() || lacking_value.is_some();
        let has_mode = |mode| !matches!(mode, Mode::Relaxed | Mode::NonAtomic);
        Basis {
            test: test.clone(),
            model: model.clone(),
            options: options.clone(),
            status: if is_bounded { Status::Bounded } else { Status::Complete },
            values: self.values.iter().copied().collect(),
            cut_loop,
            lacking_value: lacking_value.as_ref().map(|(x, value)| (x.clone(), value.to_string())),
            has_modes: self.code.sites.iter().any(|site| has_mode(site.mode)),
        }
    }

    pub fn steps(&self, thread: usize) -> Vec<StepText> {
        let sites = self.code.threads[thread].sites.clone();
        sites
            .filter(|id| self.code.sites[*id].kind() != Kind::Fence)
            .map(|id| self.step(id))
            .collect()
    }

    pub fn step(&self, site: SiteId) -> StepText {
        let span = self.code.sites[site].span;
        let source = self.text.get(span.start..span.end).unwrap_or_default();
        StepText {
            step: self.numbers[site],
            thread: self.code.thread_of(site),
            line: span.line,
            statement: Vec::from_iter(source.split_whitespace()).join(" "),
        }
    }

    pub fn number(&self, cell: Cell, value: Value) -> i128 {
        self.litmus.program.type_of(Observable::Cell(cell)).number(value)
    }

    /// `R x 1`, or for several values `R x 0|1`.
    pub fn action(&self, act: Act, values: &[Value]) -> String {
        let values = values.iter().map(|value| self.number(act.cell, *value).to_string());
        let (kind, place) =
            (if act.is_write { 'W' } else { 'R' }, self.litmus.program.cell_name(act.cell));
        format!("{kind} {place} {}", Vec::from_iter(values).join("|"))
    }

    /// As in §5.2.3: `{1 ≺ 2, 3}`.
    pub fn shape(&self, Class { acts, order, is_cut }: &Class) -> String {
        let mut chains: Vec<Vec<SiteId>> = Vec::new();
        for &(earlier, later) in order {
            match chains.iter_mut().find(|chain| chain.last() == Some(&earlier)) {
                Some(chain) => chain.push(later),
                None => chains.push(vec![earlier, later]),
            }
        }
        let is_alone = |site: &SiteId| order.iter().all(|(a, b)| a != site && b != site);
        chains.extend(acts.iter().map(|act| act.site).filter(is_alone).map(|site| vec![site]));
        chains.arrange();
        let parts = chains.iter().map(|chain| {
            Vec::from_iter(chain.iter().map(|site| self.numbers[*site].to_string())).join(" ≺ ")
        });
        let parts = Vec::from_iter(parts.chain(is_cut.then(|| "…".to_owned())));
        if parts.is_empty() { "∅".to_owned() } else { format!("{{{}}}", parts.join(", ")) }
    }

    /// An outline's words for the future after these acts.
    pub fn index(&self, done: &[Act]) -> String {
        let steps = done.iter().map(|act| format!("{}={}", self.numbers[act.site], act.value));
        if done.is_empty() {
            "start".to_owned()
        } else {
            format!("after {}", Vec::from_iter(steps).join(", "))
        }
    }

    pub fn history(&self, cell: Cell, history: &History) -> HistoryText {
        HistoryText {
            location: self.litmus.program.cell_name(cell),
            writes: history.values.iter().map(|value| self.number(cell, *value)).collect(),
            views: history.views.to_vec(),
        }
    }
}
