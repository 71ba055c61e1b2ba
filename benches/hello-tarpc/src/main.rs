//! The program whose build is timed, on tarpc.

use futures::StreamExt;
use tarpc::context::{Context, current};
use tarpc::serde_transport::tcp;
use tarpc::server::{BaseChannel, Channel};
use tarpc::tokio_serde::formats::Bincode;

#[tarpc::service]
trait Greeter {
    async fn greet(name: String) -> String;
}

#[derive(Clone)]
struct Handler;

impl Greeter for Handler {
    async fn greet(self, _: Context, name: String) -> String {
        format!("Hello, {name}")
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut listener = tcp::listen("127.0.0.1:0", Bincode::default).await?;
    let address = listener.local_addr();
    tokio::spawn(async move {
        while let Some(Ok(transport)) = listener.next().await {
            let responses = BaseChannel::with_defaults(transport).execute(Handler.serve());
            tokio::spawn(responses.for_each(|response| async {
                tokio::spawn(response);
            }));
        }
    });
    let transport = tcp::connect(address, Bincode::default).await?;
    let client = GreeterClient::new(tarpc::client::Config::default(), transport).spawn();
    println!("{}", client.greet(current(), "world".into()).await?);
    Ok(())
}
