//! An outline to fill in: one clause for each class of the sets of futures that can arise.

use std::collections::{BTreeMap, BTreeSet};

use crate::budget::Stop;
use crate::error::Error;
use crate::futures::{
    Stage, Subject, check_can_have_outline, check_provable, classes, fold, stages,
};
use crate::lang::{Litmus, Value};
use crate::run::{Options, Status};
use crate::sorting::Arrange;

/// The test's text with the skeleton at its end, or in place of its outline.
pub fn skeleton(litmus: &Litmus, text: &str, options: &Options) -> Result<(String, Status), Error> {
    check_can_have_outline(litmus)?;
    let budget = options.budget();
    let subject = Subject::new(litmus, text, options, &budget)?;
    check_provable(&subject.code, &subject.paths, options.unroll)?;
    let values = Vec::from_iter(subject.values.iter().map(Value::to_string)).join(", ");
    let mut lines = vec![
        "outline {".to_owned(),
        format!("  // For reads of {{{values}}}. Each comment gives the futures that are left."),
        "  pre: true".to_owned(),
        "  post: true".to_owned(),
    ];
    let basis = subject.basis();
    if let Some((location, value)) = &basis.lacking_value {
        lines.insert(2, format!("  // That leaves out {value}, which {location} can hold."));
    }
    for thread in 0..subject.paths.len() {
        lines.extend([String::new(), format!("  thread {thread} {{")]);
        let steps = subject.steps(thread);
        lines.extend(steps.iter().map(|step| format!("    // {}: {}", step.step, step.statement)));
        let clauses = clauses(&subject, thread)?;
        let width = clauses.iter().map(|clause| clause.0.len()).max().unwrap_or(0);
        lines
            .extend(clauses.iter().map(|(clause, left)| format!("    {clause:width$}  // {left}")));
        lines.push("  }".to_owned());
    }
    let outline = lines.join("\n") + "\n}";
    let text = match &litmus.outline {
        Some(old) => format!("{}{outline}{}", &text[..old.span.start], &text[old.span.end..]),
        None => format!("{}\n%%\n{outline}\n", text.trim_end()),
    };
    Ok((text, basis.status))
}

/// Each with the futures that are left. Values are named only where they change those.
fn clauses(subject: &Subject<'_>, thread: usize) -> Result<Vec<(String, String)>, Stop> {
    let paths = &subject.paths[thread];
    let stages = stages(&subject.code, thread, paths, subject.budget)?;
    // By the steps done and then their values, the shapes that are left.
    let mut groups = BTreeMap::<_, BTreeMap<Vec<Value>, BTreeSet<String>>>::new();
    for Stage { done, paths: live, .. } in stages.iter().filter(|stage| !stage.is_final) {
        let left = classes(live.iter().map(|id| &paths[*id]), done, subject.budget)?;
        let steps = Vec::from_iter(done.iter().map(|act| subject.numbers[act.site]));
        let group = groups.entry((steps.len(), steps)).or_default();
        let shapes = group.entry(done.iter().map(|act| act.value).collect()).or_default();
        shapes.extend(left.keys().map(|class| subject.shape(class)));
    }
    // A clause for these steps must not also pick a thread that has ended.
    for Stage { done, .. } in stages.iter().filter(|stage| stage.is_final) {
        let steps = Vec::from_iter(done.iter().map(|act| subject.numbers[act.site]));
        if let Some(group) = groups.get_mut(&(steps.len(), steps)) {
            group.entry(done.iter().map(|act| act.value).collect()).or_default();
        }
    }
    let mut clauses = Vec::new();
    for ((_, steps), group) in &groups {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (values, shapes) in group.iter().filter(|(_, shapes)| !shapes.is_empty()) {
            alike.entry(shapes).or_default().push(values);
        }
        let mut rows = Vec::new();
        for (shapes, members) in alike {
            subject.budget.check()?;
            let left = Vec::from_iter(shapes.iter().cloned()).join(" or ");
            let is_all = members.len() == group.len();
            let folded = if is_all { vec![vec![Vec::new(); steps.len()]] } else { fold(members) };
            rows.extend(folded.into_iter().map(|row| (row, left.clone())));
        }
        rows.arrange();
        for (row, left) in rows {
            clauses.push((format!("{}: true", selector(steps, &row, group.keys())), left));
        }
    }
    clauses.push(("end: true".to_owned(), "∅".to_owned()));
    Ok(clauses)
}

/// A step's values are left out if it has no others.
fn selector<'a>(
    steps: &[usize],
    row: &[Vec<Value>],
    all: impl Iterator<Item = &'a Vec<Value>> + Clone,
) -> String {
    let patterns = steps.iter().zip(row).enumerate().map(|(column, (step, values))| {
        if values.is_empty() || all.clone().all(|other| values.contains(&other[column])) {
            return step.to_string();
        }
        format!("{step}={}", Vec::from_iter(values.iter().map(Value::to_string)).join("|"))
    });
    if steps.is_empty() {
        "start".to_owned()
    } else {
        format!("after {}", Vec::from_iter(patterns).join(", "))
    }
}
