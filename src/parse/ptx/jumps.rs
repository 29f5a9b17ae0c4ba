//! A thread's instructions with their labels and jumps, tidied for `structure`.

use rustc_hash::FxHashMap;

use super::structure::{Jump, Step, negated, structure};
use crate::lang::{Block, Expr, Span};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Token;

/// Each can nest what follows it three levels deeper.
const MAX_JUMPS: usize = 80;

#[derive(Default)]
pub(super) struct Listing<'a> {
    steps: Vec<Step>,
    /// The index of the step after each label.
    labels: FxHashMap<&'a str, usize>,
    /// The label that each jump names, in order.
    wanted: Vec<Token<'a>>,
}

impl<'a> Listing<'a> {
    pub fn run(&mut self, block: Block) {
        self.steps.push(Step::Run(block));
    }

    pub fn label(&mut self, name: Token<'a>) -> Parsed<()> {
        if self.labels.insert(name.text, self.steps.len()).is_some() {
            let message = format!("this thread already has a label `{}`", name.text);
            return Err(Problem::new(name.span, message));
        }
        Ok(())
    }

    pub fn jump(&mut self, condition: Option<Expr>, label: Token<'a>, span: Span) -> Parsed<()> {
        if self.wanted.len() == MAX_JUMPS {
            return Err(Problem::new(span, format!("a thread has at most {MAX_JUMPS} jumps")));
        }
        self.wanted.push(label);
        self.steps.push(Step::Jump(Jump { condition, target: 0, span }));
        Ok(())
    }

    pub fn structured(mut self, builder: &mut Builder) -> Parsed<Block> {
        for (jump, label) in jumps(&mut self.steps).zip(&self.wanted) {
            jump.target = *self.labels.get(label.text).ok_or_else(|| {
                Problem::new(label.span, format!("this thread has no label `{}`", label.text))
            })?;
        }
        let mut steps = self.steps;
        let is_reached = reached(&steps);
        retain(&mut steps, |index| is_reached[index]);
        while let Some(idle) = (0..steps.len()).find(|index| make_idle(&mut steps, *index)) {
            retain(&mut steps, |index| index != idle);
        }
        Ok(structure(steps, builder))
    }
}

fn jumps(steps: &mut [Step]) -> impl Iterator<Item = &mut Jump> {
    steps.iter_mut().filter_map(|step| match step {
        Step::Jump(jump) => Some(jump),
        Step::Run(_) => None,
    })
}

fn reached(steps: &[Step]) -> Vec<bool> {
    let (mut is_reached, mut pending) = (vec![false; steps.len()], vec![0]);
    while let Some(index) = pending.pop() {
        if index < steps.len() && !std::mem::replace(&mut is_reached[index], true) {
            pending.extend(steps[index].jump().map(|jump| jump.target));
            pending.extend(steps[index].goto().is_none().then_some(index + 1));
        }
    }
    is_reached
}

/// A jump to a step that is dropped goes to the next one.
fn retain(steps: &mut Vec<Step>, is_kept: impl Fn(usize) -> bool) {
    for jump in jumps(steps) {
        jump.target = (0..jump.target).filter(|index| is_kept(*index)).count();
    }
    let mut indices = 0..;
    steps.retain(|_| indices.next().is_some_and(&is_kept));
}

/// Whether the step is a `goto` that can be dropped: one to the next step, or one that a branch
/// passes over, which is here turned round to take its place.
fn make_idle(steps: &mut [Step], index: usize) -> bool {
    let Some(target) = steps[index].goto() else { return false };
    if target == index + 1 {
        return true;
    }
    let is_entered = steps.iter().filter_map(Step::jump).any(|jump| jump.target == index);
    match steps[..index].last_mut() {
        Some(Step::Jump(Jump { condition: Some(condition), target: over, .. }))
            if *over == index + 1 && !is_entered =>
        {
            (*condition, *over) = (negated(condition.clone()), target);
            true
        }
        _ => false,
    }
}
