//! Every `rf`, every order of the fences and every per-location order, each held against the rules.
//! The initial writes are events, numbered after the program's.

use std::collections::BTreeSet;

use super::program::{Event, Kind, LOCATIONS, Program, number};
use crate::without_zeros;

/// A transitive relation. Row `a` has bit `b` if `a` is strictly before `b`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Order([u32; 24]);

impl Order {
    fn has(&self, a: usize, b: usize) -> bool {
        self.0[a] >> b & 1 != 0
    }

    fn at_most(&self, a: usize, b: usize) -> bool {
        a == b || self.has(a, b)
    }

    fn add(&mut self, a: usize, b: usize) {
        let onward = self.0[b] | 1 << b;
        for earlier in 0..self.0.len() {
            if self.at_most(earlier, a) {
                self.0[earlier] |= onward;
            }
        }
    }

    fn is_strict(&self) -> bool {
        (0..self.0.len()).all(|a| !self.has(a, a))
    }
}

struct Candidate<'a> {
    program: &'a Program,
    events: Vec<Event>,
    /// Each write with a read.
    rf: Vec<(usize, usize)>,
    draft: bool,
}

/// Each way to take one item of each list.
fn product<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |all, list| {
        all.iter()
            .flat_map(|some| {
                list.iter().map(move |item| [&some[..], std::slice::from_ref(item)].concat())
            })
            .collect()
    })
}

/// The final states, and whether some pomset has a race.
pub fn outcomes(program: &Program, draft: bool) -> (BTreeSet<String>, bool) {
    let initial = |location| Event {
        thread: usize::MAX,
        kind: Kind::Write(None),
        location,
        mode: "wk",
        scope: 2,
        is_update: false,
    };
    let events = [program.events.clone(), vec![initial(0), initial(1)]].concat();
    let mut c = Candidate { program, events, rf: Vec::new(), draft };
    let reads = c.all().filter(|e| c.is_read(*e));
    let sources = reads.map(|e| c.writes(c.events[e].location).map(|d| (d, e)).collect());
    let (mut states, mut has_race) = (BTreeSet::new(), false);
    for rf in product(sources) {
        c.rf = rf;
        if !c.has_dependency_order() {
            continue;
        }
        for sync in c.synchronisation_orders() {
            for local in c.location_orders(&sync) {
                let finals = (0..LOCATIONS.len())
                    .map(|x| c.writes(x).filter(|d| c.is_final(&local, *d)).collect());
                states.extend(product(finals).iter().map(|finals| c.state(finals)));
                has_race |= c.pairs().any(|(a, b)| c.races(&sync, a, b));
            }
        }
    }
    (states, has_race)
}

