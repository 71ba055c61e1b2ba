//! Addresses as people write them, and as errors may show them.

/// Searching a `str` for another would add 4 KB to a page.
fn scheme_end(address: &str) -> Option<usize> {
    address
        .as_bytes()
        .windows(3)
        .position(|bytes| bytes == b"://")
}

/// What comes before and after its `://`.
pub fn split_scheme(address: &str) -> Option<(&str, &str)> {
    let end = scheme_end(address)?;
    address.get(..end).zip(address.get(end + 3..))
}

/// Without the whitespace that files and the environment add, and with its scheme in lower case.
pub fn tidy(address: &str) -> String {
    let address = address.strip_prefix('\u{feff}').unwrap_or(address);
    let mut address = address.trim_ascii().to_owned();
    let scheme_end = scheme_end(&address).unwrap_or(0);
    // In a path for a browser, `://` can only be part of the query.
    if let Some(scheme) = address
        .get_mut(..scheme_end)
        .filter(|scheme| !scheme.starts_with('/'))
    {
        scheme.make_ascii_lowercase();
    }
    address
}

/// Without its login and its query, either of which could hold a secret.
///
/// The address may be malformed, as when a password has a bare `/` or `?`. So all that comes before the
/// last `@` counts as the login.
pub fn without_secrets(address: &str) -> String {
    let end = address
        .bytes()
        .position(|byte| byte == b'?' || byte == b'#')
        .unwrap_or(address.len());
    let Some(login_end) = address.bytes().rposition(|byte| byte == b'@') else {
        return address.get(..end).unwrap_or_default().into();
    };
    let scheme_end = scheme_end(address).filter(|&at| at < login_end.min(end));
    let scheme = scheme_end.and_then(|at| address.get(..at + 3));
    let rest = address.get(login_end + 1..end);
    scheme.unwrap_or_default().to_owned() + rest.unwrap_or("...")
}
