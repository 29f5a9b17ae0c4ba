//! One thread's event structure (§3.1), and the justification of its writes (§3.2).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::program::{Location, Registers, Statement};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    Read(Location, i64),
    Write(Location, i64),
    Lock,
    Unlock,
}

impl Label {
    pub fn location(self) -> Option<Location> {
        match self {
            Label::Read(x, _) | Label::Write(x, _) => Some(x),
            Label::Lock | Label::Unlock => None,
        }
    }

    pub fn is_read(self) -> bool {
        matches!(self, Label::Read(..))
    }

    /// Whether program order between the two is preserved.
    pub fn keeps_order(self, other: Label) -> bool {
        self.location().zip(other.location()).is_none_or(|(x, y)| x == y)
    }
}

/// The steps of §3.2. Each can be left out, to see whether a program needs it.
#[derive(Clone, Copy)]
pub struct Rules {
    pub forwarding: bool,
    pub coproduct: bool,
    pub closure: bool,
}

/// Events of one path, as a bit for each depth in the tree.
pub type Set = u32;

fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..(Set::BITS - set.leading_zeros()) as usize).filter(move |depth| set >> depth & 1 == 1)
}

/// A maximal configuration. Two share the events before the first label at which they differ.
pub struct Path {
    pub labels: Vec<Label>,
    pub registers: Registers,
}

/// Fig. 32, for what follows these events.
pub fn interpret(
    code: &[Statement],
    values: &[i64],
    labels: &[Label],
    rho: Registers,
) -> Vec<Path> {
    let Some((first, rest)) = code.split_first() else {
        return vec![Path { labels: labels.to_vec(), registers: rho }];
    };
    let append = |label, rho| interpret(rest, values, &[labels, &[label]].concat(), rho);
    match first {
        Statement::Read(r, x) => {
            let alternatives = values.iter().flat_map(|&value| {
                let mut rho = rho;
                rho[*r] = value;
                append(Label::Read(*x, value), rho)
            });
            alternatives.collect()
        }
        Statement::Write(x, value) => append(Label::Write(*x, value.value(&rho)), rho),
        Statement::Lock => append(Label::Lock, rho),
        Statement::Unlock => append(Label::Unlock, rho),
        Statement::If(guard, then, otherwise) => {
            let branch = if guard.value(&rho) != 0 { then } else { otherwise };
            interpret(&[branch, rest].concat(), values, labels, rho)
        }
    }
}

/// A write as one path sees it: how many of the path's events are before it, and its label. It is
/// on the path, or in conflict with the next event.
pub type Write = (usize, Label);

/// The justifying sets that lie on one path.
pub type Justifications = BTreeMap<Write, BTreeSet<Set>>;

/// A path by its number, a write, and a set on that path.
type Offer = (usize, Write, Set);

/// Def. 7 for each path. It works from a write up to its freezing point (§3.3.1).
pub fn justify(paths: &[Path], rules: Rules) -> Vec<Justifications> {
    let initial = |path: &Path| {
        let events = path.labels.iter().copied().enumerate();
        let writes = events.filter(|(_, label)| matches!(label, Label::Write(..)));
        writes.map(|write| (write, path.forwarding_sets(write.0, rules))).collect()
    };
    let mut sets: Vec<Justifications> = paths.iter().map(initial).collect();
    let longest = paths.iter().map(|path| path.labels.len()).max().unwrap();
    for read in (0..longest).rev().filter(|_| rules.coproduct) {
        // For the events above a read, and then for each of its values: the paths through it.
        let mut conflicts: BTreeMap<&[Label], BTreeMap<Label, Vec<usize>>> = BTreeMap::new();
        for (id, path) in paths.iter().enumerate() {
            if let Some(&label @ Label::Read(..)) = path.labels.get(read) {
                conflicts
                    .entry(&path.labels[..read])
                    .or_default()
                    .entry(label)
                    .or_default()
                    .push(id);
            }
        }
        for alternatives in conflicts.values() {
            let offers = alternatives.values().map(|arm| offers(paths, &sets, read, arm, rules));
            for (id, write, set) in coproduct(paths, &Vec::from_iter(offers)) {
                sets[id].entry(write).or_default().insert(set);
            }
        }
    }
    sets
}

/// The sets that contain no other.
pub fn least(sets: impl Iterator<Item = Set>) -> Vec<Set> {
    let mut least: Vec<Set> = Vec::new();
    for set in BTreeSet::from_iter(sets) {
        least.extend(least.iter().all(|smaller| smaller & !set != 0).then_some(set));
    }
    least
}

