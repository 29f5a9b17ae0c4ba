//! A scene for Graphviz. Its own layout would bend the columns and put labels under edges, so every
//! place is given. The graph is a true one all the same, which `dot` can lay out afresh.

use std::fmt::{self, Write};

use super::enclosures::Enclosure;
use super::figure::{Edge, EdgeKind};
use super::geometry::{Path, Point, Rect, number, point};
use super::legend::Sample;
use super::scene::{Arrow, Drawing, Scene};
use super::style::{BORDER, HALO_WIDTH, HEAD_LENGTH, HIGHLIGHT, INK, MUTED, PANEL, PAPER, Style};
use super::text::{Block, Role, xml};
use crate::lang::Scope;

const POINTS_IN_AN_INCH: f64 = 72.0;
/// Graphviz draws a second border this far outside the first.
const PERIPHERY: f64 = 4.0;

pub(super) fn write(out: &mut String, scene: &Scene) -> fmt::Result {
    let Point { x: width, y: height } = scene.size;
    writeln!(out, "// Drawn by thinair. Remove the `layout` line to let dot place things itself.")?;
    writeln!(out, "digraph thinair {{\n  layout=nop2;")?;
    writeln!(
        out,
        r##"  graph [bb="0,0,{width},{height}", pad=0.15, bgcolor="#{PAPER}", fontname=Helvetica, newrank=true];"##
    )?;
    writeln!(
        out,
        r##"  node [shape=box, style="rounded,filled", fixedsize=true, margin=0, color="#{BORDER}", fillcolor="#{PAPER}", fontname=Helvetica];"##
    )?;
    writeln!(
        out,
        "  edge [fontname=Helvetica, fontsize={}, arrowsize=0.8];",
        Role::Relation.font_size()
    )?;
    let mut writer = Writer { out, scene };
    writer.text("caption", &scene.caption)?;
    for (id, drawing) in scene.drawings.iter().enumerate() {
        writer.figure(&format!("f{id}"), drawing)?;
    }
    writer.legend()?;
    writeln!(out, "}}")
}

/// Graphviz has three kinds of dashes, so weight, doubling and arrowheads make up the rest.
fn line_style(style: &Style, position: usize) -> String {
    let (dashes, width, is_double, head) = match style.kind {
        EdgeKind::Po => ("solid", 1.0, false, "normal"),
        EdgeKind::Rf => ("dashed", 1.4, false, "normal"),
        EdgeKind::Co => ("solid", 2.4, false, "empty"),
        EdgeKind::Fr => ("dotted", 2.0, false, "vee"),
        EdgeKind::Dependency => ("dashed", 2.6, false, "vee"),
        EdgeKind::Synchronisation => ("dashed", 1.0, true, "normal"),
        EdgeKind::Rmw => ("solid", 1.0, true, "normal"),
        EdgeKind::Delay => ("dashed", 0.8, false, "empty"),
        EdgeKind::Race => ("dotted", 3.5, false, "none"),
        EdgeKind::Conflict => ("dotted", 1.6, false, "none"),
        EdgeKind::Other(_) => {
            ("dotted", 1.4, true, ["normal", "empty", "diamond", "odiamond"][position % 4])
        }
    };
    let colour = format!("#{}", style.colour);
    let lines = if is_double { format!("{colour}:invis:{colour}") } else { colour.clone() };
    format!(
        r#"style={dashes}, penwidth={width}, arrowhead={head}, color="{lines}", fontcolor="{colour}""#
    )
}

/// Graphviz reads entities, and expands `\N` and its like, in both quoted and HTML-like labels.
fn escaped(text: &str) -> String {
    xml(text).replace('\\', "\\\\").replace(']', "&#93;")
}

