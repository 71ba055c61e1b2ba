//! Values of type `exn`, and their conversion to and from [`Error`].

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use crate::base::{CAUSES, Error, ErrorKind, ProgramException, Raised};
use crate::machine::registry::StableName;
use crate::machine::shape::{Kind, Shape, StaticShape};
use crate::machine::value::{Object, UNIT, Value, mistyped};

#[derive(Clone)]
pub struct Exception {
    /// Which declaration made it: a [`Builtin`], a hash for a declaration block's, else a nonce.
    pub id: i64,
    /// The name of a declaration that only another build has, so that it can be passed on.
    pub unknown: Option<Box<StableName>>,
    pub name: Cow<'static, str>,
    /// The payload's shape travels with it, so any node can check and forward any exception.
    pub shape: Shape,
    pub payload: Value,
}

/// The prelude's exceptions. The compiler numbers them the same way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Fail = 0,
    Overflow = 1,
    Div = 2,
    Subscript = 3,
    Empty = 4,
    Domain = 5,
    StackOverflow = 6,
    Timeout = 7,
    Range = 8,
    NotRun = 9,
    MayHaveRun = 10,
}

static NO_PAYLOAD: StaticShape = StaticShape::new("unit");
static MESSAGE: StaticShape = StaticShape::new("string");
static FAILURE: StaticShape = StaticShape::new(
    "tuple 1 2;data cause|Unreachable|Disconnected|Refused|Version|Limit|Deadline|BadHandle|MissingState|Internal;string",
);

impl Builtin {
    const ALL: [Builtin; 11] = {
        use Builtin::*;
        [
            Fail,
            Overflow,
            Div,
            Subscript,
            Empty,
            Domain,
            StackOverflow,
            Timeout,
            Range,
            NotRun,
            MayHaveRun,
        ]
    };

    fn declaration(self) -> (&'static str, &'static StaticShape) {
        match self {
            Builtin::Fail => ("Fail", &MESSAGE),
            Builtin::Overflow => ("Overflow", &NO_PAYLOAD),
            Builtin::Div => ("Div", &NO_PAYLOAD),
            Builtin::Subscript => ("Subscript", &NO_PAYLOAD),
            Builtin::Empty => ("Empty", &NO_PAYLOAD),
            Builtin::Domain => ("Domain", &NO_PAYLOAD),
            Builtin::StackOverflow => ("StackOverflow", &NO_PAYLOAD),
            Builtin::Timeout => ("Timeout", &NO_PAYLOAD),
            Builtin::Range => ("Range", &MESSAGE),
            Builtin::NotRun => ("NotRun", &FAILURE),
            Builtin::MayHaveRun => ("MayHaveRun", &FAILURE),
        }
    }

    pub fn with(self, payload: Value) -> Exception {
        let (name, shape) = self.declaration();
        Exception {
            id: self as i64,
            unknown: None,
            name: name.into(),
            shape: shape.get().clone(),
            payload,
        }
    }

    pub fn bare(self) -> Exception {
        self.with(UNIT)
    }
}

impl Exception {
    /// A peer can pair any identifier with any shape. A builtin's must be the usual one; any other
    /// exception's payload is translated when a handler asks for it.
    pub fn is(&self, id: i64) -> bool {
        let builtin = usize::try_from(id).ok().and_then(|id| Builtin::ALL.get(id));
        self.id == id && builtin.is_none_or(|builtin| self.shape == *builtin.declaration().1.get())
    }

    pub fn is_builtin(&self, builtin: Builtin) -> bool {
        self.is(builtin as i64)
    }

    pub fn of(value: &Value) -> Option<&Exception> {
        match value.object() {
            Some(Object::Exception(exception)) => Some(exception),
            _ => None,
        }
    }
}

impl From<Exception> for Value {
    fn from(exception: Exception) -> Value {
        Object::Exception(Box::new(exception)).into()
    }
}

impl ProgramException for Exception {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> ErrorKind {
        if self.is_builtin(Builtin::Timeout) {
            ErrorKind::Deadline
        } else {
            ErrorKind::Exception
        }
    }

    fn describe(&self) -> String {
        let (name, payload) = (&self.name, &self.payload);
        match self.shape.nodes()[self.shape.root()].kind {
            Kind::String => format!("{name}: {}", payload.text()),
            Kind::Int => format!("{name} {}", payload.integer()),
            _ => name.to_string(),
        }
    }
}

#[doc(hidden)]
impl From<Exception> for Error {
    fn from(exception: Exception) -> Error {
        let may_have_run = exception.is_builtin(Builtin::MayHaveRun);
        if !may_have_run && !exception.is_builtin(Builtin::NotRun) {
            return Error::new(Raised::Other(Arc::new(exception)));
        }
        let cause = usize::try_from(exception.payload.field(0).int()).ok();
        Error::new(Raised::Failure {
            kind: cause
                .and_then(|cause| CAUSES.get(cause).copied())
                .unwrap_or(ErrorKind::Internal),
            may_have_run,
            message: exception.payload.field(1).text().into(),
        })
    }
}

impl Error {
    #[doc(hidden)]
    pub fn into_value(self) -> Value {
        match self.into_raised() {
            Raised::Failure {
                kind,
                may_have_run,
                message,
            } => {
                let builtin = if may_have_run {
                    Builtin::MayHaveRun
                } else {
                    Builtin::NotRun
                };
                builtin
                    .with(Value::pair(
                        Value::Int(kind as i64),
                        Value::from_text(message),
                    ))
                    .into()
            }
            Raised::Fail(message) => Builtin::Fail.with(Value::from_text(message)).into(),
            Raised::Other(exception) => {
                let exception = (exception as Arc<dyn Any + Send + Sync>).downcast::<Exception>();
                exception.map_or_else(
                    |_| mistyped(UNIT),
                    |exception| Arc::unwrap_or_clone(exception).into(),
                )
            }
        }
    }
}
