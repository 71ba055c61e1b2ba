//! What a `nats://` address means.

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;

use super::subjects::is_token;

const DEFAULT_PREFIX: &str = "ml5";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Security {
    /// TLS if the broker insists.
    Optional,
    /// TLS after the broker's greeting.
    Required,
    /// TLS from the first byte.
    First,
}

/// `scheme://[user:password@ or token@]host[:port][,host[:port]...][/prefix]`, or several of those.
pub(super) struct Address<'a> {
    pub security: Security,
    pub login: &'a str,
    pub servers: Vec<ServerAddr>,
    pub prefix: &'a str,
}

pub fn is_nats(address: &str) -> bool {
    split_scheme(address).is_some()
}

fn split_scheme(address: &str) -> Option<(Security, &str)> {
    let (scheme, rest) = address.trim_start().split_once("://")?;
    let security = match scheme.to_ascii_lowercase().as_str() {
        "nats" => Security::Optional,
        "nats+tls" => Security::Required,
        "nats+tls-first" => Security::First,
        _ => return None,
    };
    Some((security, rest))
}

impl<'a> Address<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Address<'a>, String> {
        let mut address = Address::parse_list(text)?;
        if address.prefix.is_empty() {
            address.prefix = DEFAULT_PREFIX;
        }
        if !address.prefix.split('.').all(is_token) {
            return Err(
                "a subject prefix is made of letters, digits, `_` and `-`, in parts joined by `.`"
                    .into(),
            );
        }
        Ok(address)
    }

    /// Other NATS clients list a cluster as `nats://a,nats://b`.
    fn parse_list(text: &'a str) -> Result<Address<'a>, String> {
        let mut commas = text.match_indices(',').map(|(at, _)| at);
        let Some(comma) = commas.find(|&at| is_nats(&text[at + 1..])) else {
            return Address::parse_one(text);
        };
        let (first, rest) = (
            Address::parse_one(&text[..comma])?,
            Address::parse_list(&text[comma + 1..])?,
        );
        let agreed = |one: &'a str, other: &'a str| match (one, other) {
            ("", given) | (given, "") => Some(given),
            _ => (one == other).then_some(one),
        };
        match (
            agreed(first.login, rest.login),
            agreed(first.prefix, rest.prefix),
        ) {
            (Some(login), Some(prefix)) if first.security == rest.security => Ok(Address {
                security: first.security,
                login,
                servers: [first.servers, rest.servers].concat(),
                prefix,
            }),
            _ => Err("a cluster's servers must have the same scheme, login and prefix".into()),
        }
    }

    fn parse_one(text: &'a str) -> Result<Address<'a>, String> {
        let (security, rest) =
            split_scheme(text.trim_end()).ok_or("it must start with `nats://`")?;
        let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        if login.contains("://") || rest.contains("://") {
            return Err("a cluster's servers must have the same scheme".into());
        }
        let (hosts, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        Ok(Address {
            security,
            login,
            servers: hosts
                .split(',')
                .map(str::trim)
                .map(server)
                .collect::<Result<_, _>>()?,
            prefix: prefix.trim_end_matches('/'),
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

pub(super) fn decode(text: &str) -> Result<String, String> {
    percent_decode_str(text)
        .decode_utf8()
        .map(Into::into)
        .map_err(|_| "its credentials are not UTF-8".into())
}
