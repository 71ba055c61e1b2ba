//! The first frame in each direction.

use std::time::Duration;

use hmac_sha256::Hash;

use super::frame::{CLOSE, HELLO, WELCOME, read_close, write_frame};
use crate::base::limits::LONGEST_TIME;
use crate::base::wire::{Reader, Writer, first_half, malformed};
use crate::base::{Error, ErrorKind, Limits};
use crate::protocol::{NodeId, NodeName};

/// The largest frame that a peer may send before it is admitted.
pub const MAX_HANDSHAKE_BYTES: usize = 16 * 1024;

const MAGIC: [u8; 3] = *b"ml5";
const VERSION: u64 = 2;
/// A bit for each optional feature that this build offers. One is used only if both greetings have it.
const FEATURES: u64 = 0;

/// A node's identifier is the hash of a secret, so that knowing its address is not enough to pose as it.
pub fn id_from_proof(proof: u128) -> NodeId {
    first_half(Hash::hash(&proof.to_le_bytes()))
}

/// The settings that the other end must know.
#[derive(Clone, Copy)]
pub struct Terms {
    pub max_frame_bytes: usize,
    pub heartbeat_interval: Duration,
}

impl Terms {
    pub fn of(limits: &Limits) -> Terms {
        Terms {
            max_frame_bytes: limits.max_frame_bytes,
            heartbeat_interval: limits.heartbeat_interval,
        }
    }

    fn write(&self, out: &mut Writer) {
        out.count(self.max_frame_bytes);
        out.number(self.heartbeat_interval.min(LONGEST_TIME).as_millis() as u64);
    }

    fn read(input: &mut Reader) -> Result<Terms, Error> {
        let max_frame_bytes = usize::try_from(input.number()?)
            .unwrap_or(usize::MAX)
            .max(1024);
        Ok(Terms {
            max_frame_bytes,
            heartbeat_interval: Duration::from_millis(input.number()?),
        })
    }
}

/// From the node that connects.
pub struct Hello {
    pub world: String,
    pub proof: u128,
    /// The world that it expects to have reached.
    pub wanted: String,
    pub terms: Terms,
    pub credentials: Vec<u8>,
}

impl Hello {
    pub fn write(&self, out: &mut Writer) {
        write_frame(out, HELLO, |out| {
            out.raw(&MAGIC);
            // The oldest and the newest version that this build speaks.
            out.number(VERSION);
            out.number(VERSION);
            out.text(&self.world);
            out.id(self.proof);
            out.text(&self.wanted);
            self.terms.write(out);
            out.blob(&self.credentials);
            out.number(FEATURES);
        });
    }

    /// Later versions may add fields at the end.
    pub fn read(frame: &[u8]) -> Result<Hello, Error> {
        let input = &mut Reader::new(frame);
        if input.byte()? != HELLO || input.array()? != MAGIC {
            return Err(malformed("it is not an ml5 handshake"));
        }
        check_versions(input.number()?, input.number()?)?;
        Ok(Hello {
            world: input.name()?.into(),
            proof: input.id()?,
            wanted: input.name()?.into(),
            terms: Terms::read(input)?,
            credentials: input.blob()?.to_vec(),
        })
    }
}

/// From the node that listens, if it admits the other.
pub struct Welcome {
    pub name: NodeName,
    pub terms: Terms,
}

impl Welcome {
    pub fn write(&self, out: &mut Writer) {
        write_frame(out, WELCOME, |out| {
            out.number(VERSION);
            self.name.write(out);
            self.terms.write(out);
            out.number(FEATURES);
        });
    }

    /// If the listener turned this node away, the error is its reason.
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub fn read(frame: &[u8]) -> Result<Welcome, Error> {
        let input = &mut Reader::new(frame);
        match input.byte()? {
            WELCOME => {
                let version = input.number()?;
                check_versions(version, version)?;
                Ok(Welcome {
                    name: NodeName::read(input)?,
                    terms: Terms::read(input)?,
                })
            }
            CLOSE => Err(read_close(input)?.1),
            _ => Err(malformed("it is not an ml5 handshake")),
        }
    }
}

fn check_versions(oldest: u64, newest: u64) -> Result<(), Error> {
    if (oldest..=newest).contains(&VERSION) {
        return Ok(());
    }
    let message = format!(
        "one end speaks version {VERSION} of the ml5 protocol, the other {oldest} to {newest}; build both with the same release of ml5"
    );
    Err(Error::not_run(ErrorKind::Version, message))
}
