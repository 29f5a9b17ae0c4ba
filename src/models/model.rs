//! A model as the library's users see it: built in, or read from a `.cat` file.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::cat::{Cat, CatCritic, SHIPPED};
use super::heap::PointerJudge;
use super::judge::BuiltIn;
use super::local_races::LocalRaceJudge;
use super::scoped::{PWT_SCOPED, Scoped, ScopedJudge};
use super::{Critic, Definition, Judge, MODELS, Twin, pwt_c11};
use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::denote::Concurrency;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Pruning};
use crate::graph::Witness;
use crate::lang::{DependencySource, Stale};
use crate::parse::{Diagnostic, decode};

/// A memory model. The default is `pwt-c11`, but see [`Test::default_model`](crate::Test::default_model).
#[derive(Clone)]
pub struct Model(Kind);

#[derive(Clone)]
enum Kind {
    BuiltIn(&'static Definition),
    Cat(Arc<Cat>),
}

fn plain(name: &str) -> String {
    name.replace(['-', '_'], "").to_ascii_lowercase()
}

impl Model {
    /// The built-in models.
    pub fn all() -> impl Iterator<Item = Model> {
        MODELS.into_iter().map(|definition| Model(Kind::BuiltIn(definition)))
    }

    /// The `.cat` models that come with the library.
    pub fn shipped() -> impl Iterator<Item = Model> {
        SHIPPED.into_iter().map(Model::load_shipped)
    }

    fn load_shipped((name, text): (&str, &str)) -> Model {
        Model::from_cat(name, text, |_| Ok(None)).expect("a shipped model is valid")
    }

    /// The built-in or else the shipped model of this name, whatever its case, hyphens and
    /// underscores. A name that ends in `.cat` is always a shipped one.
    pub fn named(name: &str) -> Option<Model> {
        let is_named =
            |(file, _): &(&str, &str)| [plain(name), plain(name) + ".cat"].contains(&plain(file));
        Model::all()
            .find(|model| model.answers_to(name))
            .or_else(|| SHIPPED.into_iter().find(is_named).map(Model::load_shipped))
    }

    /// Reads and type-checks a model in herd's `.cat` language. Results will bear `name`.
    ///
    /// `include` gives the bytes of an included file, or says why they cannot be read. Where it
    /// gives `None`, a shipped model of that name is taken. It is not asked for `cos.cat`.
    ///
    /// ```
    /// use thinair::{Model, Options, Test};
    ///
    /// let model = Model::from_cat("mine", "acyclic sdep | rf", |_| Ok(None))?;
    /// let test = Test::parse("{ r1 := x; y := r1 * 0 + 1 } ||| { r2 := y; x := r2 } %% allow (r1 = 1)")?;
    /// assert_eq!(test.run(&model, &Options::default()).verdicts()[0].reachable, Some(true));
    /// # Ok::<(), thinair::Diagnostic>(())
    /// ```
    ///
    /// # Errors
    /// The first thing that is wrong with the model, and its place.
    pub fn from_cat(
        name: &str,
        source: impl AsRef<[u8]>,
        mut include: impl FnMut(&str) -> Result<Option<Vec<u8>>, String>,
    ) -> Result<Model, Diagnostic> {
        Ok(Model(Kind::Cat(Arc::new(Cat::load(name, &decode(source.as_ref()), &mut include)?))))
    }

    /// The name, such as `pwt-c11`.
    pub fn name(&self) -> &str {
        match &self.0 {
            Kind::BuiltIn(definition) => definition.name,
            Kind::Cat(cat) => &cat.name,
        }
    }

    /// When it allows an execution, in one sentence. For a `.cat` model, its title.
    pub fn summary(&self) -> &str {
        match &self.0 {
            Kind::BuiltIn(definition) => definition.summary,
            Kind::Cat(cat) => &cat.title,
        }
    }

    /// The paper and section that define it. For a `.cat` model, its name.
    pub fn source(&self) -> &str {
        self.definition().map_or(self.name(), |definition| definition.source)
    }

    /// Whether [`Options::stale`](crate::Options::stale) and [`Options::reads`](crate::Options::reads)
    /// bear on it.
    pub fn uses_stale(&self) -> bool {
        self.own_dependency().is_none_or(|source| source == DependencySource::Pwt)
    }

    /// Whether [`Options::merge`](crate::Options::merge) bears on it.
    pub fn uses_merge(&self) -> bool {
        self.definition().map_or(self.uses_dependency(), |definition| definition.uses_merge)
    }

    /// Whether [`Options::dependency`](crate::Options::dependency) bears on it: it is a `.cat` model
    /// whose checks use `sdep`.
    pub fn uses_dependency(&self) -> bool {
        matches!(&self.0, Kind::Cat(cat) if cat.uses_sdep())
    }

    /// Whether [`Options::values`](crate::Options::values) can bear on it.
    pub fn uses_values(&self) -> bool {
        self.own_dependency().is_none_or(DependencySource::is_mrd)
    }

