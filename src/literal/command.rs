//! The paper's language (§3.1, §8.2), with numbered sites, and the way from a program to it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::values::Computed;
use crate::budget::{Stop, at_most, deeper};
use crate::graph::{Kind, Label};
use crate::lang::{
    Address, Block, Cell, Change, Expr, Integer, Loop, Mode, Program, Region, RegionId, RegionKind,
    Register, Span, Statement, StatementKind, Update, Value,
};

/// Sites are numbered in the order of the unrolled text, as a witness numbers them.
pub type SiteId = usize;

const MAX_STATEMENTS: usize = 1 << 16;
const MAX_UNROLL: usize = 64;

#[derive(Clone, Debug)]
pub enum Command {
    Assign(Register, Expr),
    Access(SiteId),
    /// With no parts, `skip`.
    Seq(Vec<Command>),
    If(Expr, Box<Command>, Box<Command>),
    Par(Vec<Command>),
    /// The operands of a C expression.
    Unsequenced(Vec<Command>),
    Abort,
    /// Undefined behaviour, which stops the thread like `abort`.
    Fault,
    Fork {
        body: Box<Command>,
        joined: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Site {
    pub action: Action,
    pub mode: Mode,
    /// The type of its location.
    pub integer: Integer,
    /// Half of a read-modify-write. The write is the site after the read.
    pub exclusive: bool,
    pub span: Span,
    pub computed: Computed,
}

#[derive(Clone, Debug)]
pub enum Action {
    Read { register: Register, address: Address, comparison: Option<Comparison> },
    Write { address: Address, value: Expr },
    Fence,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub expected: Expr,
    pub failure_mode: Mode,
    pub weak: bool,
    pub succeeded: Register,
}

impl Command {
    /// This command and every one inside it, in no particular order.
    pub fn all(&self) -> impl Iterator<Item = &Command> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let command = pending.pop()?;
            match command {
                Command::Seq(parts) | Command::Par(parts) | Command::Unsequenced(parts) => {
                    pending.extend(parts)
                }
                Command::If(_, then, otherwise) => pending.extend([&**then, &**otherwise]),
                Command::Fork { body, .. } => pending.push(body),
                Command::Assign(..) | Command::Access(_) | Command::Abort | Command::Fault => {}
            }
            Some(command)
        })
    }

    /// The commands in threads whose state is dropped (p4, F4).
    fn dropped(&self) -> impl Iterator<Item = &Command> {
        let threads = self.all().flat_map(|command| match command {
            Command::Par(threads) => &threads[..threads.len().saturating_sub(1)],
            Command::Fork { body, .. } => std::slice::from_ref(&**body),
            _ => &[],
        });
        threads.flat_map(Command::all)
    }
}

impl Fragment {
    pub fn can_fault(&self) -> bool {
        self.command.all().any(|command| matches!(command, Command::Fault))
    }

    /// Whether some part of it acquires or releases.
    pub fn synchronises(&self, vocabulary: &Vocabulary) -> bool {
        let mut sites = vocabulary.sites[self.sites.clone()].iter();
        sites.any(|site| site.acquires() || site.releases())
            || self.command.all().any(|part| matches!(part, Command::Par(_) | Command::Fork { .. }))
    }

    /// Whether it can fault in a thread that no transformer speaks of.
    pub fn hides_a_fault(&self) -> bool {
        self.command.dropped().any(|command| matches!(command, Command::Fault))
    }

    /// The registers that it sets in threads that no transformer speaks of.
    pub fn dropped_registers(&self, vocabulary: &Vocabulary) -> impl Iterator<Item = Register> {
        self.command.dropped().filter_map(|command| match command {
            Command::Assign(register, _) => Some(*register),
            Command::Access(site) => match vocabulary.sites[*site].action {
                Action::Read { register, .. } => Some(register),
                _ => None,
            },
            _ => None,
        })
    }
}

