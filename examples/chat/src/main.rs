//! A chat with several rooms. `./serve` builds this program twice, for the browser and for the server.

// The server has the page's code only for the `get`s in it.
#[cfg_attr(not(target_family = "wasm"), allow(dead_code))]
mod client;
mod history;
mod rooms;
mod view;

use ml5::{Node, Server};

#[cfg(target_family = "wasm")]
fn main() {
    std::panic::set_hook(Box::new(|panic| {
        web_sys::console::error_1(&panic.to_string().into())
    }));
    wasm_bindgen_futures::spawn_local(async {
        let node = Node::<ml5::Client>::builder()
            .peer::<Server>("/ml5")
            .start()
            .await;
        let node = node.expect("the node did not start");
        node.run(client::page())
            .await
            .expect("the page could not be set up");
        // A node stops when it is dropped, and the page's handlers still need it.
        std::mem::forget(node);
    });
}

#[cfg(not(target_family = "wasm"))]
#[tokio::main]
async fn main() -> std::process::ExitCode {
    let Err(error) = serve().await else {
        return std::process::ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    std::process::ExitCode::FAILURE
}

#[cfg(not(target_family = "wasm"))]
async fn serve() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::var("CHAT_DATABASE").unwrap_or_else(|_| "chat.sqlite".into());
    let database =
        history::Database::open(&path).map_err(|error| format!("cannot open {path}: {error}"))?;
    let node = Node::<Server>::builder()
        .state(database)
        .state(rooms::Seats::default())
        .limits(|limits| (limits.max_frame_bytes, limits.max_running_calls) = (1 << 20, 64))
        .start()
        .await?;
    let watched = node.clone();
    let status = async move || {
        let ml5::Counters {
            connections,
            handles_exported,
            handles_imported,
            ..
        } = watched.counters();
        format!(
            "{connections} connections, {} handles",
            handles_exported + handles_imported
        )
    };
    let router = site::router(include_str!("../static/index.html"))?
        .route(
            "/style.css",
            site::file("text/css", include_str!("../static/style.css")),
        )
        .route("/status", axum::routing::get(status))
        .route("/ml5", ml5::WebSocketRoute::new(&node).into());
    site::serve(router).await?;
    node.shutdown().await;
    Ok(())
}
