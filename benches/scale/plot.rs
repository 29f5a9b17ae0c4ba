//! A row for each test, with both tools' times on a logarithmic axis.

use std::time::Duration;

pub struct Point {
    pub name: String,
    pub own: Duration,
    pub herd: Duration,
}

const LEFT: f64 = 130.0;
const DECADE: f64 = 100.0;
const TOP: usize = 40;
const ROW: usize = 18;
const TICKS: [&str; 6] = ["1 ms", "10 ms", "100 ms", "1 s", "10 s", "100 s"];
const OWN: &str = "#0072B2";
const HERD: &str = "#C75300";

/// Below this, herd7's time is mostly its start-up.
const LEAST: Duration = Duration::from_millis(100);

fn position(time: Duration) -> f64 {
    LEFT + DECADE * (time.as_secs_f64() * 1e3).log10().max(0.0)
}

fn marks(own: f64, herd: f64, y: usize) -> String {
    format!(
        "<circle cx=\"{own:.1}\" cy=\"{y}\" r=\"4.5\" fill=\"{OWN}\"/><rect x=\"{:.1}\" y=\"{}\" width=\"8\" height=\"8\" fill=\"{HERD}\"/>\n",
        herd - 4.0,
        y - 4
    )
}

pub fn svg(points: &[Point]) -> String {
    let points = Vec::from_iter(points.iter().filter(|point| point.herd >= LEAST));
    let bottom = TOP + ROW * points.len();
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"720\" height=\"{0}\" viewBox=\"-40 0 720 {0}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <title>The times of thinair and herd7</title><rect x=\"-40\" width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         {1}<text x=\"140\" y=\"20\">thinair, pwt-c11</text><text x=\"290\" y=\"20\">herd7, rc11.cat</text>\n",
        bottom + 26,
        marks(LEFT, 280.0, 16)
    );
    for (decade, tick) in TICKS.iter().enumerate() {
        let x = LEFT + DECADE * decade as f64;
        svg += &format!(
            "<path d=\"M{x} {TOP}V{bottom}\" stroke=\"#ddd\"/><text x=\"{x}\" y=\"{}\" text-anchor=\"middle\">{tick}</text>\n",
            bottom + 16
        );
    }
    for (row, Point { name, own, herd }) in points.into_iter().enumerate() {
        let (y, from, to) = (TOP + ROW * row + ROW / 2, position(*own), position(*herd));
        svg += &format!(
            "<text x=\"118\" y=\"{0}\" text-anchor=\"end\">{name}</text><path d=\"M{from:.1} {y}H{to:.1}\" stroke=\"#999\"/><text x=\"{1:.1}\" y=\"{0}\">{2:.0}×</text>{3}",
            y + 4,
            to + 9.0,
            herd.div_duration_f64(*own),
            marks(from, to, y)
        );
    }
    svg + "</svg>\n"
}
