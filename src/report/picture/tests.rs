//! The geometry of scenes, and the escaping of text.

use std::collections::BTreeSet;

use super::geometry::{Point, Rect, point};
use super::legend::Sample;
use super::scene::Scene;
use super::style::{HALO_WIDTH, Style};
use super::{Edge, EdgeKind, Figure, Node, Picture, latex};
use crate::lang::{Group, Place, Scope};

use EdgeKind::{Co, Delay, Dependency, Fr, Other, Po, Race, Rf, Rmw, Synchronisation};

fn kinds() -> Vec<EdgeKind> {
    let built_in = [Po, Rf, Co, Fr, Dependency, Synchronisation, Rmw, Delay, Race];
    built_in
        .into_iter()
        .chain(["hb", "eco", "a-relation-with-a-long-name"].map(|name| Other(name.into())))
        .collect()
}

/// Nodes are numbered through the columns, and then come the initial writes.
fn figure(
    columns: &[&[&str]],
    initial: &[&str],
    edges: &[(usize, usize, EdgeKind, bool)],
) -> Figure {
    let placed = columns
        .iter()
        .enumerate()
        .flat_map(|(id, column)| column.iter().map(move |label| (Some(id), label)));
    let nodes = placed.chain(initial.iter().map(|label| (None, label)));
    Figure {
        title: "Test".into(),
        places: Vec::new(),
        columns: (0..columns.len()).map(|id| format!("Thread {id}")).collect(),
        nodes: nodes
            .map(|(column, label)| Node { column, label: label.to_string(), ..Node::default() })
            .collect(),
        edges: edges
            .iter()
            .cloned()
            .map(|(from, to, kind, highlighted)| Edge { from, to, kind, highlighted })
            .collect(),
    }
}

fn load_buffering() -> Figure {
    figure(
        &[&["a: R x 1", "b: W y 1"], &["c: R y 1", "d: W x 1"]],
        &[],
        &[
            (0, 1, Po, false),
            (2, 3, Po, false),
            (0, 1, Dependency, true),
            (2, 3, Dependency, true),
            (1, 2, Rf, true),
            (3, 0, Rf, true),
        ],
    )
}

fn random_text(random: &mut fastrand::Rng) -> String {
    let words = [
        "W.rel",
        "x",
        "1",
        "s₀=1",
        "⇒",
        "∧",
        "Q(y)",
        "読み",
        "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
        "\n",
    ];
    let count = if random.u8(..8) == 0 { random.usize(..25) } else { random.usize(1..4) };
    (0..count).map(|_| random.choice(words).unwrap()).collect::<Vec<_>>().join(" ")
}

fn random_figure(random: &mut fastrand::Rng, columns: usize, nodes: usize, edges: usize) -> Figure {
    let node = |random: &mut fastrand::Rng| Node {
        column: (columns > 0 && random.u8(..6) > 0).then(|| random.usize(..columns)),
        label: random_text(random),
        note: random.bool().then(|| random_text(random)),
        precondition: (random.u8(..4) == 0).then(|| random_text(random)),
        merged: (random.u8(..8) == 0).then(|| random_text(random)),
        highlighted: random.bool(),
    };
    let edge = |random: &mut fastrand::Rng| Edge {
        from: random.usize(..nodes),
        to: random.usize(..nodes),
        kind: random.choice(kinds()).unwrap(),
        highlighted: random.u8(..4) == 0,
    };
    Figure {
        title: random_text(random),
        places: Vec::new(),
        columns: (0..columns).map(|_| random_text(random)).collect(),
        nodes: (0..nodes).map(|_| node(random)).collect(),
        edges: (0..if nodes == 0 { 0 } else { edges }).map(|_| edge(random)).collect(),
    }
}

fn random_picture(seed: u64) -> Picture {
    let random = &mut fastrand::Rng::with_seed(seed);
    let figures = (0..random.usize(1..4)).map(|_| {
        let (columns, nodes, edges) = (random.usize(..7), random.usize(..14), random.usize(..24));
        random_figure(random, columns, nodes, edges)
    });
    Picture { figures: figures.collect(), caption: random.bool().then(|| random_text(random)) }
}

