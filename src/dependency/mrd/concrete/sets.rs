//! Justification-up-to (Def. 7), from the leaves to the root, for all writes of one label at once.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Chains, Event, Shape};
use super::structure::{Branch, NodeId, Structure};
use crate::budget::{Stop, at_most, deeper};
use crate::code::Pc;
use crate::dependency::mrd::Context;
use crate::dependency::mrd::segment::cut_at;
use crate::graph::{Kind, Label};
use crate::lang::Span;

pub(super) type SetId = usize;

const MAX_SETS: usize = 1 << 22;

/// The justifying sets of one shape below a node.
struct Set {
    shape: Shape,
    node: NodeId,
    /// The next event on the way to their members, and the sets below that.
    ways: Vec<(Event, SetId)>,
}

/// What justifies writes of one label below a node.
#[derive(Clone, Default)]
pub(super) struct Found {
    pub sets: Rc<[SetId]>,
    /// A loop that was cut on a path without such a write.
    pub cut_loop: Option<Span>,
}

/// A branch with what was found below it.
pub(super) type Arm = (Branch, Rc<[SetId]>);

pub(super) struct Sets<'a> {
    pub context: Rc<Context<'a>>,
    pub structure: Structure<'a>,
    sets: Vec<Set>,
    found: FxHashMap<(NodeId, Label), Found>,
}

impl<'a> Sets<'a> {
    pub fn new(context: Rc<Context<'a>>) -> Self {
        let structure = Structure::new(Rc::clone(&context));
        Sets { context, structure, sets: Vec::new(), found: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.sets.len() + self.structure.len()
    }

    pub fn bytes(&self) -> usize {
        self.structure.bytes
    }

    pub fn shape(&self, set: SetId) -> &Shape {
        &self.sets[set].shape
    }

    /// Seen from just above, a write needs nothing.
    pub fn only_empty(&mut self, node: NodeId) -> Rc<[SetId]> {
        self.structure.bytes += size_of::<Set>();
        self.sets.push(Set { shape: Shape::default(), node, ways: Vec::new() });
        Rc::new([self.sets.len() - 1])
    }

    pub fn below(&mut self, node: NodeId, write: &Label) -> Result<Found, Stop> {
        if let Some(found) = self.found.get(&(node, *write)) {
            return Ok(found.clone());
        }
        let pc = self.structure.pc(node);
        let mut found = Found { cut_loop: cut_at(self.context.code, pc), ..Found::default() };
        if may_matter(&self.context, pc, write) {
            let branches = self.structure.branches(node)?;
            if branches.iter().any(|branch| branch.event.label == *write) {
                found.sets = self.only_empty(node);
            } else {
                let mut arms = Vec::new();
                for branch in branches.iter() {
                    let below = deeper(|| self.below(branch.next, write))?;
                    found.cut_loop = found.cut_loop.or(below.cut_loop);
                    arms.push((*branch, below.sets));
                }
                found.sets = self.above(node, &arms, &arms)?;
            }
        }
        let entry = size_of::<((NodeId, Label), Found)>() + size_of_val(&*found.sets);
        self.structure.charge(entry)?;
        self.found.insert((node, *write), found.clone());
        Ok(found)
    }

    /// The sets at a node for the writes in the `own` arms, which are among `all` that it has.
    pub fn above(&mut self, node: NodeId, own: &[Arm], all: &[Arm]) -> Result<Rc<[SetId]>, Stop> {
        let is_read = all.first().is_some_and(|(branch, _)| branch.event.label.is_read());
        let lifted = if is_read { self.coproduct(all)? } else { Vec::new() };
        let mut steps = Vec::new();
        for (branch, sets) in own {
            let event = branch.event;
            for &set in sets.iter() {
                let (shape, mut is_lifted) = (self.shape(set).clone(), false);
                for common in &lifted {
                    if self.extends_to(branch, set, common)? {
                        is_lifted |= common.is_within(&shape);
                        steps.push((common.clone(), event, set));
                    }
                }
                // A set that can do without the read is no better for having it.
                if !is_lifted {
                    steps.push((shape.with(&event), event, set));
                    let forwarded =
                        shape.with_forwarded(event.label.cell).filter(|_| branch.can_be_forwarded);
                    steps.extend(forwarded.map(|shape| (shape, event, set)));
                }
                self.check_room(steps.len(), steps.last().map(|step| &step.0))?;
            }
        }
        if steps.iter().any(|(shape, ..)| shape.is_empty()) {
            return Ok(self.only_empty(node));
        }
        let (first, mut ids) = (self.sets.len(), FxHashMap::default());
        for (shape, event, below) in steps {
            let bytes = size_of::<Set>() + shape.chains.bytes() + size_of::<(Event, SetId)>();
            self.structure.charge(bytes)?;
            let id = *ids.entry(shape).or_insert_with_key(|shape| {
                self.sets.push(Set { shape: shape.clone(), node, ways: Vec::with_capacity(1) });
                self.sets.len() - 1
            });
            self.sets[id].ways.push((event, below));
        }
        at_most(MAX_SETS, "justifying sets", self.sets.len())?;
        Ok((first..self.sets.len()).collect())
    }

    /// Def. 6: the shapes that some set in each arm can be closed upwards to, without the read.
    pub fn coproduct(&mut self, arms: &[Arm]) -> Result<Vec<Shape>, Stop> {
        let mut common = vec![Shape::default()];
        for (branch, sets) in arms {
            let (mut joined, mut seen) = (Vec::new(), FxHashSet::default());
            for &set in sets.iter() {
                let Some(own) = self.shape(set).without_read(branch.event.label.cell) else {
                    continue;
                };
                for other in &common {
                    self.context.budget.step()?;
                    if let Some(shape) = own.join(other)
                        && !seen.contains(&shape)
                        && self.realises(set, &shape.chains)?
                    {
                        seen.insert(shape.clone());
                        joined.push(shape);
                    }
                }
                at_most(MAX_SETS, "justifying sets", joined.len())?;
                self.check_room(joined.len(), joined.last())?;
            }
            common = joined;
        }
        // A shape may have grown since an earlier arm was asked.
        let mut lifted = Vec::new();
        'shapes: for shape in common {
            for (branch, sets) in arms {
                let mut fits = false;
                for &set in sets.iter() {
                    fits = fits || self.extends_to(branch, set, &shape)?;
                }
                if !fits {
                    continue 'shapes;
                }
            }
            lifted.push(shape);
        }
        Ok(lifted)
    }

