//! A peer that writes its frames by hand, from `docs/protocol.md`, and so can write wrong ones.

use ml5::{Node, World};
use ml5_runtime::transport::Connection;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

pub const WELCOME: u8 = 1;
pub const CLOSE: u8 = 2;
pub const CALL: u8 = 3;
pub const REPLY: u8 = 4;
pub const RELEASE: u8 = 6;
pub const PING: u8 = 7;

pub fn number(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

pub fn text(text: &str) -> Vec<u8> {
    [number(text.len() as u64), text.into()].concat()
}

pub fn place(world: &str, id: &[u8]) -> Vec<u8> {
    [&text(world), id, &[0]].concat()
}

pub fn frame(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_le_bytes(), body].concat()
}

pub fn hello(version: u8, world: &str, proof: u8, wanted: &str) -> Vec<u8> {
    let terms = [number(1 << 26), number(10_000)].concat();
    [
        &b"\0ml5"[..],
        &[version, version],
        &text(world),
        &[proof; 16],
        &text(wanted),
        &terms,
        &[0],
    ]
    .concat()
}

/// The outermost get body that ships a variable of this name.
pub fn block(variable: &str) -> u128 {
    let mut found = ml5::blocks();
    found.retain(|block| {
        !block.is_closure() && block.ships().iter().any(|(name, _)| *name == variable)
    });
    found
        .first()
        .unwrap_or_else(|| panic!("no block ships `{variable}`"))
        .id()
}

#[derive(Default)]
pub struct Call {
    pub block: u128,
    pub time_limit_ms: Option<u64>,
    pub origin: Option<Vec<u8>>,
    pub target: Option<Vec<u8>>,
    pub bindings: Vec<Vec<u8>>,
    pub handles: Vec<Vec<u8>>,
    pub values: Vec<u8>,
}

impl Call {
    pub fn new(block: u128, values: &[u8]) -> Call {
        Call {
            block,
            values: values.into(),
            ..Call::default()
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let optional = [
            self.time_limit_ms.map(number),
            self.origin.clone(),
            self.target.clone(),
        ];
        let flags = optional
            .iter()
            .rev()
            .fold(0, |flags, field| flags * 2 + u8::from(field.is_some()));
        let mut bytes = [&[CALL, 0][..], &self.block.to_le_bytes(), &[flags], &[0; 9]].concat();
        bytes.extend(optional.into_iter().flatten().flatten());
        for list in [&self.bindings, &self.handles] {
            bytes.extend(number(list.len() as u64).into_iter().chain(list.concat()));
        }
        [bytes, self.values.clone()].concat()
    }
}

/// A reply after its call's number.
pub struct Reply(pub Vec<u8>);

impl Reply {
    /// The table of handles and the values, if it returned and bound no world.
    #[track_caller]
    pub fn returned(&self) -> &[u8] {
        self.0
            .strip_prefix(&[0, 0])
            .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&self.0)))
    }

    #[track_caller]
    pub fn assert_not_run(&self, words: &str) {
        assert_eq!(self.0[..2], [3, 0], "{}", String::from_utf8_lossy(&self.0));
        assert_says(&self.0, words);
    }
}

#[track_caller]
pub fn assert_says(bytes: &[u8], words: &str) {
    let text = String::from_utf8_lossy(bytes);
    assert!(text.contains(words), "`{words}` is not in: {text}");
}

pub struct RawPeer(pub DuplexStream);

impl RawPeer {
    pub fn open<W: World>(node: &Node<W>) -> RawPeer {
        let (near, far) = duplex(1 << 16);
        node.accept(Connection::new(far));
        RawPeer(near)
    }

    /// Peers with different proofs are different nodes.
    pub async fn admitted<W: World>(node: &Node<W>, world: &str, proof: u8) -> RawPeer {
        let mut peer = RawPeer::open(node);
        peer.send(&hello(2, world, proof, W::NAME)).await;
        assert_eq!(peer.receive().await.unwrap()[0], WELCOME);
        peer
    }

    pub async fn send(&mut self, body: &[u8]) {
        self.0.write_all(&frame(body)).await.unwrap();
    }

    pub async fn receive(&mut self) -> Option<Vec<u8>> {
        let mut body = vec![0; self.0.read_u32_le().await.ok()? as usize];
        self.0.read_exact(&mut body).await.ok()?;
        Some(body)
    }

    pub async fn next(&mut self, kind: u8) -> Vec<u8> {
        loop {
            let frame = self.receive().await.expect("the connection ended");
            if frame[0] == kind {
                return frame;
            }
        }
    }

    /// For the first 128 calls, whose numbers take one byte.
    pub async fn call(&mut self, call: Call) -> Reply {
        self.send(&call.bytes()).await;
        Reply(self.next(REPLY).await.split_off(2))
    }
}