/// Points two pixels apart at most. They do not rely on the test of segments that places names.
fn dots(line: &[Point]) -> Vec<Point> {
    let between = |pair: &[Point]| {
        let (from, to) = (pair[0], pair[1]);
        let steps = ((to - from).length() / 2.0).ceil().max(1.0);
        (0..=steps as usize).map(move |step| from.towards(to, step as f64 / steps))
    };
    line.windows(2).flat_map(between).collect()
}

fn holds(rect: Rect, Point { x, y }: Point) -> bool {
    rect.min.x < x && x < rect.max.x && rect.min.y < y && y < rect.max.y
}

/// The first thing that is wrong with a scene.
fn flaw(scene: &Scene) -> Option<String> {
    let page = Rect::at(point(0.0, 0.0), scene.size);
    let events: Vec<_> = scene.drawings.iter().flat_map(|drawing| &drawing.events).collect();
    let outside: Vec<_> = (scene.drawings.iter().flat_map(|drawing| drawing.captions()))
        .chain(scene.legend.iter().map(|entry| &entry.text))
        .chain([&scene.caption])
        .flat_map(|block| &block.lines)
        .collect();
    let samples = scene.legend.iter().filter(|entry| !matches!(entry.sample, Sample::Nothing));
    let solids: Vec<Rect> = (events.iter().map(|event| event.rect))
        .chain(outside.iter().map(|line| line.rect))
        .chain(samples.map(|entry| entry.rect))
        .map(|rect| rect.grown(-0.01))
        .collect();
    for (id, rect) in solids.iter().enumerate() {
        if solids[..id].iter().any(|other| rect.meets(*other))
            || !holds(page, rect.min)
            || !holds(page, rect.max)
        {
            return Some(format!("{rect:?} overlaps something, or leaves the page"));
        }
    }
    for event in &events {
        let text = event.text.rect();
        if !event.text.lines.is_empty()
            && ![text.min, text.max].iter().all(|corner| holds(event.rect, *corner))
        {
            return Some(format!("{text:?} leaves its box"));
        }
    }
    let texts = events.iter().flat_map(|event| &event.text.lines).chain(outside);
    let obstacles: Vec<Rect> =
        texts.map(|line| line.rect.grown(HALO_WIDTH / 2.0 - 0.01)).chain(solids).collect();
    for drawing in &scene.drawings {
        let lines: Vec<_> =
            drawing.arrows.iter().map(|arrow| dots(&arrow.path.flattened())).collect();
        for (id, (arrow, line)) in drawing.arrows.iter().zip(&lines).enumerate() {
            let (edge, bounds) = (&arrow.edge, Rect::around(line.iter().copied()));
            let is_hit =
                |rect: &Rect| rect.meets(bounds) && line.iter().any(|dot| holds(*rect, *dot));
            if obstacles.iter().any(is_hit) || !line.iter().all(|dot| holds(page, *dot)) {
                return Some(format!("{edge:?} runs over text or a box, or off the page"));
            }
            let ends = [(edge.from, arrow.path.start()), (edge.to, arrow.path.end())];
            if !ends.iter().all(|(node, end)| holds(drawing.events[*node].rect.grown(0.01), *end)) {
                return Some(format!("{edge:?} misses its events"));
            }
            for other in lines[..id]
                .iter()
                .filter(|other| Rect::around(other.iter().copied()).grown(2.0).meets(bounds))
            {
                let sample = line.iter().step_by(line.len().div_ceil(16));
                let shared = sample
                    .clone()
                    .filter(|dot| other.iter().any(|near| (*near - **dot).length() < 1.5));
                let other_ends = [other[0], other[other.len() - 1]];
                let shares_an_end = ends.iter().any(|(_, end)| {
                    other_ends.iter().any(|near| (*near - *end).length() < HALO_WIDTH)
                });
                if shares_an_end || 2 * shared.count() > sample.count() {
                    return Some(format!("{edge:?} coincides with another"));
                }
            }
        }
    }
    None
}

#[test]
fn nothing_overlaps() {
    for seed in 0..300 {
        assert_eq!(flaw(&Scene::new(&random_picture(seed))), None, "seed {seed}");
    }
}

