//! A run as a Mermaid sequence diagram.

use std::fmt::{self, Write};
use std::sync::{Arc, Mutex};

use crate::base::linking::RECORDING;
use crate::base::sync::lock;
use crate::base::{Error, ErrorKind};
use crate::machine::code::Code;
use crate::machine::value::Value;
use crate::protocol::{Contact, NodeId};

/// More would not be drawn, and a recorder left on must not fill the memory.
const MAX_ARROWS: usize = 10_000;

/// Notes `get`s and their answers, without their values. Clones share one record.
#[derive(Clone)]
pub struct Recorder(Arc<Mutex<Record>>);

impl Default for Recorder {
    fn default() -> Recorder {
        RECORDING.turn_on();
        Recorder(Arc::default())
    }
}

#[derive(Default)]
struct Record {
    attached: Vec<NodeId>,
    participants: Vec<Contact>,
    arrows: Vec<String>,
    omitted: usize,
}

impl Recorder {
    /// An empty record, for [`NodeBuilder::record`](crate::NodeBuilder::record) or
    /// [`LocalNetwork::record`](crate::LocalNetwork::record).
    #[must_use]
    pub fn new() -> Recorder {
        Recorder::default()
    }

    /// The first 10,000 messages as a Mermaid sequence diagram.
    #[must_use]
    pub fn mermaid(&self) -> String {
        let record = lock(&self.0);
        let mut text = String::from("sequenceDiagram\n");
        // Writing to a string cannot fail.
        for (index, node) in record.participants.iter().enumerate() {
            let earlier = record.participants[..index]
                .iter()
                .filter(|other| other.world == node.world)
                .count();
            let ordinal = if earlier > 0 {
                format!(" {}", earlier + 1)
            } else {
                String::new()
            };
            let _ = writeln!(
                text,
                "    participant n{index} as {}{ordinal}",
                escape(&node.world)
            );
        }
        record
            .arrows
            .iter()
            .for_each(|arrow| text.extend(["    ", arrow, "\n"]));
        if record.omitted > 0 {
            let _ = writeln!(text, "    Note over n0: {} more messages", record.omitted);
        }
        text
    }

    pub(crate) fn attach(&self, node: &Contact) {
        if RECORDING.is_on() {
            lock(&self.0).attached.push(node.id);
        }
    }

    pub(crate) fn is_attached(&self, node: &Contact) -> bool {
        lock(&self.0).attached.contains(&node.id)
    }

    pub(crate) fn call(&self, from: &Contact, to: &Contact, code: &Code) {
        if !RECORDING.is_on() {
            return;
        }
        let file = code.file.rsplit(['/', '\\']).next().unwrap_or_default();
        self.draw(
            from,
            "->>",
            to,
            &format!("get {file}:{} ({})", code.line, code.captures.join(", ")),
        );
    }

    pub(crate) fn answer(&self, from: &Contact, to: &Contact, result: &Result<Value, Error>) {
        match result {
            _ if !RECORDING.is_on() => {}
            Ok(_) => self.draw(from, "-->>", to, "result"),
            Err(error) if error.kind() == ErrorKind::Exception => {
                self.draw(
                    from,
                    "--x",
                    to,
                    &format!("raise {}", error.exception_name()),
                );
            }
            Err(error) => self.draw(
                from,
                "--x",
                to,
                &format!("{} {:?}", error.exception_name(), error.kind()),
            ),
        }
    }

    fn draw(&self, from: &Contact, arrow: &str, to: &Contact, label: &str) {
        let mut record = lock(&self.0);
        if record.arrows.len() == MAX_ARROWS {
            record.omitted += 1;
            return;
        }
        let (from, to) = (record.participant(from), record.participant(to));
        record
            .arrows
            .push(format!("n{from}{arrow}n{to}: {}", escape(label)));
    }
}

impl Record {
    fn participant(&mut self, node: &Contact) -> usize {
        self.participants
            .iter()
            .position(|known| known == node)
            .unwrap_or_else(|| {
                self.participants.push(node.clone());
                self.participants.len() - 1
            })
    }
}

/// Mermaid gives meaning to `;`, `#` and markup, and reads `#59;` as the character of that number.
fn escape(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " _.,:()-".contains(c);
    text.chars()
        .map(|c| {
            if is_plain(c) {
                c.to_string()
            } else {
                format!("#{};", u32::from(c))
            }
        })
        .collect()
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").finish_non_exhaustive()
    }
}
