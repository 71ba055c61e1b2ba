//! A setting that may be fetched anew for each connection, such as a token that expires.

use std::error::Error;
use std::sync::Arc;

use super::BoxFuture;
use super::log::unless_panic;

/// An async closure that gives a credential when a connection needs one, such as
/// `async move || Ok(tokio::fs::read_to_string(path).await?)`.
///
/// It is cloned each time, so share what it captures with an `Arc`.
pub trait Provider<T>: FnOnce() -> Self::Future + Clone + Send + Sync + 'static {
    /// What a call gives.
    type Future: Future<Output = Result<Self::Value, Box<dyn Error + Send + Sync>>> + Send + 'static;
    /// What that gives, if it does not fail.
    type Value: Into<T>;
}

impl<T, P, F, V: Into<T>> Provider<T> for P
where
    P: FnOnce() -> F + Clone + Send + Sync + 'static,
    F: Future<Output = Result<V, Box<dyn Error + Send + Sync>>> + Send + 'static,
{
    type Future = F;
    type Value = V;
}

#[derive(Clone)]
pub enum Setting<T> {
    Fixed(T),
    Provided(Arc<dyn Fn() -> BoxFuture<Result<T, String>> + Send + Sync>),
}

impl<T: Clone + 'static> Setting<T> {
    /// `what` names the setting in errors.
    pub fn provided(what: &'static str, provider: impl Provider<T>) -> Setting<T> {
        Setting::Provided(Arc::new(move || {
            let provider = provider.clone();
            Box::pin(async move {
                match unless_panic("a provider", async move { provider().await }).await {
                    Some(Ok(value)) => Ok(value.into()),
                    Some(Err(failure)) => Err(format!("the provider of {what} failed: {failure}")),
                    None => Err(format!("the provider of {what} panicked")),
                }
            })
        }))
    }

    pub async fn get(&self) -> Result<T, String> {
        match self {
            Setting::Fixed(value) => Ok(value.clone()),
            Setting::Provided(provide) => provide().await,
        }
    }
}
