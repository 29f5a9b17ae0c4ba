//! Executions and pomsets as SVG, DOT and TikZ.
//!
//! A figure's `routes` are planned, its `layout` makes room for them, and a `scene` gathers the
//! results. All three formats show that one scene.

mod dot;
mod enclosures;
mod figure;
mod geometry;
mod latex;
mod layout;
mod legend;
mod names;
mod pomsets;
mod ports;
mod routes;
mod scene;
mod structures;
mod style;
mod svg;
#[cfg(test)]
mod tests;
mod text;
mod tikz;

use super::written;
pub(crate) use figure::{Edge, EdgeKind, Figure, Node};
use scene::Scene;

/// Figures of executions or pomsets. Threads are columns, and program order runs down.
#[derive(Clone, Debug)]
pub struct Picture {
    /// Under a caption the figures stand side by side, and otherwise one below the other.
    caption: Option<String>,
    figures: Vec<Figure>,
}

impl Picture {
    pub(crate) fn new(figures: Vec<Figure>) -> Picture {
        Picture { caption: None, figures }
    }

    /// Whether there is no figure.
    pub fn is_empty(&self) -> bool {
        self.figures.is_empty()
    }

    /// One picture for each figure.
    pub fn figures(&self) -> impl Iterator<Item = Picture> {
        self.figures.iter().map(|figure| Picture::new(vec![figure.clone()]))
    }

    /// A standalone SVG document, which may also stand inside an HTML page.
    pub fn to_svg(&self) -> String {
        written(|out| svg::write(out, self, &Scene::new(self)))
    }

    /// A graph for Graphviz's `dot`.
    pub fn to_dot(&self) -> String {
        written(|out| dot::write(out, &Scene::new(self)))
    }

    /// A `tikzpicture` for LaTeX to `\input`. It needs only `\usepackage{tikz}`.
    pub fn to_tikz(&self) -> String {
        written(|out| tikz::write(out, &Scene::new(self)))
    }

    fn name(&self) -> &str {
        let title = self.caption.iter().chain(self.figures.iter().map(|figure| &figure.title));
        title.flat_map(|title| title.lines()).next().unwrap_or(scene::NOTHING)
    }
}