#[test]
fn threads_are_boxed_by_group_and_by_processor() {
    for seed in 0..100 {
        let (mut picture, random) = (random_picture(seed), &mut fastrand::Rng::with_seed(seed));
        for figure in &mut picture.figures {
            let place = |column| {
                let number = random.choice([0, 1, u32::MAX]).unwrap();
                let group = if random.u8(..5) == 0 {
                    Group::Alone(column)
                } else {
                    Group::Numbered(number)
                };
                Place { processor: random.u32(..2), group }
            };
            figure.places = (0..figure.columns.len()).map(place).collect();
            figure.places.sort();
        }
        let scene = Scene::new(&picture);
        assert_eq!(flaw(&scene), None, "seed {seed}");
        for (figure, drawing) in picture.figures.iter().zip(&scene.drawings) {
            let is_inside =
                |outer: Rect, inner: Rect| holds(outer, inner.min) && holds(outer, inner.max);
            for (column, place) in drawing.columns.iter().zip(&figure.places) {
                let around =
                    drawing.enclosures.iter().filter(|one| is_inside(one.rect, column.panel));
                let expected = if let Group::Alone(_) = place.group { 1 } else { 2 };
                assert_eq!(around.clone().count(), expected, "seed {seed}");
                for one in around {
                    let held = drawing.columns.iter().map(|other| is_inside(one.rect, other.panel));
                    assert!(
                        held.eq(figure.places.iter().map(|other| place.reaches(*other, one.scope)))
                    );
                }
            }
            let texts = drawing.captions().flat_map(|block| &block.lines).map(|line| line.rect);
            let solids = Vec::from_iter(texts.chain(drawing.events.iter().map(|event| event.rect)));
            for (id, one) in drawing.enclosures.iter().enumerate() {
                assert!(is_inside(one.rect, one.name.rect()));
                assert!(
                    !one.sides().iter().any(|side| solids.iter().any(|rect| rect.meets(*side)))
                );
                for outer in
                    drawing.enclosures[..id].iter().filter(|outer| outer.rect.meets(one.rect))
                {
                    assert!(outer.scope == Scope::Gpu && is_inside(outer.rect, one.rect));
                }
            }
        }
    }
}

#[test]
fn nothing_overlaps_in_large_figures() {
    for (columns, nodes, edges) in [(30, 200, 140), (1, 200, 60), (2, 3, 100)] {
        let figure = random_figure(&mut fastrand::Rng::with_seed(1), columns, nodes, edges);
        assert_eq!(flaw(&Scene::new(&Picture::new(vec![figure]))), None, "{columns} columns");
    }
}

#[test]
fn the_check_sees_overlaps() {
    let scene = || Scene::new(&Picture::new(vec![load_buffering()]));
    let (mut under_an_edge, mut on_a_box, mut doubled) = (scene(), scene(), scene());
    let arrow = &mut under_an_edge.drawings[0].arrows[0];
    arrow.name = arrow.name.clone().centred_on(arrow.path.start().towards(arrow.path.end(), 0.5));
    let drawing = &mut on_a_box.drawings[0];
    drawing.title = drawing.title.clone().centred_on(drawing.events[0].rect.centre());
    let arrows = &mut doubled.drawings[0].arrows;
    arrows[4].path = arrows[0].path.clone();
    assert!(flaw(&under_an_edge).unwrap().contains("runs over"));
    assert!(flaw(&on_a_box).unwrap().contains("overlaps"));
    assert!(flaw(&doubled).unwrap().contains("coincides"));
}

#[test]
fn threads_are_columns_and_every_edge_is_drawn() {
    for seed in 0..100 {
        let picture = random_picture(seed);
        for (figure, drawing) in picture.figures.iter().zip(Scene::new(&picture).drawings) {
            for (id, later) in drawing.events.iter().enumerate() {
                for earlier in &drawing.events[..id] {
                    let (a, b) = (earlier.rect, later.rect);
                    assert!(match (earlier.column, later.column) {
                        (None, None) => true,
                        (Some(_), None) => b.max.y < a.min.y,
                        (None, Some(_)) => a.max.y < b.min.y,
                        (first, second) if first == second =>
                            (a.min.x - b.min.x).abs() < 0.01 && a.max.y < b.min.y,
                        (first, second) => (first < second) == (a.max.x < b.min.x),
                    });
                }
            }
            for edge in figure.edges.iter().filter(|edge| edge.kind != Race) {
                let is_it = |drawn: &&Edge| {
                    (drawn.from, drawn.to, &drawn.kind) == (edge.from, edge.to, &edge.kind)
                };
                let drawn = drawing.arrows.iter().map(|arrow| &arrow.edge).find(is_it).unwrap();
                assert!(drawn.highlighted || !edge.highlighted);
            }
        }
    }
}

