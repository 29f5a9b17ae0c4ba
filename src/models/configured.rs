//! A model with the options that bear on it. The rest of the crate asks this what to do, and never
//! which model it is.

use super::cat::CatCritic;
use super::definition::{Axioms, Twin};
use super::heap::PointerJudge;
use super::judge::BuiltIn;
use super::local_races::LocalRaceJudge;
use super::model::Kind;
use super::{Critic, Judge, Model, rc11};
use crate::budget::{Budget, Stop};
use crate::code::{Code, compile};
use crate::dependency::{Dependency, Mrd, Pwt, Range, Semantic, Syntactic};
use crate::explore::{Candidate, Pruning, Worlds};
use crate::graph::{Execution, Relation, Witness};
use crate::lang::{DependencySource, Merge, Program, Reads, Scope, Stale, Variant};
use crate::loops::Leeway;

/// The options that choose among the rules of a model. In a result, `None` stands for one that does
/// not bear on the model.
#[derive(Clone, Copy, Default)]
pub(crate) struct Switches {
    pub dependency: Option<DependencySource>,
    pub stale: Option<Stale>,
    pub merge: Option<Merge>,
    pub reads: Option<Reads>,
    pub draft: Option<bool>,
}

/// Where the values of reads come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ranging {
    /// From the writes of the program, and from nothing else.
    Free,
    /// From one range for all reads, which is given or inferred.
    Common,
    /// From all values, less what guarantees rule out. A range may be given instead.
    Guaranteed,
}

#[derive(Clone, Copy)]
pub(crate) struct Configured<'a> {
    pub model: &'a Model,
    /// Those that bear on the model.
    pub switches: Switches,
    source: DependencySource,
}

impl<'a> Configured<'a> {
    pub fn new(model: &'a Model, asked: Switches) -> Self {
        let source = model.own_dependency().or(asked.dependency).unwrap_or_default();
        let follows_pwt = source == DependencySource::Pwt;
        let draft = asked.draft.filter(|_| model.traits().draft.is_some());
        // The draft has no quiescence symbols.
        let stale = if draft == Some(true) { Some(Stale::Ignore) } else { asked.stale };
        let switches = Switches {
            dependency: asked.dependency.filter(|_| model.uses_dependency()),
            stale: stale.filter(|_| follows_pwt),
            merge: asked.merge.filter(|_| follows_pwt && model.uses_merge()),
            reads: asked.reads.filter(|_| follows_pwt),
            draft,
        };
        Configured { model, switches, source }
    }

    /// The rules of PwT that it follows.
    pub fn variant(self) -> Variant {
        let Switches { stale, merge, reads, .. } = self.switches;
        let stale = stale.unwrap_or_default();
        Variant {
            stale,
            merge: merge.unwrap_or_default(),
            reads: reads.unwrap_or_default(),
            sequencing: self.model.traits().sequencing,
            merges_less: stale.is_repaired() && merge == Some(Merge::Coherent),
        }
    }

    pub fn ranging(self) -> Ranging {
        match self.source {
            DependencySource::Mrd => Ranging::Common,
            DependencySource::Smrd => Ranging::Guaranteed,
            _ => Ranging::Free,
        }
    }

    /// Whether the test's guarantees count, and more are inferred.
    pub fn uses_guarantees(self) -> bool {
        self.ranging() == Ranging::Guaranteed
    }

    /// [`Code::defer_divisions`]
    pub fn defers_divisions(self) -> bool {
        self.source == DependencySource::Smrd
    }