fn label(block: &Block) -> String {
    let mut html = String::new();
    for line in &block.lines {
        let mut text = escaped(&line.text);
        for (applies, tag) in [(line.role.is_bold(), 'B'), (line.role.is_italic(), 'I')] {
            text = if applies { format!("<{tag}>{text}</{tag}>") } else { text };
        }
        let (size, colour) =
            (line.role.font_size().floor(), if line.role.is_muted() { MUTED } else { INK });
        let align = if line.role.is_centred() { "CENTER" } else { "LEFT" };
        let Point { x: width, y: height } = line.rect.size();
        let room = if line.role.is_centred() {
            String::new()
        } else {
            format!(r#" WIDTH="{}""#, width.floor())
        };
        html += &format!(
            r##"<TR><TD ALIGN="{align}" HEIGHT="{}"{room}><FONT POINT-SIZE="{size}" COLOR="#{colour}">{text}</FONT></TD></TR>"##,
            height.floor()
        );
    }
    if html.is_empty() {
        return r#""""#.to_owned();
    }
    format!(r#"<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{html}</TABLE>>"#)
}

struct Writer<'a> {
    out: &'a mut String,
    scene: &'a Scene,
}

impl Writer<'_> {
    /// Graphviz's y grows upwards.
    fn place(&self, Point { x, y }: Point) -> String {
        format!("{},{}", number(x), number(self.scene.size.y - y))
    }

    fn frame(&self, rect: Rect) -> String {
        let Point { x, y } = rect.size() * (1.0 / POINTS_IN_AN_INCH);
        format!(r#"pos="{}", width={x:.3}, height={y:.3}"#, self.place(rect.centre()))
    }

    fn corners(&self, Rect { min, max }: Rect) -> String {
        [point(min.x, max.y), point(max.x, min.y)].map(|corner| self.place(corner)).join(",")
    }

    fn open_enclosure(&mut self, id: &str, enclosure: &Enclosure) -> fmt::Result {
        let line = if enclosure.scope == Scope::Cta { "dashed" } else { "solid" };
        writeln!(self.out, "  subgraph cluster_{id} {{")?;
        writeln!(
            self.out,
            r##"  graph [bb="{}", style="rounded,{line}", color="#{BORDER}"];"##,
            self.corners(enclosure.rect)
        )?;
        self.text(id, &enclosure.name)
    }

    fn spline(&self, path: &Path, has_head: bool) -> String {
        let shaft = if has_head { path.shortened(HEAD_LENGTH) } else { path.clone() };
        let tip = has_head.then(|| format!("e,{}", self.place(path.end())));
        let places = tip.into_iter().chain(shaft.0.iter().map(|place| self.place(*place)));
        format!(r#"pos="{}""#, places.collect::<Vec<_>>().join(" "))
    }

    fn text(&mut self, id: &str, block: &Block) -> fmt::Result {
        if block.lines.is_empty() {
            return Ok(());
        }
        let place = self.place(block.rect().centre());
        writeln!(
            self.out,
            r#"  {id} [shape=plain, style="", fixedsize=false, pos="{place}", label={}];"#,
            label(block)
        )
    }

    fn figure(&mut self, id: &str, drawing: &Drawing) -> fmt::Result {
        self.text(&format!("{id}_title"), &drawing.title)?;
        for (node, event) in drawing.events.iter().enumerate() {
            let frame =
                self.frame(event.rect.grown(if event.is_merged { -PERIPHERY } else { 0.0 }));
            write!(self.out, "  {id}_e{node} [{frame}, label={}", label(&event.text))?;
            self.out.push_str(if event.is_merged { ", peripheries=2" } else { "" });
            if event.is_highlighted {
                write!(self.out, r##", color="#{INK}", fillcolor="#{HIGHLIGHT}", penwidth=1.4"##)?;
            }
            writeln!(self.out, "];")?;
        }
        for (index, column) in drawing.columns.iter().enumerate() {
            for enclosure in drawing.enclosures.iter().filter(|one| one.columns.start == index) {
                self.open_enclosure(&format!("{id}_{}{index}", enclosure.scope), enclosure)?;
            }
            writeln!(self.out, "  subgraph cluster_{id}_{index} {{")?;
            writeln!(
                self.out,
                r##"  graph [bb="{}", style="rounded,filled", color="#{PANEL}"];"##,
                self.corners(column.panel)
            )?;
            let heading = format!("{id}_heading{index}");
            self.text(&heading, &column.heading)?;
            let members =
                drawing.events.iter().enumerate().filter(|(_, event)| event.column == Some(index));
            let members: Vec<String> =
                ((!column.heading.lines.is_empty()).then_some(heading).into_iter())
                    .chain(members.map(|(node, _)| format!("{id}_e{node}")))
                    .collect();
            match &members[..] {
                [] => {}
                [only] => writeln!(self.out, "  {only};")?,
                _ => writeln!(self.out, "  {} [style=invis, weight=100];", members.join(" -> "))?,
            }
            writeln!(self.out, "  }}")?;
            let mut ending = drawing.enclosures.iter().filter(|one| one.columns.end == index + 1);
            ending.try_for_each(|_| writeln!(self.out, "  }}"))?;
        }
        for arrow in drawing.arrows.iter().filter(|arrow| arrow.edge.highlighted) {
            let Edge { from, to, .. } = arrow.edge;
            self.halo(&format!("{id}_e{from} -> {id}_e{to}"), &arrow.path)?;
        }
        for Arrow { edge: Edge { from, to, kind, .. }, path, name } in &drawing.arrows {
            let mut attributes = self.line(kind, path);
            if let Some(line) = name.lines.first() {
                let place = self.place(line.rect.centre());
                // Not `label`, with which dot's own layout can lose an edge between clusters.
                write!(attributes, r#", xlabel="{}", xlp="{place}""#, escaped(&line.text))?;
            }
            // Only an initial write has to be above what it leads to.
            let ranks = drawing.events[*from].column.is_none();
            writeln!(self.out, "  {id}_e{from} -> {id}_e{to} [{attributes}, constraint={ranks}];")?;
        }
        Ok(())
    }

    fn line(&self, kind: &EdgeKind, path: &Path) -> String {
        let style = Style::find(&self.scene.styles, kind);
        let position = self.scene.styles.iter().take_while(|style| style.kind != *kind).count();
        let spline = self.spline(path, style.has_head());
        format!(r#"class="{}", {}, {spline}"#, style.key, line_style(style, position))
    }

    /// It is translucent, since Graphviz may draw it over other edges.
    fn halo(&mut self, ends: &str, path: &Path) -> fmt::Result {
        writeln!(
            self.out,
            r##"  {ends} [class=halo, color="#FFC80070", penwidth={HALO_WIDTH}, dir=none, constraint=false, {}];"##,
            self.spline(path, false)
        )
    }

    fn legend(&mut self) -> fmt::Result {
        writeln!(self.out, "  subgraph legend {{")?;
        for (index, entry) in self.scene.legend.iter().enumerate() {
            let (id, line) = (format!("legend{index}"), entry.line());
            self.text(&id, &entry.text)?;
            if matches!(entry.sample, Sample::Edge(_) | Sample::Highlight) {
                let start = self.place(line.start());
                writeln!(self.out, r#"  {id}_start [shape=point, style=invis, pos="{start}"];"#)?;
            }
            let ends = format!("{id}_start -> {id}");
            match &entry.sample {
                Sample::Edge(kind) => {
                    let attributes = self.line(kind, &line);
                    writeln!(self.out, "  {ends} [{attributes}];")?;
                }
                Sample::Highlight => self.halo(&ends, &line)?,
                Sample::Merged => {
                    let frame = self.frame(entry.rect.grown(-PERIPHERY));
                    writeln!(self.out, r#"  {id}_box [{frame}, label="", peripheries=2];"#)?;
                }
                Sample::Nothing => {}
            }
        }
        writeln!(self.out, "  }}")
    }
}
