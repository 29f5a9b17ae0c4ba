//! `thinair refine FILE`: a chain of programs, link by link.

use std::io;

use serde_json::{Value, json};
use thinair::{ClaimKind, Error, Link, Model, Options, RefineOptions};

use super::arguments::{Format, Refine};
use super::fragments::{Refusal, answer, load, refinement_request};
use super::{BAD_INPUT, CLAIM_FAILS, LIMIT, refuse};

/// Returns the exit status.
pub(super) fn refine(arguments: &Refine) -> io::Result<u8> {
    let is_text = arguments.expression > 0;
    let chain = load(&arguments.source, is_text, "chain").and_then(|chain| {
        let advice = "there is no `~~>` in this test; give a chain, or a source and a target";
        if chain.links().len() > 0 { Ok(chain) } else { Err(Error::Usage(advice.into()).into()) }
    });
    let chain = match chain {
        Ok(chain) => chain,
        Err(refusal) => return answer(arguments.format, || Err(refusal)),
    };
    let wants_fragments = arguments.fragments || arguments.eliminate;
    let whole_program =
        arguments.whole_program || !wants_fragments && chain.links().any(|link| link.has_threads());
    let (model, options, settings) = match refinement_request(arguments, whole_program) {
        Ok(request) => request,
        Err(error) => return Ok(refuse(error)),
    };
    let file = if is_text { "the chain".into() } else { arguments.source.to_string_lossy() };
    let model = model.unwrap_or_else(|| chain.default_model());
    let request = Request { arguments, file: &file, model, options, settings };
    let mut statuses = Vec::new();
    for (link, number) in chain.links().zip(1..) {
        statuses.push(answer(arguments.format, || request.check(link, number))?);
    }
    Ok([BAD_INPUT, LIMIT, CLAIM_FAILS].into_iter().find(|bad| statuses.contains(bad)).unwrap_or(0))
}

struct Request<'a> {
    arguments: &'a Refine,
    file: &'a str,
    model: Model,
    options: Options,
    settings: RefineOptions,
}

impl Request<'_> {
    fn check(&self, link: Link<'_>, number: usize) -> Result<(String, u8), Refusal> {
        let Request { arguments, file, model, options, settings } = self;
        let line = link.line();
        let refinement = (link.source().refine(&link.target(), model, options, settings))
            .map_err(|error| Refusal::from(error).at(&format!("in the link on line {line}")))?;
        let expected = link.expected(model);
        let is_as_expected = expected.map(|kind| refinement.holds() == (kind == ClaimKind::Allow));
        let [source, target] = [number, number + 1].map(|at| format!("program {at} of {file}"));
        let text = if arguments.format == Format::Json {
            let mut object: Value = serde_json::from_str(&refinement.to_json(&source, &target))
                .expect("the library writes JSON");
            object["line"] = json!(line);
            object["expected"] = json!(expected.map(|kind| kind.to_string()));
            object["as_expected"] = json!(is_as_expected);
            object.to_string()
        } else {
            let tag = expected.zip(is_as_expected).map(|(kind, holds)| {
                format!("The link's tag `{kind}` {}.\n", if holds { "holds" } else { "FAILS" })
            });
            let (gap, report) =
                (if number > 1 { "\n" } else { "" }, refinement.to_text(&source, &target));
            format!("{gap}Link on line {line}\n{report}{}", tag.unwrap_or_default())
        };
        let passes =
            if arguments.check { is_as_expected != Some(false) } else { refinement.holds() };
        Ok((text, if passes { 0 } else { CLAIM_FAILS }))
    }
}
