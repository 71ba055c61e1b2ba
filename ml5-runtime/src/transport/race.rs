//! Connecting to a name that has several addresses (RFC 8305).
//!
//! An address may stay silent rather than refuse, as where IPv6 is broken. Trying them one after another
//! would spend the whole handshake on it, so each attempt gets only a head start on the next.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::task::JoinSet;

const HEAD_START: Duration = Duration::from_millis(250);

pub(super) async fn first_to_connect(
    addresses: impl Iterator<Item = SocketAddr>,
) -> io::Result<TcpStream> {
    let mut waiting = alternate_families(addresses).into_iter();
    let mut attempts = JoinSet::new();
    let mut failure = io::Error::other("the name has no address");
    loop {
        if let Some(address) = waiting.next() {
            attempts.spawn(TcpStream::connect(address));
        }
        match tokio::time::timeout(HEAD_START, attempts.join_next()).await {
            Ok(Some(outcome)) => match outcome? {
                Ok(stream) => return Ok(stream),
                Err(error) => failure = error,
            },
            Ok(None) => return Err(failure),
            Err(_) => {}
        }
    }
}

/// If one address of a family is out of reach, the rest probably are too.
fn alternate_families(addresses: impl Iterator<Item = SocketAddr>) -> Vec<SocketAddr> {
    let mut seen = [0, 0];
    let mut ranked: Vec<_> = addresses
        .map(|address| {
            let of_its_family = &mut seen[usize::from(address.is_ipv4())];
            *of_its_family += 1;
            (*of_its_family, address)
        })
        .collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, address)| address).collect()
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpSocket};

    use super::*;

    #[test]
    fn families_alternate_in_the_resolvers_order() {
        let parse = |all: [&str; 4]| all.map(|address| address.parse::<SocketAddr>().unwrap());
        let resolved = parse(["[::1]:1", "[::1]:2", "[::1]:3", "127.0.0.1:4"]);
        let tried = parse(["[::1]:1", "127.0.0.1:4", "[::1]:2", "[::1]:3"]);
        assert_eq!(alternate_families(resolved.into_iter()), tried);
    }

    /// Linux does not answer a connection for which a listener's backlog has no room.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_silent_or_refusing_address_does_not_hide_the_next() {
        let bound = || {
            let socket = TcpSocket::new_v4().unwrap();
            socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
            (socket.local_addr().unwrap(), socket)
        };
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        runtime.unwrap().block_on(async {
            let ((silent, full), (refusing, _closed)) = (bound(), bound());
            let _full = full.listen(0).unwrap();
            let _backlog = TcpStream::connect(silent).await.unwrap();
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let live = listener.local_addr().unwrap();

            let stream = first_to_connect([silent, refusing, live].into_iter()).await;
            assert_eq!(stream.unwrap().peer_addr().unwrap(), live);
            let failure = first_to_connect([refusing, refusing].into_iter()).await;
            assert_eq!(
                failure.unwrap_err().kind(),
                io::ErrorKind::ConnectionRefused
            );
        });
    }
}
