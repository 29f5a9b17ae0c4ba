//! Text, broken into lines and given room for any common font.

use super::geometry::{Point, Rect, largest, point};

/// A longer text is cut, and ends with an ellipsis.
const MAX_LINES: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Title,
    Subtitle,
    Heading,
    Action,
    Precondition,
    Merged,
    Note,
    Relation,
    Legend,
}

impl Role {
    pub fn font_size(self) -> f64 {
        match self {
            Role::Title | Role::Action => 13.5,
            Role::Subtitle | Role::Heading | Role::Precondition | Role::Relation | Role::Legend => {
                12.0
            }
            Role::Merged | Role::Note => 10.5,
        }
    }

    pub fn line_height(self) -> f64 {
        self.font_size() + 3.0
    }

    pub fn is_bold(self) -> bool {
        matches!(self, Role::Title | Role::Heading)
    }

    pub fn is_italic(self) -> bool {
        self == Role::Merged
    }

    pub fn is_muted(self) -> bool {
        matches!(self, Role::Heading | Role::Note | Role::Subtitle)
    }

    pub fn is_centred(self) -> bool {
        self != Role::Legend
    }

    fn width(self, text: &str) -> f64 {
        let weight = if self.is_bold() { 1.12 } else { 1.0 };
        text.chars().map(advance).sum::<f64>() * self.font_size() * weight
    }
}

/// In ems, as in the widest of the usual sans-serif fonts.
fn advance(c: char) -> f64 {
    match c {
        ' ' | 'i' | 'j' | 'l' | '.' | ',' | ':' | ';' | '\'' => 0.34,
        'f' | 'r' | 't' | 'I' | '(' | ')' | '[' | ']' | '!' | '-' | '/' | '\\' | '|' => 0.43,
        '₀'..='₉' => 0.45,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 1.0,
        'a'..='z' | '0'..='9' | '_' | 'κ' | 'τ' | 'ψ' => 0.64,
        'A'..='Z' => 0.78,
        '!'..='~' | '¬' | '∧' | '∨' | '≠' | '≤' | '≥' => 0.84,
        '\u{a0}'..='\u{52f}' | '←'..='⋿' | '…' => 1.05,
        _ => 1.3,
    }
}

/// One line, with all the room that it may take.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub text: String,
    pub role: Role,
    pub rect: Rect,
}

impl Line {
    /// On the baseline: its middle if it is centred, and otherwise its start.
    pub fn anchor(&self) -> Point {
        let x = if self.role.is_centred() { self.rect.centre().x } else { self.rect.min.x };
        point(x, self.rect.centre().y + 0.34 * self.role.font_size())
    }
}

/// Lines, one below the other.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub lines: Vec<Line>,
}

impl Block {
    pub fn new(text: &str, role: Role, max_width: f64) -> Block {
        let mut block = Block::default();
        block.add(text, role, max_width);
        block
    }

    /// The first line of the text is the title proper.
    pub fn title(text: &str, max_width: f64) -> Block {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        let mut block = Block::new(first, Role::Title, max_width);
        rest.lines().for_each(|line| block.add(line, Role::Subtitle, max_width));
        block
    }

    pub fn add(&mut self, text: &str, role: Role, max_width: f64) {
        for text in wrapped(&visible(text), role, max_width) {
            let size = point(role.width(&text), role.line_height());
            let left = if role.is_centred() { -size.x / 2.0 } else { 0.0 };
            let top = self.lines.last().map_or(0.0, |line| line.rect.max.y);
            self.lines.push(Line { text, role, rect: Rect::at(point(left, top), size) });
        }
    }

    pub fn rect(&self) -> Rect {
        Rect::around(self.lines.iter().flat_map(|line| [line.rect.min, line.rect.max]))
    }

    pub fn size(&self) -> Point {
        self.rect().size()
    }

    pub fn shift(&mut self, by: Point) {
        self.lines.iter_mut().for_each(|line| line.rect.shift(by));
    }

    pub fn centred_on(mut self, centre: Point) -> Block {
        self.shift(centre - self.rect().centre());
        self
    }

    pub fn with_corner_at(mut self, corner: Point) -> Block {
        self.shift(corner - self.rect().min);
        self
    }
}

pub(super) fn tallest<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> f64 {
    largest(blocks.into_iter().map(|block| block.size().y))
}

/// Without what XML forbids, what breaks a line, and what changes the direction of writing.
pub(super) fn visible(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_hidden, " ")
}

fn wrapped(text: &str, role: Role, max_width: f64) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.trim());
    while !rest.is_empty() {
        if lines.len() == MAX_LINES {
            lines.push("…".to_owned());
            break;
        }
        let mut width = 0.0;
        let overflow = rest.char_indices().find(|&(index, c)| {
            width += role.width(c.encode_utf8(&mut [0; 4]));
            index > 0 && c != ' ' && width > max_width
        });
        let end =
            overflow.map_or(rest.len(), |(index, _)| rest[..index].rfind(' ').unwrap_or(index));
        lines.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}

/// For XML's text and attributes, and Graphviz's HTML labels.
pub(super) fn xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
