//! For an application's tests, beside [`LocalNetwork`](crate::LocalNetwork).

/// Makes a [`Fake`] of a `#[world]` function or method: `fake!(path, |parameters| result)`.
///
/// The closure takes the parameters that callers pass, as owned values, and gives the declared result.
///
/// ```
/// use ml5::{Client, LocalNetwork, Node, Server, testing::fake, world};
///
/// #[world(server, open(client))]
/// fn stock_of(item: &str) -> u32 {
///     unimplemented!("it would ask the warehouse about {item}")
/// }
///
/// # #[tokio::main] async fn main() -> Result<(), ml5::Error> {
/// let network = LocalNetwork::new();
/// let server = Node::<Server>::builder().fake(fake!(stock_of, |_item| 3));
/// let _server = server.join(&network).start().await?;
/// assert_eq!(network.run::<Client, _>(stock_of::get("tea")).await?, 3);
/// # Ok(()) }
/// ```
pub use ml5_macros::fake;
pub use ml5_runtime::rust::glue::Fake;
