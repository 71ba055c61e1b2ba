//! From a node's PEM texts to rustls's configurations.

use std::fmt;
use std::sync::Arc;

use tokio_rustls::rustls::client::Resumption;
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::{NoServerSessionStorage, WebPkiClientVerifier};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};

use crate::base::provider::{Provider, Setting};

/// A node's certificates, all in PEM. They are checked when the node starts.
#[derive(Clone, Default)]
#[must_use]
pub struct Tls {
    pub(super) pems: Pems,
    pub(super) provider: Option<Box<Setting<Tls>>>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Pems {
    identity: Option<(Vec<u8>, Vec<u8>)>,
    server_roots: Vec<Vec<u8>>,
    client_roots: Vec<Vec<u8>>,
}

impl Tls {
    /// Has no certificate and trusts no one.
    pub fn new() -> Tls {
        Tls::default()
    }

    /// The chain and key that this node shows: always when it listens, and when it connects if asked.
    pub fn identity(
        mut self,
        certificate_chain: impl Into<Vec<u8>>,
        private_key: impl Into<Vec<u8>>,
    ) -> Tls {
        self.pems.identity = Some((certificate_chain.into(), private_key.into()));
        self
    }

    /// Accepts the nodes that this one connects to if one of these authorities vouches for their host name.
    pub fn trust(mut self, authorities: impl Into<Vec<u8>>) -> Tls {
        self.pems.server_roots.push(authorities.into());
        self
    }

    /// Mutual TLS: peers that connect must show a certificate from one of these authorities. The
    /// authentication hook sees it as [`Applicant::certificate`](crate::Applicant::certificate).
    pub fn require_peer_certificate(mut self, authorities: impl Into<Vec<u8>>) -> Tls {
        self.pems.client_roots.push(authorities.into());
        self
    }

    /// Asks `provider` for more settings before each connection, so that a renewed certificate is used without a
    /// restart. Its identity replaces this one's, and its authorities are added.
    ///
    /// A listener asks for every socket that is opened to it, so the provider should be quick. If it fails,
    /// or gives something that is not valid, a listener logs that and keeps what it had.
    pub fn provided_by(mut self, provider: impl Provider<Tls>) -> Tls {
        self.provider = Some(Box::new(Setting::provided("certificates", provider)));
        self
    }

    pub(crate) fn can_listen(&self) -> bool {
        self.pems.identity.is_some()
            || !self.pems.client_roots.is_empty()
            || self.provider.is_some()
    }

    /// What it says, unless that is for a provider to complete.
    pub(crate) fn fixed(&self) -> Option<&Pems> {
        self.provider.is_none().then_some(&self.pems)
    }

    /// What it and its provider say now.
    pub(crate) async fn current(&self) -> Result<Pems, String> {
        let (mut pems, mut next) = (self.pems.clone(), self.provider.clone());
        while let Some(provider) = next {
            let Tls {
                pems: more,
                provider,
            } = provider.get().await?;
            pems.identity = more.identity.or(pems.identity);
            pems.server_roots.extend(more.server_roots);
            pems.client_roots.extend(more.client_roots);
            next = provider;
        }
        Ok(pems)
    }
}

impl Pems {
    /// The authorities, and the chain and key if there are any, in a form that any reader of PEM takes.
    #[cfg(all(feature = "nats", unix))]
    pub(crate) fn client_texts(&self) -> (Vec<u8>, Option<[Vec<u8>; 2]>) {
        let authorities = self.server_roots.iter().flat_map(|pem| tidy(pem));
        let identity = self.identity.as_ref();
        (
            authorities.collect(),
            identity.map(|(chain, key)| [tidy(chain), tidy(key)]),
        )
    }

    fn parsed_identity(
        &self,
    ) -> Result<Option<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>)>, String> {
        let Some((chain, key)) = &self.identity else {
            return Ok(None);
        };
        let key = PrivateKeyDer::from_pem_slice(&tidy(key))
            .map_err(|error| format!("the private key is not valid: {error}"))?;
        Ok(Some((certificates(chain)?, key)))
    }

    pub(crate) fn client_config(&self) -> Result<ClientConfig, String> {
        if self.server_roots.is_empty() {
            return Err("no authority is trusted; give one to `Tls::trust`".into());
        }
        self.client_config_trusting(self.trusted()?)
    }

    pub(crate) fn trusted(&self) -> Result<RootCertStore, String> {
        roots(&self.server_roots)
    }

    pub(crate) fn client_config_trusting(
        &self,
        roots: RootCertStore,
    ) -> Result<ClientConfig, String> {
        let builder =
            ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
        let builder = builder.map_err(text)?.with_root_certificates(roots);
        let mut config = match self.parsed_identity()? {
            Some((chain, key)) => builder.with_client_auth_cert(chain, key).map_err(text)?,
            None => builder.with_no_client_auth(),
        };
        // A resumed session checks no certificate, so an expired one would go on being accepted.
        config.resumption = Resumption::disabled();
        Ok(config)
    }

    pub(super) fn server_config(&self) -> Result<ServerConfig, String> {
        let (chain, key) = self
            .parsed_identity()?
            .ok_or("it needs a certificate; give one to `Tls::identity`")?;
        let verifier = if self.client_roots.is_empty() {
            WebPkiClientVerifier::no_client_auth()
        } else {
            let roots: Arc<RootCertStore> = roots(&self.client_roots)?.into();
            WebPkiClientVerifier::builder_with_provider(roots, provider())
                .build()
                .map_err(text)?
        };
        let builder =
            ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
        let mut config = builder
            .map_err(text)?
            .with_client_cert_verifier(verifier)
            .with_single_cert(chain, key)
            .map_err(text)?;
        // As for a client: every connection must have its certificate checked.
        config.session_storage = Arc::new(NoServerSessionStorage {});
        config.send_tls13_tickets = 0;
        Ok(config)
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tls").finish_non_exhaustive()
    }
}

/// The process's own provider if it has installed one. `ring` is deprecated for lacking post-quantum key
/// exchange, but builds everywhere and quickly.
#[allow(deprecated)]
fn provider() -> Arc<CryptoProvider> {
    CryptoProvider::get_default()
        .cloned()
        .unwrap_or_else(|| Arc::new(ring::default_provider()))
}

pub(super) fn text(error: impl fmt::Display) -> String {
    error.to_string()
}

/// Editors add byte order marks and configuration files indent, and the PEM parser takes neither.
fn tidy(pem: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(pem);
    let is_padding = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    text.split(['\r', '\n'])
        .flat_map(|line| line.trim_matches(is_padding).bytes().chain(*b"\n"))
        .collect()
}

fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, String> {
    match CertificateDer::pem_slice_iter(&tidy(pem)).collect::<Result<Vec<_>, _>>() {
        Ok(certificates) if certificates.is_empty() => {
            Err("a PEM text holds no certificate".into())
        }
        other => other.map_err(|error| format!("a certificate is not valid: {error}")),
    }
}

fn roots(pems: &[Vec<u8>]) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    for pem in pems {
        certificates(pem)?
            .into_iter()
            .try_for_each(|certificate| roots.add(certificate))
            .map_err(text)?;
    }
    Ok(roots)
}
