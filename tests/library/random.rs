//! Small random programs, and their outcomes under a naive interleaving semantics.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fastrand::Rng;

const LOCATIONS: [&str; 2] = ["x", "y"];

/// Registers and locations together.
type Store = BTreeMap<String, i32>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    Number(i32),
    Register(String),
    Equal(String, String),
    Successor(String),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Statement {
    Read(String, &'static str, &'static str),
    Write(&'static str, Operand, &'static str),
    FetchAdd(String, &'static str, &'static str),
    Cas(String, &'static str, i32, Operand),
    Fence(&'static str),
    If(Operand, Block, Block),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Block(pub Vec<Statement>);

pub struct Program(pub Vec<Block>);

struct Generator {
    rng: Rng,
    thread: usize,
    registers: Vec<String>,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    /// Threads tend to read what their neighbour writes, so that cycles are common.
    fn location(&mut self, is_write: bool) -> &'static str {
        LOCATIONS[(self.thread + usize::from(is_write) + usize::from(self.rng.u8(..4) == 0)) % 2]
    }

    fn known_register(&mut self) -> String {
        self.registers[self.rng.usize(..self.registers.len())].clone()
    }

    fn register(&mut self) -> String {
        self.registers.push(format!("r{}{}", self.thread, self.rng.u8(..3)));
        self.registers.last().unwrap().clone()
    }

    fn operand(&mut self) -> Operand {
        match self.rng.u8(..8) {
            0..=3 => Operand::Number(self.rng.i32(1..=2)),
            4 | 5 => Operand::Register(self.known_register()),
            6 => Operand::Equal(self.known_register(), self.known_register()),
            _ => Operand::Successor(self.known_register()),
        }
    }

    fn block(&mut self, length: usize, depth: usize) -> Block {
        Block((0..length).map(|_| self.statement(depth)).collect())
    }

    fn statement(&mut self, depth: usize) -> Statement {
        match self.rng.u8(..16) {
            0..=2 if depth < 2 => {
                let otherwise = self.rng.usize(..2);
                Statement::If(
                    Operand::Register(self.known_register()),
                    self.block(1, depth + 1),
                    self.block(otherwise, depth + 1),
                )
            }
            0..=5 => Statement::Read(
                self.register(),
                self.location(false),
                self.pick(&["rlx", "rlx", "rlx", "acq", "sc"]),
            ),
            6 => Statement::FetchAdd(
                self.register(),
                self.pick(&LOCATIONS),
                self.pick(&["rlx", "acq_rel", "sc"]),
            ),
            7 => Statement::Cas(
                self.register(),
                self.pick(&LOCATIONS),
                self.rng.i32(0..2),
                self.operand(),
            ),
            8 => Statement::Fence(self.pick(&["acq", "rel", "sc"])),
            _ => Statement::Write(
                self.location(true),
                self.operand(),
                self.pick(&["rlx", "rlx", "rlx", "rel", "sc"]),
            ),
        }
    }
}

impl Program {
    pub fn random(seed: u64) -> Program {
        let mut generator =
            Generator { rng: Rng::with_seed(seed), thread: 0, registers: Vec::new() };
        let count = 2 + usize::from(generator.rng.u8(..4) == 0);
        let thread = |thread| {
            (generator.thread, generator.registers) = (thread, Vec::new());
            let first = Statement::Read(generator.register(), generator.location(false), "rlx");
            let length = generator.rng.usize(1..=5 - count);
            Block([vec![first], generator.block(length, 0).0].concat())
        };
        Program((0..count).map(thread).collect())
    }

    /// The final states of all interleavings, as `r1=1 x=2` without the zeros.
    pub fn interleavings(&self) -> BTreeSet<String> {
        let (mut seen, mut finals) = (BTreeSet::new(), BTreeSet::new());
        let mut pending = vec![(self.0.clone(), Store::new())];
        while let Some((threads, store)) = pending.pop() {
            if threads.iter().all(|thread| thread.0.is_empty()) {
                let pairs: Vec<String> =
                    store.iter().map(|(name, value)| format!("{name}={value}")).collect();
                finals.insert(crate::without_zeros(&pairs.join(" ")));
            }
            for index in (0..threads.len()).filter(|index| !threads[*index].0.is_empty()) {
                let mut next = (threads.clone(), store.clone());
                step(&mut next.0[index].0, &mut next.1);
                if seen.insert(next.clone()) {
                    pending.push(next);
                }
            }
        }
        finals
    }
}

fn step(thread: &mut Vec<Statement>, store: &mut Store) {
    let get = |name: &str| store.get(name).copied().unwrap_or(0);
    let value = |operand: &Operand| match operand {
        Operand::Number(number) => *number,
        Operand::Register(r) => get(r),
        Operand::Equal(r, s) => i32::from(get(r) == get(s)),
        Operand::Successor(r) => get(r) + 1,
    };
    let updates = match thread.remove(0) {
        Statement::Read(r, x, _) => vec![(r, get(x))],
        Statement::Write(x, operand, _) => vec![(x.to_owned(), value(&operand))],
        Statement::FetchAdd(r, x, _) => vec![(r, get(x)), (x.to_owned(), get(x) + 1)],
        Statement::Cas(r, x, old, new) => {
            vec![(r, get(x)), (x.to_owned(), if get(x) == old { value(&new) } else { get(x) })]
        }
        Statement::Fence(_) => vec![],
        Statement::If(condition, then, otherwise) => {
            thread.splice(..0, if value(&condition) != 0 { then.0 } else { otherwise.0 });
            vec![]
        }
    };
    store.extend(updates);
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Number(number) => write!(f, "{number}"),
            Operand::Register(r) => write!(f, "{r}"),
            Operand::Equal(r, s) => write!(f, "{r} = {s}"),
            Operand::Successor(r) => write!(f, "{r} + 1"),
        }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{ ")?;
        for statement in &self.0 {
            match statement {
                Statement::Read(r, x, mode) => write!(f, "{r} := {x}.load({mode}); "),
                Statement::Write(x, value, mode) => write!(f, "{x}.store({value}, {mode}); "),
                Statement::FetchAdd(r, x, mode) => write!(f, "{r} := FADD({x}, {mode}, 1); "),
                Statement::Cas(r, x, old, new) => write!(f, "{r} := CAS({x}, {old}, {new}); "),
                Statement::Fence(mode) => write!(f, "fence({mode}); "),
                Statement::If(condition, then, otherwise) => {
                    write!(f, "if ({condition}) {then} else {otherwise}; ")
                }
            }?;
        }
        write!(f, "}}")
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Block::to_string).collect::<Vec<_>>().join(" ||| "))
    }
}
