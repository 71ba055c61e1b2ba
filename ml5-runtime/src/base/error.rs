//! An ML5 exception as Rust sees it.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

/// Why a computation failed: an exception that ML5 code did not handle.
///
/// Failures of the network and the runtime are exceptions too. ML5 sees them as
/// `NotRun (cause, message)` or `MayHaveRun (cause, message)`.
#[derive(Clone)]
pub struct Error(Box<Raised>);

/// What an [`Error`] holds. The layers below the machine cannot build ML5 values, so the exceptions that
/// the runtime itself raises are plain Rust data.
#[derive(Clone)]
pub(crate) enum Raised {
    /// `NotRun` or `MayHaveRun`.
    Failure {
        kind: ErrorKind,
        may_have_run: bool,
        message: String,
    },
    /// `Fail`.
    Fail(String),
    Other(Arc<dyn ProgramException>),
}

/// An exception that only the machine can take apart, since its payload is an ML5 value.
pub(crate) trait ProgramException: Any + Send + Sync {
    fn name(&self) -> &str;
    fn kind(&self) -> ErrorKind;
    /// Its name, with the payload if that is easy to show.
    fn describe(&self) -> String;
}

/// The cause of an [`Error`]. All but `Exception` are constructors of ML5's `cause` too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no route to the node, or no connection could be made.
    Unreachable,
    /// The connection was lost.
    Disconnected,
    /// The node would not admit the peer or run the get body, or is shutting down.
    Refused,
    /// The two builds disagree about the protocol, the get body or a type.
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

/// In the order of the constructors of `cause`, which is also that of their numbers on the wire.
pub(crate) const CAUSES: [ErrorKind; 9] = [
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

/// Marks a denial. It is in the message so that it survives ML5's `(cause, message)` and other nodes.
const DENIED: &str = "denied: ";

impl Error {
    /// An interceptor's refusal of a call: [`ErrorKind::Refused`], with the message `denied: reason`.
    pub fn denied(reason: impl fmt::Display) -> Error {
        Error::not_run(ErrorKind::Refused, format!("{DENIED}{reason}"))
    }

    /// The reason, if this is a [denial](Error::denied).
    pub fn denial(&self) -> Option<&str> {
        match &*self.0 {
            Raised::Failure {
                kind: ErrorKind::Refused,
                message,
                ..
            } => message.strip_prefix(DENIED),
            _ => None,
        }
    }

    /// The exception `Fail message`. Unlike the text of a panic, the message reaches the caller.
    pub fn fail(message: impl Into<String>) -> Error {
        Error::new(Raised::Fail(message.into()))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        match &*self.0 {
            Raised::Failure { kind, .. } => *kind,
            Raised::Fail(_) => ErrorKind::Exception,
            Raised::Other(exception) => exception.kind(),
        }
    }

    /// False when the `get` that failed certainly did not start, so that retrying it is safe.
    pub fn may_have_run(&self) -> bool {
        match *self.0 {
            Raised::Failure { may_have_run, .. } => may_have_run,
            _ => true,
        }
    }

    /// The name that ML5 code would `handle`.
    pub fn exception_name(&self) -> &str {
        match &*self.0 {
            Raised::Failure { .. } if self.may_have_run() => "MayHaveRun",
            Raised::Failure { .. } => "NotRun",
            Raised::Fail(_) => "Fail",
            Raised::Other(exception) => exception.name(),
        }
    }

    /// A failure's message, or else the exception's name with a payload that is easy to show.
    pub(crate) fn describe(&self) -> String {
        match &*self.0 {
            Raised::Failure { message, .. } => message.clone(),
            Raised::Fail(message) => format!("Fail: {message}"),
            Raised::Other(exception) => exception.describe(),
        }
    }

    // rustc quotes this line to a program that calls it.
    #[rustfmt::skip]
    pub(crate) fn new(raised: Raised) -> Error { // In a program, write `ml5::Error::fail(text)`.
        Error(Box::new(raised))
    }

    pub(crate) fn into_raised(self) -> Raised {
        *self.0
    }

    #[cold]
    fn failure(kind: ErrorKind, may_have_run: bool, message: String) -> Error {
        Error::new(Raised::Failure {
            // ML5's `cause` has no constructor for `Exception`.
            kind: CAUSES
                .get(kind as usize)
                .copied()
                .unwrap_or(ErrorKind::Internal),
            may_have_run,
            message,
        })
    }

    #[doc(hidden)]
    #[cold]
    pub fn not_run(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::failure(kind, false, message.into())
    }

    #[doc(hidden)]
    #[cold]
    pub fn interrupted(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::failure(kind, true, message.into())
    }

    /// Turns `NotRun` into `MayHaveRun`. An inner `get` may not have run, but the get body around it has
    /// started, so its caller must not think that retrying is safe.
    #[doc(hidden)]
    #[cold]
    pub fn after_starting(mut self) -> Error {
        if let Raised::Failure { may_have_run, .. } = &mut *self.0 {
            *may_have_run = true;
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Raised::Failure { message, .. } => f.write_str(message),
            _ => write!(f, "uncaught exception {}", self.describe()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
