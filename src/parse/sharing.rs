//! In `.lit` a name such as `ready` is a register. This finds those that are used as if threads shared them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::registers::target;
use crate::lang::{Litmus, Register, Span, Statement, StatementKind};

/// Whether a register's name could have been meant for a location. Nobody takes `r1` for one.
pub(super) fn is_word(name: &str) -> bool {
    name.starts_with('r') && name.chars().filter(char::is_ascii_alphabetic).count() > 1
}

/// For each such register, the first read that seems to expect another thread's assignment.
pub(super) fn reads_across_threads(litmus: &Litmus) -> FxHashMap<Register, Span> {
    let mut finder = SharingFinder { litmus, found: Reads::default() };
    finder.add(&litmus.program.body, &mut Thread::default());
    finder.found.0
}

/// The first read of each register.
#[derive(Default)]
struct Reads(FxHashMap<Register, Span>);

impl Reads {
    fn add(&mut self, register: Register, span: Span) {
        let first = self.0.entry(register).or_insert(span);
        if span.start < first.start {
            *first = span;
        }
    }
}

/// What a thread has done so far, with the threads inside it.
#[derive(Default)]
struct Thread {
    assigned: FxHashSet<Register>,
    reads: Reads,
    /// The reads that come before any assignment of its own.
    inherited: Reads,
    /// The inherited reads of the threads that it has forked and not joined.
    forked: Reads,
    /// Last assigned by an inner thread whose registers it does not go on with.
    lost: FxHashSet<Register>,
}

struct SharingFinder<'a> {
    litmus: &'a Litmus,
    found: Reads,
}

impl SharingFinder<'_> {
    fn is_suspect(&self, register: Register) -> bool {
        self.litmus.program.registers[register].as_deref().is_some_and(is_word)
    }

    fn add(&mut self, block: &[Statement], thread: &mut Thread) {
        for statement in block {
            let blocks = statement.blocks();
            match statement.kind {
                StatementKind::Parallel(_) => {
                    let kept = if self.litmus.is_scoped { 0 } else { blocks.len() - 1 };
                    let inner: Vec<_> = blocks.iter().map(|block| self.thread(block)).collect();
                    self.compare(&inner);
                    self.join(thread, inner, Some(kept));
                }
                StatementKind::Fork { ref body, joined } => {
                    let inner = self.thread(body);
                    for (register, span) in inner.inherited.0.iter().filter(|_| !joined) {
                        thread.forked.add(*register, *span);
                    }
                    self.join(thread, vec![inner], None);
                }
                // The condition may wait for what the body assigns.
                StatementKind::Loop(_) => {
                    blocks.iter().for_each(|block| self.add(block, thread));
                    self.step(statement, thread);
                }
                _ => {
                    self.step(statement, thread);
                    blocks.iter().for_each(|block| self.add(block, thread));
                }
            }
        }
    }

    fn thread(&mut self, block: &[Statement]) -> Thread {
        let mut thread = Thread::default();
        self.add(block, &mut thread);
        thread
    }

    fn step(&mut self, statement: &Statement, thread: &mut Thread) {
        for expression in statement.expressions() {
            expression.for_each_variable(&mut |register| {
                if self.is_suspect(register) {
                    self.read(thread, register, statement.span);
                }
            });
        }
        if let Some(register) = target(statement).filter(|register| self.is_suspect(*register)) {
            self.assign(thread, register);
        }
    }

    fn read(&mut self, thread: &mut Thread, register: Register, span: Span) {
        thread.reads.add(register, span);
        if !thread.assigned.contains(&register) {
            thread.inherited.add(register, span);
        }
        if thread.lost.contains(&register) {
            self.found.add(register, span);
        }
    }

    fn assign(&mut self, thread: &mut Thread, register: Register) {
        thread.assigned.insert(register);
        thread.lost.remove(&register);
        if let Some(span) = thread.forked.0.get(&register) {
            self.found.add(register, *span);
        }
    }

    /// Threads may each have a register of one name, if each assigns it and then reads it.
    fn compare(&mut self, threads: &[Thread]) {
        let (mut writers, mut unread) = (FxHashMap::default(), FxHashSet::<&Register>::default());
        for thread in threads {
            for register in &thread.assigned {
                *writers.entry(register).or_insert(0) += 1;
                unread.extend((!thread.reads.0.contains_key(register)).then_some(register));
            }
        }
        for thread in threads {
            for (register, span) in &thread.reads.0 {
                let own = usize::from(thread.assigned.contains(register));
                let is_assigned_beside = writers.get(register).is_some_and(|all| *all > own);
                if unread.contains(register)
                    || is_assigned_beside && thread.inherited.0.contains_key(register)
                {
                    self.found.add(*register, *span);
                }
            }
        }
    }

    /// `outer` goes on with the registers of the thread that is `kept`, or else with its own.
    fn join(&mut self, outer: &mut Thread, threads: Vec<Thread>, kept: Option<usize>) {
        for thread in &threads {
            thread.reads.0.iter().for_each(|(register, span)| outer.reads.add(*register, *span));
            for (register, span) in &thread.inherited.0 {
                self.read(outer, *register, *span);
            }
        }
        let mut lost = Vec::new();
        for (index, thread) in threads.into_iter().enumerate() {
            thread.assigned.iter().for_each(|register| self.assign(outer, *register));
            lost.extend(if kept == Some(index) { thread.lost } else { thread.assigned });
        }
        outer.lost.extend(lost);
    }
}
