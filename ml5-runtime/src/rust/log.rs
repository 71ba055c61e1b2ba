//! Where the details go that a caller must not see.

use std::fmt::Debug;

#[cold]
pub(super) fn failure(subject: &str, what: &str, details: &dyn Debug) {
    #[cfg(feature = "tracing")]
    tracing::error!(target: "ml5", ?details, "{subject} {what}");
    // A page seldom has a subscriber, but always a console.
    #[cfg(any(not(feature = "tracing"), target_family = "wasm"))]
    crate::platform::log_error(&format!("ml5: {subject} {what}: {details:?}"));
}