impl Site {
    pub fn kind(&self) -> Kind {
        match self.action {
            Action::Read { .. } => Kind::Read,
            Action::Write { .. } => Kind::Write,
            Action::Fence => Kind::Fence,
        }
    }

    pub fn address(&self) -> Option<&Address> {
        match &self.action {
            Action::Read { address, .. } | Action::Write { address, .. } => Some(address),
            Action::Fence => None,
        }
    }

    pub fn comparison(&self) -> Option<&Comparison> {
        if let Action::Read { comparison, .. } = &self.action { comparison.as_ref() } else { None }
    }

    /// Whether it succeeds or fails.
    pub fn acquires(&self) -> bool {
        let on_failure = self.comparison().is_some_and(|c| c.failure_mode.acquires());
        self.kind() != Kind::Write && (self.mode.acquires() || on_failure)
    }

    pub fn releases(&self) -> bool {
        self.kind() != Kind::Read && self.mode.releases()
    }

    /// Rules R2, w2 and f2. `has_mode` tells whether an event's mode will do for one in the text.
    pub fn can_hold(&self, label: &Label, has_mode: fn(Mode, Mode) -> bool) -> bool {
        let mut modes = [self.mode]
            .into_iter()
            .chain(self.comparison().map(|comparison| comparison.failure_mode));
        self.kind() == label.kind
            && modes.any(|mode| has_mode(label.mode, mode))
            && self.address().is_none_or(|address| address.region == label.cell.region)
    }
}

/// The registers, locations and sites of the fragments under study. A name means the same in each.
#[derive(Default)]
pub struct Vocabulary {
    /// Only its regions, registers and targets are filled in.
    pub names: Program,
    pub sites: Vec<Site>,
}

pub struct Fragment {
    pub command: Command,
    pub sites: Range<SiteId>,
    pub initial: BTreeMap<Cell, Value>,
    /// A loop was unrolled, and its further iterations are `abort`.
    pub has_loop: bool,
}

impl Vocabulary {
    /// Such as `W.rel x 1`.
    pub fn action(&self, label: &Label) -> String {
        label.describe(|| {
            let names = &self.names;
            let value = names.targets.show(label.value, names.regions[label.cell.region].integer);
            format!("{} {value}", self.cell_name(label.cell))
        })
    }

    /// The first program keeps its own numbers for registers and regions.
    pub fn add(&mut self, program: &Program, unroll: usize) -> Result<Fragment, Stop> {
        if program.indirection.is_some() {
            return Err(Stop::Unsupported("the literal rules have no `&`, `*` or `malloc`"));
        }
        let (registers, regions) = self.add_names(program);
        let first = self.sites.len();
        self.names.targets.clone_from(&program.targets);
        let cell = |cell: &Cell| Cell { region: regions[cell.region], index: cell.index };
        let initial = program.initial.iter().map(|(at, value)| (cell(at), *value)).collect();
        let mut builder = Builder {
            vocabulary: self,
            registers,
            regions,
            unroll,
            statements: 0,
            has_loop: false,
        };
        let (command, has_loop) = (builder.block(&program.body)?, builder.has_loop);
        Ok(Fragment { command, sites: first..self.sites.len(), initial, has_loop })
    }

    /// The numbers here of the program's registers and regions.
    pub fn add_names(&mut self, program: &Program) -> (Vec<Register>, Vec<RegionId>) {
        let Program { registers, regions, .. } = &mut self.names;
        let register = |name: &Option<String>| {
            registers.iter().position(|known| known.is_some() && known == name).unwrap_or_else(
                || {
                    registers.push(name.clone());
                    registers.len() - 1
                },
            )
        };
        let is_lock = |kind| kind == RegionKind::Lock;
        let region = |new: &Region| {
            let known = regions
                .iter()
                .position(|old| old.name == new.name && is_lock(old.kind) == is_lock(new.kind));
            known.unwrap_or_else(|| {
                regions.push(new.clone());
                regions.len() - 1
            })
        };
        (
            program.registers.iter().map(register).collect(),
            program.regions.iter().map(region).collect(),
        )
    }

