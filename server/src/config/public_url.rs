use crate::model::{Invitation, MessageId, Token};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::fmt;
use std::str::FromStr;
use url::{Host, Url};

/// Keeps an endpoint well under UnifiedPush's 1,000 bytes.
const MAX_BYTES: usize = 512;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Where the world reaches this server: an origin and perhaps a sub-path, with no closing slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl {
    text: String,
    origin_length: usize,
}

impl PublicUrl {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn origin(&self) -> &str {
        &self.text[..self.origin_length]
    }

    /// Empty, or such as `/push`.
    pub fn sub_path(&self) -> &str {
        &self.text[self.origin_length..]
    }

    pub(crate) fn to_url(&self) -> Url {
        self.text.parse().expect("it was made from a URL")
    }

    pub fn port(&self) -> u16 {
        self.to_url().port_or_known_default().expect("http and https have one")
    }

    pub(crate) fn is_https(&self) -> bool {
        self.text.starts_with("https:")
    }

    /// Whether no other machine can reach it.
    pub fn is_local(&self) -> bool {
        is_local(&self.to_url())
    }

    /// autopush marks an endpoint that is restricted to a key with `v2`.
    pub(crate) fn endpoint(&self, token: Token, restricted: bool) -> String {
        format!("{}/wpush/v{}/{}", self.text, if restricted { 2 } else { 1 }, token.expose())
    }

    pub(crate) fn endpoint_prefix(&self) -> String {
        format!("{}/wpush/", self.text)
    }

    /// The token in an endpoint, under any host: it may be from before a move, and only the store knows whose it is.
    pub(crate) fn token_of(endpoint: &str) -> Option<Token> {
        let (_, path) = endpoint.split('?').next()?.rsplit_once("/wpush/")?;
        Token::parse(path.strip_prefix("v1/").or_else(|| path.strip_prefix("v2/"))?)
    }

    /// What a QR code holds: it offers this server to the Android app.
    pub fn link(&self, invitation: Option<&Invitation>) -> String {
        let invitation = invitation.map(|it| format!("&invitation={}", it.code.expose())).unwrap_or_default();
        format!("wakeline://server?url={}{invitation}", utf8_percent_encode(&self.text, ESCAPED))
    }

    pub(crate) fn message(&self, id: MessageId) -> String {
        [&self.text, "/m/", &id.to_text()].concat()
    }
}

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const EXPECTED: &str = "expected an address such as https://push.example.org";
        let (scheme, rest) = text.trim().split_once("://").unwrap_or(("", text.trim()));
        let parse = |scheme| Url::parse(&format!("{scheme}://{rest}")).map_err(|error| format!("{error}; {EXPECTED}"));
        // As the app reads an address.
        let url = match scheme.to_ascii_lowercase().as_str() {
            "" if rest.starts_with('/')
                || rest.contains(":/")
                || rest.starts_with("http/")
                || rest.starts_with("https/") =>
            {
                return Err(EXPECTED.into());
            }
            "http" | "ws" => parse("http")?,
            "" if is_local(&parse("http")?) => parse("http")?,
            "https" | "wss" | "" => parse("https")?,
            _ => return Err(EXPECTED.into()),
        };
        if url.query().is_some() || url.fragment().is_some() || !url.username().is_empty() || url.password().is_some() {
            return Err("it must have no credentials, query or fragment".into());
        }
        let origin = url.origin().ascii_serialization();
        let text = format!("{origin}{}", url.path().trim_end_matches('/'));
        if text.len() > MAX_BYTES {
            return Err(format!("it is longer than {MAX_BYTES} bytes"));
        }
        Ok(Self { text, origin_length: origin.len() })
    }
}

fn is_local(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unspecified(),
        host => host == Some(Host::Domain("localhost")),
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_address_is_taken_as_people_type_it() {
        let url: PublicUrl = " HTTPS://Push.Example.org:443/up/ ".parse().unwrap();
        assert_eq!((url.origin(), url.sub_path()), ("https://push.example.org", "/up"));
        for (typed, meant) in [
            ("a.example/up", "https://a.example/up"),
            ("wss://a", "https://a"),
            ("localhost:81", "http://localhost:81"),
        ] {
            assert_eq!(typed.parse::<PublicUrl>().unwrap().as_str(), meant);
        }
        for bad in ["", "/push", "https:/a", "https//a", "ftp://a", "https://a/?x", "https://u:p@a"] {
            assert!(bad.parse::<PublicUrl>().is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn an_endpoints_token_is_read_back(token: [u8; 20], restricted: bool, path in "(/wpush|/[a-z]{1,5}){0,2}") {
            let url: PublicUrl = format!("https://a.example{path}").parse().unwrap();
            let endpoint = url.endpoint(Token(token), restricted);
            prop_assert!(endpoint.starts_with(&url.endpoint_prefix()));
            prop_assert_eq!(PublicUrl::token_of(&format!("{endpoint}?up=1")), Some(Token(token)));
            prop_assert_eq!(PublicUrl::token_of(&endpoint[..endpoint.len() - 1]), None);
        }
    }
}
