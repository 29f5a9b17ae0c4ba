//! Each thread's futures, class by class.

use serde::Serialize;

use super::classes::{classes, fold};
use super::subject::{StepText, Subject};
use crate::budget::Stop;
use crate::sorting::Arrange;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ThreadFutures {
    pub thread: usize,
    pub steps: Vec<StepText>,
    pub futures: usize,
    pub classes: Vec<ClassText>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ClassText {
    pub text: String,
    pub steps: Vec<usize>,
    /// The pairs of `≺` that no others imply.
    pub order: Vec<(usize, usize)>,
    pub cut: bool,
    pub futures: usize,
    /// Each has an action for each step, and stands for every combination of their values.
    pub members: Vec<Vec<String>>,
}

pub(super) fn threads(subject: &Subject<'_>) -> Result<Vec<ThreadFutures>, Stop> {
    let (mut threads, numbers) = (Vec::new(), &subject.numbers);
    for (thread, paths) in subject.paths.iter().enumerate() {
        let mut found = Vec::from_iter(classes(paths, &[], subject.budget)?);
        found.arrange_by(|a, b| a.1.first().cmp(&b.1.first()));
        let classes = Vec::from_iter(found.iter().map(|(class, members)| {
            let rows = fold(members).into_iter().map(|row| {
                class
                    .acts
                    .iter()
                    .zip(row)
                    .map(|(act, values)| subject.action(*act, &values))
                    .collect()
            });
            ClassText {
                text: subject.shape(class),
                steps: class.acts.iter().map(|act| numbers[act.site]).collect(),
                order: class.order.iter().map(|(a, b)| (numbers[*a], numbers[*b])).collect(),
                cut: class.is_cut,
                futures: members.len(),
                members: rows.collect(),
            }
        }));
        let futures = classes.iter().map(|class| class.futures).sum();
        threads.push(ThreadFutures { thread, steps: subject.steps(thread), futures, classes });
    }
    Ok(threads)
}
