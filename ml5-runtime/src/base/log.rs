//! Logging failures whose details reach no caller, because none is waiting or they are not for peers.

use std::fmt::Debug;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use super::show::Quoted;
use super::{Error, Panic, catch_panic};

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
    match catch_panic(work) {
        Ok(result) => Some(result),
        Err(panic) => {
            report_panic("a destructor", panic);
            None
        }
    }
}

/// Awaits a user's future. If it panics, that is logged and gives `None`.
pub async fn unless_panic<T>(subject: &str, work: impl Future<Output = T>) -> Option<T> {
    let report = |panic| report_panic(subject, panic);
    caught(work).await.map_err(report).ok()
}

pub async fn caught<T>(work: impl Future<Output = T>) -> Result<T, Panic> {
    let mut work = pin!(work);
    poll_fn(|task| {
        let poll = catch_panic(|| work.as_mut().poll(task));
        poll.map_or_else(|panic| Poll::Ready(Err(panic)), |poll| poll.map(Ok))
    })
    .await
}

#[cold]
fn report_panic(subject: &str, panic: Panic) {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    failure(subject, "panicked", &text.unwrap_or("no message"));
}

#[cold]
pub fn background_failure(error: &Error) {
    #[cfg(feature = "tracing")]
    tracing::warn!(target: "ml5", %error, "a background task failed");
    if needs_console() {
        crate::base::platform::log_error(&format!(
            "ml5: a background task failed: {}",
            Quoted(&error.to_string())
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
