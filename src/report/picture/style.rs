//! How each relation looks. The dashes alone tell any two apart, for print and for colour-blind
//! readers; the common ones have Okabe and Ito's hues, darkened so that text in them is legible.

use super::figure::EdgeKind;

/// Red, green and blue, in hexadecimal.
pub(super) type Colour = &'static str;

pub(super) const PAPER: Colour = "FFFFFF";
pub(super) const INK: Colour = "1A1A1A";
pub(super) const MUTED: Colour = "595959";
pub(super) const BORDER: Colour = "8C8C8C";
pub(super) const PANEL: Colour = "F3F4F6";
pub(super) const HALO: Colour = "FFDF70";
pub(super) const HIGHLIGHT: Colour = "FFF6D1";

pub(super) const HALO_WIDTH: f64 = 8.0;
pub(super) const HEAD_LENGTH: f64 = 9.0;
pub(super) const CORNER: f64 = 5.0;
/// How far inside a merged event's border its second one lies.
pub(super) const INNER_BORDER: f64 = 2.5;

#[derive(Clone, Debug)]
pub(super) struct Style {
    pub kind: EdgeKind,
    /// Letters and digits only, and unique in a picture.
    pub key: String,
    /// Beside an edge.
    pub name: String,
    /// In the legend.
    pub meaning: String,
    pub colour: Colour,
    pub width: f64,
    /// Lengths on and off, in turn.
    pub dashes: Vec<f64>,
    pub is_double: bool,
}

impl Style {
    pub fn has_head(&self) -> bool {
        !matches!(self.kind, EdgeKind::Race | EdgeKind::Conflict)
    }

    pub fn find<'a>(styles: &'a [Style], kind: &EdgeKind) -> &'a Style {
        styles.iter().find(|style| style.kind == *kind).expect("each kind that occurs has a style")
    }

    /// One for each kind, in the order given.
    pub fn of(kinds: impl IntoIterator<Item = EdgeKind>) -> Vec<Style> {
        let mut others = 0;
        let style = |kind: EdgeKind| {
            let (name, meaning, colour, width, dashes): (_, _, _, _, &[f64]) = match &kind {
                EdgeKind::Po => ("po", "program order", "333333", 1.2, &[]),
                EdgeKind::Rf => ("rf", "reads from", "00805E", 1.6, &[6.0, 3.5]),
                EdgeKind::Co => ("co", "coherence", "0072B2", 1.6, &[9.0, 2.5, 2.0, 2.5]),
                EdgeKind::Fr => ("fr", "from-read", "C75300", 2.0, &[2.0, 2.5]),
                EdgeKind::Dependency => ("dep", "dependency", "A8457F", 2.2, &[12.0, 2.5]),
                EdgeKind::Synchronisation => {
                    ("sw", "synchronisation", "3B2F9E", 2.0, &[7.0, 2.0, 2.0, 2.0, 2.0, 2.0])
                }
                EdgeKind::Rmw => ("rmw", "read-modify-write", "8F6200", 1.0, &[]),
                EdgeKind::Delay => ("delay", "", "595959", 1.4, &[4.0, 2.0, 4.0, 6.0]),
                EdgeKind::Race => ("race", "", "B2182B", 3.0, &[3.0, 5.0]),
                EdgeKind::Conflict => ("conflict", "", "B2182B", 1.6, &[1.5, 4.5]),
                EdgeKind::Other(name) => {
                    others += 1;
                    return Style::other(name, others);
                }
            };
            Style {
                key: name.to_owned(),
                name: name.to_owned(),
                meaning: if meaning.is_empty() {
                    name.to_owned()
                } else {
                    format!("{name}: {meaning}")
                },
                colour,
                width,
                dashes: dashes.to_vec(),
                is_double: kind == EdgeKind::Rmw,
                kind,
            }
        };
        kinds.into_iter().map(style).collect()
    }

    /// Double lines, with longer dashes for each further relation.
    fn other(name: &str, number: usize) -> Style {
        const COLOURS: [Colour; 4] = ["882255", "1F6F6F", "6B6B1F", "7A4420"];
        Style {
            kind: EdgeKind::Other(name.to_owned()),
            key: format!("other{number}"),
            name: name.to_owned(),
            meaning: name.to_owned(),
            colour: COLOURS[(number - 1) % COLOURS.len()],
            width: 1.0,
            dashes: vec![4.0 * number as f64, 3.0],
            is_double: true,
        }
    }
}
