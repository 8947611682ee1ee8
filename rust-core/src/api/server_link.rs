//! The link in a server's QR code: `wakeline://server?url=…`, perhaps with `&invitation=…`.

use super::{ServerSettings, Setting, SettingsError};
use crate::validate_settings;
use url::Url;
use wakeline_protocol::invitation;

const MAX_LINK_BYTES: usize = 4096;
const MAX_INVITATION_BYTES: usize = 100;

/// There is no `Debug`: the invitation is a secret.
#[derive(Clone)]
pub struct ServerLink {
    url: String,
    invitation: Option<String>,
}

impl ServerLink {
    /// Whether the text is meant as a link, rather than as a server's address.
    pub fn is_link(text: &str) -> bool {
        text.trim().get(.."wakeline:".len()).is_some_and(|scheme| scheme.eq_ignore_ascii_case("wakeline:"))
    }

    pub fn parse(link: &str) -> Result<Self, SettingsError> {
        let invalid = |why: &str| Setting::Url.invalid(format!("the link {why}"));
        let link = Some(link).filter(|link| Self::is_link(link) && link.len() <= MAX_LINK_BYTES);
        let link = link.and_then(|link| Url::parse(link).ok()).ok_or_else(|| invalid("is not a server's link"))?;
        let field = |name| link.query_pairs().find(|(given, _)| given == name).map(|(_, value)| value.into_owned());
        let settings = validate_settings(ServerSettings::new(field("url").ok_or_else(|| invalid("names no server"))?))?;
        if settings != ServerSettings::new(&settings.url) {
            return Err(invalid("must hold no password"));
        }
        let is_whole = |code: &String| {
            let is_plain = code.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
            is_plain && code.starts_with(invitation::PREFIX) && code.len() <= MAX_INVITATION_BYTES
        };
        match field("invitation") {
            Some(code) if !is_whole(&code) => Err(invalid("holds a damaged invitation")),
            invitation => Ok(Self { url: settings.url, invitation }),
        }
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn has_invitation(&self) -> bool {
        self.invitation.is_some()
    }

    /// A new key from the invitation, unless the saved one was made from it: an invitation works only once.
    pub fn access_key(&self, saved: Option<&ServerSettings>) -> Option<String> {
        let code = self.invitation.as_deref()?;
        let saved = saved.filter(|saved| saved.url == self.url).and_then(|saved| saved.access_key.clone());
        saved
            .filter(|key| invitation::within(key) == Some(code))
            .or_else(|| Some(invitation::access_key(code, rand::random())))
    }
}

/// The settings that a link proposes. One server's credentials never go to another. The proxy stays, since it may be
/// what hides the user.
#[uniffi::export]
pub fn read_server_link(link: String, saved: Option<ServerSettings>) -> Result<ServerSettings, SettingsError> {
    let link = ServerLink::parse(&link)?;
    let invited = link.access_key(saved.as_ref());
    let settings = match saved {
        Some(saved) if saved.url == link.url => saved,
        saved => ServerSettings { proxy: saved.and_then(|saved| saved.proxy), ..ServerSettings::new(link.url) },
    };
    Ok(ServerSettings { access_key: invited.or(settings.access_key), ..settings })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINK: &str = "wakeline://server?url=https%3A%2F%2Fa.example&invitation=wli_1";

    #[test]
    fn an_invitation_gives_each_phone_its_own_key_and_one_phone_the_same_key() {
        let read = |link: &str, saved: Option<&ServerSettings>| read_server_link(link.into(), saved.cloned()).unwrap();
        let first = read(LINK, None);
        assert_eq!(
            (first.url.as_str(), first.access_key.as_deref().and_then(invitation::within)),
            ("wss://a.example/", Some("wli_1"))
        );
        assert!(read(LINK, None) != first && read(LINK, Some(&first)) == first);
        assert!(read("wakeline://server?url=a.example", Some(&first)) == first);
        for other in [LINK.replace("wli_1", "wli_2"), LINK.replace("a.example", "b.example")] {
            assert_ne!(read(&other, Some(&first)).access_key, first.access_key);
        }
    }

    #[test]
    fn a_link_brings_nothing_but_an_address_and_an_invitation() {
        for link in ["https://a?url=b", "wakeline://server", "wakeline://server?url=u:p@a", &format!("{LINK}%0Ax")] {
            assert!(ServerLink::parse(link).is_err(), "{link}");
        }
    }
}
