//! Credentials that change while a node runs.

use ml5::{Admission, Applicant, Client, ErrorKind, Node, Server};

use crate::support::changing::{Changing, reconnect};
use crate::support::*;

#[tokio::test]
async fn each_connection_shows_the_token_of_the_moment() {
    let (valid, shown) = (
        Changing::new(b"one".to_vec()),
        Changing::new(b"one".to_vec()),
    );
    let wanted = valid.clone();
    let server = Node::<Server>::builder().authenticate_with(async move |peer: Applicant| {
        let is_valid = peer.credentials() == wanted.get()?;
        is_valid
            .then(Admission::as_world::<Client>)
            .ok_or("expired".into())
    });
    let (server, token) = (listen(server).await, shown.clone());
    let client = Node::<Client>::builder()
        .credentials_with::<Server>(async move || Ok(token.get()?))
        .peer::<Server>(url(&server));
    let client = client.start().await.unwrap();
    client.connect::<Server>().await.unwrap();

    valid.set(b"two".to_vec());
    assert_fails(
        reconnect(&client).await,
        ErrorKind::Refused,
        NOT_RUN,
        "expired",
    );
    shown.clear();
    let words = "the provider of credentials failed: it is being replaced";
    assert_fails(
        reconnect(&client).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        words,
    );
    shown.set(vec![0; 20_000]);
    assert_fails(
        reconnect(&client).await,
        ErrorKind::Limit,
        NOT_RUN,
        "at most 15360 bytes",
    );
    shown.set(b"two".to_vec());
    reconnect(&client).await.unwrap();
}
