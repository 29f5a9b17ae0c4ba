//! The walk over the program. Loops are unrolled, so that each `malloc` and each probe runs once.

use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::values::Expanded;
use crate::budget::{Stop, at_most, deeper};
use crate::lang::{
    Block, Expr, Indirection, Layout, Loop, Object, Placement, PointerOp, Pointers, Program,
    RegionKind, Register, Span, Statement, StatementKind, Targets, Turn, Value,
};

const MAX_STATEMENTS: usize = 1 << 16;
/// Each turn of a loop is inside the one before it.
const MAX_DEPTH: usize = 512;
/// What is known is copied at each branch.
const MAX_KNOWN: usize = 1024;

/// What the text alone tells of a register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Known {
    Value(Value),
    /// A pointer in this window.
    Within(usize),
}

type Knowledge = FxHashMap<Register, Known>;

pub(super) struct Expander<'a> {
    source: &'a Program,
    pub indirection: &'a Indirection,
    unroll: usize,
    pub has_free: bool,
    /// Whether any value can have a tag.
    pub has_tags: bool,
    pub flow: Flow,
    /// The result, but for its body and its placement.
    pub program: Program,
    pub placement: Placement,
    pub known: Knowledge,
    pub comparisons: usize,
    /// The block under construction.
    block: Block,
    span: Span,
    statements: usize,
    depth: usize,
}

fn named_objects(program: &Program, indirection: &Indirection) -> Vec<Object> {
    let is_case = |index: &Expr| {
        let mut follows = false;
        index
            .for_each_variable(&mut |register| follows |= indirection.followed.contains(&register));
        follows
    };
    let objects = program.targets.0.iter().map(|target| {
        let region = (program.regions.iter())
            .position(|region| region.name == target.name && region.kind != RegionKind::Lock);
        // C gives a location of unknown length its whole window, where nothing could follow it.
        let is_unknown = indirection.counts_bytes
            && !indirection.has_fixed_variables
            && (target.length + 1) * target.stride == Targets::WINDOW;
        let is_indexed = || {
            let addresses = Statement::all(&program.body).filter_map(Statement::address);
            let mut own = addresses.filter(|address| Some(address.region) == region);
            own.any(|address| address.index != Expr::Const(0) && !is_case(&address.index))
                || program.initial.keys().any(|at| Some(at.region) == region && at.index != 0)
        };
        let length = if is_unknown && !is_indexed() { 1 } else { target.length };
        let size = Some(length * target.stride);
        Object { region, size, alignment: target.stride, zeroed: true }
    });
    objects.collect()
}

impl<'a> Expander<'a> {
    pub fn new(
        source: &'a Program,
        indirection: &'a Indirection,
        pointers: Pointers,
        unroll: usize,
        layout: &Layout,
    ) -> Self {
        let placement = Placement {
            pointers,
            counts_bytes: indirection.counts_bytes,
            objects: named_objects(source, indirection),
            named: source.targets.0.len(),
            layout: layout.clone(),
            probes: Vec::new(),
        };
        let mut program = Program { body: Vec::new(), indirection: None, ..source.clone() };
        program.initial.values_mut().for_each(|value| *value = placement.placed(*value));
        let has = |wanted: fn(&PointerOp) -> bool| source.pointer_operations().any(wanted);
        Expander {
            source,
            indirection,
            unroll,
            has_free: has(|operation| matches!(operation, PointerOp::Free(_))),
            has_tags: pointers == Pointers::Vip
                && has(|operation| matches!(operation, PointerOp::ToInteger(_))),
            flow: Flow::of(source, &placement),
            program,
            placement,
            known: Knowledge::default(),
            comparisons: 0,
            block: Vec::new(),
            span: Span::default(),
            statements: 0,
            depth: 0,
        }
    }

