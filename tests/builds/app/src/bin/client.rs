use library::shop;
use ml5::{Client, Error, Node, Ref, Server, ml5};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let address = std::env::args().nth(1).expect("give the server's address");
    let client = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    let cell = client.run(Ref::new(1)).await?;
    println!("{:?}", client.run(shop::changed_code(cell)).await);
    println!(
        "{:?}",
        client
            .run(shop::changed_type(shop::Parcel {
                width: 2,
                height: 3
            }))
            .await
    );
    println!("{:?}", client.run(shop::unchanged()).await);
    println!(
        "{:?}",
        client
            .run(ml5! { @client use shop::bounce; (bounce 5, bounce ["x"]) })
            .await
    );
    let counters = client.counters();
    println!(
        "connections: {}, handles: {}",
        counters.connections, counters.handles_exported
    );
    Ok(())
}
