//! A client of another build, which describes its types by hand.

use ml5::{Node, NodeBuilder, Server};

use crate::raw::{CALL, REPLY, RawPeer, Reply, text};

pub const ABOUT: u8 = 10;
/// How a call refers to a definition that has no number yet.
pub const ONCE: u8 = 0;
pub const TO_NUMBER: u8 = 1;
/// Positions among the causes of a failure.
pub const REFUSED: u8 = 2;
pub const VERSION: u8 = 3;
pub const LIMIT: u8 = 4;

pub async fn connected(builder: NodeBuilder<Server>) -> (Node<Server>, RawPeer) {
    let server = builder.start().await.unwrap();
    let peer = RawPeer::admitted(&server, "client", 1).await;
    (server, peer)
}

/// The identifier of the open function whose first parameter has this name.
pub fn function(parameter: &str) -> u128 {
    crate::raw::block(parameter)
}

pub fn about(label: &str, description: &str) -> Vec<u8> {
    let (facets, type_variables) = ([0; 21], [0]);
    [
        &facets[..],
        &text("evolution"),
        &text(label),
        &type_variables,
        &text(description),
    ]
    .concat()
}

/// A call with no flags, trace, span, bindings or handles.
pub fn call(form: u8, id: u128, values: &[u8]) -> Vec<u8> {
    [&[CALL, form][..], &id.to_le_bytes(), &[0; 12], values].concat()
}

impl RawPeer {
    pub async fn describe(&mut self, about: &[u8]) {
        for piece in about.chunks(1000) {
            self.send(&[&[ABOUT], piece].concat()).await;
        }
    }

    /// Calls a function whose signature is `description` in this peer's build.
    pub async fn call_as(&mut self, id: u128, description: &str, values: &[u8]) -> Reply {
        self.describe(&about("the code", description)).await;
        self.send(&call(ONCE, id, values)).await;
        self.reply().await
    }

    pub async fn reply(&mut self) -> Reply {
        let mut frame = self.next(REPLY).await;
        let end_of_number = frame.iter().skip(1).position(|byte| *byte < 0x80).unwrap();
        Reply(frame.split_off(end_of_number + 2))
    }
}

impl Reply {
    #[track_caller]
    pub fn assert_refused(&self, cause: u8, words: &str) {
        self.assert_not_run(words);
        assert_eq!(self.0[2], cause, "{}", String::from_utf8_lossy(&self.0));
    }

    pub fn has_returned(&self) -> bool {
        matches!(self.0[0], 0 | 4)
    }
}