    pub fn finish(mut self) -> Result<Program, Stop> {
        self.program.body = self.expanded(&self.source.body)?;
        // A pointer past the end of its object still has a name.
        for target in &mut self.program.targets.0 {
            target.length = target.length.max((Placement::REACH - 1) / target.stride);
        }
        Ok(Program { placement: Some(self.placement), ..self.program })
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn emit(&mut self, kind: StatementKind) {
        self.statements += 1;
        self.block.push(Statement { kind, span: self.span });
    }

    /// What `build` emits, as a block of its own.
    pub fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.block);
        let result = build(self);
        (std::mem::replace(&mut self.block, outer), result)
    }

    pub fn assign(&mut self, register: Register, value: Expanded) {
        let known = value.expr.constant().map(Known::Value).or(value.window.map(Known::Within));
        match known.filter(|_| self.known.len() < MAX_KNOWN) {
            Some(known) => self.known.insert(register, known),
            None => self.known.remove(&register),
        };
        self.emit(StatementKind::Assign { register, value: value.expr });
    }

    fn expanded(&mut self, block: &[Statement]) -> Result<Block, Stop> {
        let (block, result) = self.apart(|this| this.append(block));
        result.map(|()| block)
    }

    fn append(&mut self, block: &[Statement]) -> Result<(), Stop> {
        let outer = self.span;
        for statement in block {
            self.span = statement.span;
            self.statements += 1;
            at_most(MAX_STATEMENTS, "statements after unrolling", self.statements)?;
            deeper(|| self.statement(&statement.kind))?;
        }
        self.span = outer;
        Ok(())
    }

    fn statement(&mut self, statement: &StatementKind) -> Result<(), Stop> {
        match statement {
            StatementKind::Assign { register, value } => {
                let value = self.value(value);
                self.assign(*register, value);
            }
            StatementKind::Read { register, address, mode, scope } => {
                self.read(*register, address, *mode, *scope)
            }
            StatementKind::Write { address, value, mode, scope } => {
                self.write(address, value, *mode, *scope)
            }
            StatementKind::Update(update) => self.update(update),
            StatementKind::Pointer { register, operation } => {
                let value = self.pointer_operation(operation)?;
                self.assign(*register, value);
            }
            StatementKind::If { condition, then, otherwise } => {
                let case = self.case_of(condition);
                let condition = case.clone().unwrap_or_else(|| self.value(condition).expr);
                let before = self.known.clone();
                let then = self.expanded(then)?;
                let after_then = std::mem::replace(&mut self.known, before);
                let otherwise = self.expanded(otherwise)?;
                self.keep_common(&after_then);
                // Both were expanded, so that a comparison has the same number in every layout.
                match case {
                    Some(Expr::Const(hits)) => {
                        self.block.extend(if hits == 0 { otherwise } else { then })
                    }
                    _ => self.emit(StatementKind::If { condition, then, otherwise }),
                }
            }
            StatementKind::Loop(repeat) => self.unrolled(repeat)?,
            StatementKind::Turn(turn) => {
                let body = self.expanded(&turn.body)?;
                self.emit(StatementKind::Turn(Turn { body, ..turn.clone() }));
            }
            StatementKind::Parallel(threads) => {
                let before = self.known.clone();
                let threads = threads.iter().map(|thread| {
                    self.known.clone_from(&before);
                    self.expanded(thread)
                });
                let threads = threads.collect::<Result<_, Stop>>()?;
                self.emit(StatementKind::Parallel(threads));
            }
            StatementKind::Unsequenced(operands) => {
                let operands = operands.iter().map(|operand| self.expanded(operand));
                let operands = operands.collect::<Result<_, Stop>>()?;
                self.emit(StatementKind::Unsequenced(operands));
            }
            StatementKind::Fork { body, joined } => {
                let (before, body) = (self.known.clone(), self.expanded(body)?);
                self.known = before;
                self.emit(StatementKind::Fork { body, joined: *joined });
            }
            StatementKind::Fence(..)
            | StatementKind::Place(_)
            | StatementKind::Lock(_)
            | StatementKind::Unlock(_)
            | StatementKind::Fault(_)
            | StatementKind::Abort => self.emit(statement.clone()),
        }
        Ok(())
    }

    fn keep_common(&mut self, other: &Knowledge) {
        self.known.retain(|register, known| other.get(register) == Some(known));
    }

    fn unrolled(&mut self, repeat: &Loop) -> Result<(), Stop> {
        let mut tests = Vec::new();
        for turn in repeat.turns(self.unroll) {
            turn.into_iter().try_for_each(|block| self.append(block))?;
            self.depth += 1;
            at_most(MAX_DEPTH, "turns of a loop in a test with pointers", self.depth)?;
            let condition = self.value(&repeat.condition).expr;
            tests.push((std::mem::take(&mut self.block), condition, self.known.clone()));
        }
        self.depth -= tests.len();
        for (later, (before, condition, at_exit)) in tests.into_iter().rev().enumerate() {
            let then = std::mem::replace(&mut self.block, before);
            self.keep_common(&at_exit);
            self.emit(if later == 0 {
                // An empty loop, which the compiler cuts and reports.
                StatementKind::Loop(Loop {
                    test: Vec::new(),
                    condition,
                    body: then,
                    body_first: false,
                })
            } else {
                StatementKind::If { condition, then, otherwise: Vec::new() }
            });
        }
        Ok(())
    }
}
