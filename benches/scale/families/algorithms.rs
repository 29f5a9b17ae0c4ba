//! Small real algorithms, for a number of threads. Each claim is that the algorithm fails.

use super::Program;

/// `load(x, acquire)` stands for the `_explicit` call with that memory order, and so on.
pub fn program(parameters: &str, bodies: impl IntoIterator<Item = String>, claim: &str) -> Program {
    let mut c = "{}\n".to_owned();
    for (number, mut body) in bodies.into_iter().enumerate() {
        for call in ["load", "store", "exchange", "fetch_add"] {
            body = body.replace(&format!("{call}("), &format!("atomic_{call}_explicit("));
        }
        body = body.replace("cas(", "atomic_compare_exchange_strong_explicit(");
        for order in ["relaxed", "acquire", "release", "acq_rel", "seq_cst"] {
            body = body.replace(order, &format!("memory_order_{order}"));
        }
        c += &format!("P{number}({parameters}) {{\n  {body}\n}}\n");
    }
    Program { c: format!("{c}exists ({claim})\n"), lit: None }
}

pub const INCREMENT: &str = "int r9 = *c; *c = r9 + 1;";

pub fn spinlock(threads: usize) -> Program {
    let body = format!(
        "int r0 = exchange(l, 1, acquire); while (r0) {{ r0 = exchange(l, 1, acquire); }}
  {INCREMENT} store(l, 0, release);"
    );
    program("atomic_int *l, int *c", vec![body; threads], &format!("~c={threads}"))
}

pub fn ticket_lock(threads: usize) -> Program {
    let body = format!(
        "int r0 = fetch_add(next, 1, relaxed);
  int r1 = load(owner, acquire); while (r1 != r0) {{ r1 = load(owner, acquire); }}
  {INCREMENT} store(owner, r0 + 1, release);"
    );
    program(
        "atomic_int *next, atomic_int *owner, int *c",
        vec![body; threads],
        &format!("~c={threads}"),
    )
}

/// One writer, and readers that try again.
pub fn seqlock(threads: usize) -> Program {
    let writer = "store(s, 1, relaxed); atomic_thread_fence(release);
  store(a, 1, relaxed); store(b, 1, relaxed); store(s, 2, release);";
    let reader = "int r0 = 0; int r1 = 0; int r2 = 0; int r3 = 1;
  while (r3) {
    r0 = load(s, acquire); r1 = load(a, relaxed); r2 = load(b, relaxed);
    atomic_thread_fence(acquire); int r4 = load(s, relaxed);
    if (r0 == r4) { if (r0 != 1) { r3 = 0; } }
  }";
    let bodies = [writer].into_iter().chain(vec![reader; threads - 1]).map(str::to_owned);
    program("atomic_int *s, atomic_int *a, atomic_int *b", bodies, "1:r1=1 /\\ 1:r2=0")
}

/// A tournament: the first two threads meet at lock 0, and their winner meets the third at lock 1.
pub fn peterson(threads: usize) -> Program {
    let enter = |lock: usize, side: usize| {
        let (other, register) = (1 - side, format!("r{lock}"));
        let test = format!(
            "{register} = load(f{lock}{other}, seq_cst); if ({register}) {{ r8 = load(t{lock}, seq_cst); if (r8 != {side}) {{ {register} = 0; }} }}"
        );
        format!(
            "store(f{lock}{side}, 1, seq_cst); store(t{lock}, {side}, seq_cst);\n  int {register} = 1; while ({register}) {{ {test} }}\n  "
        )
    };
    let body = |thread: usize| {
        let locks = match (thread, threads) {
            (2, _) => vec![(1, 1)],
            (_, 2) => vec![(0, thread)],
            _ => vec![(0, thread), (1, 0)],
        };
        let entering: String = locks.iter().map(|(lock, side)| enter(*lock, *side)).collect();
        let leaving: String = locks
            .iter()
            .rev()
            .map(|(lock, side)| format!(" store(f{lock}{side}, 0, seq_cst);"))
            .collect();
        format!("int r8 = 0; {entering}{INCREMENT}{leaving}")
    };
    let parameters = ["f00", "f01", "f10", "f11", "t0", "t1"]
        .map(|name| format!("atomic_int *{name}"))
        .join(", ");
    program(&format!("{parameters}, int *c"), (0..threads).map(body), &format!("~c={threads}"))
}

/// Peterson's lock for any number of threads: each level holds back the last to come.
pub fn filter_lock(threads: usize) -> Program {
    let level = |thread: usize, level: usize| {
        let others = (0..threads).filter(|other| *other != thread);
        let is_contended =
            Vec::from_iter(others.map(|other| format!("load(l{other}, seq_cst) >= {level}")));
        format!(
            "store(l{thread}, {level}, seq_cst); store(v{level}, {thread}, seq_cst);
  while (({}) && load(v{level}, seq_cst) == {thread}) {{ }}\n  ",
            is_contended.join(" || ")
        )
    };
    let body = |thread: usize| {
        let entering: String = (1..threads).map(|number| level(thread, number)).collect();
        format!("{entering}{INCREMENT} store(l{thread}, 0, seq_cst);")
    };
    let levels = (0..threads).map(|thread| format!("atomic_int *l{thread}, "));
    let victims = (1..threads).map(|number| format!("atomic_int *v{number}, "));
    let parameters = String::from_iter(levels.chain(victims)) + "int *c";
    program(&parameters, (0..threads).map(body), &format!("~c={threads}"))
}

/// One producer of two items, and consumers that each take a ticket and wait for that item.
pub fn queue(threads: usize) -> Program {
    let producer = "*a = 1; store(tail, 1, release); *b = 1; store(tail, 2, release);";
    let consumer = "int r0 = fetch_add(head, 1, relaxed); int r2 = 0;
  int r1 = load(tail, acquire); while (r1 <= r0) { r1 = load(tail, acquire); }
  if (r0 == 0) { r2 = *a; } else { r2 = *b; }";
    let bodies = [producer].into_iter().chain(vec![consumer; threads - 1]).map(str::to_owned);
    program("atomic_int *head, atomic_int *tail, int *a, int *b", bodies, "1:r2=0")
}
