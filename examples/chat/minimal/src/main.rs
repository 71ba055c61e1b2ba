//! The least that a page needs: a button whose handler calls the server.

use ml5::{Client, Io, Node, Server, dom, ml5, world};

#[world(server)]
fn greet(name: &str) -> String {
    format!("Hello, {name}")
}

#[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
fn page() -> Io<Client, ()> {
    ml5! { @client
        use {dom::{find, on, set_text}, greet};
        let val button = find "button" in
          on (button, "click", fn _ => set_text (button, from server get greet "browser"))
        end
    }
}

#[cfg(target_family = "wasm")]
fn main() {
    wasm_bindgen_futures::spawn_local(async {
        let node = Node::<Client>::builder()
            .peer::<Server>("/ml5")
            .start()
            .await
            .unwrap();
        node.run(page()).await.unwrap();
        // A node stops when it is dropped, and the handler still needs it.
        std::mem::forget(node);
    });
}

#[cfg(not(target_family = "wasm"))]
#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let node = Node::<Server>::builder().start().await?;
    let router = site::router("<button>Greet</button>")?
        .route("/ml5", ml5::WebSocketRoute::new(&node).into());
    Ok(site::serve(router).await?)
}