    /// Whether [`Options::certify`](crate::Options::certify) works with it: it is `sc`, `rc11` or a
    /// built-in PwT model other than `pwt-scoped`.
    pub fn can_certify(&self) -> bool {
        self.concurrency().is_some()
    }

    /// Whether scopes, the places of threads and [`Options::draft`](crate::Options::draft) bear on
    /// it: it is `pwt-scoped`.
    pub fn is_scoped(&self) -> bool {
        self.definition().is_some_and(|definition| std::ptr::eq(definition, &PWT_SCOPED))
    }

    /// Whether it can run tests with `malloc` and `free`: it is `smrd`.
    pub fn has_heap(&self) -> bool {
        self.own_dependency() == Some(DependencySource::Smrd)
    }

    /// Whether releases and acquires may order anything in it: it is not `mrd`.
    pub(crate) fn synchronises(&self) -> bool {
        !self.definition().is_some_and(|definition| std::ptr::eq(definition, &super::mrd::MRD))
    }

    /// `None` if the options decide.
    pub(crate) fn own_dependency(&self) -> Option<DependencySource> {
        let of_cat = || (!self.uses_dependency()).then_some(DependencySource::None);
        self.definition().map(|definition| definition.dependency).or_else(of_cat)
    }

    /// Whether it is built in.
    pub fn is_built_in(&self) -> bool {
        self.definition().is_some()
    }

    fn definition(&self) -> Option<&'static Definition> {
        match self.0 {
            Kind::BuiltIn(definition) => Some(definition),
            Kind::Cat(_) => None,
        }
    }

    /// A `.cat` model answers to its file's name, with or without the ending.
    pub(crate) fn answers_to(&self, name: &str) -> bool {
        let path = Path::new(self.name());
        [path.file_name(), path.file_stem()]
            .into_iter()
            .flatten()
            .any(|own| plain(&own.to_string_lossy()) == plain(name))
    }

    pub(crate) fn concurrency(&self) -> Option<Concurrency> {
        self.definition()?.concurrency
    }

    pub(crate) fn is_multi_copy_atomic(&self) -> bool {
        self.concurrency().is_some_and(Concurrency::is_multi_copy_atomic)
    }

    pub(crate) fn pruning(&self, source: DependencySource) -> Pruning {
        match &self.0 {
            Kind::BuiltIn(definition) => definition.axioms.pruning(),
            Kind::Cat(cat) => cat.pruning(source),
        }
    }

    pub(crate) fn judge<'a>(
        &'a self,
        code: &Code<'_>,
        source: DependencySource,
        is_draft: bool,
        budget: &'a Budget,
    ) -> Box<dyn Judge + 'a> {
        let model: Box<dyn Judge> = match &self.0 {
            _ if self.is_scoped() => Box::new(ScopedJudge::new(Scoped { is_draft }, code)),
            Kind::BuiltIn(definition) => Box::new(BuiltIn::new(definition.axioms, code)),
            Kind::Cat(cat) => cat.judge(source, budget),
        };
        match code.program.placement {
            Some(_) => Box::new(PointerJudge::new(model, budget)),
            None => model,
        }
    }

    /// `judge`, which then also remarks on the L-races at the named locations.
    pub(crate) fn watching<'a>(
        &self,
        judge: Box<dyn Judge + 'a>,
        is_draft: bool,
        locations: &'a [String],
    ) -> Box<dyn Judge + 'a> {
        let scoped = self.is_scoped().then_some(Scoped { is_draft });
        if locations.is_empty() {
            judge
        } else {
            Box::new(LocalRaceJudge::new(judge, scoped, locations))
        }
    }

    pub(crate) fn critic<'a>(
        &self,
        source: DependencySource,
        is_draft: bool,
        stale: Stale,
        budget: &'a Budget,
    ) -> Box<dyn Critic + 'a> {
        match &self.0 {
            _ if self.is_scoped() => Box::new(Scoped { is_draft }),
            Kind::Cat(cat) => Box::new(CatCritic { cat: Arc::clone(cat), source, budget }),
            Kind::BuiltIn(definition) => match definition.axioms.twin(stale) {
                Twin::Critic(critic) => critic,
                Twin::Cat(text) => Model::load_shipped((definition.name, text)).critic(
                    definition.dependency,
                    is_draft,
                    stale,
                    budget,
                ),
            },
        }
    }

    /// The evidence for a candidate that a built-in model allows.
    pub(crate) fn witness(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<Option<Witness>, Stop> {
        let Some(definition) = self.definition() else { return Ok(None) };
        let is_ordered = definition.axioms.find_order(candidate, dependency)?;
        Ok(dependency.witness(candidate.execution).filter(|_| is_ordered))
    }
}

impl Default for Model {
    fn default() -> Self {
        Model(Kind::BuiltIn(&pwt_c11::PWT_C11))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.name()).finish()
    }
}
