//! Where the details go that a caller must not see.

use std::fmt::Debug;

#[cold]
pub(super) fn failure(subject: &str, what: &str, details: &dyn Debug) {
    #[cfg(feature = "tracing")]
    tracing::error!(target: "ml5", ?details, "{subject} {what}");
    #[cfg(not(feature = "tracing"))]
    eprintln!("ml5: {subject} {what}: {details:?}");
}
