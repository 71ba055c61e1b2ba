//! An ML5 exception as Rust sees it.

use std::fmt;

use crate::exception::{Builtin, Exception};
use crate::shape::Kind;
use crate::value::Value;

/// Why a computation failed: an exception that ML5 code did not handle.
///
/// Failures of the network and the runtime are exceptions too. ML5 sees them as
/// `NotRun (cause, message)` or `MayHaveRun (cause, message)`.
#[derive(Clone)]
pub struct Error(Box<Exception>);

/// The cause of an [`Error`]. All but `Exception` are constructors of ML5's `cause` too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no route to the node, or no connection could be made.
    Unreachable,
    /// The connection was lost.
    Disconnected,
    /// The node would not admit the peer or run the block, or is shutting down.
    Refused,
    /// The two builds disagree about the protocol, the block or a type.
    Version,
    /// A limit was reached; the message names it.
    Limit,
    /// The time limit ran out.
    Deadline,
    /// A handle was used at a node other than its home, or its home no longer has it.
    BadHandle,
    /// A function asked for state that its node was not given.
    MissingState,
    /// A function panicked or returned an error that is not mobile. Its node has the details.
    Internal,
    /// The program raised an exception; [`Error::exception_name`] says which.
    Exception,
}

/// In the order of the constructors of `cause`.
const CAUSES: [ErrorKind; 9] = [
    ErrorKind::Unreachable,
    ErrorKind::Disconnected,
    ErrorKind::Refused,
    ErrorKind::Version,
    ErrorKind::Limit,
    ErrorKind::Deadline,
    ErrorKind::BadHandle,
    ErrorKind::MissingState,
    ErrorKind::Internal,
];

impl Error {
    /// The exception `Fail message`. Unlike the text of a panic, the message reaches the caller.
    pub fn fail(message: impl Into<String>) -> Error {
        Builtin::Fail.with(Value::from_text(message)).into()
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        if self.is_failure() {
            let cause = usize::try_from(self.0.payload.field(0).int()).ok();
            cause
                .and_then(|cause| CAUSES.get(cause).copied())
                .unwrap_or(ErrorKind::Internal)
        } else if self.0.is_builtin(Builtin::Timeout) {
            ErrorKind::Deadline
        } else {
            ErrorKind::Exception
        }
    }

    /// False when the `get` that failed certainly did not start, so that retrying it is safe.
    pub fn may_have_run(&self) -> bool {
        !self.0.is_builtin(Builtin::NotRun)
    }

    /// The name that ML5 code would `handle`.
    pub fn exception_name(&self) -> &str {
        &self.0.name
    }

    /// A failure's message, or else the exception's name with a payload that is easy to show.
    pub(crate) fn describe(&self) -> String {
        let Exception {
            name,
            shape,
            payload,
            ..
        } = &*self.0;
        match shape.nodes()[shape.root()].kind {
            _ if self.is_failure() => payload.field(1).text().into(),
            Kind::String => format!("{name}: {}", payload.text()),
            Kind::Int => format!("{name} {}", payload.int()),
            _ => name.to_string(),
        }
    }

    fn is_failure(&self) -> bool {
        self.0.is_builtin(Builtin::NotRun) || self.0.is_builtin(Builtin::MayHaveRun)
    }

    #[cold]
    fn failure(outcome: Builtin, kind: ErrorKind, message: String) -> Error {
        let cause = (kind as i64).min(ErrorKind::Internal as i64);
        outcome
            .with(Value::pair(Value::Int(cause), Value::from_text(message)))
            .into()
    }

    #[doc(hidden)]
    #[cold]
    pub fn not_run(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::failure(Builtin::NotRun, kind, message.into())
    }

    #[doc(hidden)]
    #[cold]
    pub fn interrupted(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::failure(Builtin::MayHaveRun, kind, message.into())
    }

    /// As the caller of a block that started must see it: that block ran, whatever failed inside.
    #[doc(hidden)]
    #[cold]
    pub fn after_starting(self) -> Error {
        if self.may_have_run() {
            self
        } else {
            Builtin::MayHaveRun.with(self.0.payload).into()
        }
    }

    #[doc(hidden)]
    pub fn exception(&self) -> &Exception {
        &self.0
    }

    #[doc(hidden)]
    pub fn into_value(self) -> Value {
        (*self.0).into()
    }
}

#[doc(hidden)]
impl From<Exception> for Error {
    fn from(exception: Exception) -> Error {
        Error(Box::new(exception))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            if self.is_failure() {
                ""
            } else {
                "uncaught exception "
            },
            self.describe()
        )
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
