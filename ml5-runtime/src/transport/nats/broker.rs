//! What a `nats://` address means, and connecting to it.

use std::fmt;

use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use percent_encoding::percent_decode_str;
use tokio::sync::mpsc::UnboundedSender;

use super::subjects::is_token;
use crate::base::{Error, ErrorKind, Limits};
use crate::transport::Tls;

const DEFAULT_PREFIX: &str = "ml5";

/// `nats[+tls]://[user:password@ or token@]host[:port][,host[:port]...][/prefix]`
pub struct Broker {
    servers: Vec<ServerAddr>,
    pub prefix: String,
    uses_tls: bool,
    options: ConnectOptions,
}

impl Broker {
    /// `key` is the text of a credentials file or an NKey seed.
    pub fn new(address: &str, tls: Option<&Tls>, key: Option<&str>) -> Result<Broker, String> {
        let (scheme, rest) = address.split_once("://").unwrap_or_default();
        let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (hosts, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let prefix = if prefix.is_empty() {
            DEFAULT_PREFIX
        } else {
            prefix
        };
        if !prefix.split('.').all(is_token) {
            return Err(
                "a subject prefix is made of letters, digits, `_` and `-`, in parts joined by `.`"
                    .into(),
            );
        }
        let servers: Vec<ServerAddr> = hosts.split(',').map(server).collect::<Result<_, _>>()?;
        // One attempt on each server: the node reconnects by itself, so that it can say why that fails.
        let mut options = ConnectOptions::new()
            .ignore_discovered_servers()
            .max_reconnects(servers.len());
        options = match login.split_once(':') {
            Some((user, password)) => options.user_and_password(decode(user)?, decode(password)?),
            None if login.is_empty() => options,
            None => options.token(decode(login)?),
        };
        options = match key.map(str::trim) {
            Some(seed) if seed.starts_with("SU") => options.nkey(seed.into()),
            Some(file) => options.credentials(&format!("{file}\n")).map_err(|error| {
                format!(
                    "`nats_key` needs a user's NKey seed or the text of a credentials file: {error}"
                )
            })?,
            None => options,
        };
        let uses_tls = scheme == "nats+tls";
        if uses_tls {
            let tls = tls.ok_or(crate::transport::tls::NO_SETTINGS)?;
            options = options
                .require_tls(true)
                .tls_client_config(tls.client_config()?);
        }
        Ok(Broker {
            servers,
            prefix: prefix.into(),
            uses_tls,
            options,
        })
    }

    pub(super) async fn connect(
        &self,
        world: &str,
        limits: &Limits,
        events: UnboundedSender<Event>,
    ) -> Result<Client, Error> {
        let options = (self.options.clone())
            .name(format!("ml5 {world}"))
            // A server that says nothing must leave time for the others.
            .connection_timeout(limits.handshake_time / (self.servers.len() as u32 + 1))
            .ping_interval(
                limits
                    .heartbeat_interval
                    .min(crate::base::limits::LONGEST_TIME),
            )
            .event_callback(move |event| {
                let _ = events.send(event);
                std::future::ready(())
            });
        options
            .connect(self.servers.as_slice())
            .await
            .map_err(|error| match error.kind() {
                ConnectErrorKind::Authentication => Error::not_run(
                    ErrorKind::Refused,
                    "the key given to `nats_key` is not valid",
                ),
                ConnectErrorKind::AuthorizationViolation => Error::not_run(
                    ErrorKind::Refused,
                    "the broker does not accept this node's credentials",
                ),
                // Asked for TLS, the client library tries the system's authorities.
                _ if !self.uses_tls && error.to_string().contains("certificate") => {
                    super::unreachable(format!(
                        "{error}; the broker wants TLS, so use a `nats+tls://` address"
                    ))
                }
                _ => super::unreachable(error.to_string()),
            })
    }
}

fn server(host: &str) -> Result<ServerAddr, String> {
    let server = format!("nats://{host}").parse().ok();
    let is_plain = |server: &ServerAddr| !server.host().is_empty() && !host.contains(['?', '#']);
    server
        .filter(is_plain)
        .ok_or_else(|| "it needs a host, with or without a port".into())
}

fn decode(text: &str) -> Result<String, String> {
    percent_decode_str(text)
        .decode_utf8()
        .map(Into::into)
        .map_err(|_| "its credentials are not UTF-8".into())
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .servers
                .iter()
                .map(ServerAddr::as_url_str)
                .collect::<Vec<&str>>()
                .join(", "),
        )
    }
}
