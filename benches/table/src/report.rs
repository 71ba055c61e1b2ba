//! The table, and the page that holds it.

use std::fs;

use crate::row::Row;
use crate::{Fallible, chart, workspace};

const BEGIN: &str = "<!-- measured -->\n";
const END: &str = "<!-- end of measured -->";

/// Markdown that also lines up in a terminal.
pub fn table(rows: &[Row]) -> String {
    let mut lines = vec![
        [
            "Work",
            "ml5",
            "Against",
            "Its figure",
            "Ratio",
            "Goal",
            "Met",
        ]
        .map(String::from),
    ];
    for (index, row) in rows.iter().enumerate() {
        let is_first = index == 0 || rows[index - 1].work != row.work;
        let (work, ours) = if is_first {
            (row.work.clone(), row.show(row.ours))
        } else {
            Default::default()
        };
        let ratio = row.ratio().map(|ratio| format!("{ratio:.2}"));
        let (against, goal) = (row.against.clone(), row.goal.to_string());
        lines.push([
            work,
            ours,
            against,
            row.show(row.baseline),
            ratio.unwrap_or_default(),
            goal,
            row.verdict().into(),
        ]);
    }
    let widths = std::array::from_fn(|column| {
        lines
            .iter()
            .map(|line| line[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    lines.insert(1, widths.map(|width| "-".repeat(width)));
    let show = |line: &[String; 7]| {
        let cells: String = line
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("| {cell:width$} "))
            .collect();
        cells + "|\n"
    };
    lines.iter().map(show).collect()
}

pub fn write_docs(rows: &[Row], machine: &str) -> Fallible {
    let path = workspace().join("../docs/performance.md");
    let page = fs::read_to_string(&path)?;
    let parts = page.split_once(BEGIN).zip(page.split_once(END));
    let ((before, _), (_, after)) =
        parts.ok_or("docs/performance.md has lost the marks around its table")?;
    fs::write(
        &path,
        format!(
            "{before}{BEGIN}\n{}\n{machine}\n\n{END}{after}",
            table(rows)
        ),
    )?;
    Ok(fs::write(path.with_extension("svg"), chart::draw(rows))?)
}
