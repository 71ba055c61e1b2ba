//! A page that only calls open functions, of a server that has moved on since. It is linked without much of
//! the runtime. The page lists each outcome, and `drive.mjs` knows the right ones.

#[cfg(not(target_family = "wasm"))]
mod newer;
#[cfg(target_family = "wasm")]
mod older;

#[cfg(target_family = "wasm")]
fn main() {
    use ml5::{Client, Error, Io, Node, Server, dom};

    async fn check(node: &Node<Client>, call: Io<Client, String>) -> Result<(), Error> {
        let outcome = node.run(call).await;
        let text = outcome.unwrap_or_else(|error| format!("{error:?}"));
        let list = node.run(dom::find("ol")).await?;
        let item = node.run(dom::create(list, "li", "")).await?;
        node.run(dom::set_text(item, &text)).await
    }

    wasm_bindgen_futures::spawn_local(async {
        let node = Node::<Client>::builder()
            .peer::<Server>("/ml5")
            .start()
            .await
            .unwrap();
        let calls = [
            // What reads structs is turned on by the first call that has one, so these do without it.
            older::count::get(3).map(|count| count.to_string()),
            older::count::get(100).map(|count| count.to_string()),
            older::count::get(0).map(|count| count.to_string()),
            older::removed::get(),
            older::fail::get(),
            older::raise_with_handle::get(),
            older::call_back::get(),
            older::order::get(older::Query { id: 7 }).map(|order| order.summary()),
        ];
        for call in calls {
            check(&node, call).await.unwrap();
        }
        std::mem::forget(node);
    });
}

#[cfg(not(target_family = "wasm"))]
#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let node = ml5::Node::<ml5::Server>::builder().start().await?;
    let watched = node.clone();
    let status = async move || {
        let counters = watched.counters();
        let (connections, handles) = (counters.connections, counters.handles_exported);
        format!("{connections} connections, {handles} handles")
    };
    let router = site::router("<ol></ol>")?
        .route("/status", axum::routing::get(status))
        .route("/ml5", ml5::WebSocketRoute::new(&node).into());
    Ok(site::serve(router).await?)
}
