//! The programs of a chain, each as a test of its own.

use crate::lang::{self, ClaimKind, Litmus, Statement, StatementKind};
use crate::{Model, Test, refine};

/// One `~~>` of a chain: an optimisation of the program before it into the one after it.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a> {
    chain: &'a Test,
    index: usize,
}

impl Test {
    /// The links of a chain `P0 %% ~~> %% P1 …`, in order. Any other test has none.
    ///
    /// ```
    /// use thinair::{Model, Options, RefineOptions, Test};
    ///
    /// let chain = Test::parse("x := 1; x := 1 %% ~~> %% x := 1")?;
    /// let link = chain.links().next().expect("one link");
    /// let model = Model::named("pwt-mca1").expect("a built-in model");
    /// let (options, settings) = (Options::default(), RefineOptions::default());
    /// assert!(link.source().refine(&link.target(), &model, &options, &settings)?.holds());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn links(&self) -> impl ExactSizeIterator<Item = Link<'_>> {
        (0..self.litmus.links.len()).map(|index| Link { chain: self, index })
    }
}

impl Link<'_> {
    /// The line of the `~~>`, from 1.
    pub fn line(&self) -> usize {
        self.own().span.line
    }

    /// Whether its tags allow or forbid the optimisation under `model`, if they say.
    pub fn expected(&self, model: &Model) -> Option<ClaimKind> {
        refine::expectation(self.own(), model)
    }

    /// The program before it. Its lines are those of the chain, which keeps the warnings.
    pub fn source(&self) -> Test {
        self.test(self.index)
    }

    /// The program after it, likewise.
    pub fn target(&self) -> Test {
        self.test(self.index + 1)
    }

    /// Whether either program starts a thread.
    pub fn has_threads(&self) -> bool {
        let bodies = [self.index, self.index + 1].map(|at| &self.litmus(at).program.body);
        bodies.into_iter().flat_map(|body| Statement::all(body)).any(|statement| {
            matches!(statement.kind, StatementKind::Parallel(_) | StatementKind::Fork { .. })
        })
    }

    fn own(&self) -> &lang::Link {
        &self.chain.litmus.links[self.index]
    }

    fn litmus(&self, position: usize) -> &Litmus {
        let first = &self.chain.litmus;
        position.checked_sub(1).map_or(first, |before| &first.links[before].target)
    }

    /// Blanks stand for the earlier programs, so that every span keeps its place.
    fn test(&self, position: usize) -> Test {
        let (links, whole) = (&self.chain.litmus.links, &self.chain.text);
        let start = position.checked_sub(1).map_or(0, |before| links[before].span.end);
        let end = links.get(position).map_or(whole.len(), |link| link.span.start);
        let blanks = whole[..start].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
        Test {
            litmus: Litmus { links: Vec::new(), ..self.litmus(position).clone() },
            warnings: Vec::new(),
            namespace: self.chain.namespace.clone(),
            text: blanks.chain(whole[start..end].chars()).collect(),
        }
    }
}