    pub fn compile(self, program: &Program, unroll: usize) -> Result<Code<'_>, Stop> {
        let mut code = compile(program, unroll, self.model.traits().threading)?;
        if self.defers_divisions() {
            code.defer_divisions();
        }
        if !self.model.is_scoped() {
            code.sites.iter_mut().for_each(|site| site.scope = Scope::Sys);
        }
        Ok(code)
    }

    /// `None` for a `.cat` model.
    fn axioms(self) -> Option<&'static dyn Axioms> {
        let draft = self.model.traits().draft.filter(|_| self.switches.draft == Some(true));
        draft.or(self.model.definition().map(|definition| definition.axioms))
    }

    pub fn pruning(self, code: &Code<'_>, range: &Range) -> Pruning {
        let own = match &self.model.0 {
            Kind::Cat(cat) => cat.pruning(self.source),
            Kind::BuiltIn(definition) => self.axioms().unwrap_or(definition.axioms).pruning(code),
        };
        // Either may rule out a value that the reading thread has not seen overwritten.
        let may_exclude = !code.program.guarantees.is_empty()
            || code.sites.iter().any(|site| site.mode.acquires());
        Pruning {
            has_value_range: range.common().is_some(),
            worlds: self.worlds(),
            has_guarantees: self.uses_guarantees() && may_exclude,
            ..own
        }
    }

    fn worlds(self) -> Worlds {
        let Variant { stale, merge, reads, merges_less, .. } = self.variant();
        match (self.source, merge, reads) {
            (DependencySource::Pwt, Merge::Coherent, Reads::Keep) if stale.is_repaired() => {
                Worlds::Repaired { merges_writes: !merges_less }
            }
            _ => Worlds::Unknown,
        }
    }

    pub fn leeway(self) -> Leeway {
        match &self.model.0 {
            Kind::Cat(cat) => cat.leeway(self.source),
            Kind::BuiltIn(definition) => definition.traits.leeway,
        }
    }

    /// Its dependencies, if they are MRD's.
    pub fn mrd<'c>(
        self,
        code: &'c Code<'c>,
        range: &'c Range,
        budget: &'c Budget,
    ) -> Option<Mrd<'c>> {
        match self.source {
            DependencySource::Mrd if self.model.traits().synchronises => {
                Some(Mrd::concrete_c11(code, range, budget))
            }
            DependencySource::Mrd => Some(Mrd::concrete(code, range, budget)),
            DependencySource::Smrd => Some(Mrd::symbolic(code, range, budget)),
            _ => None,
        }
    }

    /// A model without semantic dependencies uses PwT's to order the events of a witness.
    pub fn dependency<'c>(
        self,
        code: &'c Code<'c>,
        range: &'c Range,
        budget: &'c Budget,
    ) -> Box<dyn Semantic + 'c> {
        match self.mrd(code, range, budget) {
            Some(mrd) => Box::new(mrd),
            None => Box::new(Pwt::new(code, self.variant(), budget)),
        }
    }

    /// The dependencies of a model that has no choice among them.
    pub fn fixed_dependencies(self, code: &Code<'_>, x: &Execution<'_>) -> Relation {
        match self.source {
            DependencySource::Syntactic => Syntactic::of(code, x).to_writes - &x.rmw(),
            _ => x.no_pairs(),
        }
    }

    /// It also remarks on the local races at the `watched` locations.
    pub fn judge(
        self,
        code: &Code<'_>,
        watched: &'a [String],
        budget: &'a Budget,
    ) -> Box<dyn Judge + 'a> {
        let axioms = self.axioms().unwrap_or(rc11::RC11.axioms);
        let mut judge = match &self.model.0 {
            Kind::Cat(cat) => cat.judge(self.source, budget),
            Kind::BuiltIn(_) => {
                axioms.own_judge(code).unwrap_or_else(|| Box::new(BuiltIn::new(axioms, code)))
            }
        };
        if code.program.placement.is_some() {
            judge = Box::new(PointerJudge::new(judge, budget));
        }
        if !watched.is_empty() {
            judge = Box::new(LocalRaceJudge::new(judge, axioms, watched));
        }
        judge
    }

    pub fn critic<'c>(self, budget: &'c Budget) -> Box<dyn Critic + 'c> {
        let cat = match &self.model.0 {
            Kind::Cat(cat) => cat.clone(),
            Kind::BuiltIn(definition) => {
                match self.axioms().unwrap_or(definition.axioms).twin(self.variant().stale) {
                    Twin::Critic(critic) => return critic,
                    Twin::Cat(text) => Model::load_shipped_cat(definition.name, text),
                }
            }
        };
        Box::new(CatCritic { cat, source: self.source, budget })
    }

    /// What it means that an execution breaks an axiom, if the model is built in.
    pub fn meaning(self, axiom: &str) -> Option<&'static str> {
        Some(self.axioms()?.meaning(axiom))
    }

    /// The evidence for a candidate that a built-in model allows.
    pub fn witness(
        self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<Option<Witness>, Stop> {
        let Some(axioms) = self.axioms() else { return Ok(None) };
        let is_ordered = axioms.find_order(candidate, dependency)?;
        Ok(dependency.witness(candidate.execution).filter(|_| is_ordered))
    }
}
