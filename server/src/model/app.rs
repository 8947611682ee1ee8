use super::{AppId, Millis, digest, random_hex};
use subtle::ConstantTimeEq;
use wakeline_protocol::Secret;
use wakeline_protocol::limits::MAX_PACKAGE_BYTES;

pub const MAX_NAME_BYTES: usize = 128;

/// A UPA app and an STPush business line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct App {
    pub id: AppId,
    pub name: String,
    /// UPA's `app_id`.
    pub public_id: String,
    pub package: String,
    /// SHA-256 of the signing certificate in lower-case hex, when the app is bound to one.
    pub certificate: Option<String>,
    pub app_key: String,
    pub app_secret_digest: Vec<u8>,
    pub apikey: String,
    /// Kept in the clear: STPush's signature cannot be checked without it.
    pub secret_key: Secret,
    pub created_at: Millis,
}

impl App {
    pub fn has_secret(&self, app_secret: &str) -> bool {
        digest(app_secret).ct_eq(&self.app_secret_digest).into()
    }
}

/// What rotation replaces. The ids and `app_key` stay, because they ship inside apps.
#[derive(Clone, Debug)]
pub struct AppSecrets {
    pub app_secret: Secret,
    pub secret_key: Secret,
}

impl AppSecrets {
    pub fn random() -> Self {
        Self { app_secret: random_hex::<32>().into(), secret_key: random_hex::<16>().into() }
    }
}

/// An operator's description of an app, checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewApp {
    pub(crate) name: String,
    pub(crate) package: String,
    pub(crate) certificate: Option<String>,
    pub(crate) relay: bool,
}

impl NewApp {
    /// Takes the certificate's SHA-256 as `keytool` or `apksigner` prints it.
    pub fn new(name: &str, package: &str, certificate: Option<&str>) -> Result<Self, String> {
        let (name, package) = (name.trim(), package.trim());
        if name.is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(char::is_control) {
            return Err(format!("the name must be 1 to {MAX_NAME_BYTES} bytes on one line"));
        }
        if !is_package_name(package) {
            return Err(format!("{package:?} is not an Android package name, such as com.example.app"));
        }
        let certificate = certificate.map(wakeline_certificates::read_pin).transpose();
        let certificate = certificate.map_err(|error| error.detail.replacen("the pin", "the certificate", 1))?;
        Ok(Self { name: name.into(), package: package.into(), certificate, relay: false })
    }

    /// Whether phones on other push services may register.
    pub fn with_relay(self, relay: bool) -> Self {
        Self { relay, ..self }
    }
}

fn is_package_name(text: &str) -> bool {
    let is_segment = |segment: &str| {
        segment.starts_with(|first: char| first.is_ascii_alphabetic())
            && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    text.len() <= MAX_PACKAGE_BYTES && text.split('.').all(is_segment)
}

/// The user counts of the UPA standard's section 2.1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct UserCounts {
    /// Registered within 90 days, and not unregistered.
    pub retained_users: i64,
    /// Connected within 30 days, and not unregistered.
    pub active_users: i64,
    /// Connected on the day asked for.
    pub day_active_users: i64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fingerprint_is_taken_as_keytool_prints_it() {
        let app = NewApp::new(" 新闻 ", "com.example.news", Some(&["AB"; 32].join(":"))).unwrap();
        assert_eq!((app.name.as_str(), app.certificate), ("新闻", Some("ab".repeat(32))));
    }

    #[test]
    fn each_bad_field_is_named() {
        assert!(NewApp::new("a\nb", "a.b", None).unwrap_err().contains("name"));
        assert!(NewApp::new("a", "a..b", None).unwrap_err().contains("package"));
        assert!(NewApp::new("a", "a.b", Some("abc")).unwrap_err().contains("certificate"));
    }
}
