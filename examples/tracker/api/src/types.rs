//! Each enum has an `other` variant from its first release, so that it can grow under old clients.

use ml5::Mobile;

#[derive(Clone, Debug, PartialEq, Mobile)]
pub struct Task {
    pub id: i64,
    pub title: String,
    pub status: Status,
    pub assignee: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Mobile)]
pub enum Status {
    Open,
    Closed,
    #[mobile(other)]
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Mobile)]
pub struct Event {
    /// Rises with each event, over all tasks. It also names an attachment.
    pub number: i64,
    pub task: i64,
    pub author: String,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, Mobile)]
pub enum Change {
    Created(String),
    Assigned(String),
    Commented(String),
    Attached(String),
    Closed,
    #[mobile(other)]
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Mobile)]
pub struct Details {
    pub task: Task,
    pub history: Vec<Event>,
}
