//! Bridges: devices that a vendor's push service reaches for us.

mod apns;
mod credential;
mod fcm;
mod https;

use crate::config::BridgeConfig;
use crate::model::{BridgeRoute, Message};
use futures_util::future::BoxFuture;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::time::Duration;
use wakeline_protocol::{ChannelId, base64url};

pub const FCM: &str = "fcm";
pub const APNS: &str = "apns";
/// Four weeks: FCM refuses more, and APNs keeps a message for 30 days at most.
pub const MAX_TTL_SECS: u32 = 28 * 86_400;
/// The same at both vendors.
const MAX_PAYLOAD_BYTES: usize = 4096;

/// Safe to log and to show to a sender: it never holds a device's token or a credential.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BridgeError {
    #[error("the vendor no longer knows the device")]
    Unregistered,
    #[error("this device is reached through a bridge, which has room for a body of {most} bytes")]
    TooLarge { most: u32 },
    #[error("the vendor asks for fewer messages")]
    Throttled { retry_after_secs: u64 },
    #[error("the vendor is unavailable: {reason}")]
    Unavailable { reason: String, retry_after_secs: u64 },
    #[error("the vendor refused this server's credentials: {0}")]
    Unauthorized(String),
    #[error("the vendor refused the message: {0}")]
    Refused(String),
    #[error("the vendor cannot be reached: {0}")]
    Unreachable(String),
    #[error("the vendor did not answer in time")]
    TimedOut,
    #[error("this server has no credentials for the device's app")]
    UnknownApp,
}

/// One app at one vendor.
trait Bridge: Send + Sync {
    /// Says what is wrong with a route that a device asks for.
    fn check(&self, route: &BridgeRoute) -> Result<(), String>;

    /// Succeeds once the vendor has accepted the message.
    fn send<'a>(&'a self, push: BridgePush<'a>) -> BoxFuture<'a, Result<(), BridgeError>>;
}

#[derive(Clone, Copy)]
pub struct BridgePush<'a> {
    pub route: &'a BridgeRoute,
    pub channel: ChannelId,
    pub message: &'a Message,
}

pub struct Bridges {
    /// By kind and app.
    apps: HashMap<(String, String), Box<dyn Bridge>>,
    timeout: Duration,
}

impl Bridges {
    /// Reads every credential, so that a bad one stops the server from starting. It calls no vendor.
    pub fn load(config: &BridgeConfig) -> Result<Self, String> {
        let mut bridges = Self { apps: HashMap::new(), timeout: Duration::from_secs(config.bridge_timeout.into()) };
        let authorities = config.bridge_ca.as_deref();
        for app in &config.fcm {
            bridges.add(FCM, &app.app, fcm::Fcm::load(app, authorities))?;
        }
        for app in &config.apns {
            bridges.add(APNS, &app.app, apns::Apns::load(app, authorities))?;
        }
        Ok(bridges)
    }

    fn add(&mut self, kind: &str, app: &str, loaded: Result<impl Bridge + 'static, String>) -> Result<(), String> {
        let bridge = loaded.map_err(|problem| format!("--{kind} app={app}: {problem}"))?;
        match self.apps.insert((kind.into(), app.into()), Box::new(bridge)) {
            Some(_) => Err(format!("--{kind} app={app} is given twice")),
            None => Ok(()),
        }
    }

    fn find(&self, route: &BridgeRoute) -> Option<&dyn Bridge> {
        self.apps.get(&(route.kind.clone(), route.app.clone())).map(Box::as_ref)
    }

    /// None if the operator has not configured the route's app.
    pub fn check(&self, route: &BridgeRoute) -> Option<Result<(), String>> {
        self.find(route).map(|bridge| bridge.check(route))
    }

    pub async fn send(&self, push: BridgePush<'_>) -> Result<(), BridgeError> {
        let bridge = self.find(push.route).ok_or(BridgeError::UnknownApp)?;
        tokio::time::timeout(self.timeout, bridge.send(push)).await.unwrap_or(Err(BridgeError::TimedOut))
    }
}

impl BridgePush<'_> {
    /// Adds the message to `payload`, under the names that autopush's clients read.
    fn pack(self, mut payload: Value) -> Result<Value, BridgeError> {
        let Message { body, headers, .. } = self.message;
        payload["chid"] = json!(self.channel);
        if body.is_empty() {
            return Ok(payload);
        }
        if let Some(headers) = headers {
            let named = [("con", &headers.encoding), ("enc", &headers.encryption), ("cryptokey", &headers.crypto_key)];
            for (name, value) in named.into_iter().filter(|(_, value)| value.is_some()) {
                payload[name] = json!(value);
            }
        }
        payload["body"] = json!("");
        let most = MAX_PAYLOAD_BYTES.saturating_sub(payload.to_string().len()) * 3 / 4;
        if body.len() > most {
            return Err(BridgeError::TooLarge { most: most as u32 });
        }
        payload["body"] = base64url::encode(body).into();
        Ok(payload)
    }
}
