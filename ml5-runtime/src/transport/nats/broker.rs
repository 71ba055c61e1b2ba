//! Connecting to a broker.

use std::fmt;

use async_nats::{Client, ConnectError, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use tokio::sync::mpsc::UnboundedSender;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use super::address::{Address, Security, decode};
use super::unreachable;
use crate::base::limits::LONGEST_TIME;
use crate::base::provider::Setting;
use crate::base::{Error, ErrorKind, Limits};
use crate::transport::Tls;
use crate::transport::tls::{NO_SETTINGS, Pems};

/// As many as tokio's channels allow on a 32-bit target. Memory is taken only as messages come.
const MAX_UNREAD_MESSAGES: usize = 1 << 28;

pub struct Broker {
    servers: Vec<ServerAddr>,
    pub prefix: String,
    security: Security,
    tls: Tls,
    secrets: Secrets,
    options: ConnectOptions,
}

/// What proves a node to a broker, beside the login in its address.
#[derive(Clone, Default)]
pub struct Secrets {
    /// The text of a credentials file, or an NKey seed.
    pub key: Option<Setting<String>>,
    pub token: Option<Setting<String>>,
}

impl Broker {
    pub fn new(address: &str, tls: Option<&Tls>, secrets: &Secrets) -> Result<Broker, String> {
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
        options = match security {
            Security::Optional => options.tls_optional(),
            _ if tls.is_none() => return Err(NO_SETTINGS.into()),
            Security::Required => options.require_tls(true),
            Security::First => options.tls_first(),
        };
        let broker = Broker {
            servers,
            prefix: prefix.into(),
            security,
            tls: tls.cloned().unwrap_or_default(),
            secrets: secrets.clone(),
            options,
        };
        // What is known now is checked now.
        if let Some(Setting::Fixed(key)) = &secrets.key {
            with_key(ConnectOptions::new(), key)?;
        }
        broker
            .tls
            .fixed()
            .map(|pems| broker.tls_config(pems))
            .transpose()?;
        Ok(broker)
    }

    fn tls_config(&self, pems: &Pems) -> Result<ClientConfig, String> {
        match self.security {
            Security::Optional => pems.client_config_trusting(pems.trusted()?),
            Security::Required | Security::First => pems.client_config(),
        }
    }

    async fn options_with_secrets(&self) -> Result<ConnectOptions, String> {
        let mut options = self.options.clone();
        if let Some(key) = &self.secrets.key {
            options = with_key(options, &key.get().await?)?;
        }
        if let Some(token) = &self.secrets.token {
            options = options.token(token.get().await?);
        }
        Ok(options)
    }

    pub(super) async fn connect(
        &self,
        world: &str,
        limits: &Limits,
        events: UnboundedSender<Event>,
    ) -> Result<Client, Error> {
        let pems = self.tls.current().await.map_err(unreachable)?;
        let options = (self.options_with_secrets().await.map_err(unreachable)?)
            .name(format!("ml5 {world}"))
            // The library drops what its buffer cannot hold. The pipes' windows are the real bound.
            .subscription_capacity(MAX_UNREAD_MESSAGES)
            // A server that says nothing must leave time for the others.
            .connection_timeout(limits.handshake_time / (self.servers.len() as u32 + 1))
            .ping_interval(limits.heartbeat_interval.min(LONGEST_TIME));
        // Without a configuration the library makes its own, and panics if rustls has two providers.
        let connect = |config| {
            let options = reporting(options.clone(), events.clone(), ());
            // The library's future is large enough to overflow a stack in a debug build.
            Box::pin(options.tls_client_config(config).connect(&self.servers[..]))
        };
        let mut outcome = connect(self.tls_config(&pems).map_err(unreachable)?).await;
        if outcome
            .as_ref()
            .is_err_and(|error| self.was_surprised_by_tls(error))
            && let Some(config) = trusting_the_system(&pems).await
        {
            outcome = connect(config).await;
        }
        #[cfg(unix)]
        if outcome.as_ref().is_err_and(lacks_system_roots) {
            let again = super::own_roots::connect(&self.servers, options, &pems, events);
            outcome = Box::pin(again).await.unwrap_or(outcome);
        }
        outcome.map_err(|error| self.explain(&error))
    }

    fn was_surprised_by_tls(&self, error: &ConnectError) -> bool {
        self.security == Security::Optional && error.to_string().contains("certificate")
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
            _ if lacks_system_roots(error) => unreachable(format!(
                "{error}; give the broker's authority to `Tls::trust`, or set `SSL_CERT_FILE` to a readable PEM file"
            )),
            _ if self.was_surprised_by_tls(error) => unreachable(format!(
                "{error}; the broker wants TLS, so give its authority to `Tls::trust` and use a `nats+tls://` address"
            )),
            _ => unreachable(error.to_string()),
        }
    }
}

fn with_key(options: ConnectOptions, key: &str) -> Result<ConnectOptions, String> {
    match key.trim() {
        seed if seed.starts_with("SU") => Ok(options.nkey(seed.into())),
        file => options.credentials(&format!("{file}\n")).map_err(|error| {
            format!(
                "`nats_key` needs a user's NKey seed or the text of a credentials file: {error}"
            )
        }),
    }
}

/// `kept` lives as long as the library may reconnect with these options.
pub(super) fn reporting(
    options: ConnectOptions,
    events: UnboundedSender<Event>,
    kept: impl Send + Sync + 'static,
) -> ConnectOptions {
    options.event_callback(move |event| {
        let _ = (&kept, events.send(event));
        std::future::ready(())
    })
}

fn lacks_system_roots(error: &ConnectError) -> bool {
    error.to_string().contains("could not load platform certs")
}

/// For `nats://` to a public broker. That address would accept plain text too, so trusting more
/// authorities loses nothing. They are slow to read, so that waits until they are needed.
async fn trusting_the_system(pems: &Pems) -> Option<ClientConfig> {
    let found = tokio::task::spawn_blocking(rustls_native_certs::load_native_certs);
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.await.ok()?.certs);
    pems.client_config_trusting(roots).ok()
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
