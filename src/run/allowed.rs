//! A run that shows each allowed execution to its caller.

use std::cell::RefCell;

use super::bounds::Bounds;
use super::options::Options;
use super::pass::Pass;
use super::ranges::first_range;
use super::request::{Allowed, Request};
use super::shortcuts::Hopes;
use super::{search_each_layout, search_until_range_holds};
use crate::budget::{Budget, Stop};
use crate::dependency::Range;
use crate::lang::{Layout, Litmus};
use crate::models::{Model, Ranging};

/// Each is shown once for each layout that has it. An error of `take` ends the search.
pub fn for_each_allowed(
    test: &Litmus,
    model: &Model,
    options: &Options,
    budget: &Budget,
    take: impl FnMut(Allowed<'_>) -> Result<(), Stop>,
) -> Result<Bounds, Stop> {
    // One thread makes the full search.
    let options = &Options { certify: false, verdict_only: false, jobs: 1, ..options.clone() };
    let (model, progress) = (options.configure(model), &|_| {});
    let unseen = Request { test, model, options, budget, progress, watcher: Some(&|_| Ok(())) };
    unseen.check()?;
    let litmus = &unseen.expand(&Layout::default())?;
    let code = &unseen.compile(litmus)?;

    let mut range = first_range(litmus, code, model.ranging(), options);
    let is_given = matches!(range, Range::Common { is_inferred: false, .. });
    // What one range allows, the next may forbid, so nothing is shown until a range holds. The model
    // is asked about every execution all the same, since any of them may call for another range.
    if model.ranging() != Ranging::Free && !is_given {
        let (findings, searched) = search_until_range_holds(unseen, litmus, code);
        range = searched.map(|()| findings.range)?;
    }

    let take = RefCell::new(take);
    let request = Request { watcher: Some(&|allowed| take.borrow_mut()(allowed)), ..unseen };
    let pass = Pass { request, litmus, code, range: &range, hopes: Hopes::NONE };
    let mut findings = pass.no_findings();
    search_each_layout(pass, &mut findings)?;
    Ok(Bounds { loops: findings.cut_loop.is_some(), values: findings.lacking_value.is_some() })
}
