//! Common prefix preservation (Defs. 11 and 12): one match for each execution of the target, such
//! that any two diverge where their matches do.

use super::embedding::Embedding;
use super::execution::{Configuration, Execution};
use crate::budget::{Budget, Stop, deeper};
use crate::refine::settings::Divergence;
use crate::sorting::Arrange;

/// An execution of the source that one of the target simulates.
pub(super) struct Match<'a> {
    pub source: &'a Execution,
    pub embedding: Embedding,
}

/// Pairs of reads, one of each execution.
pub(super) type Points = Vec<(usize, usize)>;

pub(super) fn divergent_points(x: &Execution, y: &Execution, order: Divergence) -> Points {
    let (x, y) = (&*x.configuration, &*y.configuration);
    match order {
        Divergence::ProgramOrder => by_program_order(x, y),
        Divergence::RegisterOrder => by_register_order(x, y),
    }
}

/// Where all earlier reads agree, both executions are at the same site.
fn by_program_order(x: &Configuration, y: &Configuration) -> Points {
    let mut points = Points::new();
    for read in x.reads() {
        if !points.iter().any(|(earlier, _)| x.po.contains(*earlier, read))
            && let Some(other) = x.events[read].site.and_then(|site| y.event_at(site))
            && x.label(read) != y.label(other)
        {
            points.push((read, other));
        }
    }
    points
}

/// §4.7.3: for each register, the first reads into it that differ.
fn by_register_order(x: &Configuration, y: &Configuration) -> Points {
    fn history(own: &Configuration, read: usize) -> impl Iterator<Item = impl PartialEq> {
        let register = own.events[read].register;
        let earlier = (0..read).filter(move |other| own.po.contains(*other, read));
        earlier.filter(move |e| own.events[*e].register == register).map(|e| own.label(e))
    }
    let pairs = x.reads().flat_map(|read| y.reads().map(move |other| (read, other)));
    let diverge = |&(read, other): &(usize, usize)| {
        let (a, b) = (&x.events[read], &y.events[other]);
        (a.register, a.strand) == (b.register, b.strand)
            && a.label != b.label
            && history(x, read).eq(history(y, other))
    };
    pairs.filter(diverge).collect()
}

pub(super) struct Conflict {
    /// Two executions of the target, each with one of its matches, that do not go together.
    pub pair: [(usize, usize); 2],
    /// No other matches of these two do either.
    pub is_forced: bool,
}

struct Matcher<'a> {
    targets: &'a [Execution],
    matches: &'a [Vec<Match<'a>>],
    order: Divergence,
    budget: &'a Budget,
    /// For each execution its matches, of which the first `possible` are not ruled out.
    options: Vec<Vec<usize>>,
    possible: Vec<usize>,
    chosen: Vec<Option<usize>>,
    /// How often it has been left without a match. Such executions are tried early.
    failures: Vec<usize>,
    conflict: Option<Conflict>,
}

/// An index into each list of `matches`, none of which is empty.
pub(super) fn choose(
    targets: &[Execution],
    matches: &[Vec<Match<'_>>],
    order: Divergence,
    budget: &Budget,
) -> Result<Result<Vec<usize>, Conflict>, Stop> {
    let mut search = Matcher {
        targets,
        matches,
        order,
        budget,
        options: matches.iter().map(|own| (0..own.len()).collect()).collect(),
        possible: matches.iter().map(Vec::len).collect(),
        chosen: vec![None; targets.len()],
        failures: vec![0; targets.len()],
        conflict: None,
    };
    Ok(match search.extend()? {
        true => Ok(search.chosen.into_iter().flatten().collect()),
        false => Err(search.conflict.expect("only a conflict rules out a match")),
    })
}

impl Matcher<'_> {
    fn points(&self, x: usize, y: usize) -> Points {
        divergent_points(&self.targets[x], &self.targets[y], self.order)
    }

    /// `points` are those of the two executions of the target.
    fn agree(&self, points: &Points, pair: [(usize, usize); 2]) -> Result<bool, Stop> {
        self.budget.step()?;
        let [a, b] = pair.map(|(execution, index)| &self.matches[execution][index]);
        let own = divergent_points(a.source, b.source, self.order);
        let images = || own.iter().map(|&(d, e)| a.embedding[d].zip(b.embedding[e]));
        Ok(images().all(|image| image.is_some_and(|image| points.contains(&image)))
            && points.iter().all(|point| images().any(|image| image == Some(*point))))
    }

    fn extend(&mut self) -> Result<bool, Stop> {
        let open = (0..self.targets.len()).filter(|x| self.chosen[*x].is_none());
        let next = open.min_by_key(|&x| (self.possible[x] << 16) / (1 + self.failures[x]));
        let Some(x) = next else { return Ok(true) };
        let mut options = self.options[x][..self.possible[x]].to_vec();
        options.arrange();
        for option in options {
            self.chosen[x] = Some(option);
            let mut trail = Vec::new();
            if self.narrow((x, option), &mut trail)? && deeper(|| self.extend())? {
                return Ok(true);
            }
            if self.conflict.as_ref().is_some_and(|conflict| conflict.is_forced) {
                break;
            }
            trail.into_iter().for_each(|y| self.possible[y] += 1);
        }
        self.chosen[x] = None;
        Ok(false)
    }

    /// Rules out the matches that do not go with a choice, and tells whether each execution has one left.
    fn narrow(&mut self, choice: (usize, usize), trail: &mut Vec<usize>) -> Result<bool, Stop> {
        for y in 0..self.targets.len() {
            if self.chosen[y].is_some() {
                continue;
            }
            let points = self.points(choice.0, y);
            for position in (0..self.possible[y]).rev() {
                if !self.agree(&points, [choice, (y, self.options[y][position])])? {
                    self.possible[y] -= 1;
                    self.options[y].swap(position, self.possible[y]);
                    trail.push(y);
                }
            }
            if self.possible[y] == 0 {
                self.failures[y] += 1;
                let is_forced = !self.can_agree(&points, choice.0, y)?;
                self.conflict =
                    Some(Conflict { pair: [choice, (y, self.options[y][0])], is_forced });
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn can_agree(&self, points: &Points, x: usize, y: usize) -> Result<bool, Stop> {
        for a in 0..self.matches[x].len() {
            for b in 0..self.matches[y].len() {
                if self.agree(points, [(x, a), (y, b)])? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
