//! A panel of bars for each single-threaded comparison with both peers.

use crate::network::MULTI_THREADED;
use crate::row::{Goal, Row};

const PANEL_WIDTH: usize = 380;
const PANEL_HEIGHT: usize = 132;
const LABEL_WIDTH: usize = 84;
const LONGEST_BAR: f64 = 200.0;
const BAR_PITCH: usize = 22;

pub fn draw(rows: &[Row]) -> String {
    let is_drawn = |rows: &&[Row]| rows.len() > 1 && !rows[0].work.ends_with(MULTI_THREADED);
    let panels: Vec<&[Row]> = rows
        .chunk_by(|a, b| a.work == b.work)
        .filter(is_drawn)
        .collect();
    let (width, height) = (2 * PANEL_WIDTH, panels.len().div_ceil(2) * PANEL_HEIGHT);
    let body: String = panels
        .iter()
        .enumerate()
        .map(|(index, rows)| panel(index, rows))
        .collect();
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' \
         font-size='13' fill='#1f2328'>\n<title>ml5 beside bare TCP, postcard, tarpc and tonic</title>\n\
         <rect width='100%' height='100%' rx='6' fill='#fff'/>\n{body}</svg>\n"
    )
}

fn panel(index: usize, rows: &[Row]) -> String {
    let (left, top) = (index % 2 * PANEL_WIDTH, index / 2 * PANEL_HEIGHT);
    let first = &rows[0];
    let better = if matches!(first.goal, Goal::AtLeast(_)) {
        "longer"
    } else {
        "shorter"
    };
    let mut bars = vec![("ml5", first.ours)];
    bars.extend(rows.iter().map(|row| (row.against.as_str(), row.baseline)));
    let longest = bars
        .iter()
        .filter_map(|&(_, figure)| figure)
        .fold(0.0, f64::max);
    let bar = |(place, &(name, figure)): (usize, &(&str, Option<f64>))| {
        let (y, length) = (
            36 + place * BAR_PITCH,
            figure.map_or(0.0, |figure| figure / longest * LONGEST_BAR),
        );
        let (colour, baseline) = (if place == 0 { "#0969da" } else { "#afb8c1" }, y + 13);
        format!(
            "<text x='16' y='{baseline}'>{name}</text>\
             <rect x='{LABEL_WIDTH}' y='{y}' width='{length:.0}' height='16' fill='{colour}'/>\
             <text x='{:.0}' y='{baseline}'>{}</text>\n",
            LABEL_WIDTH as f64 + length + 6.0,
            first.show(figure)
        )
    };
    format!(
        "<g transform='translate({left} {top})'>\n<text x='16' y='25'><tspan font-weight='bold'>{}</tspan>\
         <tspan dx='8' fill='#59636e'>{better} is better</tspan></text>\n{}</g>\n",
        first.work,
        bars.iter().enumerate().map(bar).collect::<String>()
    )
}
