//! A model as the library's users see it: built in, or read from a `.cat` file.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::cat::{Cat, SHIPPED};
use super::{Definition, MODELS, Traits, pwt_c11};
use crate::lang::{Claim, ClaimKind, DependencySource, Sequencing};
use crate::parse::{Diagnostic, decode};

/// A memory model. The default is `pwt-c11`, but see [`Test::default_model`](crate::Test::default_model).
#[derive(Clone)]
pub struct Model(pub(super) Kind);

#[derive(Clone)]
pub(super) enum Kind {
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

    /// The models that `thinair compare` takes when none is named: the built-in ones, less those that
    /// differ from another only in their release sequences.
    pub fn compared() -> impl Iterator<Item = Model> {
        Model::all().filter(|model| model.traits().is_compared)
    }

    fn load_shipped((name, text): (&str, &str)) -> Model {
        Model(Kind::Cat(Model::load_shipped_cat(name, text)))
    }

    pub(super) fn load_shipped_cat(name: &str, text: &str) -> Arc<Cat> {
        Arc::new(Cat::load(name, text, &mut |_| Ok(None)).expect("a shipped model is valid"))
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
        self.definition().map_or(self.uses_dependency(), |definition| definition.traits.uses_merge)
    }

    /// Whether [`Options::dependency`](crate::Options::dependency) bears on it: it is a `.cat` model
    /// whose checks use `sdep`.
    pub fn uses_dependency(&self) -> bool {
        matches!(&self.0, Kind::Cat(cat) if cat.uses_sdep())
    }

    /// The model to run when [`Options::dependency`](crate::Options::dependency) is asked for: a shipped
    /// twin that stands in for it, or else itself.
    #[must_use]
    pub fn for_other_dependencies(self) -> Model {
        self.traits().stand_in.and_then(Model::named).unwrap_or(self)
    }

    /// Whether [`Options::values`](crate::Options::values) can bear on it.
    pub fn uses_values(&self) -> bool {
        self.own_dependency().is_none_or(DependencySource::is_mrd)
    }

    /// Whether [`Options::certify`](crate::Options::certify) works with it: it is `sc`, `rc11`, `rc20` or a
    /// built-in PwT model other than `pwt-scoped`.
    pub fn can_certify(&self) -> bool {
        self.traits().concurrency.is_some()
    }

    /// Whether scopes, the places of threads and [`Options::draft`](crate::Options::draft) bear on
    /// it: it is `pwt-scoped`.
    pub fn is_scoped(&self) -> bool {
        self.traits().sequencing == Sequencing::Scoped
    }

    /// Whether it orders all the writes to each location. `mrd` and `pwt-scoped` do not.
    pub fn has_coherence_order(&self) -> bool {
        self.traits().lack_of_coherence.is_none()
    }

    /// Whether it can run tests with `malloc` and `free`: it is `smrd`.
    pub fn has_heap(&self) -> bool {
        self.own_dependency() == Some(DependencySource::Smrd)
    }

    /// `None` if the options decide.
    pub(super) fn own_dependency(&self) -> Option<DependencySource> {
        let of_cat = || (!self.uses_dependency()).then_some(DependencySource::None);
        self.definition().map(|definition| definition.dependency).or_else(of_cat)
    }

    /// Whether it is built in.
    pub fn is_built_in(&self) -> bool {
        self.definition().is_some()
    }

    pub(super) fn definition(&self) -> Option<&'static Definition> {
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

    /// The kind of a claim, unless one of its tags names this model.
    pub(crate) fn expectation(&self, claim: &Claim) -> ClaimKind {
        let tagged = claim.overrides.iter().find(|(name, _)| self.answers_to(name));
        tagged.map_or(claim.kind, |(_, kind)| *kind)
    }

    pub(crate) fn traits(&self) -> &'static Traits {
        self.definition().map_or(&Traits::USUAL, |definition| &definition.traits)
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
