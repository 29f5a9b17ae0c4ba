//! A scene as a `tikzpicture`, with all its styles at the top.

use std::fmt::{self, Write};

use super::geometry::{Path, Point, Rect, is_straight, number};
use super::latex::escaped;
use super::legend::Sample;
use super::scene::{Drawing, Scene};
use super::style::{BORDER, Colour, HALO, HALO_WIDTH, HIGHLIGHT, INK, MUTED, PANEL, PAPER, Style};
use super::text::{Block, Role};

/// TeX points to a pixel. The font sizes come to 9, 8 and 7 points.
const POINT: f64 = 2.0 / 3.0;
/// TeX has no lengths over 16,383 points, and TikZ adds lengths up.
const MAX_POINTS: f64 = 4000.0;

const ROLES: [(Role, &str); 9] = [
    (Role::Title, "title"),
    (Role::Subtitle, "subtitle"),
    (Role::Heading, "heading"),
    (Role::Action, "action"),
    (Role::Precondition, "precondition"),
    (Role::Merged, "merge mark"),
    (Role::Note, "note"),
    (Role::Relation, "edge name"),
    (Role::Legend, "legend"),
];

/// `\thinairfit` keeps text within its room whatever the document's fonts are.
const MACROS: &str = r##"\frenchspacing
\def\thinairfit#1#2{\sbox0{#2}\ifdim\wd0>#1pt\resizebox{#1pt}{\ht0}{\usebox0}\else\usebox0\fi}
\def\thinairglyph#1{\ifdefined\Umathchar\symbol{\string"#1}\else\scalebox{0.45}{\fbox{#1}}\fi}"##;

pub(super) fn write(out: &mut String, scene: &Scene) -> fmt::Result {
    let shrink = (MAX_POINTS / (POINT * scene.size.x.max(scene.size.y))).min(1.0);
    let mut writer = Writer { out, styles: &scene.styles, shrink };
    writer.preamble()?;
    writer.text(&scene.caption, "")?;
    scene.drawings.iter().try_for_each(|drawing| writer.figure(drawing))?;
    writeln!(writer.out, "% Legend")?;
    for entry in &scene.legend {
        match &entry.sample {
            Sample::Edge(kind) => {
                writer.path(&Style::find(&scene.styles, kind).key, &entry.line())?
            }
            Sample::Highlight => writer.path("halo", &entry.line())?,
            Sample::Merged => writer.rect("event, merged", entry.rect)?,
            Sample::Nothing => {}
        }
        writer.text(&entry.text, "")?;
    }
    writeln!(out, "\\end{{tikzpicture}}%")
}

/// In xcolor's notation, which needs no name to be defined.
fn rgb(colour: Colour) -> String {
    let [_, red, green, blue] = u32::from_str_radix(colour, 16).unwrap_or(0).to_be_bytes();
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

struct Writer<'a> {
    out: &'a mut String,
    styles: &'a [Style],
    /// Below 1 only for a picture that is too large for TeX.
    shrink: f64,
}

