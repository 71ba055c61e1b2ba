//! A peer that is reached over one connection, made beforehand.

use std::io;
use std::pin::Pin;
use std::sync::Mutex;

use ml5_runtime::transport::{Connection, Connector};

pub fn once(connection: Connection) -> impl Connector {
    Once(Mutex::new(Some(connection)))
}

struct Once(Mutex<Option<Connection>>);

impl Connector for Once {
    fn connect(&self) -> Pin<Box<dyn Future<Output = io::Result<Connection>> + Send>> {
        Box::pin(std::future::ready(
            self.0
                .lock()
                .unwrap()
                .take()
                .ok_or(io::ErrorKind::NotConnected.into()),
        ))
    }
}

impl std::fmt::Display for Once {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a pipe")
    }
}
