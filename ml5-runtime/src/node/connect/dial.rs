//! The connecting half of the handshake.

use std::sync::Arc;

use super::unreachable;
use crate::base::provider::Setting;
use crate::base::wire::Writer;
use crate::base::{Error, ErrorKind};
use crate::node::Core;
use crate::node::admission::Trust;
use crate::node::builder::check_credentials;
use crate::node::driver::Driver;
use crate::node::link::Peer;
use crate::protocol::{Contact, Hello, Terms, Welcome};
use crate::transport::{Connection, Connector, Framed};

impl Core {
    /// Connects to a node of `world`.
    pub(in crate::node) async fn dial(
        self: &Arc<Self>,
        world: &str,
        connector: &dyn Connector,
        credentials: &Setting<Vec<u8>>,
    ) -> Result<Driver, Error> {
        let handshake = async {
            let unprovided = |fault| Error::not_run(ErrorKind::Unreachable, fault);
            let credentials = credentials.get().await.map_err(unprovided)?;
            check_credentials(&credentials)?;
            let Connection {
                stream,
                evidence,
                is_layered,
                ..
            } = connector.connect().await.map_err(unreachable)?;
            let (mut framed, mut greeting) = (Framed::new(stream, is_layered), Writer::default());
            let hello = Hello {
                world: self.me.world.to_string(),
                proof: self.proof(),
                wanted: world.into(),
                terms: Terms::of(&self.limits),
                credentials,
            };
            hello.write(&mut greeting);
            framed.send(greeting).await.map_err(unreachable)?;
            let Welcome { name, terms } = Welcome::read(&framed.read_frame().await?)?;
            if *name.world != *world {
                return Err(Error::not_run(
                    ErrorKind::Refused,
                    format!("it plays `{}`", name.world),
                ));
            }
            let (contact, trust) = (
                Contact::through(name, Vec::new()),
                Trust::by_default(world, true),
            );
            let peer = Peer {
                contact,
                identity: None,
                remote_addr: evidence.remote_addr,
                trust,
                dialled: true,
                terms,
            };
            Ok(Driver::new(self, peer, framed))
        };
        self.in_handshake_time(handshake).await.map_err(|failure| {
            Error::not_run(
                failure.kind(),
                format!("cannot connect to `{world}` at {connector}: {failure}"),
            )
        })
    }
}
