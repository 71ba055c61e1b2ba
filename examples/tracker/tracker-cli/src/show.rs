//! Tasks and events as text.

use std::io::{self, Write};

use tracker_api::{Change, Details, Event, Status, Task};

pub const CSV_HEADER: &str = "id,status,assignee,title\n";

pub fn task(out: &mut impl Write, task: &Task) -> io::Result<()> {
    let assignee = task.assignee.as_deref().unwrap_or("nobody");
    writeln!(
        out,
        "#{} {} ({}, {assignee})",
        task.id,
        task.title,
        status(task.status)
    )
}

pub fn details(out: &mut impl Write, details: &Details) -> io::Result<()> {
    task(out, &details.task)?;
    details.history.iter().try_for_each(|each| event(out, each))
}

pub fn event(out: &mut impl Write, event: &Event) -> io::Result<()> {
    let Event {
        number,
        task,
        author,
        change,
    } = event;
    let deed = match change {
        Change::Created(title) => format!("added #{task}: {title}"),
        Change::Assigned(to) => format!("assigned #{task} to {to}"),
        Change::Commented(text) => format!("commented on #{task}: {text}"),
        Change::Attached(name) => format!("attached to #{task}: {name}"),
        Change::Closed => format!("closed #{task}"),
        Change::Unknown => format!("changed #{task}"),
    };
    writeln!(out, "{number:>4}  {author} {deed}")
}

pub fn csv_row(task: &Task) -> String {
    let assignee = csv_text(task.assignee.as_deref().unwrap_or(""));
    format!(
        "{},{},{assignee},{}\n",
        task.id,
        status(task.status),
        csv_text(&task.title)
    )
}

/// An apostrophe keeps a spreadsheet from running the text as a formula.
fn csv_text(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if formula { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

fn status(status: Status) -> &'static str {
    match status {
        Status::Open => "open",
        Status::Closed => "closed",
        Status::Unknown => "unknown",
    }
}
