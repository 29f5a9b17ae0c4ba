//! The dependencies that can be read off an execution's text: which reads a register came from.

use crate::code::{Action, Code, Op, Pc, SiteId, Thread};
use crate::graph::{BitSet, Execution, Relation};
use crate::lang::{Expr, Value};

/// From reads to later sites.
pub struct Syntactic {
    pub addr: Relation,
    pub data: Relation,
    /// To the sites inside the `if` or the loop, as herd has it for C.
    pub ctrl: Relation,
    /// To each write from its address, its value and every branch before it, and through the addresses of those reads, as processors have it.
    pub to_writes: Relation,
}

#[derive(Clone)]
struct Registers {
    values: Vec<Value>,
    /// `None` until it is assigned, as most are not in a program with many untaken branches.
    sources: Vec<Option<BitSet>>,
}

impl Syntactic {
    pub fn of(code: &Code<'_>, execution: &Execution<'_>) -> Self {
        let none = || execution.no_pairs();
        let found = Syntactic { addr: none(), data: none(), ctrl: none(), to_writes: none() };
        let mut found = code.threads.iter().fold(found, |found, thread| {
            let count = thread.registers.len();
            let registers = Registers { values: vec![0; count], sources: vec![None; count] };
            Replay { code, execution, found, registers, branches: Vec::new() }.run(thread)
        });
        // What a read returns is only as good as its address.
        found.to_writes = found.addr.clone().closure().optional().then(&found.to_writes);
        found
    }
}

struct Replay<'a> {
    code: &'a Code<'a>,
    execution: &'a Execution<'a>,
    found: Syntactic,
    registers: Registers,
    /// The reads behind each branch so far, and where its statement ends.
    branches: Vec<(BitSet, Pc)>,
}

impl Replay<'_> {
    fn sources(&self, expr: &Expr) -> BitSet {
        let mut sources = BitSet::new(self.code.sites.len());
        expr.for_each_variable(&mut |slot| {
            self.registers.sources[slot].iter().for_each(|own| sources.add_all(own))
        });
        sources
    }

    fn run(mut self, thread: &Thread) -> Syntactic {
        let (code, mut pc, mut saved) = (self.code, thread.entry, Vec::new());
        while pc < thread.end {
            pc = match &code.ops[pc] {
                Op::Assign { slot, value } => {
                    self.assign(*slot, value.evaluate(&self.registers.values), self.sources(value));
                    pc + 1
                }
                Op::Branch { condition, otherwise } => {
                    let end =
                        if let Op::Jump(end) = code.ops[otherwise - 1] { end } else { *otherwise };
                    // The check for an idle turn is no part of the user's program.
                    if code.idle_turn(pc + 1).is_none() {
                        self.branches.push((self.sources(condition), end));
                    }
                    if condition.evaluate(&self.registers.values) != 0 {
                        pc + 1
                    } else {
                        *otherwise
                    }
                }
                Op::Jump(target) => *target,
                Op::Save { .. } => {
                    saved.push((self.registers.clone(), self.branches.len()));
                    pc + 1
                }
                Op::End { drops_state: true } => {
                    let (registers, branches) =
                        saved.pop().expect("a strand that drops its state saved one");
                    self.registers = registers;
                    self.branches.truncate(branches);
                    pc + 1
                }
                Op::Access(site) if self.execution.present().contains(*site) => {
                    self.access(*site);
                    pc + 1
                }
                // The run stopped this strand here. Its other strands went on.
                Op::Access(_) | Op::Halt(_) => code.end_of_strand(pc),
                Op::Fork { .. } | Op::End { .. } => pc + 1,
            };
        }
        self.found
    }

    fn assign(&mut self, slot: usize, value: Value, sources: BitSet) {
        (self.registers.values[slot], self.registers.sources[slot]) = (value, Some(sources));
    }

    fn access(&mut self, id: SiteId) {
        let (site, size) = (&self.code.sites[id], self.code.sites.len());
        let relate = |relation: &mut Relation, reads: &BitSet| {
            reads.iter().for_each(|read| relation.insert(read, id))
        };
        let mut all =
            site.address().map_or(BitSet::new(size), |address| self.sources(&address.index));
        relate(&mut self.found.addr, &all);
        for (reads, end) in &self.branches {
            all.add_all(reads);
            if site.pc < *end {
                relate(&mut self.found.ctrl, reads);
            }
        }
        match &site.action {
            Action::Write(write) => {
                let data = self.sources(&write.value);
                relate(&mut self.found.data, &data);
                all.add_all(&data);
                relate(&mut self.found.to_writes, &all);
            }
            Action::Read(read) => {
                if let Some(comparison) = &read.comparison {
                    let mut sources = self.sources(&comparison.expected);
                    sources.insert(id);
                    self.assign(comparison.succeeded, self.execution.is_update(id).into(), sources);
                }
                self.assign(read.slot, self.execution.label(id).value, BitSet::of(size, [id]));
            }
            Action::Fence => {}
        }
    }
}
