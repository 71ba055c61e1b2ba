//! Calls a library's polymorphic functions from Rust, at types that the server has never seen.

use std::fmt::Debug;

use ml5::{Addr, Callback, Client, Error, Io, Mobile, Node, Server};
use watchable::{Change, Entry, create, find, set, watch};

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Point {
    x: i8,
    y: f32,
}

async fn round_trip<K, V>(node: &Node<Client>, key: K, value: V) -> Result<(), Error>
where
    K: Mobile + Clone,
    V: Mobile + Clone + Debug + PartialEq,
{
    let (host, here): (Addr<Server>, Addr<Client>) = (
        node.run(Addr::current()).await?,
        node.run(Addr::current()).await?,
    );
    let store = node.run(create::<_, _, K, V>(host.clone())).await?;
    let (sender, changes) = std::sync::mpsc::channel();
    let watcher =
        Callback::new(move |change: Change<K, V>| Io::pure(sender.send(change).is_ok()).map(drop));
    node.run(watch(host.clone(), store.clone(), here, watcher))
        .await?;
    node.run(set(host.clone(), store.clone(), key.clone(), value.clone()))
        .await?;
    let entry: Entry<V> = node.run(find(host, store, key)).await?;
    assert_eq!(entry.value, value);
    assert!(matches!(changes.try_recv(), Ok(Change::Set(_, seen)) if seen == entry));
    Ok(())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let address = std::env::args().nth(1).ok_or("give the server's address")?;
    let node = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    round_trip(&node, 'k', vec![1u8, 2]).await?;
    round_trip(&node, (1u16, String::from("k")), Point { x: -1, y: 0.5 }).await?;
    Ok(())
}
