//! What calls and their outcomes are called in logs and metrics.

use crate::machine::code::Code;

/// It comes from this build's code, so a peer cannot add to the set of names.
pub fn name(code: &Code) -> String {
    let uses: Vec<_> = code.uses().collect();
    match code.identity.given_name {
        Some(name) => name.into(),
        None if uses.is_empty() => {
            let file = code.file.rsplit(['/', '\\']).next().unwrap_or_default();
            format!("block({file}:{})", code.line)
        }
        None => format!("block({})", uses.join(", ")),
    }
}

#[cfg(any(
    feature = "tracing",
    all(feature = "metrics", not(target_family = "wasm"))
))]
pub fn outcome(failure: Option<&crate::base::Error>) -> &'static str {
    use crate::base::ErrorKind;

    let Some(failure) = failure else {
        return "ok";
    };
    match failure.kind() {
        ErrorKind::Unreachable => "unreachable",
        ErrorKind::Disconnected => "disconnected",
        ErrorKind::Refused if failure.denial().is_some() => "denied",
        ErrorKind::Refused => "refused",
        ErrorKind::Version => "version",
        ErrorKind::Limit => "limit",
        ErrorKind::Deadline => "deadline",
        ErrorKind::BadHandle => "bad_handle",
        ErrorKind::MissingState => "missing_state",
        ErrorKind::Internal => "internal",
        ErrorKind::Exception => "exception",
    }
}
