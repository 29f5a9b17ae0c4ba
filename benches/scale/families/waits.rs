//! Locks, queues and their kin, at sizes that need their loops to be taken as waits.

use super::algorithms::{INCREMENT, filter_lock, program};
use super::{Family, Program};

pub const WAITS: [Family; 11] = [
    Family { name: "ttas-lock", sizes: &[4, 5], member: ttas_lock },
    Family { name: "cas-lock", sizes: &[6, 8], member: cas_lock },
    Family {
        name: "fair-lock",
        sizes: &[7, 8],
        member: |size| ticket_lock(size, "acquire", "release"),
    },
    Family { name: "mcs-lock", sizes: &[4, 5], member: mcs_lock },
    Family { name: "rw-lock", sizes: &[5, 6], member: rw_lock },
    Family { name: "cas-counter", sizes: &[5, 7], member: cas_counter },
    Family { name: "barrier", sizes: &[6, 8], member: barrier },
    Family { name: "shared-seqlock", sizes: &[4, 6], member: seqlock },
    Family { name: "ring-queue", sizes: &[4, 7], member: ring_queue },
    Family {
        name: "relaxed-fair-lock",
        sizes: &[3],
        member: |size| ticket_lock(size, "relaxed", "relaxed"),
    },
    Family { name: "weak-filter-lock", sizes: &[3], member: weak_filter_lock },
];

fn locked(atomics: &[String], bodies: impl ExactSizeIterator<Item = [String; 2]>) -> Program {
    let atomics = String::from_iter(atomics.iter().map(|name| format!("atomic_int *{name}, ")));
    let claim = format!("~c={}", bodies.len());
    let bodies = bodies.map(|[take, give]| format!("{take}\n  {INCREMENT}\n  {give}"));
    program(&format!("{atomics}int *c"), bodies, &claim)
}

fn with_flag(threads: usize, take: &str) -> Program {
    let body = [take, "store(l, 0, release);"].map(str::to_owned);
    locked(&["l".to_owned()], vec![body; threads].into_iter())
}

fn ttas_lock(threads: usize) -> Program {
    with_flag(threads, "do { while (load(l, relaxed)) {} } while (exchange(l, 1, acquire));")
}

fn cas_lock(threads: usize) -> Program {
    with_flag(threads, "int e; do e = 0; while (!cas(l, &e, 1, acquire, relaxed));")
}

fn ticket_lock(threads: usize, take: &str, give: &str) -> Program {
    let body = [
        format!("int t = fetch_add(next, 1, relaxed); while (load(owner, {take}) != t) {{}}"),
        format!("store(owner, load(owner, relaxed) + 1, {give});"),
    ];
    locked(&["next", "owner"].map(str::to_owned), vec![body; threads].into_iter())
}

/// Thread `i` has the node `n{i}`, `w{i}`, so no two are alike.
fn mcs_lock(threads: usize) -> Program {
    let field = |name: &str, node: &str| {
        let cases = (1..threads).map(|case| format!("{node} == {case} ? {name}{case} : "));
        format!("{}{name}{threads}", String::from_iter(cases))
    };
    let body = |own: usize| {
        let (next, waits) = (field("n", "p"), field("w", "s"));
        [
            format!(
                "store(w{own}, 1, relaxed); int p = exchange(tail, {own}, acq_rel);
  if (p) {{ store({next}, {own}, release); while (load(w{own}, acquire)) {{}} }}"
            ),
            format!(
                "int e = {own};
  if (!cas(tail, &e, 0, release, relaxed)) {{ int s; do s = load(n{own}, acquire); while (!s); store({waits}, 0, release); }}"
            ),
        ]
    };
    let nodes = (1..=threads).flat_map(|node| [format!("n{node}"), format!("w{node}")]);
    locked(&Vec::from_iter(nodes.chain(["tail".to_owned()])), (1..threads + 1).map(body))
}

