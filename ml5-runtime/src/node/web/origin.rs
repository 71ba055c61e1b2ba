//! Which pages may open a WebSocket.
//!
//! A browser lets any site open one to any server, and sends the user's cookies with it. It only says in
//! `Origin` which site is asking, so the server has to check that.

use std::sync::Arc;

use axum::http::Uri;
use axum::http::request::Parts;

use crate::base::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(super) enum Origins {
    SameHost,
    Listed(Arc<[String]>),
    Any,
}

impl Origins {
    pub(super) fn listed(origins: impl IntoIterator<Item: AsRef<str>>) -> Result<Origins, Error> {
        let parse = |origin: &str| {
            let message =
                || format!("`{origin}` is not an origin; write one as `https://example.com:8443`");
            canonical(origin).ok_or_else(|| Error::not_run(ErrorKind::Refused, message()))
        };
        origins
            .into_iter()
            .map(|origin| parse(origin.as_ref()))
            .collect::<Result<_, _>>()
            .map(Origins::Listed)
    }

    pub(super) fn check(&self, request: &Parts) -> Result<(), String> {
        // Browsers always send one, and any other program could send whichever it liked.
        let Some(origin) = request.headers.get("origin") else {
            return Ok(());
        };
        let page = origin.to_str().ok().and_then(canonical);
        let is_allowed = match self {
            Origins::SameHost => page.is_some_and(|page| is_own(&page, request)),
            Origins::Listed(origins) => page.is_some_and(|page| origins.contains(&page)),
            Origins::Any => true,
        };
        let refusal =
            || format!("a page from {origin:?} may not connect; see `WebSocketRoute::origins`");
        is_allowed.then_some(()).ok_or_else(refusal)
    }
}

/// Whether the page is from the host that the request was sent to. Behind a proxy the request does not
/// show whether it came over TLS, so both schemes count unless the proxy says that it did.
fn is_own(page: &str, request: &Parts) -> bool {
    let header = |name: &str| request.headers.get(name)?.to_str().ok();
    let host = request
        .uri
        .authority()
        .map(|host| host.as_str())
        .or_else(|| header("host"));
    let scheme = header("x-forwarded-proto").or(request.uri.scheme_str());
    let is_secure =
        scheme.is_some_and(|scheme| scheme.starts_with("https") || scheme.starts_with("wss"));
    let schemes: &[&str] = if is_secure {
        &["https"]
    } else {
        &["https", "http"]
    };
    let mut own = schemes
        .iter()
        .filter_map(|scheme| canonical(&format!("{scheme}://{}", host?)));
    own.any(|own| own == page)
}

/// In lower case and without a default port, as a browser writes it.
fn canonical(origin: &str) -> Option<String> {
    let uri: Uri = origin.to_ascii_lowercase().parse().ok()?;
    let (scheme, authority) = (uri.scheme_str()?, uri.authority()?.as_str());
    let usual_port = if scheme == "https" { ":443" } else { ":80" };
    let is_bare = uri.path() == "/" && uri.query().is_none() && !authority.contains(['@', '*']);
    is_bare.then(|| {
        format!(
            "{scheme}://{}",
            authority.strip_suffix(usual_port).unwrap_or(authority)
        )
    })
}