#[test]
fn program_order_runs_down_through_a_fork_and_a_join() {
    let edges = [(0, 2), (0, 4), (2, 3), (3, 1), (4, 1)].map(|(from, to)| (from, to, Po, false));
    let figure = figure(&[&["before", "after"], &["a", "b"], &["c"]], &[], &edges);
    let scene = Scene::new(&Picture::new(vec![figure]));
    let events = &scene.drawings[0].events;
    assert!(edges.iter().all(|(from, to, ..)| events[*from].rect.max.y < events[*to].rect.min.y));
    assert_eq!(flaw(&scene), None);
}

fn legend_of(figure: Figure) -> Vec<String> {
    let scene = Scene::new(&Picture::new(vec![figure]));
    scene.legend.iter().map(|entry| entry.text.lines[0].text.clone()).collect()
}

#[test]
fn load_buffering_is_a_square_of_straight_named_edges() {
    let scene = Scene::new(&Picture::new(vec![load_buffering()]));
    for arrow in &scene.drawings[0].arrows {
        assert!(
            arrow.path.curves().count() == 1
                && arrow.path.curves().all(super::geometry::is_straight)
        );
        assert_eq!(arrow.name.lines.len(), 1, "{:?}", arrow.edge);
    }
    assert!(scene.size.x < 480.0 && scene.size.y < 260.0);
}

#[test]
fn the_legend_has_what_occurs_and_calls_only_a_cycle_a_cycle() {
    let mut figure = load_buffering();
    assert_eq!(
        legend_of(figure.clone()),
        ["po: program order", "rf: reads from", "dep: dependency", "cycle"]
    );
    figure.edges.truncate(3);
    figure.nodes[0].merged = Some("merged with c".into());
    assert_eq!(
        legend_of(figure),
        ["po: program order", "dep: dependency", "highlighted", "merged event"]
    );
}

#[test]
fn kinds_differ_in_colour_and_without_it() {
    let styles = Style::of(kinds());
    let lines: BTreeSet<_> =
        styles.iter().map(|style| format!("{:?}", (&style.dashes, style.is_double))).collect();
    let colours: BTreeSet<_> = styles.iter().map(|style| style.colour).collect();
    assert_eq!((lines.len(), colours.len()), (styles.len(), styles.len()));
}

#[test]
fn users_text_stays_text() {
    let hostile = "</text><script>&\"\\N \\input{x}%$#\u{0}\u{ffff}読";
    let mut figure = figure(&[&[hostile]], &[], &[(0, 0, Other(hostile.into()), false)]);
    (figure.title, figure.columns[0]) = (hostile.into(), hostile.into());
    let picture = Picture::new(vec![figure]);
    for markup in [picture.to_svg(), picture.to_dot()] {
        assert!(markup.contains("&lt;script&gt;&amp;&quot;"));
        assert!(!markup.contains("<script") && !markup.contains(['\0', '\u{ffff}']));
    }
    assert!(picture.to_dot().contains(r"&quot;\\N"));
    let tikz = picture.to_tikz();
    assert!(tikz.is_ascii() && !tikz.contains(r"\input") && tikz.contains(r"\%$\mathdollar$\#"));
}

#[test]
fn symbols_become_maths() {
    assert_eq!(
        latex::escaped("s₀≠1 ∧ é--読"),
        r"s$_{0}${}$\neq$1 $\wedge$ \'{e}-{}-\thinairglyph{8AAD}"
    );
}

#[test]
fn an_empty_picture_says_so() {
    let picture = Picture::new(Vec::new());
    for document in [picture.to_svg(), picture.to_dot(), picture.to_tikz()] {
        assert!(document.contains("Nothing to draw"));
    }
}
