//! Ways in for fuzzers and property tests. The functions need an async runtime with timers.

use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::base::sync::unless;
use crate::base::wire::Writer;
use crate::base::{Error, World};
use crate::codec::{Decoder, Encoder, Instances, Parcel, Payload, Source};
use crate::machine::context::Context;
use crate::machine::handle::Handle;
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::node::Node;
use crate::protocol::{Hello, Terms};
use crate::transport::Connection;

#[cfg(feature = "serde")]
pub use crate::codec::serde;

/// The bytes of a value, without its handles.
pub fn encode(context: &Context, value: &Value, shape: &Shape) -> Result<Vec<u8>, Error> {
    Ok(payload_of(context, value, shape)?.bytes.into_vec())
}

/// Decodes bytes that came with no handles.
pub fn decode(context: &Context, bytes: &[u8], shape: &Shape) -> Result<Value, Error> {
    with_decoder(context, bytes, Vec::new(), |decoder| {
        decoder.value(shape, shape.root())
    })
}

/// Decodes a value that another build wrote at the type `theirs`.
pub fn decode_evolved(
    context: &Context,
    bytes: &[u8],
    theirs: &Shape,
    ours: &Shape,
) -> Result<Value, Error> {
    with_decoder(context, bytes, Vec::new(), |decoder| {
        decoder.converted(theirs, ours)
    })
}

/// Encodes a value and decodes it at the same node, handles included.
pub fn round_trip(context: &Context, value: &Value, shape: &Shape) -> Result<Value, Error> {
    let Payload { bytes, handles } = payload_of(context, value, shape)?;
    with_decoder(context, &bytes.into_vec(), handles, |decoder| {
        decoder.value(shape, shape.root())
    })
}

fn payload_of(context: &Context, value: &Value, shape: &Shape) -> Result<Payload, Error> {
    let mut encoder = Encoder::new(&*context.host);
    encoder.value(value, shape, shape.root())?;
    Ok(encoder.payload)
}

fn with_decoder(
    context: &Context,
    bytes: &[u8],
    handles: Vec<Arc<Handle>>,
    read: impl FnOnce(&mut Decoder) -> Result<Value, Error>,
) -> Result<Value, Error> {
    let Context { host, bindings, .. } = context;
    let (instances, bytes) = (Instances::default(), bytes.to_vec().into());
    let source = Source {
        names_any_client: false,
        ..Source::own(&**host, bindings, &instances)
    };
    read(&mut Decoder::new(source, &Parcel { bytes, handles }))
}

/// A valid first frame from a peer playing `P` to a node playing `W`.
pub fn hello<P: World, W: World>() -> Vec<u8> {
    let (mut out, terms) = (
        Writer::default(),
        Terms::of(&crate::base::Limits::default()),
    );
    Hello {
        world: P::NAME.into(),
        proof: 1,
        wanted: W::NAME.into(),
        terms,
        credentials: Vec::new(),
    }
    .write(&mut out);
    out.into_vec()
}

/// Plays `bytes` to the node as all that one connection sends, and gives all that the node answers.
/// Start them with [`hello`] to get past the handshake.
pub async fn feed<W: World>(node: &Node<W>, bytes: &[u8]) -> Vec<u8> {
    let (near, far) = tokio::io::duplex(64 * 1024);
    let ((mut reader, mut writer), mut answer) = (tokio::io::split(near), Vec::new());
    node.accept(Connection::new(far));
    let send = async {
        let _ = writer.write_all(bytes).await;
        // Calls that run in tasks of their own get to start before the connection ends.
        for _ in 0..8 {
            crate::base::platform::yield_now().await;
        }
        let _ = writer.shutdown().await;
        std::future::pending::<()>().await;
    };
    unless(reader.read_to_end(&mut answer), send).await;
    answer
}