impl Candidate<'_> {
    fn all(&self) -> std::ops::Range<usize> {
        0..self.events.len()
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.all().flat_map(|a| self.all().filter(move |b| a != *b).map(move |b| (a, b)))
    }

    fn writes(&self, location: usize) -> impl Iterator<Item = usize> {
        self.all().filter(move |e| self.is_write(*e) && self.events[*e].location == location)
    }

    fn is_initial(&self, e: usize) -> bool {
        e >= self.program.events.len()
    }

    fn is_read(&self, e: usize) -> bool {
        self.events[e].kind == Kind::Read
    }

    fn is_fence(&self, e: usize) -> bool {
        self.events[e].kind == Kind::Fence
    }

    fn is_write(&self, e: usize) -> bool {
        !self.is_read(e) && !self.is_fence(e)
    }

    fn is_sc(&self, e: usize) -> bool {
        self.events[e].mode == "sc"
    }

    fn is_release(&self, e: usize) -> bool {
        !self.is_read(e) && ["rel", "acq_rel", "sc"].contains(&self.events[e].mode)
    }

    fn is_acquire(&self, e: usize) -> bool {
        !self.is_write(e) && ["acq", "acq_rel", "sc"].contains(&self.events[e].mode)
    }

    fn po(&self, a: usize, b: usize) -> bool {
        !self.is_initial(b)
            && (self.is_initial(a) || a < b && self.events[a].thread == self.events[b].thread)
    }

    fn overlaps(&self, a: usize, b: usize) -> bool {
        !self.is_fence(a) && !self.is_fence(b) && self.events[a].location == self.events[b].location
    }

    fn conflicts(&self, a: usize, b: usize) -> bool {
        self.overlaps(a, b) && (self.is_write(a) || self.is_write(b))
    }

    /// Clauses 1 and 2 of Def. 1.1.
    fn is_strong(&self, a: usize, b: usize) -> bool {
        let (a, b) = (&self.events[a], &self.events[b]);
        let place = |event: &Event| self.program.places[event.thread];
        a.thread == b.thread
            || a.mode != "wk"
                && b.mode != "wk"
                && (a.scope != 0 && b.scope != 0 || place(a) == place(b))
                && (a.scope != 1 && b.scope != 1 || place(a).1 == place(b).1)
    }

    fn strongly_fences(&self, a: usize, b: usize) -> bool {
        [a, b].iter().all(|e| self.is_fence(*e) && self.is_sc(*e)) && self.is_strong(a, b)
    }

    fn strongly_matches(&self, a: usize, b: usize) -> bool {
        self.is_release(a)
            && self.is_acquire(b)
            && (self.overlaps(a, b) && self.is_strong(a, b) || self.strongly_fences(a, b))
    }

    fn sync_delays(&self, a: usize, b: usize) -> bool {
        self.is_release(b)
            || self.is_read(a) && self.is_fence(b) && self.is_acquire(b)
            || self.is_acquire(a)
            || self.is_fence(a) && self.is_release(a) && self.is_write(b)
            || self.is_release(a) && self.overlaps(a, b) && self.is_write(b)
    }

    fn co_delays(&self, a: usize, b: usize) -> bool {
        self.conflicts(a, b) || [a, b].iter().all(|e| self.is_sc(*e) && !self.is_fence(*e))
    }

    fn is_rmw(&self, d: usize, e: usize) -> bool {
        e == d + 1 && self.events[e].is_update
    }

    fn generated(&self, by: impl Fn(usize, usize) -> bool) -> Order {
        let mut order = Order::default();
        self.pairs().filter(|&(a, b)| by(a, b)).for_each(|(a, b)| order.add(a, b));
        order
    }

    /// The least order above this one that has M9c, and the pairs that `rule` asks of it.
    fn closed(&self, mut order: Order, rule: impl Fn(&Order) -> Vec<(usize, usize)>) -> Order {
        loop {
            let before = order;
            rule(&before).into_iter().for_each(|(a, b)| order.add(a, b));
            for (d, e) in self.all().filter(|e| self.events[*e].is_update).map(|e| (e - 1, e)) {
                for c in self.all().filter(|c| ![d, e].contains(c) && self.overlaps(*c, d)) {
                    if order.has(c, e) {
                        order.add(c, d);
                    }
                    if order.has(d, c) {
                        order.add(e, c);
                    }
                }
            }
            if order == before {
                return order;
            }
        }
    }

    /// M6 and c6. By s3 a release also needs the reads that the writes before it do.
    fn has_dependency_order(&self) -> bool {
        let uses = |write: usize, read| self.events[write].kind == Kind::Write(Some(read));
        let order = self.generated(|a, b| {
            self.rf.contains(&(a, b))
                || uses(b, a)
                || self.is_release(b) && self.all().any(|c| self.po(c, b) && uses(c, a))
        });
        self.closed(order, |_| Vec::new()).is_strict()
    }

    /// Whether `read` observes `write` through strong `rf` and so many read-modify-writes at most.
    fn observes(&self, read: usize, write: usize, updates: usize) -> bool {
        self.rf.iter().any(|&(d, e)| {
            e == read
                && self.is_strong(d, e)
                && (d == write
                    || updates > 0
                        && self.events[d].is_update
                        && self.observes(d - 1, write, updates - 1))
        })
    }

    /// The repair.
    fn is_pattern(&self, a: usize, b: usize) -> bool {
        let leads = |write: &usize| {
            *write == a || self.po(a, *write) && (self.is_fence(a) || self.overlaps(a, *write))
        };
        let follows = |read: &usize| *read == b || self.po(*read, b) && self.is_fence(b);
        self.is_release(a)
            && self.is_acquire(b)
            && self.is_strong(a, b)
            && self
                .all()
                .filter(leads)
                .any(|write| self.all().filter(follows).any(|read| self.observes(read, write, 4)))
    }

    /// The least one for each way to satisfy c7b.
    fn synchronisation_orders(&self) -> Vec<Order> {
        let base = self.generated(|a, b| {
            self.po(a, b) && self.sync_delays(a, b)
                || self.is_rmw(a, b)
                || !self.draft && self.is_pattern(a, b)
        });
        let matching: Vec<_> = self.pairs().filter(|&(a, b)| self.strongly_matches(a, b)).collect();
        let c7a = |order: &Order| {
            let joined = |&&(a, b): &&(usize, usize)| {
                self.rf.iter().any(|&(d, e)| order.at_most(a, d) && order.at_most(e, b))
            };
            matching.iter().filter(joined).copied().collect()
        };
        let fences = self.pairs().filter(|&(a, b)| a < b && self.strongly_fences(a, b));
        let orders = product(fences.map(|(a, b)| vec![(a, b), (b, a)])).into_iter().map(|pairs| {
            let mut order = base;
            pairs.into_iter().for_each(|(a, b)| order.add(a, b));
            self.closed(order, c7a)
        });
        orders.filter(Order::is_strict).collect()
    }

    /// All that have c8b, among those generated by what the rules demand and any strong conflicts.
    fn location_orders(&self, sync: &Order) -> Vec<Order> {
        let base = self.generated(|a, b| {
            self.po(a, b) && self.co_delays(a, b)
                || self.rf.contains(&(a, b))
                || self.overlaps(a, b) && sync.has(a, b)
        });
        let strict = |order| Some(self.closed(order, |_| Vec::new())).filter(Order::is_strict);
        let mut orders = BTreeSet::from_iter(strict(base));
        for (a, b) in self.pairs().filter(|&(a, b)| self.conflicts(a, b) && self.is_strong(a, b)) {
            for mut order in Vec::from_iter(
                orders.iter().filter(|order| !order.has(a, b) && !order.has(b, a)).copied(),
            ) {
                order.add(a, b);
                orders.extend(strict(order));
            }
        }
        let c8b = |order: &Order| {
            let weakly =
                |a, b| a == b || !order.has(b, a) && (order.has(a, b) || !self.is_strong(a, b));
            self.rf.iter().all(|&(d, e)| {
                self.writes(self.events[e].location).all(|c| weakly(c, d) || weakly(e, c))
            })
        };
        orders.into_iter().filter(c8b).collect()
    }

    fn is_final(&self, order: &Order, d: usize) -> bool {
        self.writes(self.events[d].location).all(|c| {
            !order.has(d, c)
                && (order.at_most(c, d)
                    || !(self.is_sc(c) && self.is_sc(d) && self.is_strong(c, d)))
        })
    }

    fn races(&self, sync: &Order, a: usize, b: usize) -> bool {
        self.conflicts(a, b)
            && !self.is_strong(a, b)
            && [(a, b), (b, a)].iter().all(|&(a, b)| !self.po(a, b) && !sync.has(a, b))
    }

    fn value(&self, e: usize) -> i32 {
        match self.events[e].kind {
            _ if self.is_initial(e) => 0,
            Kind::Write(read) => number(e) + read.map_or(0, |read| self.value(read)),
            _ => self.value(self.rf.iter().find(|rf| rf.1 == e).unwrap().0),
        }
    }

    fn state(&self, finals: &[usize]) -> String {
        let registers = self.rf.iter().map(|(_, e)| format!("r{e}={}", self.value(*e)));
        let memory = finals.iter().zip(LOCATIONS).map(|(d, x)| format!("{x}={}", self.value(*d)));
        without_zeros(&registers.chain(memory).collect::<Vec<_>>().join(" "))
    }
}
