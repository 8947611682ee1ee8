//! Settings as people type them, turned into something that can be dialled.

use super::address::{basic_auth, credentials, is_secure};
use super::proxy::Proxy;
use super::tls::TlsOptions;
use crate::{ServerSettings, Setting, SettingsError};
use tokio_tungstenite::tungstenite::http::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue};
use url::{Host, Url};
use wakeline_protocol::invitation;

const MAX_URL_BYTES: usize = 1000;
const MAX_HEADERS: usize = 16;
const MAX_HEADER_BYTES: usize = 4096;
/// These belong to the upgrade itself, as does any that starts with `sec-websocket-`.
const RESERVED_HEADERS: [&str; 5] = ["host", "connection", "upgrade", "content-length", "transfer-encoding"];

/// Valid settings.
#[derive(Clone)]
pub struct Target {
    pub(super) url: Url,
    pub(super) headers: HeaderMap,
    pub(super) proxy: Option<Proxy>,
    pub(super) tls: TlsOptions,
    /// The access key was made from an invitation.
    pub(super) is_invited: bool,
}

impl Target {
    pub fn new(settings: &ServerSettings) -> Result<Self, SettingsError> {
        Self::from_tidy(&tidy(settings.clone())?)
    }

    fn from_tidy(settings: &ServerSettings) -> Result<Self, SettingsError> {
        let target = Self {
            url: parse_url(&settings.url)?,
            headers: parse_headers(settings)?,
            proxy: settings.proxy.as_deref().map(Proxy::parse).transpose()?,
            tls: TlsOptions::parse(settings)?,
            is_invited: settings.access_key.as_deref().and_then(invitation::within).is_some(),
        };
        if !is_secure(&target.url) && !target.tls.is_default() {
            return Err(Setting::Url.invalid("certificate settings need an address that starts with https or wss"));
        }
        Ok(target)
    }

    /// The way to an endpoint of this server. It has no credentials in headers, because senders have none either.
    pub(super) fn for_endpoint(&self, url: Url) -> Self {
        let tls = if url.host() == self.url.host() { self.tls.clone() } else { self.tls.for_another_host() };
        Self { url, headers: HeaderMap::new(), proxy: self.proxy.clone(), tls, is_invited: false }
    }
}

pub(crate) fn normalize(settings: ServerSettings) -> Result<ServerSettings, SettingsError> {
    let settings = tidy(settings)?;
    Target::from_tidy(&settings)?;
    Ok(settings)
}

/// Trims every field, drops blank ones, and moves a password out of the URL, which is shown on screen.
fn tidy(mut settings: ServerSettings) -> Result<ServerSettings, SettingsError> {
    let trimmed = |text: &str| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
    let ServerSettings { url, access_key, headers, proxy, ca_pem, pinned_sha256, client_identity_pem } = &mut settings;
    for field in [access_key, proxy, ca_pem, pinned_sha256, client_identity_pem] {
        *field = field.as_deref().and_then(trimmed);
    }
    *headers = headers.iter().filter_map(|header| trimmed(header)).collect();
    let parsed = parse_url(url)?;
    if let Some((user, password)) = credentials(&parsed) {
        headers.push(format!("Authorization: {}", basic_auth(&user, &password)));
    }
    *url = format!("{}://{}", parsed.scheme(), &parsed[url::Position::BeforeHost..url::Position::AfterQuery]);
    Ok(settings)
}

fn parse_url(text: &str) -> Result<Url, SettingsError> {
    let text = text.trim();
    if text.is_empty() || text.contains(char::is_whitespace) || text.len() > MAX_URL_BYTES {
        return Err(Setting::Url.invalid("the server's address must be like https://push.example.org, with no spaces"));
    }
    let (scheme, rest) = text.split_once("://").unwrap_or(("", text));
    let parse = |scheme: &str| {
        Url::parse(&format!("{scheme}://{rest}"))
            .map_err(|error| Setting::Url.invalid(format!("the server's address is not valid: {error}")))
    };
    let url = match scheme.to_ascii_lowercase().as_str() {
        "http" | "ws" => parse("ws")?,
        "https" | "wss" => parse("wss")?,
        "" if is_loopback(&parse("ws")?) => parse("ws")?,
        "" => parse("wss")?,
        _ => return Err(Setting::Url.invalid("the server's address must start with https, http, wss or ws")),
    };
    // Escaping can lengthen it, and what is saved must parse again.
    if url.as_str().len() > MAX_URL_BYTES {
        return Err(Setting::Url.invalid(format!("the server's address is longer than {MAX_URL_BYTES} bytes")));
    }
    Ok(url)
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn parse_headers(settings: &ServerSettings) -> Result<HeaderMap, SettingsError> {
    if settings.headers.len() > MAX_HEADERS {
        return Err(Setting::Headers.invalid(format!("at most {MAX_HEADERS} headers are allowed")));
    }
    let mut headers = HeaderMap::new();
    for line in &settings.headers {
        let (name, value) = line
            .split_once(':')
            .and_then(|(name, value)| HeaderName::try_from(name.trim()).ok().zip(header_value(value.trim())))
            .ok_or_else(|| Setting::Headers.invalid("a header must be `Name: value`, in ASCII and under 4 KiB"))?;
        if RESERVED_HEADERS.contains(&name.as_str()) || name.as_str().starts_with("sec-websocket-") {
            return Err(Setting::Headers.invalid(format!("the header {name} cannot be set")));
        }
        headers.append(name, value);
    }
    if let Some(key) = &settings.access_key {
        let value = header_value(&format!("Bearer {key}"))
            .ok_or_else(|| Setting::AccessKey.invalid("the access key must be ASCII and under 4 KiB"))?;
        if headers.insert(AUTHORIZATION, value).is_some() {
            return Err(Setting::AccessKey.invalid("an access key cannot be used with another Authorization header"));
        }
    }
    Ok(headers)
}

fn header_value(text: &str) -> Option<HeaderValue> {
    HeaderValue::from_str(text).ok().filter(|_| text.is_ascii() && text.len() <= MAX_HEADER_BYTES)
}
