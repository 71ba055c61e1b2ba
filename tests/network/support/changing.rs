//! What the tests of providers share.

use std::sync::{Arc, Mutex};

use ml5::{Client, Error, Node};

use super::double;

/// Stands for a file or a service that holds a credential.
#[derive(Clone)]
pub struct Changing<T>(Arc<Mutex<Option<T>>>);

impl<T: Clone> Changing<T> {
    pub fn new(value: T) -> Changing<T> {
        Changing(Arc::new(Mutex::new(Some(value))))
    }

    pub fn set(&self, value: T) {
        *self.0.lock().unwrap() = Some(value);
    }

    pub fn clear(&self) {
        *self.0.lock().unwrap() = None;
    }

    pub fn get(&self) -> Result<T, String> {
        let value = self.0.lock().unwrap().clone();
        value.ok_or("it is being replaced".into())
    }
}

/// Makes a call over a new connection.
pub async fn reconnect(client: &Node<Client>) -> Result<i64, Error> {
    for peer in client.peers() {
        peer.disconnect("the test wants a new connection");
        peer.gone().await;
    }
    client.run(double(1)).await
}