/// Writers and readers in turn. The lock counts its readers, and is -1 for a writer.
fn rw_lock(threads: usize) -> Program {
    let writer = format!(
        "int e; do e = 0; while (!cas(l, &e, -1, acquire, relaxed)); {INCREMENT} store(l, 0, release);"
    );
    let reader =
        "int e; do e = load(l, relaxed); while (e < 0 || !cas(l, &e, e + 1, acquire, relaxed));
  int v = *c; fetch_add(l, -1, release);";
    let bodies = [writer, reader.to_owned()].into_iter().cycle().take(threads);
    program("atomic_int *l, int *c", bodies, &format!("~c={}", threads.div_ceil(2)))
}

fn cas_counter(threads: usize) -> Program {
    let body = "int e = load(x, relaxed); while (!cas(x, &e, e + 1, relaxed, relaxed)) {}";
    program("atomic_int *x", vec![body.to_owned(); threads], &format!("~x={threads}"))
}

/// Each thread writes its own datum before the barrier, and reads its neighbour's after it.
fn barrier(threads: usize) -> Program {
    let body = |own: usize| {
        format!(
            "*d{own} = 1;
  if (fetch_add(count, 1, acq_rel) == {}) store(open, 1, release); else while (!load(open, acquire)) {{}}
  int v = *d{};",
            threads - 1,
            (own + 1) % threads
        )
    };
    let data = String::from_iter((0..threads).map(|own| format!(", int *d{own}")));
    program(&format!("atomic_int *count, atomic_int *open{data}"), (0..threads).map(body), "0:v=0")
}

/// Half of the threads write, and take the sequence number as their lock.
fn seqlock(threads: usize) -> Program {
    let writer = "int s; do s = load(q, relaxed); while (s & 1 || !cas(q, &s, s + 1, acquire, relaxed));
  atomic_thread_fence(release); store(a, s + 1, relaxed); store(b, s + 1, relaxed); store(q, s + 2, release);";
    let reader = "int s, u, v;
  do { s = load(q, acquire); u = load(a, relaxed); v = load(b, relaxed); atomic_thread_fence(acquire); }
  while (s & 1 || s != load(q, relaxed));";
    let bodies = (0..threads).map(|own| if own < threads / 2 { writer } else { reader }.to_owned());
    let last = threads - 1;
    program(
        "atomic_int *q, atomic_int *a, atomic_int *b",
        bodies,
        &format!("{last}:u=1 /\\ {last}:v=0"),
    )
}

/// A queue of two slots, each with a sequence number. Threads put and get in turn, and give up if it is full
/// or empty.
fn ring_queue(threads: usize) -> Program {
    let side = |position: &str, ahead: usize, access: &str| {
        format!(
            "int v = -1, p = load({position}, relaxed);
  for (;;) {{
    int odd = p & 1, gap = load(odd ? s1 : s0, acquire) + odd - p - {ahead};
    if (gap < 0) break;
    if (gap > 0) p = load({position}, relaxed);
    else if (cas({position}, &p, p + 1, relaxed, relaxed)) {{ {access} store(odd ? s1 : s0, p + {ahead} + 1 - odd, release); break; }}
  }}"
        )
    };
    let sides =
        [side("tail", 0, "*(odd ? d1 : d0) = 7;"), side("head", 1, "v = *(odd ? d1 : d0);")];
    let parameters =
        "atomic_int *head, atomic_int *tail, atomic_int *s0, atomic_int *s1, int *d0, int *d1";
    program(parameters, sides.into_iter().cycle().take(threads), "1:v=0")
}

/// With releases and acquires it excludes nothing, and has very many executions.
fn weak_filter_lock(threads: usize) -> Program {
    let weaken = |call: &str| {
        let order = if call.starts_with("store") { "release" } else { "acquire" };
        call.replacen("seq_cst", order, 1)
    };
    let calls = Vec::from_iter(filter_lock(threads).c.split("atomic_").map(weaken));
    Program { c: calls.join("atomic_"), lit: None }
}
