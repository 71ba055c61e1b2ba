//! Connecting to a broker.

use std::fmt;

use async_nats::{Client, ConnectError, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use tokio::sync::mpsc::UnboundedSender;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use super::address::{Address, Security, decode};
use super::unreachable;
use crate::base::limits::LONGEST_TIME;
use crate::base::{Error, ErrorKind, Limits};
use crate::transport::Tls;
use crate::transport::tls::NO_SETTINGS;

/// As many as tokio's channels allow on a 32-bit target. Memory is taken only as messages come.
const MAX_UNREAD_MESSAGES: usize = 1 << 28;

pub struct Broker {
    servers: Vec<ServerAddr>,
    pub prefix: String,
    security: Security,
    tls: Tls,
    options: ConnectOptions,
}

impl Broker {
    /// `key` is the text of a credentials file or an NKey seed.
    pub fn new(address: &str, tls: Option<&Tls>, key: Option<&str>) -> Result<Broker, String> {
        let Address {
            security,
            login,
            servers,
            prefix,
        } = Address::parse(address)?;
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
        let required = || tls.ok_or(NO_SETTINGS)?.client_config();
        let tls = tls.cloned().unwrap_or_default();
        // Without a configuration the library makes its own, and panics if rustls has two providers.
        options = match security {
            Security::Optional => options
                .tls_optional()
                .tls_client_config(tls.client_config_trusting(tls.trusted()?)?),
            Security::Required => options.require_tls(true).tls_client_config(required()?),
            Security::First => options.tls_first().tls_client_config(required()?),
        };
        Ok(Broker {
            servers,
            prefix: prefix.into(),
            security,
            tls,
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
            // The library drops what its buffer cannot hold. The pipes' windows are the real bound.
            .subscription_capacity(MAX_UNREAD_MESSAGES)
            // A server that says nothing must leave time for the others.
            .connection_timeout(limits.handshake_time / (self.servers.len() as u32 + 1))
            .ping_interval(limits.heartbeat_interval.min(LONGEST_TIME))
            .event_callback(move |event| {
                let _ = events.send(event);
                std::future::ready(())
            });
        let mut outcome = options.clone().connect(&self.servers[..]).await;
        if outcome
            .as_ref()
            .is_err_and(|error| self.was_surprised_by_tls(error))
            && let Some(config) = self.trusting_the_system().await
        {
            outcome = options
                .tls_client_config(config)
                .connect(&self.servers[..])
                .await;
        }
        outcome.map_err(|error| self.explain(&error))
    }

    fn was_surprised_by_tls(&self, error: &ConnectError) -> bool {
        self.security == Security::Optional && error.to_string().contains("certificate")
    }

    /// For `nats://` to a public broker. That address would accept plain text too, so trusting more
    /// authorities loses nothing. They are slow to read, so that waits until they are needed.
    async fn trusting_the_system(&self) -> Option<ClientConfig> {
        let found = tokio::task::spawn_blocking(rustls_native_certs::load_native_certs);
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(found.await.ok()?.certs);
        self.tls.client_config_trusting(roots).ok()
    }

    fn explain(&self, error: &ConnectError) -> Error {
        match error.kind() {
            ConnectErrorKind::Authentication => Error::not_run(
                ErrorKind::Refused,
                "the key given to `nats_key` is not valid",
            ),
            ConnectErrorKind::AuthorizationViolation => Error::not_run(
                ErrorKind::Refused,
                "the broker does not accept this node's credentials",
            ),
            _ if error.to_string().contains("could not load platform certs") => {
                unreachable(format!(
                    "{error}; the NATS library insists on reading those, so set `SSL_CERT_FILE` to any readable PEM file"
                ))
            }
            _ if self.was_surprised_by_tls(error) => unreachable(format!(
                "{error}; the broker wants TLS, so give its authority to `Tls::trust` and use a `nats+tls://` address"
            )),
            _ => unreachable(error.to_string()),
        }
    }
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