impl Writer<'_> {
    fn points(&self, pixels: f64) -> f64 {
        number(pixels * POINT * self.shrink)
    }

    fn place(&self, Point { x, y }: Point) -> String {
        format!("({},{})", self.points(x), self.points(y))
    }

    fn preamble(&mut self) -> fmt::Result {
        let mut styles = vec![
            ("thread", format!("fill={}, rounded corners={}pt", rgb(PANEL), self.points(8.0))),
            (
                "event",
                format!(
                    "draw={}, fill={}, rounded corners={}pt",
                    rgb(BORDER),
                    rgb(PAPER),
                    self.points(5.0)
                ),
            ),
            ("gpu", format!("draw={}, rounded corners={}pt", rgb(BORDER), self.points(11.0))),
            ("cta", "gpu, dash pattern=on 2.5pt off 2pt".to_owned()),
            ("merged", "double, double distance=1pt, line width=0.5pt".to_owned()),
            (
                "highlighted",
                format!("draw={}, fill={}, line width=0.9pt", rgb(INK), rgb(HIGHLIGHT)),
            ),
            ("halo", format!("draw={}, line width={}pt", rgb(HALO), self.points(HALO_WIDTH))),
        ];
        for (role, name) in ROLES {
            let size = number(role.font_size() * POINT);
            let weight = if role.is_bold() { "\\bfseries" } else { "" };
            let shape = if role.is_italic() { "\\slshape" } else { "" };
            let anchor = if role.is_centred() { "base" } else { "base west" };
            let colour = match role {
                Role::Relation => String::new(),
                _ => format!(", text={}", rgb(if role.is_muted() { MUTED } else { INK })),
            };
            let font =
                format!("\\sffamily\\fontsize{{{size}}}{{{size}}}\\selectfont{weight}{shape}");
            styles.push((name, format!("anchor={anchor}, font={font}{colour}")));
        }
        let out = &mut *self.out;
        writeln!(out, "% Drawn by thinair. Needs \\usepackage{{tikz}}, and no TikZ library.")?;
        writeln!(out, "\\begin{{tikzpicture}}[x=1pt, y=-1pt, scale=1, transform shape,")?;
        writeln!(out, "  every node/.style={{inner sep=0pt, scale={:.4}}},", self.shrink)?;
        for (name, options) in styles {
            writeln!(out, "  {name}/.style={{{options}}},")?;
        }
        for style in self.styles {
            let (key, colour) = (&style.key, rgb(style.colour));
            let head = if style.has_head() { "-stealth, " } else { "" };
            let width = number(style.width * POINT);
            writeln!(out, "  {key} colour/.style={{color={colour}}},")?;
            write!(out, "  {key}/.style={{{key} colour, {head}line width={width}pt")?;
            out.push_str(if style.is_double { ", double, double distance=1pt" } else { "" });
            for (index, length) in style.dashes.iter().enumerate() {
                let start = if index == 0 { ", dash pattern=" } else { " " };
                write!(out, "{start}{} {}pt", ["on", "off"][index % 2], number(length * POINT))?;
            }
            writeln!(out, "}},")?;
        }
        writeln!(out, "]\n{MACROS}")
    }

    fn figure(&mut self, drawing: &Drawing) -> fmt::Result {
        writeln!(self.out, "% Threads and events")?;
        self.text(&drawing.title, "")?;
        for enclosure in &drawing.enclosures {
            self.rect(&enclosure.scope.to_string(), enclosure.rect)?;
            self.text(&enclosure.name, "")?;
        }
        for column in &drawing.columns {
            self.rect("thread", column.panel)?;
            self.text(&column.heading, "")?;
        }
        for arrow in drawing.arrows.iter().filter(|arrow| arrow.edge.highlighted) {
            self.path("halo", &arrow.path)?;
        }
        for event in &drawing.events {
            let highlighted = if event.is_highlighted { ", highlighted" } else { "" };
            let merged = if event.is_merged { ", merged" } else { "" };
            self.rect(&format!("event{highlighted}{merged}"), event.rect)?;
            self.text(&event.text, "")?;
        }
        writeln!(self.out, "% Edges")?;
        for arrow in &drawing.arrows {
            let key = &Style::find(self.styles, &arrow.edge.kind).key;
            self.path(key, &arrow.path)?;
            self.text(&arrow.name, &format!(", {key} colour"))?;
        }
        Ok(())
    }

    fn text(&mut self, block: &Block, options: &str) -> fmt::Result {
        for line in &block.lines {
            let role =
                ROLES.iter().find(|(role, _)| *role == line.role).map_or("", |(_, name)| name);
            let (place, room) = (self.place(line.anchor()), number(line.rect.size().x * POINT));
            let text = escaped(&line.text);
            writeln!(
                self.out,
                "\\node[{role}{options}] at {place} {{\\thinairfit{{{room}}}{{{text}}}}};"
            )?;
        }
        Ok(())
    }

    fn rect(&mut self, style: &str, rect: Rect) -> fmt::Result {
        let (min, max) = (self.place(rect.min), self.place(rect.max));
        writeln!(self.out, "\\path[{style}] {min} rectangle {max};")
    }

    fn path(&mut self, style: &str, path: &Path) -> fmt::Result {
        let mut steps = self.place(path.start());
        for curve in path.curves() {
            let [_, first, second, to] = curve.map(|place| self.place(place));
            if is_straight(curve) {
                write!(steps, " -- {to}")?;
            } else {
                write!(steps, " .. controls {first} and {second} .. {to}")?;
            }
        }
        writeln!(self.out, "\\draw[{style}] {steps};")
    }
}
