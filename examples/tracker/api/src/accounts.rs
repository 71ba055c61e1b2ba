//! Users and their sessions.

use ml5::world;

use crate::Result;
#[cfg(feature = "ml5-server")]
use {
    crate::{TrackerError, store::Store},
    ml5::{Caller, State},
};

/// The key under which a call's metadata has the token that `log_in` gave.
pub const TOKEN: &str = "token";

/// Anyone may add the first user. After that it takes a login.
#[world(server, open(client))]
pub async fn add_user(
    store: State<Store>,
    caller: Caller,
    name: String,
    password: String,
) -> Result<()> {
    let invited = caller.identity().is_some();
    store.add_user(name, password, invited).await
}

/// Gives the token of a new session.
#[world(server, open(client))]
pub async fn log_in(store: State<Store>, name: String, password: String) -> Result<String> {
    store.begin_session(name, password).await
}

#[world(server, open(client))]
pub async fn log_out(store: State<Store>, caller: Caller) -> Result<()> {
    store.end_session(&token(&caller)?).await
}

/// Whom the server's interceptor found the caller to be.
#[cfg(feature = "ml5-server")]
pub(crate) fn user(caller: &Caller) -> Result<String> {
    let name = caller.identity().ok_or(TrackerError::NotLoggedIn)?;
    Ok(name.to_owned())
}

#[cfg(feature = "ml5-server")]
pub(crate) fn token(caller: &Caller) -> Result<String> {
    let token = caller.metadata().get(TOKEN).map(str::to_owned);
    token.ok_or(TrackerError::NotLoggedIn)
}
