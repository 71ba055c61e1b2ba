//! The table, and the page that holds it.

use std::fs;
use std::process::Command;

use crate::row::Row;
use crate::{Fallible, chart, output_of, workspace};

const BEGIN: &str = "<!-- measured -->\n";
const END: &str = "<!-- end of measured -->";

/// Markdown that also lines up in a terminal.
pub fn table(rows: &[Row]) -> String {
    let mut lines: Vec<[String; 7]> =
        vec![["Work", "ml5", "Against", "Its figure", "Ratio", "Goal", "Met"].map(String::from)];
    for (index, row) in rows.iter().enumerate() {
        let is_first: bool = index == 0 || rows[index - 1].work != row.work;
        let (work, ours) = if is_first { (row.work.clone(), row.show(row.ours)) } else { Default::default() };
        let (ratio, verdict) = (format!("{:.2}", row.ratio()), if row.is_met() { "yes" } else { "**no**" });
        let (against, goal) = (row.against.clone(), row.goal.to_string());
        lines.push([work, ours, against, row.show(row.baseline), ratio, goal, verdict.into()]);
    }
    let widths: [usize; 7] = std::array::from_fn(|column| {
        lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0)
    });
    lines.insert(1, widths.map(|width| "-".repeat(width)));
    let show = |line: &[String; 7]| {
        let cells: String =
            line.iter().zip(widths).map(|(cell, width)| format!("| {cell:width$} ")).collect();
        cells + "|\n"
    };
    lines.iter().map(show).collect()
}

pub fn write_docs(rows: &[Row]) -> Fallible {
    let path = workspace().join("../docs/performance.md");
    let page: String = fs::read_to_string(&path)?;
    let parts = page.split_once(BEGIN).zip(page.split_once(END));
    let ((before, _), (_, after)) = parts.ok_or("docs/performance.md has lost the marks around its table")?;
    fs::write(&path, format!("{before}{BEGIN}\n{}\n{}\n\n{END}{after}", table(rows), machine()?))?;
    Ok(fs::write(path.with_extension("svg"), chart::draw(rows))?)
}

fn machine() -> Fallible<String> {
    let cpuinfo: String = fs::read_to_string("/proc/cpuinfo")?;
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let (model, cores) =
        (model.map_or("an unnamed processor", |(_, model)| model), std::thread::available_parallelism()?);
    let kernel: String = fs::read_to_string("/proc/sys/kernel/osrelease")?;
    let kernel: String = kernel.split('.').take(2).collect::<Vec<&str>>().join(".");
    let rustc: String = output_of(Command::new("rustc").arg("--version"))?;
    let rustc: &str = rustc.split(" (").next().unwrap_or_default();
    Ok(format!("Measured on {cores} cores of {model}, with Linux {kernel} and {rustc}."))
}
