//! The complete and coherent executions (§3.1.3), by trying every `LK`, `RF` and `DP`.

use std::collections::BTreeSet;

use super::program::{LOCATIONS, Program, REGISTERS};
use super::structure::{Label, Path, Rules, interpret, justify, least};

/// A transitive relation, as the set of the predecessors of each event.
#[derive(Clone)]
struct Order(Vec<u64>);

impl Order {
    fn has(&self, first: usize, second: usize) -> bool {
        self.0[second] >> first & 1 == 1
    }

    /// Adds edges from `sources` to `target`, unless that makes a cycle.
    fn with(&self, sources: u64, target: usize) -> Option<Order> {
        let all = 0..self.0.len();
        let earlier = all.clone().filter(|event| sources >> event & 1 == 1);
        let earlier = earlier.fold(sources, |set, event| set | self.0[event]);
        let extend = |event| match event == target || self.has(target, event) {
            true => self.0[event] | earlier,
            false => self.0[event],
        };
        (earlier >> target & 1 == 0).then(|| Order(all.map(extend).collect()))
    }
}

/// One path through each thread, after the initial writes.
struct Configuration {
    labels: Vec<Label>,
    /// `None` for an initial write.
    threads: Vec<Option<usize>>,
    /// `freeze(w)` for each write of a thread.
    dependencies: Vec<Vec<u64>>,
}

impl Configuration {
    fn is_allowed(&self) -> bool {
        let all = 0..self.labels.len();
        let (mut program, mut preserved) = (Order(vec![0; all.end]), Order(vec![0; all.end]));
        for second in all.clone().filter(|event| self.threads[*event].is_some()) {
            for first in 0..second {
                if self.threads[first].is_none() || self.threads[first] == self.threads[second] {
                    program.0[second] |= 1 << first;
                    if self.labels[first].keeps_order(self.labels[second]) {
                        preserved.0[second] |= 1 << first | preserved.0[first];
                    }
                }
            }
        }
        let locks: Vec<usize> = all.filter(|event| self.labels[*event] == Label::Lock).collect();
        self.order_sections(&locks, 0, &program, &preserved)
    }

    /// The thesis asks only for a total order. Here critical sections do not overlap either.
    fn order_sections(&self, locks: &[usize], last: u64, program: &Order, order: &Order) -> bool {
        if locks.is_empty() {
            return self.choose(0, program, order);
        }
        locks.iter().any(|&lock| {
            let unlock = (lock..).find(|event| self.labels[*event] == Label::Unlock).unwrap();
            let rest: Vec<usize> = locks.iter().copied().filter(|other| *other != lock).collect();
            let orders = program.with(last, lock).zip(order.with(last, lock));
            orders.is_some_and(|(program, order)| {
                self.order_sections(&rest, 1 << unlock, &program, &order)
            })
        })
    }

    /// Defs. 1 and 2. `program` is `⊑LK`, and `order` is `≤ ∪ LK ∪ DP ∪ RF` so far.
    fn choose(&self, event: usize, program: &Order, order: &Order) -> bool {
        let Some(label) = self.labels.get(event) else { return true };
        let all = 0..self.labels.len();
        let choices = match *label {
            Label::Read(x, v) => {
                let hides = |e: usize| match self.labels[e] {
                    Label::Read(y, u) => x == y && u != v,
                    other => other.location() == Some(x),
                };
                let is_hidden = |write| {
                    all.clone().any(|e| hides(e) && program.has(write, e) && program.has(e, event))
                };
                let writes = all.clone().filter(|write| self.labels[*write] == Label::Write(x, v));
                writes.filter(|write| !is_hidden(*write)).map(|write| 1 << write).collect()
            }
            Label::Write(..) if self.threads[event].is_some() => self.dependencies[event].clone(),
            _ => vec![0],
        };
        choices.into_iter().any(|sources| {
            order.with(sources, event).is_some_and(|order| self.choose(event + 1, program, &order))
        })
    }
}

/// The final registers that are not 0, as `r1=1 r2=1`.
pub fn states(program: &Program, rules: Rules) -> BTreeSet<String> {
    let structures = program
        .threads
        .iter()
        .map(|thread| interpret(thread, &program.values, &[], [0; REGISTERS]));
    let structures: Vec<Vec<Path>> = structures.collect();
    let justified: Vec<_> = structures.iter().map(|paths| justify(paths, rules)).collect();
    let mut states = BTreeSet::new();
    for mut choice in 0..structures.iter().map(Vec::len).product() {
        let mut configuration = Configuration {
            labels: LOCATIONS.map(|x| Label::Write(x, 0)).to_vec(),
            threads: vec![None; LOCATIONS.len()],
            dependencies: vec![Vec::new(); LOCATIONS.len()],
        };
        let mut state = String::new();
        for (thread, paths) in structures.iter().enumerate() {
            let path = choice % paths.len();
            let Path { labels, registers } = &paths[path];
            choice /= paths.len();
            let first = configuration.labels.len();
            let reads = paths[path].reads(0..labels.len());
            for (event, label) in labels.iter().enumerate() {
                // Freezing drops the writes. More dependencies allow nothing more.
                let sets = justified[thread][path].get(&(event, *label)).into_iter().flatten();
                let frozen = least(sets.map(|set| set & reads)).into_iter();
                configuration.labels.push(*label);
                configuration.threads.push(Some(thread));
                configuration
                    .dependencies
                    .push(frozen.map(|set| u64::from(set) << first).collect());
            }
            let set = (0..REGISTERS).filter(|r| registers[*r] != 0);
            state.extend(set.map(|r| format!("r{r}={} ", registers[r])));
        }
        let is_written = |label: &Label| match *label {
            Label::Read(x, v) => configuration.labels.contains(&Label::Write(x, v)),
            _ => true,
        };
        if configuration.labels.iter().all(is_written) && configuration.is_allowed() {
            states.insert(crate::without_zeros(&state));
        }
    }
    states
}
