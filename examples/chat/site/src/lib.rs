//! The plain web server that the examples share. Their arguments are `BUNDLE_DIRECTORY HOST:PORT`.

use std::io;
use std::path::PathBuf;

use axum::Router;
use axum::body::Bytes;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::routing::{MethodRouter, get};
use axum::serve::ListenerExt;
use tokio::net::TcpListener;

const LOADER: &str = r#"<script type="module">import start from "/app.js"; start();</script>"#;

fn argument(position: usize) -> io::Result<String> {
    let usage =
        "the arguments are the bundle's directory and HOST:PORT; the `serve` script gives both";
    std::env::args()
        .nth(position)
        .ok_or_else(|| io::Error::other(usage))
}

/// A route that always gives the same contents.
pub fn file(media_type: &'static str, contents: impl Into<Bytes>) -> MethodRouter {
    let contents: Bytes = contents.into();
    get(async move || {
        (
            [(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-cache")],
            contents,
        )
    })
}

/// Serves `html` at `/`, with the bundle that it then loads.
pub fn router(html: &str) -> io::Result<Router> {
    let directory: PathBuf = argument(1)?.into();
    let read = |name: &str| {
        let path = directory.join(name);
        std::fs::read(&path)
            .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
    };
    Ok(Router::new()
        .route(
            "/",
            file("text/html; charset=utf-8", format!("{html}{LOADER}")),
        )
        .route("/app.js", file("text/javascript", read("app.js")?))
        .route(
            "/app_bg.wasm",
            file("application/wasm", read("app_bg.wasm")?),
        ))
}

/// Serves until the user interrupts it.
pub async fn serve(router: Router) -> io::Result<()> {
    let address = argument(2)?;
    let taken = |error: io::Error| io::Error::other(format!("cannot listen on {address}: {error}"));
    let listener = TcpListener::bind(&address).await.map_err(taken)?;
    println!("Open http://{}", listener.local_addr()?);
    // axum leaves Nagle's algorithm on, which can hold a small call back for 40 ms.
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    tokio::select! {
        outcome = axum::serve(listener, router) => outcome,
        outcome = tokio::signal::ctrl_c() => outcome,
    }
}
