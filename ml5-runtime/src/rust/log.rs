//! Where the details go that no caller will see.

use std::fmt::Debug;

#[cold]
pub(super) fn failure(subject: &str, what: &str, details: &dyn Debug) {
    #[cfg(feature = "tracing")]
    tracing::error!(target: "ml5", ?details, "{subject} {what}");
    if needs_console() {
        crate::platform::log_error(&format!("ml5: {subject} {what}: {details:?}"));
    }
}

#[cold]
pub(crate) fn background_failure(error: &crate::Error) {
    #[cfg(feature = "tracing")]
    tracing::warn!(target: "ml5", %error, "a background task failed");
    if needs_console() {
        crate::platform::log_error(&format!(
            "ml5: a background task failed: {:?}",
            error.to_string()
        ));
    }
}

/// Whether nothing else would keep an event. A page's console always gets it.
fn needs_console() -> bool {
    #[cfg(all(feature = "tracing", not(target_family = "wasm")))]
    return tracing::dispatcher::get_default(
        tracing::Dispatch::is::<tracing::subscriber::NoSubscriber>,
    );
    #[cfg(any(not(feature = "tracing"), target_family = "wasm"))]
    true
}
