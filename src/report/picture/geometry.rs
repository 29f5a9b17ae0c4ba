//! Points, boxes and curves. The unit is an SVG pixel, and y grows downwards.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(super) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn unit(self) -> Point {
        self * (1.0 / self.length().max(f64::EPSILON))
    }

    pub fn perpendicular(self) -> Point {
        point(self.y, -self.x)
    }

    pub fn towards(self, other: Point, fraction: f64) -> Point {
        self + (other - self) * fraction
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn at(min: Point, size: Point) -> Rect {
        Rect { min, max: min + size }
    }

    pub fn centred(centre: Point, size: Point) -> Rect {
        Rect::at(centre - size * 0.5, size)
    }

    /// The least box that holds the points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Rect {
        let extended = |a: Rect, b: Rect| Rect {
            min: point(a.min.x.min(b.min.x), a.min.y.min(b.min.y)),
            max: point(a.max.x.max(b.max.x), a.max.y.max(b.max.y)),
        };
        points.into_iter().map(|p| Rect { min: p, max: p }).reduce(extended).unwrap_or_default()
    }

    pub fn size(self) -> Point {
        self.max - self.min
    }

    pub fn centre(self) -> Point {
        self.min.towards(self.max, 0.5)
    }

    pub fn grown(self, margin: f64) -> Rect {
        Rect { min: self.min - point(margin, margin), max: self.max + point(margin, margin) }
    }

    pub fn shift(&mut self, by: Point) {
        *self = Rect { min: self.min + by, max: self.max + by };
    }

    pub fn meets(self, other: Rect) -> bool {
        self.min.x < other.max.x
            && other.min.x < self.max.x
            && self.min.y < other.max.y
            && other.min.y < self.max.y
    }

    pub fn meets_segment(self, from: Point, to: Point) -> bool {
        let (normal, offset) = ((to - from).perpendicular(), self.centre() - from);
        let reach = (normal.x.abs() * self.size().x + normal.y.abs() * self.size().y) / 2.0;
        self.meets(Rect::around([from, to]))
            && (normal.x * offset.x + normal.y * offset.y).abs() <= reach
    }
}

/// Cubic Bézier curves, end to end: a start, and then three points for each. A curve stays within
/// the convex hull of its points, which is what keeps a route in its channel.
#[derive(Clone, Debug)]
pub(super) struct Path(pub Vec<Point>);

impl Path {
    pub fn new(start: Point) -> Path {
        Path(vec![start])
    }

    pub fn start(&self) -> Point {
        self.0[0]
    }

    pub fn end(&self) -> Point {
        self.0[self.0.len() - 1]
    }

    pub fn curve(mut self, first: Point, second: Point, to: Point) -> Path {
        self.0.extend([first, second, to]);
        self
    }

    pub fn line(self, to: Point) -> Path {
        let from = self.end();
        if (to - from).length() < 0.01 {
            return self;
        }
        self.curve(from.towards(to, 1.0 / 3.0), from.towards(to, 2.0 / 3.0), to)
    }

    /// A rounded turn that heads for `corner` and leaves it for `to`.
    pub fn turn(self, corner: Point, to: Point) -> Path {
        let from = self.end();
        self.curve(from.towards(corner, 0.6), to.towards(corner, 0.6), to)
    }

    pub fn curves(&self) -> impl Iterator<Item = [Point; 4]> {
        self.0.windows(4).step_by(3).map(|points| [points[0], points[1], points[2], points[3]])
    }

    /// Points along it, close enough for the lines between them to stand for it.
    pub fn flattened(&self) -> Vec<Point> {
        const STEPS: u32 = 16;
        let along =
            |curve| (1..=STEPS).map(move |step| cut(curve, f64::from(step) / f64::from(STEPS))[3]);
        [self.start()].into_iter().chain(self.curves().flat_map(along)).collect()
    }

    /// Without the end that lies within `length` of its last point, to make room for an arrowhead.
    pub fn shortened(&self, length: f64) -> Path {
        let is_far = |p: Point| (p - self.end()).length() > length;
        let mut points = self.0.clone();
        while points.len() > 4 && !is_far(points[points.len() - 4]) {
            points.truncate(points.len() - 3);
        }
        if let Some(last) = points.last_chunk_mut::<4>() {
            let (mut far, mut near) = (0.0, 1.0);
            for _ in 0..16 {
                let middle = (far + near) / 2.0;
                if is_far(cut(*last, middle)[3]) { far = middle } else { near = middle }
            }
            *last = cut(*last, far);
        }
        Path(points)
    }
}

/// The part of a curve up to the parameter `t`.
fn cut([a, b, c, d]: [Point; 4], t: f64) -> [Point; 4] {
    let (ab, bc, cd) = (a.towards(b, t), b.towards(c, t), c.towards(d, t));
    let (abc, bcd) = (ab.towards(bc, t), bc.towards(cd, t));
    [a, ab, abc, abc.towards(bcd, t)]
}

pub(super) fn is_straight([a, b, c, d]: [Point; 4]) -> bool {
    (a.towards(d, 1.0 / 3.0) - b).length() + (a.towards(d, 2.0 / 3.0) - c).length() < 0.05
}

/// Puts items, each a wanted centre and a width, side by side in the order given and as near to
/// where they want to be as they can get. Returns their centres.
pub(super) fn spread(items: &[(f64, f64)], low: f64, high: f64) -> Vec<f64> {
    // Less the widths before them, the places only have to ascend: pool those that do not.
    let (mut pools, mut offsets, mut total) = (Vec::<(f64, usize)>::new(), Vec::new(), 0.0);
    for (wanted, width) in items {
        offsets.push(total + width / 2.0);
        let (mut sum, mut count) = (wanted - total - width / 2.0, 1);
        while let Some(pool) = pools.pop_if(|pool| pool.0 / pool.1 as f64 > sum / count as f64) {
            (sum, count) = (sum + pool.0, count + pool.1);
        }
        pools.push((sum, count));
        total += width;
    }
    let starts = pools.into_iter().flat_map(|(sum, count)| {
        std::iter::repeat_n((sum / count as f64).min(high - total).max(low), count)
    });
    starts.zip(offsets).map(|(start, offset)| start + offset).collect()
}

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// To two decimals at most, and never `-0`.
pub(super) fn number(value: f64) -> f64 {
    (value * 100.0).round() / 100.0 + 0.0
}
