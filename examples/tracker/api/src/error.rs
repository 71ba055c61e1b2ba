use std::fmt;

use ml5::Mobile;

#[ml5::alias]
pub type Result<T, E = TrackerError> = std::result::Result<T, E>;

/// Why the server did not do what it was asked. A failure to reach it is an `ml5::Error` instead.
#[derive(Clone, Debug, PartialEq, Mobile)]
pub enum TrackerError {
    NoSuchTask(i64),
    NoSuchUser(String),
    NoSuchAttachment(i64),
    AlreadyClosed(i64),
    NameTaken(String),
    WrongLogin,
    NotLoggedIn,
    Invalid {
        what: String,
        rule: String,
    },
    TooLarge {
        max_bytes: u64,
    },
    CutShort(String),
    /// The details are in the server's log.
    Internal,
    /// An error that a newer server has and this build lacks.
    #[mobile(other)]
    Unknown,
}

impl fmt::Display for TrackerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchTask(id) => write!(f, "there is no task {id}"),
            Self::NoSuchUser(name) => write!(f, "there is no user {name:?}"),
            Self::NoSuchAttachment(number) => write!(f, "there is no attachment {number}"),
            Self::AlreadyClosed(id) => write!(f, "task {id} is already closed"),
            Self::NameTaken(name) => write!(f, "the name {name:?} is taken"),
            Self::WrongLogin => write!(f, "wrong name or password"),
            Self::NotLoggedIn => write!(f, "log in first"),
            Self::Invalid { what, rule } => write!(f, "a {what} must be {rule}"),
            Self::TooLarge { max_bytes } => write!(f, "a file may have at most {max_bytes} bytes"),
            Self::CutShort(why) => write!(f, "the upload was cut short: {why}"),
            Self::Internal => write!(f, "the server failed; its log says why"),
            Self::Unknown => write!(f, "the server refused; a newer client would say why"),
        }
    }
}

impl std::error::Error for TrackerError {}
