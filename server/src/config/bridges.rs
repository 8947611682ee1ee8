use super::units::Unit;
use clap::Args;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;
use url::Url;

const FCM_URL: &str = "https://fcm.googleapis.com";
const APNS_URL: &str = "https://api.push.apple.com";
const MAX_NAME_BYTES: usize = 155;

#[derive(Args, Clone, Debug)]
pub struct BridgeConfig {
    /// An app reached through FCM: app=APP_ID,account=FILE[,url=URL]; repeat it for more
    #[arg(long, value_name = "FIELDS", value_delimiter = ';')]
    pub fcm: Vec<FcmApp>,

    /// An app reached through APNs: app=APP_ID,topic=BUNDLE_ID,team=ID,key-id=ID,key=FILE[,url=URL]; repeat it for more
    #[arg(long, value_name = "FIELDS", value_delimiter = ';')]
    pub apns: Vec<ApnsApp>,

    /// File of the authorities to trust for FCM and APNs [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub bridge_ca: Option<PathBuf>,

    /// Time for FCM or APNs to accept a message
    #[arg(long, value_name = "SECS", default_value_t = 15, value_parser = Unit::Secs.within::<u32>(1..))]
    pub bridge_timeout: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FcmApp {
    /// The `{app_id}` of the registration routes.
    pub app: String,
    /// The service account's JSON key.
    pub account: PathBuf,
    pub url: Url,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ApnsApp {
    /// The `{app_id}` of the registration routes.
    pub app: String,
    pub topic: String,
    pub team: String,
    pub key_id: String,
    /// The `.p8` signing key.
    pub key: PathBuf,
    pub url: Url,
}

impl FromStr for FcmApp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fields = Fields::parse(text, &["app", "account", "url"])?;
        Ok(Self { app: fields.name("app")?, account: fields.required("account")?.into(), url: fields.url(FCM_URL)? })
    }
}

impl FromStr for ApnsApp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fields = Fields::parse(text, &["app", "topic", "team", "key-id", "key", "url"])?;
        Ok(Self {
            app: fields.name("app")?,
            topic: fields.name("topic")?,
            team: fields.name("team")?,
            key_id: fields.name("key-id")?,
            key: fields.required("key")?.into(),
            url: fields.url(APNS_URL)?,
        })
    }
}

/// `name=value` pairs between commas.
struct Fields<'a>(BTreeMap<String, &'a str>);

impl<'a> Fields<'a> {
    fn parse(text: &'a str, known: &[&str]) -> Result<Self, String> {
        let mut fields = BTreeMap::new();
        for pair in text.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').ok_or_else(|| format!("{pair:?} is not NAME=VALUE"))?;
            let name = name.trim().replace('_', "-");
            if !known.contains(&name.as_str()) {
                return Err(format!("unknown field {name:?}; the fields are {}", known.join(", ")));
            }
            if fields.insert(name.clone(), value.trim()).is_some() {
                return Err(format!("{name} is given twice"));
            }
        }
        Ok(Self(fields))
    }

    fn required(&self, field: &str) -> Result<&'a str, String> {
        self.0.get(field).copied().filter(|value| !value.is_empty()).ok_or_else(|| format!("{field} is required"))
    }

    /// A value that goes into a path or a header as it is.
    fn name(&self, field: &str) -> Result<String, String> {
        let value = self.required(field)?;
        let is_plain = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-:".contains(&byte));
        if !is_plain || value.len() > MAX_NAME_BYTES {
            return Err(format!("{field} must be at most {MAX_NAME_BYTES} letters, digits and the marks . _ - :"));
        }
        Ok(value.into())
    }

    fn url(&self, default: &str) -> Result<Url, String> {
        let url = Url::parse(self.0.get("url").unwrap_or(&default)).ok().filter(|url| url.scheme() == "https");
        url.ok_or_else(|| format!("url must be an https address, such as {default}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn order_and_spaces_do_not_matter(app in "[a-z0-9.-]{1,20}", file in "[/a-z=]([a-zé= ]*[a-z])?", gap in " ?", swap: bool) {
            let mut pairs = [format!("app{gap}={gap}{app}"), format!("account={file}")];
            pairs.rotate_left(swap.into());
            let expected = FcmApp { app, account: file.into(), url: FCM_URL.parse().unwrap() };
            prop_assert_eq!(pairs.join(&format!("{gap},{gap}")).parse(), Ok(expected));
        }

        #[test]
        fn anything_extra_is_refused(extra in "[b-t]\\PC*") {
            let parsed = format!("app=a,account=a.json,{extra}").parse::<FcmApp>();
            prop_assert!(parsed.is_err());
        }
    }
}