    /// The cells that a site can name when indices range over `values`.
    pub fn cells_of(&self, site: SiteId, values: &[Value]) -> Vec<Cell> {
        let Some(address) = self.sites[site].address() else { return Vec::new() };
        let indices = values.iter().chain(&self.sites[site].computed.indices);
        let computed =
            || indices.map(|index| Cell { region: address.region, index: *index }).collect();
        address.fixed().map_or_else(computed, |cell| vec![cell])
    }
}

struct Builder<'a> {
    vocabulary: &'a mut Vocabulary,
    registers: Vec<Register>,
    regions: Vec<RegionId>,
    unroll: usize,
    statements: usize,
    has_loop: bool,
}

fn skip() -> Command {
    Command::Seq(Vec::new())
}

fn conditional(condition: Expr, then: Command, otherwise: Command) -> Command {
    Command::If(condition, Box::new(then), Box::new(otherwise))
}

impl Builder<'_> {
    fn block(&mut self, block: &[Statement]) -> Result<Command, Stop> {
        let mut parts = Vec::new();
        for statement in block {
            self.statements += 1;
            at_most(MAX_STATEMENTS, "statements after unrolling", self.statements)?;
            let command = deeper(|| self.statement(statement, &mut parts))?;
            parts.push(command);
        }
        Ok(Command::Seq(parts))
    }

    fn blocks<'b>(
        &mut self,
        blocks: impl IntoIterator<Item = &'b Block>,
    ) -> Result<Vec<Command>, Stop> {
        blocks.into_iter().map(|block| self.block(block)).collect()
    }

    /// The check for a division by zero is added to `before`.
    fn expr(&self, expr: &Expr, before: &mut Vec<Command>) -> Expr {
        let expr = expr.rename(&mut |register| self.registers[register]);
        before
            .extend(expr.divides_by_zero().map(|fault| conditional(fault, Command::Fault, skip())));
        expr
    }

    fn address(&self, address: &Address, before: &mut Vec<Command>) -> Address {
        Address { region: self.regions[address.region], index: self.expr(&address.index, before) }
    }

    fn access(&mut self, action: Action, mode: Mode, exclusive: bool, span: Span) -> Command {
        let integer = match &action {
            Action::Read { address, .. } | Action::Write { address, .. } => self.type_at(address),
            Action::Fence => Integer::INT,
        };
        self.vocabulary.sites.push(Site {
            action,
            mode,
            integer,
            exclusive,
            span,
            computed: Computed::default(),
        });
        Command::Access(self.vocabulary.sites.len() - 1)
    }

    fn type_at(&self, address: &Address) -> Integer {
        self.vocabulary.names.regions[address.region].integer
    }

    fn statement(
        &mut self,
        statement: &Statement,
        before: &mut Vec<Command>,
    ) -> Result<Command, Stop> {
        let span = statement.span;
        Ok(match &statement.kind {
            StatementKind::Assign { register, value } => {
                Command::Assign(self.registers[*register], self.expr(value, before))
            }
            StatementKind::Read { register, address, mode, .. } => {
                let (register, address) =
                    (self.registers[*register], self.address(address, before));
                self.access(
                    Action::Read { register, address, comparison: None },
                    *mode,
                    false,
                    span,
                )
            }
            StatementKind::Write { address, value, mode, .. } => {
                let (address, value) = (self.address(address, before), self.expr(value, before));
                self.access(Action::Write { address, value }, *mode, false, span)
            }
            StatementKind::Fence(mode, _) => self.access(Action::Fence, *mode, false, span),
            StatementKind::Update(update) => self.update(update, span, before),
            StatementKind::Lock(lock) => {
                let [register, succeeded] = [(); 2].map(|()| self.vocabulary.names.temporary());
                let address = Address::scalar(self.regions[*lock]);
                let comparison = Some(Comparison {
                    expected: Expr::Const(0),
                    failure_mode: Mode::Acquire,
                    weak: false,
                    succeeded,
                });
                before.push(self.access(
                    Action::Read { register, address: address.clone(), comparison },
                    Mode::Acquire,
                    true,
                    span,
                ));
                let write = self.access(
                    Action::Write { address, value: Expr::Const(1) },
                    Mode::Relaxed,
                    true,
                    span,
                );
                conditional(Expr::Var(succeeded), write, Command::Abort)
            }
            StatementKind::Unlock(lock) => {
                let (address, value) = (Address::scalar(self.regions[*lock]), Expr::Const(0));
                self.access(Action::Write { address, value }, Mode::Release, false, span)
            }
            StatementKind::If { condition, then, otherwise } => {
                conditional(self.expr(condition, before), self.block(then)?, self.block(otherwise)?)
            }
            StatementKind::Loop(repeat) => self.unrolled(repeat)?,
            StatementKind::Turn(turn) => {
                before.push(self.block(&turn.body)?);
                let is_idle = Expr::both(Expr::Var(turn.goes_on), turn.is_idle.clone());
                conditional(self.expr(&is_idle, before), Command::Abort, skip())
            }
            StatementKind::Parallel(threads) => Command::Par(self.blocks(threads)?),
            StatementKind::Place(_) => skip(),
            StatementKind::Unsequenced(operands) => Command::Unsequenced(self.blocks(operands)?),
            StatementKind::Fork { body, joined } => {
                Command::Fork { body: Box::new(self.block(body)?), joined: *joined }
            }
            StatementKind::Fault(_) => Command::Fault,
            StatementKind::Pointer { .. } => unreachable!("`Vocabulary::add` refuses pointers"),
            StatementKind::Abort => Command::Abort,
        })
    }

    fn unrolled(&mut self, repeat: &Loop) -> Result<Command, Stop> {
        self.has_loop = true;
        at_most(MAX_UNROLL, "iterations of a loop for the literal rules", self.unroll)?;
        let mut tests = Vec::new();
        for turn in repeat.turns(self.unroll) {
            let mut before = self.blocks(turn)?;
            tests.push((self.expr(&repeat.condition, &mut before), before));
        }
        Ok(tests.into_iter().rfold(Command::Abort, |rest, (condition, mut parts)| {
            parts.push(conditional(condition, rest, skip()));
            Command::Seq(parts)
        }))
    }

    /// §8.2: `READ′; IF(succeeded, WRITE, SKIP)`.
    fn update(&mut self, update: &Update, span: Span, before: &mut Vec<Command>) -> Command {
        let (register, address) =
            (self.registers[update.old], self.address(&update.address, before));
        let (value, comparison) = match &update.change {
            Change::Fetch(op, operand) => {
                let operand = self.expr(operand, before);
                (Expr::typed(*op, self.type_at(&address), Expr::Var(register), operand), None)
            }
            Change::Exchange(value) => (self.expr(value, before), None),
            &Change::CompareExchange {
                ref expected,
                ref desired,
                failure_mode,
                weak,
                succeeded,
            } => {
                let (expected, succeeded) =
                    (self.expr(expected, before), self.registers[succeeded]);
                (
                    self.expr(desired, before),
                    Some(Comparison { expected, failure_mode, weak, succeeded }),
                )
            }
        };
        let writes = comparison
            .as_ref()
            .map_or(Expr::Const(1), |comparison| Expr::Var(comparison.succeeded));
        before.push(self.access(
            Action::Read { register, address: address.clone(), comparison },
            update.read_mode,
            true,
            span,
        ));
        conditional(
            writes,
            self.access(Action::Write { address, value }, update.write_mode, true, span),
            skip(),
        )
    }
}
