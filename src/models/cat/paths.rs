//! Relations that know, for each pair, the shortest path of primitive edges that puts it there.

use std::rc::Rc;

use super::evaluate::{Algebra, Inputs};
use super::events::Events;
use super::network::Input;
use crate::budget::deeper;

/// The length of an edge that only filters, such as `loc`. It is shown if nothing else relates a pair.
const FILTER: u32 = 1 << 10;

/// An edge of an input, between two events.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub input: Input,
    pub from: usize,
    pub to: usize,
    /// It is walked against its direction.
    pub is_reversed: bool,
}

enum Route {
    Stay,
    Step(Input, usize, usize),
    Both(Rc<Route>, Rc<Route>),
    Back(Rc<Route>),
}

#[derive(Clone)]
pub(super) struct Path {
    pub length: u32,
    route: Rc<Route>,
}

impl PartialEq for Path {
    fn eq(&self, other: &Path) -> bool {
        self.length == other.length
    }
}

impl Path {
    /// `None` if it is too long to be of use to anyone.
    pub fn steps(&self) -> Option<Vec<Step>> {
        let mut steps = Vec::new();
        (self.length < 16 * FILTER).then(|| {
            self.route.add_steps(false, &mut steps);
            steps
        })
    }
}

impl Route {
    fn add_steps(&self, is_reversed: bool, steps: &mut Vec<Step>) {
        deeper(|| match *self {
            Route::Stay => {}
            Route::Step(input, from, to) if is_reversed => {
                steps.push(Step { input, from: to, to: from, is_reversed })
            }
            Route::Step(input, from, to) => steps.push(Step { input, from, to, is_reversed }),
            Route::Both(ref first, ref second) => {
                let parts = if is_reversed { [second, first] } else { [first, second] };
                parts.into_iter().for_each(|part| part.add_steps(is_reversed, steps));
            }
            Route::Back(ref route) => route.add_steps(!is_reversed, steps),
        });
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Paths {
    size: usize,
    paths: Vec<Option<Path>>,
}

impl Paths {
    pub fn all(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().flatten()
    }

    pub fn cycles(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().step_by(self.size + 1).flatten()
    }

    fn zip<'a>(
        &'a self,
        other: &'a Paths,
        pick: impl Fn(Option<&'a Path>, Option<&'a Path>) -> Option<&'a Path>,
    ) -> Paths {
        let paths =
            self.paths.iter().zip(&other.paths).map(|(a, b)| pick(a.as_ref(), b.as_ref()).cloned());
        Paths { size: self.size, paths: paths.collect() }
    }

    /// Adds each path of `first` that ends at `via`, followed by each of `second` that starts there.
    fn add_through(&mut self, first: &Paths, via: usize, second: &Paths) {
        let size = self.size;
        for (a, head) in (0..size).filter_map(|a| Some((a, first.paths[a * size + via].as_ref()?)))
        {
            for (b, tail) in
                (0..size).filter_map(|b| Some((b, second.paths[via * size + b].as_ref()?)))
            {
                let (length, best) =
                    (head.length.saturating_add(tail.length), &mut self.paths[a * size + b]);
                if best.as_ref().is_none_or(|best| length < best.length) {
                    let route = match (head.length, tail.length) {
                        (0, _) => Rc::clone(&tail.route),
                        (_, 0) => Rc::clone(&head.route),
                        _ => Rc::new(Route::Both(Rc::clone(&head.route), Rc::clone(&tail.route))),
                    };
                    *best = Some(Path { length, route });
                }
            }
        }
    }
}

impl Algebra for Paths {
    fn union(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a.into_iter().chain(b).min_by_key(|path| path.length))
    }

    /// In `r & id` or `r & loc` it is `r` that tells.
    fn intersection(&self, other: &Self) -> Self {
        self.zip(other, |a, b| {
            [a?, b?]
                .into_iter()
                .min_by_key(|path| (path.length >= FILTER, path.length == 0, path.length))
        })
    }

    fn difference(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a.filter(|_| b.is_none()))
    }

    fn sequence(&self, other: &Self) -> Self {
        let mut result = Paths { size: self.size, paths: vec![None; self.paths.len()] };
        (0..self.size).for_each(|via| result.add_through(self, via, other));
        result
    }

    fn plus(&self) -> Self {
        (0..self.size).fold(self.clone(), |so_far, via| {
            let mut next = so_far.clone();
            next.add_through(&so_far, via, &so_far);
            next
        })
    }

    fn converse(&self) -> Self {
        let back = |index: usize| {
            let Path { length, route } =
                self.paths[index % self.size * self.size + index / self.size].as_ref()?;
            Some(Path { length: *length, route: Rc::new(Route::Back(Rc::clone(route))) })
        };
        Paths { size: self.size, paths: (0..self.paths.len()).map(back).collect() }
    }
}

/// An execution whose relations are paths of one edge.
pub(super) struct Traced<'a>(pub Events<'a>);

impl Inputs for Traced<'_> {
    type Value = Paths;

    fn is_large(&self) -> bool {
        true
    }

    fn get(&mut self, input: Input) -> Paths {
        let length = match input {
            Input::Everything | Input::SameLocation | Input::SameThread => FILTER,
            _ => u32::from(!input.is_set()),
        };
        let relation = self.0.get(input);
        let (size, mut paths) = (relation.size(), vec![None; relation.size().pow(2)]);
        for (a, b) in relation.pairs() {
            let route = if length == 0 { Route::Stay } else { Route::Step(input, a, b) };
            paths[a * size + b] = Some(Path { length, route: Rc::new(route) });
        }
        Paths { size, paths }
    }
}
