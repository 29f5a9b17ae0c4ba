//! Random programs without branches, as lists of events.

use std::fmt;

use fastrand::Rng;

pub const LOCATIONS: [&str; 2] = ["x", "y"];
const SCOPES: [&str; 3] = ["cta", "gpu", "sys"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Read,
    /// Its own number, plus the value of this read if there is one.
    Write(Option<usize>),
    Fence,
}

#[derive(Clone)]
pub struct Event {
    pub thread: usize,
    pub kind: Kind,
    pub location: usize,
    pub mode: &'static str,
    /// An index into [`SCOPES`].
    pub scope: usize,
    /// The write of a read-modify-write, whose read is the event before.
    pub is_update: bool,
}

#[derive(Clone)]
pub struct Program {
    /// Thread by thread.
    pub events: Vec<Event>,
    /// Each thread's group and processor.
    pub places: Vec<(u8, u8)>,
}

/// No sum of different ones equals another, so no two writes can merge.
pub fn number(write: usize) -> i32 {
    1 << write
}

impl Program {
    pub fn random(seed: u64) -> Program {
        let mut rng = Rng::with_seed(seed);
        let threads = 2 + usize::from(rng.u8(..3) == 0);
        let places = (0..threads).map(|_| (rng.u8(..2), u8::from(rng.u8(..5) == 0))).collect();
        // Some programs are all of a kind, or else few would synchronise or be free of races.
        let (weak, ordering, narrow) = (rng.u8(..2) * 3, rng.u8(..3) * 3, rng.u8(..3) * 2);
        let (is_sc, one_location) = (rng.u8(..4) == 0, rng.u8(..5) == 0);
        let mut events = Vec::<Event>::new();
        for thread in 0..threads {
            let (start, length) = (events.len(), rng.usize(1 + usize::from(threads == 2)..=2));
            let length = length + usize::from(rng.u8(..5) == 0 && threads == 2);
            for step in 0..length {
                let scope = |rng: &mut Rng| if rng.u8(..8) < narrow { rng.usize(..2) } else { 2 };
                let mode = |rng: &mut Rng, strong, weakest| match rng.u8(..8) {
                    n if n < weak => weakest,
                    n if n >= 8 - ordering => {
                        if is_sc {
                            "sc"
                        } else {
                            strong
                        }
                    }
                    _ => "rlx",
                };
                let location = if one_location {
                    0
                } else {
                    (thread + step + usize::from(rng.u8(..8) == 0)) % 2
                };
                let mut add = |kind, mode, scope, is_update| {
                    let scope = if mode == "wk" { 2 } else { scope };
                    events.push(Event { thread, kind, location, mode, scope, is_update });
                    events.len() - 1
                };
                if step > 0 && rng.bool() {
                    add(
                        Kind::Fence,
                        ["rel", "acq", "acq_rel", "acq_rel", "sc", "sc"][rng.usize(..6)],
                        scope(&mut rng),
                        false,
                    );
                }
                let (scope, kind) = (scope(&mut rng), rng.u8(..7));
                if kind < 3 {
                    add(Kind::Read, mode(&mut rng, "acq", "wk"), scope, false);
                } else if kind == 3 {
                    let read = add(Kind::Read, mode(&mut rng, "acq", "rlx"), scope, false);
                    add(
                        Kind::Write(rng.bool().then_some(read)),
                        mode(&mut rng, "rel", "rlx"),
                        scope,
                        true,
                    );
                } else {
                    let write = add(Kind::Write(None), mode(&mut rng, "rel", "wk"), scope, false);
                    // A read after an access to its location could take the local value. Those
                    // dependencies are not for this reference to judge.
                    let is_first = |read: usize| {
                        (start..write).all(|other| {
                            other == read
                                || events[other].kind == Kind::Fence
                                || events[other].location != events[read].location
                        })
                    };
                    let read = (start..write)
                        .find(|read| events[*read].kind == Kind::Read && is_first(*read));
                    events[write].kind = Kind::Write(read.filter(|_| rng.bool()));
                }
            }
        }
        Program { events, places }
    }

    /// Each with one scope a step wider.
    pub fn widenings(&self) -> impl Iterator<Item = Program> {
        let is_narrow = |id: &usize| self.events[*id].scope < 2 && !self.events[*id].is_update;
        (0..self.events.len()).filter(is_narrow).map(|id| {
            let mut wider = self.clone();
            wider.events[id].scope += 1;
            wider
                .events
                .iter_mut()
                .skip(id + 1)
                .take(1)
                .filter(|next| next.is_update)
                .for_each(|write| write.scope += 1);
            wider
        })
    }

    fn statement(&self, id: usize) -> String {
        let Event { kind, location, mode, scope, is_update, .. } = self.events[id];
        let x = LOCATIONS[location];
        let scope = if mode == "wk" { String::new() } else { format!(", {}", SCOPES[scope]) };
        match (kind, self.events.get(id + 1).filter(|next| next.is_update)) {
            _ if is_update => String::new(),
            (_, Some(write)) => {
                let name = if write.kind == Kind::Write(None) { "EXCHG" } else { "FADD" };
                format!("r{id} := {name}({x}, {mode}, {}{scope}, {}); ", write.mode, number(id + 1))
            }
            (Kind::Read, _) => format!("r{id} := {x}.load({mode}{scope}); "),
            (Kind::Write(None), _) => format!("{x}.store({}, {mode}{scope}); ", number(id)),
            (Kind::Write(Some(read)), _) => {
                format!("{x}.store(r{read} + {}, {mode}{scope}); ", number(id))
            }
            (Kind::Fence, _) => format!("fence({mode}{scope}); "),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = self.places.iter().enumerate().map(|(thread, (group, processor))| {
            let own = (0..self.events.len()).filter(|id| self.events[*id].thread == thread);
            let body: String = own.map(|id| self.statement(id)).collect();
            format!("@cta {group}, gpu {processor} {{ {body}}}")
        });
        f.write_str(&threads.collect::<Vec<_>>().join(" ||| "))
    }
}