/// Each `D ∈ ↑C` with `C ∪ {read} ⊢ w`. It lies on any path through the read that has `C`, and so
/// may have events after `w`, or in conflict with it.
fn offers(
    paths: &[Path],
    sets: &[Justifications],
    read: usize,
    arm: &[usize],
    rules: Rules,
) -> Vec<Offer> {
    let mut rests: Vec<Offer> = Vec::new();
    for &id in arm {
        let below = read + 1..paths[id].segment(read).end;
        for (write, sets) in sets[id].iter().filter(|(write, _)| below.contains(&write.0)) {
            let with_read = sets.iter().copied().filter(|set| set >> read & 1 == 1);
            rests.extend(least(with_read).iter().map(|set| (id, *write, set & !(1 << read))));
        }
    }
    let mut offers = BTreeSet::new();
    for &id in arm {
        let path = &paths[id];
        let on_path = rests.iter().filter_map(|&(other, (before, label), rest)| {
            let pairs = path.labels.iter().zip(&paths[other].labels);
            let shared = pairs.take_while(|(a, b)| a == b).count();
            (rest >> shared == 0).then_some(((before.min(shared), label), rest))
        });
        let on_path = BTreeSet::from_iter(on_path);
        for set in
            (0..1 << path.segment(read).end).filter(|set| !rules.closure || path.is_closed(*set))
        {
            let extended = on_path.iter().filter(|(_, rest)| rest & !set == 0);
            offers.extend(extended.map(|(write, _)| (id, *write, set)));
        }
    }
    offers.into_iter().collect()
}

/// Def. 6: the offers that every value of the read can match.
fn coproduct(paths: &[Path], arms: &[Vec<Offer>]) -> Vec<Offer> {
    let mut by_labels: BTreeMap<(Label, Vec<Label>), Vec<Vec<Offer>>> = BTreeMap::new();
    for (arm, offers) in arms.iter().enumerate() {
        for &(id, write, set) in offers {
            let mut labels: Vec<Label> = members(set).map(|e| paths[id].labels[e]).collect();
            labels.sort();
            let similar = by_labels.entry((write.1, labels));
            similar.or_insert_with(|| vec![Vec::new(); arms.len()])[arm].push((id, write, set));
        }
    }
    let mut matched = Vec::new();
    for similar in by_labels.values() {
        matched.extend(similar.iter().flatten().filter(|&&(id, _, set)| {
            let matches = |&(other, _, theirs): &Offer| {
                paths[id].has_bijection(set, &paths[other], theirs, &mut Vec::new())
            };
            similar.iter().all(|arm| arm.iter().any(matches))
        }));
    }
    matched
}

impl Path {
    /// The events between the freezing points around an access.
    fn segment(&self, access: usize) -> Range<usize> {
        let is_lock = |event: &usize| self.labels[*event].location().is_none();
        let length = self.labels.len();
        (0..access).rfind(is_lock).map_or(0, |lock| lock + 1)
            ..(access..length).find(is_lock).unwrap_or(length)
    }

    pub fn reads(&self, among: Range<usize>) -> Set {
        among.filter(|event| self.labels[*event].is_read()).map(|event| 1 << event).sum()
    }

    /// `≤`.
    fn precedes(&self, first: usize, second: usize) -> bool {
        first < second && self.labels[first].keeps_order(self.labels[second])
    }

    /// Def. 3.
    fn forwards(&self, source: usize, read: usize) -> bool {
        let Label::Read(x, v) = self.labels[read] else { return false };
        let mut between = source + 1..read;
        let is_direct = [Label::Read(x, v), Label::Write(x, v)].contains(&self.labels[source])
            && source < read
            && !between.clone().any(|e| self.precedes(source, e) && self.precedes(e, read));
        is_direct || between.any(|e| self.forwards(source, e) && self.forwards(e, read))
    }

    /// Def. 4.
    fn forwarding_sets(&self, write: usize, rules: Rules) -> BTreeSet<Set> {
        let start = self.segment(write).start;
        let sources = |read: usize| -> Set {
            let sources = (start..read).filter(|e| rules.forwarding && self.forwards(*e, read));
            sources.map(|source| 1 << source).sum()
        };
        let needs: Vec<Set> =
            members(self.reads(start..write)).map(|read| 1 << read | sources(read)).collect();
        (0..1 << write).filter(|set| needs.iter().all(|need| set & need != 0)).collect()
    }

    /// Def. 5.
    fn is_closed(&self, set: Set) -> bool {
        members(set)
            .all(|second| (0..second).all(|e| set >> e & 1 == 1 || !self.precedes(e, second)))
    }

    /// Whether `pairs` extends to a bijection that preserves labels and `≤`.
    fn has_bijection(
        &self,
        ours: Set,
        other: &Path,
        theirs: Set,
        pairs: &mut Vec<(usize, usize)>,
    ) -> bool {
        let Some(a) = members(ours).next() else { return theirs == 0 };
        members(theirs).filter(|b| self.labels[a] == other.labels[*b]).any(|b| {
            let agrees = pairs.iter().all(|&(c, d)| {
                self.precedes(a, c) == other.precedes(b, d)
                    && self.precedes(c, a) == other.precedes(d, b)
            });
            pairs.push((a, b));
            let found =
                agrees && self.has_bijection(ours & !(1 << a), other, theirs & !(1 << b), pairs);
            pairs.pop();
            found
        })
    }
}
