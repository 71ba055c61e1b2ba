//! Write a client and its servers as one type-checked program.

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
pub mod basis;
#[cfg(feature = "dom")]
pub mod dom;
pub mod hl5;
pub mod operations;
#[cfg(not(target_family = "wasm"))]
pub mod testing;

// The macros name this crate, and `dom` uses them.
#[cfg(feature = "dom")]
extern crate self as ml5;

/// Makes a struct an ML5 record, and an enum an ML5 datatype, whose values are copied between worlds.
///
/// Every field must be mobile. A block imports the type, with its constructors, by `use`.
///
/// ```
/// #[derive(ml5::Mobile)]
/// enum Shape { Circle(f64), Box { width: f64, height: f64 } }
///
/// let shape = Shape::Circle(2.0);
/// let area = ml5::ml5! { @client
///     use Shape;
///     case shape of Circle r => 3.0 * r * r | Box { width, height } => width * height
/// };
/// # #[tokio::main] async fn run(io: ml5::Io<ml5::Client, f64>) -> f64 { ml5::local(io).await.unwrap() }
/// # assert_eq!(run(area), 12.0);
/// ```
pub use ml5_macros::Mobile;
/// Lets signatures, derived types and blocks see through a type alias.
///
/// ```
/// #[derive(Debug, ml5::Mobile)]
/// enum ShopError { SoldOut }
///
/// #[ml5::alias]
/// type Result<T> = std::result::Result<T, ShopError>;
///
/// #[ml5::world(server)]
/// fn buy() -> Result<u32> {
///     Err(ShopError::SoldOut)
/// }
///
/// let bought = ml5::ml5! { @client
///     use {buy, ShopError};
///     case from server get buy () of Ok count => count | Err SoldOut => 0
/// };
/// ```
pub use ml5_macros::alias;
/// Runs Rust code at another world: `get!(|x: X, ..| -> Io<There, T> { .. })` is an `Io<Here, T>`.
///
/// The body sees only the listed variables, which are moved and sent. They and the result must be
/// [`Mobile`](trait@Mobile). To pick a node, or for a world that is a type parameter, give an
/// [`Addr`] first: `get!(address, for<W> |..| -> Io<W, T> { .. })`.
///
/// ```
/// use ml5::{Client, Io, Ref, Server, get};
///
/// fn read(counter: Ref<Server, i64>) -> Io<Client, i64> {
///     get!(|counter: Ref<Server, i64>| -> Io<Server, i64> { counter.read() })
/// }
/// ```
pub use ml5_macros::get;
/// Checks and compiles ML5 code.
///
/// A block that starts with `@world`, or stands in a `#[world]` function, is an expression of type
/// [`Io`]. A block of declarations is a list of items, of which the `pub` ones can be imported by
/// other blocks and called from Rust.
///
/// ```
/// use ml5::{Client, Io, ml5};
///
/// ml5! {
///     /// Doubles a number at the server.
///     pub fun double (n : int) = from server get 2 * shift n
/// }
///
/// fn program(n: u8) -> Io<Client, i64> {
///     ml5! { @client use double; double n + 1 }
/// }
/// ```
pub use ml5_macros::ml5;
/// Places an item at a world: `#[world(server)]`, `#[world(any)]` or `#[world(client, local)]`.
///
/// | On | Meaning |
/// |---|---|
/// | a function | Blocks can `use` it, and Rust callers get an [`Io`] at that world |
/// | a struct or enum | It is a [`Resource`] of that world |
/// | an `impl` | Its methods are such functions |
/// | anything else | It is left out of builds that are not for that world |
///
/// With `local`, the function or resource need not be `Send`. With `serde_error`, callers receive a
/// function's error that has only serde's traits. With `uncancellable`, a function that has started runs
/// to its end, even if its caller gives up.
///
/// ```
/// #[ml5::world(server)]
/// async fn greet(name: &str) -> String {
///     format!("Hello, {name}")
/// }
///
/// let greeting: ml5::Io<ml5::Server, String> = greet("Ada");
/// ```
pub use ml5_macros::world;
/// Declares worlds besides `client` and `server`.
///
/// `worlds!(db, job_queue)` makes the marker types `Db` and `JobQueue`. Code that names one of
/// these worlds needs its marker in scope.
///
/// ```
/// ml5::worlds!(db);
///
/// let one: ml5::Io<Db, i64> = ml5::ml5! { @db 1 };
/// ```
pub use ml5_macros::worlds;
#[cfg(feature = "tls")]
pub use ml5_runtime::Tls;
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub use ml5_runtime::WebSocketRoute;
pub use ml5_runtime::{
    Addr, Callback, Client, Error, ErrorKind, Handle, Here, Io, Mobile, Opaque, Ref, Resource,
    Server, State, Stream, Sum, World,
};
pub use ml5_runtime::{
    Admission, Applicant, Block, Caller, Counters, Limits, LocalNetwork, Node, NodeBuilder,
    Recorder, api, blocks, local,
};

/// The pages whose examples are compiled and run as tests.
#[cfg(doctest)]
mod pages {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/guide.md")]
    struct Guide;
    #[cfg(feature = "nats")]
    #[doc = include_str!("../docs/deployment.md")]
    struct Deployment;
    #[cfg(all(feature = "axum", feature = "dom"))]
    #[doc = include_str!("../docs/browser.md")]
    struct Browser;
    #[doc = include_str!("../docs/evolving.md")]
    struct Evolving;
    #[doc = include_str!("../docs/language.md")]
    struct Language;
    #[doc = include_str!("../docs/layout.md")]
    struct Layout;
    #[doc = include_str!("../docs/application-tests.md")]
    struct ApplicationTests;
    #[doc = include_str!("../docs/libraries.md")]
    struct Libraries;
    #[doc = include_str!("../docs/moving.md")]
    struct Moving;
    #[cfg(all(feature = "metrics", feature = "rate-limit", feature = "tls"))]
    #[doc = include_str!("../docs/operations.md")]
    struct Operations;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/runtime.md")]
    struct Runtime;
    #[doc = include_str!("../docs/security.md")]
    struct Security;
    #[doc = include_str!("../docs/streams.md")]
    struct Streams;
}
