//! The questions that the page asks. Nothing here knows HTTP.

mod column;
mod endpoint;
mod explain;
mod failure;
mod futures;
mod inputs;
mod refine;
mod run;
mod settings;
mod table;

pub(super) use endpoint::{Allowance, Endpoint, MAX_SEARCH_TIME, reply};
pub(super) use explain::Explain;
pub(super) use futures::Futures;
pub(super) use refine::Refine;
pub(super) use run::Run;
