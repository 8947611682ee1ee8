//! Apple's push service over HTTP/2, with a signed provider token.

use super::credential::{Credential, Issued, sign};
use super::https::{self, Reply};
use super::{Bridge, BridgeError, BridgePush};
use crate::config::ApnsApp;
use crate::jwt;
use crate::model::{BridgeRoute, Millis, SECOND, now};
use futures_util::future::BoxFuture;
use reqwest::{Client, RequestBuilder, StatusCode};
use serde_json::{Value, json};
use std::path::Path;
use wakeline_certificates::read_key;
use wakeline_protocol::{Secret, Urgency};

/// Apple refuses a token that is an hour old, and one that replaces another within 20 minutes.
const RENEW_AFTER: Millis = 40 * 60 * SECOND;
const MAX_APS_BYTES: usize = 1024;
/// Apple's deepest key is at 3. Far deeper JSON could be stored, but not parsed again.
const MAX_APS_DEPTH: usize = 16;

pub struct Apns {
    client: Client,
    app: ApnsApp,
    key: jwt::Key,
    credential: Credential,
}

impl Apns {
    pub fn load(app: &ApnsApp, authorities: Option<&Path>) -> Result<Self, String> {
        let key = read_key(&crate::key_files::read(&app.key)?, None)
            .ok()
            .and_then(|key| jwt::Key::es256(&key))
            .ok_or_else(|| format!("{} is not a P-256 key as Apple's .p8 files hold", app.key.display()))?;
        Ok(Self { client: https::client(authorities)?, app: app.clone(), key, credential: Credential::default() })
    }

    fn sign(&self) -> Result<Issued, BridgeError> {
        let signed_at = now();
        let token = sign(&self.key, Some(&self.app.key_id), &json!({"iss": self.app.team, "iat": signed_at / SECOND}))?;
        Ok(Issued { token: token.into(), renew_at: signed_at + RENEW_AFTER })
    }

    fn request(&self, push: BridgePush<'_>) -> Result<RequestBuilder, BridgeError> {
        let BridgePush { route, channel, message } = push;
        // An alert that the app's notification service extension can replace once it has decrypted the body.
        let aps = route.aps.clone().unwrap_or_else(|| json!({"alert": {"body": "New message"}, "mutable-content": 1}));
        let (push_type, priority) = kind_and_priority(&aps, message.urgency);
        let expiration = if message.ttl_secs == 0 { 0 } else { now() / SECOND + i64::from(message.ttl_secs) };
        let request = self
            .client
            .post(https::below(&self.app.url, &["3", "device", &route.token]))
            .header("apns-topic", &self.app.topic)
            .header("apns-push-type", push_type)
            .header("apns-priority", priority)
            .header("apns-expiration", expiration)
            .json(&push.pack(json!({"aps": aps, "ver": message.id.to_text()}))?);
        Ok(match &message.topic {
            // A topic belongs to one subscription. Together they fill Apple's 64 bytes at most.
            Some(topic) => request.header("apns-collapse-id", format!("{}{topic}", channel.simple())),
            None => request,
        })
    }

    async fn post(&self, push: BridgePush<'_>, rejected: Option<&Secret>) -> Result<(Reply, Secret), BridgeError> {
        let request = self.request(push)?;
        let token = self.credential.get(now(), rejected, || std::future::ready(self.sign())).await?;
        Ok((https::call(request.header("authorization", format!("bearer {}", token.expose()))).await?, token))
    }
}

impl Bridge for Apns {
    fn check(&self, route: &BridgeRoute) -> Result<(), String> {
        if !route.token.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err("token must be the APNs device token in hexadecimal".into());
        }
        let fits =
            |aps: &Value| aps.is_object() && aps.to_string().len() <= MAX_APS_BYTES && depth(aps) <= MAX_APS_DEPTH;
        if !route.aps.as_ref().is_none_or(fits) {
            return Err(format!(
                "aps must be a JSON object of at most {MAX_APS_BYTES} bytes and {MAX_APS_DEPTH} levels"
            ));
        }
        Ok(())
    }

    fn send<'a>(&'a self, push: BridgePush<'a>) -> BoxFuture<'a, Result<(), BridgeError>> {
        Box::pin(async move {
            let (mut reply, token) = self.post(push, None).await?;
            if reply.body["reason"] == "ExpiredProviderToken" {
                (reply, _) = self.post(push, Some(&token)).await?;
            }
            // Not BadDeviceToken: mixing up the sandbox and production gives it for every device.
            if reply.status == StatusCode::GONE {
                return Err(BridgeError::Unregistered);
            }
            reply.outcome(&reply.body["reason"])
        })
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// A push that shows nothing must say `background`, for which Apple allows priority 5 alone.
fn kind_and_priority(aps: &Value, urgency: Urgency) -> (&'static str, u16) {
    if ["alert", "badge", "sound"].iter().all(|shown| aps.get(shown).is_none()) {
        return ("background", 5);
    }
    match urgency {
        Urgency::High | Urgency::Normal => ("alert", 10),
        Urgency::Low => ("alert", 5),
        Urgency::VeryLow => ("alert", 1),
    }
}
