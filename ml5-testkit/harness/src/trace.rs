//! What a run did, and the part of it that can be seen on real nodes.

pub const WORLDS: [&str; 3] = ["client", "server", "db"];

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// If the worlds are the same, no message is sent.
    Get { from: String, to: String },
    /// A Rust function ran.
    Call {
        at: String,
        function: String,
        argument: i64,
    },
    /// A reference was made, read or written.
    Cell { at: String, operation: &'static str },
}

impl Event {
    pub fn calls(&self, name: &str) -> bool {
        matches!(self, Event::Call { function, .. } if function == name)
    }

    /// The sender and the receiver of a `get` between two nodes.
    pub fn message(&self) -> Option<(&str, &str)> {
        match self {
            Event::Get { from, to } if from != to => Some((from, to)),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Trace {
    /// The value, or the name of the exception that ended the run.
    pub result: Result<String, String>,
    pub events: Vec<Event>,
}

impl Trace {
    /// What real nodes must report for this program.
    pub fn expected(&self) -> String {
        let messages = || self.events.iter().filter_map(Event::message);
        self.report(WORLDS.map(|world| {
            let sent = messages().filter(|(from, _)| *from == world).count();
            [sent, messages().filter(|(_, to)| *to == world).count()].map(|count| count as u64)
        }))
    }

    /// One line: the result, the `get`s that each world sent and served, and the calls in order.
    pub fn report(&self, gets: [[u64; 2]; 3]) -> String {
        let calls = self.events.iter().filter_map(|event| match event {
            Event::Call {
                at,
                function,
                argument,
            } => Some(format!(" {function}({argument})@{at}")),
            _ => None,
        });
        format!(
            "{:?} gets {gets:?}{}",
            self.result,
            calls.collect::<String>()
        )
    }
}
