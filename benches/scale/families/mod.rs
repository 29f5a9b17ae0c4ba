//! Families of tests that grow with a number, in C for herd7 and in `.lit` for MRDer.

mod algorithms;
mod program;
mod untaken;
mod waits;

pub use program::Program;
use program::{Statement, Thread};
pub use waits::WAITS;

pub struct Family {
    pub name: &'static str,
    pub sizes: &'static [usize],
    pub member: fn(usize) -> Program,
}

const RING_SIZES: &[usize] = &[4, 8, 10, 12, 16, 20];

const UNTAKEN_SIZES: &[usize] = &[0, 130, 1300];

pub const FAMILIES: [Family; 17] = [
    Family { name: "sb", sizes: RING_SIZES, member: store_buffering },
    Family { name: "lb", sizes: RING_SIZES, member: |size| load_buffering(size, "1") },
    Family { name: "lb-real", sizes: RING_SIZES, member: |size| load_buffering(size, "r0") },
    Family {
        name: "lb-false",
        sizes: RING_SIZES,
        member: |size| load_buffering(size, "r0 - r0 + 1"),
    },
    Family { name: "sb-untaken", sizes: UNTAKEN_SIZES, member: untaken::store_buffering },
    Family { name: "lb-untaken", sizes: UNTAKEN_SIZES, member: untaken::load_buffering },
    Family { name: "fetch-adds", sizes: &[3, 4, 5, 7, 9], member: fetch_adds },
    Family { name: "writers", sizes: &[2, 3, 4, 5, 6], member: writers },
    Family { name: "reads", sizes: &[4, 8, 12], member: reads },
    Family { name: "conditionals", sizes: &[4, 8, 12], member: |size| conditionals(size, |_| 1) },
    Family {
        name: "distinct-conditionals",
        sizes: &[4, 8, 12],
        member: |size| conditionals(size, |index| index + 1),
    },
    Family { name: "spinlock", sizes: &[2, 3], member: algorithms::spinlock },
    Family { name: "ticket-lock", sizes: &[2, 3], member: algorithms::ticket_lock },
    Family { name: "seqlock", sizes: &[2, 3], member: algorithms::seqlock },
    Family { name: "peterson", sizes: &[2, 3], member: algorithms::peterson },
    Family { name: "filter-lock", sizes: &[2, 3], member: algorithms::filter_lock },
    Family { name: "queue", sizes: &[2, 3], member: algorithms::queue },
];

fn read(register: &str, location: &str) -> Statement {
    Statement::Read { register: register.to_owned(), location: location.to_owned() }
}

fn write(location: &str, value: impl ToString) -> Statement {
    Statement::Write { location: location.to_owned(), value: value.to_string() }
}

/// The claim is that each thread's `r0` has the value.
fn ring(size: usize, value: usize, thread: impl Fn(&str, &str) -> Thread) -> Program {
    let threads =
        (0..size).map(|index| thread(&format!("x{index}"), &format!("x{}", (index + 1) % size)));
    Program::new(
        threads.collect(),
        (0..size).map(|index| (index, "r0".to_owned(), value)).collect(),
    )
}

fn store_buffering(size: usize) -> Program {
    ring(size, 0, |own, next| vec![write(own, 1), read("r0", next)])
}

fn load_buffering(size: usize, value: &str) -> Program {
    ring(size, 1, |own, next| vec![read("r0", own), write(next, value)])
}

/// Each order of the threads is a final state.
fn fetch_adds(size: usize) -> Program {
    let threads =
        vec![
            vec![Statement::FetchAdd { register: "r0".to_owned(), location: "x".to_owned() }];
            size
        ];
    Program::new(threads, (0..size).map(|index| (index, "r0".to_owned(), index)).collect())
}

/// The claim is that two readers see two writes in opposite orders.
fn writers(size: usize) -> Program {
    let mut threads = vec![vec![read("r0", "x"), read("r1", "x")]; 2];
    threads.extend((1..=size).map(|value| vec![write("x", value)]));
    let claim = [(0, "r0", 1), (0, "r1", 2), (1, "r0", 2), (1, "r1", 1)];
    Program::new(
        threads,
        claim.map(|(thread, register, value)| (thread, register.to_owned(), value)).to_vec(),
    )
}

/// The first thread reads from each of the locations, and the second writes to all what it reads from `y`.
fn cycle(size: usize, rest: impl IntoIterator<Item = Statement>) -> Program {
    let first = (0..size).map(|index| read(&format!("r{index}"), &format!("x{index}"))).chain(rest);
    let second = [read("r0", "y")]
        .into_iter()
        .chain((0..size).map(|index| write(&format!("x{index}"), "r0")));
    Program::new(
        vec![first.collect(), second.collect()],
        (0..size).map(|index| (0, format!("r{index}"), 1)).collect(),
    )
}

/// The write uses every read, and needs none.
fn reads(size: usize) -> Program {
    let sum = Vec::from_iter((0..size).map(|index| format!("r{index}"))).join(" + ");
    cycle(
        size,
        [Statement::If {
            condition: format!("{sum} >= 0"),
            then: vec![write("y", 1)],
            otherwise: Vec::new(),
        }],
    )
}

/// Both branches of each conditional write the same value.
fn conditionals(size: usize, value: fn(usize) -> usize) -> Program {
    cycle(
        size,
        (0..size).map(|index| Statement::If {
            condition: format!("r{index} > 0"),
            then: vec![write("y", value(index))],
            otherwise: vec![write("y", value(index))],
        }),
    )
}
