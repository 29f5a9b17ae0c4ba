//! Executions and pomsets as SVG, DOT and TikZ.

mod figure;

pub(crate) use figure::{Edge, EdgeKind, Figure, Node};

/// Figures of executions or pomsets, one below the other.
#[derive(Clone, Debug)]
pub struct Picture {
    figures: Vec<Figure>,
}

impl Picture {
    pub(crate) fn new(figures: Vec<Figure>) -> Picture {
        Picture { figures }
    }

    /// Whether there is no figure.
    pub fn is_empty(&self) -> bool {
        self.figures.is_empty()
    }

    /// One picture for each figure.
    pub fn figures(&self) -> impl Iterator<Item = Picture> {
        self.figures.iter().map(|figure| Picture::new(vec![figure.clone()]))
    }

    /// A standalone SVG document.
    pub fn to_svg(&self) -> String {
        let lines = self.lines();
        let texts = lines
            .iter()
            .enumerate()
            .map(|(row, line)| format!("<text x=\"8\" y=\"{}\">{line}</text>\n", 20 * (row + 1)));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 600 {}\">\n{}</svg>\n",
            20 * (lines.len() + 1),
            texts.collect::<String>()
        )
    }

    /// A graph for Graphviz's `dot`.
    pub fn to_dot(&self) -> String {
        format!("digraph {{ label=\"{}\" }}\n", self.lines().join("\\l"))
    }

    /// A `tikzpicture` for LaTeX to `\input`.
    pub fn to_tikz(&self) -> String {
        let text = self.lines().join("\\\\");
        format!("\\begin{{tikzpicture}}\\node[align=left] {{{text}}};\\end{{tikzpicture}}\n")
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Figure { title, nodes, edges, .. } in &self.figures {
            lines.push(title.clone());
            lines.extend(nodes.iter().map(|node| node.label.clone()));
            lines.extend(edges.iter().map(|Edge { from, to, kind, .. }| {
                format!("{kind:?} from {} to {}", nodes[*from].label, nodes[*to].label)
            }));
        }
        let is_plain = |c: char| !c.is_ascii_alphanumeric() && c != ':';
        lines.iter().map(|line| line.replace(is_plain, " ")).collect()
    }
}
