//! One pass over the executions of a compiled program, under one range of values.

use super::collect::Collector;
use super::findings::Findings;
use super::ranges::Survey;
use super::request::Request;
use super::setup::Setup;
use super::shortcuts::Hopes;
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Range;
use crate::explore::{Explored, explore};
use crate::lang::Litmus;
use crate::models::Ranging;

#[derive(Clone, Copy)]
pub(super) struct Pass<'a, 'r, 'l> {
    pub request: Request<'a>,
    /// Expanded for the first layout. Its claims and names are those of every layout.
    pub litmus: &'l Litmus,
    pub code: &'a Code<'a>,
    pub range: &'r Range,
    pub hopes: Hopes,
}

impl<'a, 'r, 'l> Pass<'a, 'r, 'l> {
    pub fn no_findings(self) -> Findings<'l> {
        Findings::new(self.request, self.litmus, Some(self.code), self.range.clone())
    }

    /// `None` if the model has no range.
    pub fn new_survey(self) -> Option<Survey<'r>> {
        (self.request.model.ranging() != Ranging::Free).then(|| Survey::new(self.code, self.range))
    }

    /// Searches all of it on this thread. Returns whether guarantees might allow more.
    pub fn search(
        self,
        survey: Option<&mut Survey<'_>>,
        findings: &mut Findings<'l>,
    ) -> Result<bool, Stop> {
        self.search_by(survey, findings, |collector| {
            explore(self.code, collector, self.request.budget)
        })
    }

    /// The same with any way to bring the candidates before the collector.
    pub fn search_by(
        self,
        survey: Option<&mut Survey<'_>>,
        findings: &mut Findings<'l>,
        explore: impl FnOnce(&mut Collector<'_, 'l, '_>) -> Result<Explored, Stop>,
    ) -> Result<bool, Stop> {
        let Pass {
            request: Request { model, options, budget, progress, .. },
            litmus,
            code,
            range,
            ..
        } = self;
        let Setup { pruning, extra_values, mut dependency } =
            Setup::new(litmus, code, model, range, budget)?;
        let mut judge = model.judge(code, &options.races, budget);
        let mut collector = Collector {
            litmus,
            model,
            pruning,
            judge: &mut *judge,
            dependency: &mut *dependency,
            extra_values: &extra_values,
            shortcuts: self.shortcuts(),
            survey,
            findings,
            budget,
            executions: 0,
            progress,
            watcher: self.request.watcher,
        };
        let explored = explore(&mut collector);
        let suspected_loop = collector.suspected_loop(explored.as_ref().ok());
        judge.remarks().iter().for_each(|remark| findings.add_remark(code, remark));
        let explored = explored?;
        findings.cut_loop = findings.cut_loop.or(suspected_loop);
        if pruning.thin_air && explored.has_guessed {
            findings.thin_air_values.get_or_insert(extra_values);
        }
        Ok(dependency.could_use_guarantees())
    }
}
