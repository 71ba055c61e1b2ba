//! Impls that never apply, so that rustc explains in ml5's words what other libraries' habits do to a node.
//!
//! rustc passes over a method whose impl does not apply, so these hide none of a program's own traits.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::{Node, NodeBuilder};
use crate::base::Error;

#[diagnostic::on_unimplemented(
    message = "this is a node's builder, and the node has not been started",
    label = "a builder has `.listen(..)` and `.peer::<Server>(..)`, and ends in `.start().await?`",
    note = "a server is `Node::<Server>::builder().listen(address).start().await?`",
    note = "a client is `Node::<Client>::builder().peer::<Server>(address).start().await?`"
)]
pub trait IsStarted {}

/// rustc names the type with the unmet bound as what is awaited.
pub struct Unstarted<W>(PhantomData<W>);

#[doc(hidden)]
impl<W> Future for NodeBuilder<W>
where
    Unstarted<W>: IsStarted,
{
    type Output = Result<Node<W>, Error>;

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Pending
    }
}

#[diagnostic::on_unimplemented(
    message = "a node has no such method: it serves from its start until it is dropped",
    label = "this node is already running",
    note = "to serve for ever, keep the node in a variable, and write `std::future::pending::<()>().await`",
    note = "`.listen(address)`, `.peer::<Server>(address)` and `.state(value)` go on the builder, before `.start()`",
    note = "to call an open function `f`, write `node.run(f::get(..)).await?`"
)]
pub trait IsNotRunning {}

macro_rules! methods {
    ($owner:ident: $bound:ident, $($method:ident)+) => {
        #[doc(hidden)]
        impl<W> $owner<W>
        where
            Self: $bound,
        {
            $(pub fn $method(self) {})+
        }
    };
}

methods!(NodeBuilder: IsStarted, bind build connect dial local_addr run serve spawn);
methods!(Node: IsNotRunning, call get join listen peer run_forever serve start state wait);