    fn extends_to(&mut self, read: &Branch, set: SetId, shape: &Shape) -> Result<bool, Stop> {
        self.context.budget.step()?;
        let own = self.shape(set).without_read(read.event.label.cell);
        Ok(own.is_some_and(|own| own.is_within(shape)) && self.realises(set, &shape.chains)?)
    }

    /// Def. 5: whether the set has an extension without conflict to these chains, which contain its own.
    fn realises(&mut self, set: SetId, chains: &Chains) -> Result<bool, Stop> {
        self.context.budget.step()?;
        let Set { shape, node, ways } = &self.sets[set];
        if shape.chains == *chains {
            return Ok(true);
        }
        if shape.chains.is_empty() {
            return self.structure.has_path(*node, chains);
        }
        for (event, below) in ways.clone() {
            if let Some(rest) = chains.after(&event)
                && deeper(|| self.realises(below, &rest))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether so many shapes like this one fit beside all that is kept. Each is held twice for a while.
    fn check_room(&self, count: usize, like: Option<&Shape>) -> Result<(), Stop> {
        self.context.budget.step()?;
        let each = size_of::<Set>() + like.map_or(0, |shape| shape.chains.bytes());
        self.context.budget.has_room("justifying sets", self.bytes() + 2 * count * each, 3)
    }
}

/// Whether the write, or a cut loop that might have made it, can come at `pc` or later.
fn may_matter(context: &Context<'_>, pc: Pc, write: &Label) -> bool {
    context.sites_from(pc).any(|site| site.kind() == Kind::Write && site.may_access(write.cell))
        || (pc..context.thread_at(pc).end).any(|pc| cut_at(context.code, pc).is_some())
}
