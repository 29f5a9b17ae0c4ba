//! A scene as SVG. It has no style sheet, script or `id`, so it can also stand inside a page.

use std::fmt::{self, Write};

use super::Picture;
use super::enclosures::Enclosure;
use super::geometry::{Path, Point, Rect, is_straight, number};
use super::legend::Sample;
use super::scene::{Drawing, Scene};
use super::style::{
    BORDER, CORNER, Colour, HALO, HALO_WIDTH, HEAD_LENGTH, HIGHLIGHT, INK, INNER_BORDER, MUTED,
    PANEL, PAPER, Style,
};
use super::text::{Block, visible, xml};
use crate::lang::Scope;

pub(super) fn write(out: &mut String, picture: &Picture, scene: &Scene) -> fmt::Result {
    let Point { x: width, y: height } = scene.size;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif">"#
    )?;
    writeln!(out, "<title>{}</title>", xml(&visible(picture.name())))?;
    writeln!(out, "<desc>{}</desc>", xml(&visible(&description(picture, scene))))?;
    writeln!(out, r##"<rect width="{width}" height="{height}" fill="#{PAPER}"/>"##)?;
    text(out, &scene.caption, None)?;
    scene.drawings.iter().try_for_each(|drawing| figure(out, drawing, &scene.styles))?;
    writeln!(out, r#"<g class="legend">"#)?;
    for entry in &scene.legend {
        match &entry.sample {
            Sample::Edge(kind) => {
                arrow(out, &entry.line(), Style::find(&scene.styles, kind), PAPER)?
            }
            Sample::Highlight => halo(out, &entry.line())?,
            Sample::Merged => frame(out, entry.rect, true, false)?,
            Sample::Nothing => {}
        }
        text(out, &entry.text, None)?;
    }
    writeln!(out, "</g>\n</svg>")
}

/// The edges in words, for those who cannot see them.
fn description(picture: &Picture, scene: &Scene) -> String {
    let mut words = "Threads are columns, and program order runs down.".to_owned();
    for (figure, drawing) in picture.figures.iter().zip(&scene.drawings) {
        words += &format!(" {}.", figure.title.trim_end_matches('.'));
        for (thread, place) in figure.columns.iter().zip(&figure.places) {
            words += &format!(" {thread} runs in {place}.");
        }
        for edge in drawing.arrows.iter().map(|arrow| &arrow.edge) {
            let [from, to] = [edge.from, edge.to].map(|node| &figure.nodes[node].label);
            let name = &Style::find(&scene.styles, &edge.kind).name;
            let mark = if edge.highlighted { ", highlighted" } else { "" };
            words += &format!(" {name} from ({from}) to ({to}){mark}.");
        }
    }
    words
}

fn figure(out: &mut String, drawing: &Drawing, styles: &[Style]) -> fmt::Result {
    writeln!(out, r#"<g class="figure">"#)?;
    text(out, &drawing.title, None)?;
    for Enclosure { scope, rect: outline, name, .. } in &drawing.enclosures {
        let dashes = if *scope == Scope::Cta { r#" stroke-dasharray="4 3""# } else { "" };
        let paint = format_args!(r##"class="{scope}" fill="none" stroke="#{BORDER}"{dashes}"##);
        rect(out, *outline, CORNER + 6.0, paint)?;
        text(out, name, None)?;
    }
    for column in &drawing.columns {
        rect(out, column.panel, CORNER + 3.0, format_args!(r##"fill="#{PANEL}""##))?;
        text(out, &column.heading, None)?;
    }
    for arrow in drawing.arrows.iter().filter(|arrow| arrow.edge.highlighted) {
        halo(out, &arrow.path)?;
    }
    for event in &drawing.events {
        let merged = if event.is_merged { " merged" } else { "" };
        writeln!(out, r#"<g class="event{merged}{}">"#, highlighted(event.is_highlighted))?;
        frame(out, event.rect, event.is_merged, event.is_highlighted)?;
        text(out, &event.text, None)?;
        writeln!(out, "</g>")?;
    }
    for drawn in &drawing.arrows {
        let (style, is_highlighted) =
            (Style::find(styles, &drawn.edge.kind), drawn.edge.highlighted);
        writeln!(out, r#"<g class="edge {}{}">"#, style.key, highlighted(is_highlighted))?;
        arrow(out, &drawn.path, style, if is_highlighted { HALO } else { PAPER })?;
        text(out, &drawn.name, Some(style.colour))?;
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</g>")
}

fn highlighted(is_highlighted: bool) -> &'static str {
    if is_highlighted { " highlighted" } else { "" }
}

fn text(out: &mut String, block: &Block, colour: Option<Colour>) -> fmt::Result {
    for line in &block.lines {
        let (Point { x, y }, role) = (line.anchor(), line.role);
        let colour = colour.unwrap_or(if role.is_muted() { MUTED } else { INK });
        let (x, y, size) = (number(x), number(y), role.font_size());
        write!(out, r##"<text x="{x}" y="{y}" font-size="{size}" fill="#{colour}""##)?;
        for (applies, attribute) in [
            (role.is_centred(), r#" text-anchor="middle""#),
            (role.is_bold(), r#" font-weight="bold""#),
            (role.is_italic(), r#" font-style="italic""#),
        ] {
            out.push_str(if applies { attribute } else { "" });
        }
        writeln!(out, ">{}</text>", xml(&line.text))?;
    }
    Ok(())
}

fn rect(out: &mut String, rect: Rect, radius: f64, paint: fmt::Arguments<'_>) -> fmt::Result {
    let [x, y, width, height] = [rect.min.x, rect.min.y, rect.size().x, rect.size().y].map(number);
    writeln!(
        out,
        r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" {paint}/>"#
    )
}

fn frame(out: &mut String, outer: Rect, is_merged: bool, is_highlighted: bool) -> fmt::Result {
    let (fill, stroke, width) =
        if is_highlighted { (HIGHLIGHT, INK, 1.4) } else { (PAPER, BORDER, 1.0) };
    rect(
        out,
        outer,
        CORNER,
        format_args!(r##"fill="#{fill}" stroke="#{stroke}" stroke-width="{width}""##),
    )?;
    if is_merged {
        let paint = format_args!(r##"fill="none" stroke="#{stroke}""##);
        rect(out, outer.grown(-INNER_BORDER), CORNER - INNER_BORDER, paint)?;
    }
    Ok(())
}

fn pair(Point { x, y }: Point) -> String {
    format!("{},{}", number(x), number(y))
}

fn stroke(
    out: &mut String,
    path: &Path,
    colour: Colour,
    width: f64,
    dashes: &[f64],
) -> fmt::Result {
    write!(out, r#"<path d="M{}"#, pair(path.start()))?;
    for curve @ [_, first, second, to] in path.curves() {
        if is_straight(curve) {
            write!(out, " L{}", pair(to))?;
        } else {
            write!(out, " C{} {} {}", pair(first), pair(second), pair(to))?;
        }
    }
    write!(out, r##"" fill="none" stroke="#{colour}" stroke-width="{width}""##)?;
    if !dashes.is_empty() {
        let lengths: Vec<String> = dashes.iter().map(f64::to_string).collect();
        write!(out, r#" stroke-dasharray="{}""#, lengths.join(" "))?;
    }
    writeln!(out, "/>")
}

fn halo(out: &mut String, path: &Path) -> fmt::Result {
    stroke(out, path, HALO, HALO_WIDTH, &[])
}

fn arrow(out: &mut String, path: &Path, style: &Style, background: Colour) -> fmt::Result {
    let shaft = if style.has_head() { path.shortened(HEAD_LENGTH - 2.0) } else { path.clone() };
    if style.is_double {
        stroke(out, &shaft, style.colour, 2.0 * style.width + 1.5, &style.dashes)?;
        stroke(out, &shaft, background, 1.5, &[])?;
    } else {
        stroke(out, &shaft, style.colour, style.width, &style.dashes)?;
    }
    if style.has_head() {
        let (tip, back) = (path.end(), (shaft.end() - path.end()).unit());
        let (base, wing) = (tip + back * HEAD_LENGTH, back.perpendicular() * 3.8);
        let points = [tip, base + wing, tip + back * (HEAD_LENGTH - 1.6), base - wing].map(pair);
        writeln!(out, r##"<polygon points="{}" fill="#{}"/>"##, points.join(" "), style.colour)?;
    }
    Ok(())
}
