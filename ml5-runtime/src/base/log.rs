//! Logging failures whose details reach no caller, because none is waiting or they are not for peers.

use std::any::Any;
use std::fmt::Debug;

use super::{Error, catch_panic};

#[cold]
pub fn failure(subject: &str, what: &str, details: &dyn Debug) {
    #[cfg(feature = "tracing")]
    tracing::error!(target: "ml5", ?details, "{subject} {what}");
    if needs_console() {
        crate::base::platform::log_error(&format!("ml5: {subject} {what}: {details:?}"));
    }
}

/// Runs code that may drop users' values. If a destructor panics, that is logged and gives `None`.
#[inline]
pub fn contain_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    let report = |panic: Box<dyn Any + Send>| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        failure("a destructor", "panicked", &text.unwrap_or("no message"));
    };
    match catch_panic(work) {
        Ok(result) => Some(result),
        Err(panic) => {
            report(panic);
            None
        }
    }
}

#[cold]
pub fn background_failure(error: &Error) {
    #[cfg(feature = "tracing")]
    tracing::warn!(target: "ml5", %error, "a background task failed");
    if needs_console() {
        crate::base::platform::log_error(&format!(
            "ml5: a background task failed: {:?}",
            error.to_string()
        ));
    }
}

#[cfg_attr(not(feature = "tracing"), expect(unused_variables))]
pub fn cannot_connect(failure: &Error) {
    #[cfg(feature = "tracing")]
    tracing::warn!(target: "ml5", reason = ?failure.to_string(), "cannot connect");
}

/// Whether to print a failure too, because no tracing subscriber would show it. A page always does.
fn needs_console() -> bool {
    #[cfg(all(
        feature = "tracing",
        not(all(target_family = "wasm", target_os = "unknown"))
    ))]
    return tracing::dispatcher::get_default(
        tracing::Dispatch::is::<tracing::subscriber::NoSubscriber>,
    );
    #[cfg(any(
        not(feature = "tracing"),
        all(target_family = "wasm", target_os = "unknown")
    ))]
    true
}
