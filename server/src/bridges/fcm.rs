//! Firebase Cloud Messaging's HTTP v1 API, as a service account.

use super::credential::{Credential, Issued, sign};
use super::https::{self, Reply};
use super::{Bridge, BridgeError, BridgePush};
use crate::config::FcmApp;
use crate::jwt;
use crate::model::{BridgeRoute, Millis, SECOND, now};
use futures_util::future::BoxFuture;
use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, StatusCode};
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::Path;
use url::Url;
use wakeline_certificates::read_key;
use wakeline_protocol::{Secret, Urgency};

const SCOPE: &str = "https://www.googleapis.com/auth/firebase.messaging";
const GRANT_TYPE: &str = "urn:ietf:params:oauth:grant-type:jwt-bearer";
/// The longest that Google allows for an assertion, and the usual life of an access token.
const HOUR_SECS: i64 = 3600;
/// So that a token does not expire on its way.
const RENEW_EARLY_SECS: i64 = 300;

/// The JSON key that the Firebase console makes.
#[derive(Deserialize)]
struct ServiceAccount {
    project_id: String,
    private_key_id: Option<String>,
    private_key: Secret,
    client_email: String,
    token_uri: String,
}

pub struct Fcm {
    client: Client,
    send_url: Url,
    account: ServiceAccount,
    key: jwt::Key,
    credential: Credential,
}

impl Fcm {
    pub fn load(app: &FcmApp, authorities: Option<&Path>) -> Result<Self, String> {
        let path = app.account.display();
        let bytes = crate::key_files::read(&app.account)?;
        // The parser's own message could quote the key.
        let account = crate::text::decode(&bytes).and_then(|text| serde_json::from_str(&text).ok());
        let account: ServiceAccount = account.ok_or_else(|| {
            format!(
                "{path} is not a service account's JSON key, with project_id, private_key, client_email and token_uri"
            )
        })?;
        let key = read_key(account.private_key.expose().as_bytes(), None)
            .ok()
            .and_then(|key| jwt::Key::rs256(&key))
            .ok_or_else(|| format!("private_key in {path} is not an RSA key"))?;
        if !Url::parse(&account.token_uri).is_ok_and(|url| url.scheme() == "https") {
            return Err(format!("token_uri in {path} is not an https address"));
        }
        let send_url = https::below(&app.url, &["v1", "projects", &account.project_id, "messages:send"]);
        Ok(Self { client: https::client(authorities)?, send_url, account, key, credential: Credential::default() })
    }

    /// Trades a signed assertion for an access token (RFC 7523).
    fn log_in(&self) -> impl Future<Output = Result<Issued, BridgeError>> + use<> {
        let asked_at = now();
        let request = self.assertion(asked_at / SECOND).map(|assertion| {
            let form = form_urlencoded::Serializer::new(String::new())
                .append_pair("grant_type", GRANT_TYPE)
                .append_pair("assertion", &assertion)
                .finish();
            self.client
                .post(&self.account.token_uri)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .body(form)
        });
        async move { Self::issued(&https::call(request?).await?, asked_at) }
    }

    fn issued(reply: &Reply, asked_at: Millis) -> Result<Issued, BridgeError> {
        let Some(token) = reply.body["access_token"].as_str() else {
            return Err(match reply.outcome(&reply.body["error"]) {
                Err(passing @ (BridgeError::Throttled { .. } | BridgeError::Unavailable { .. })) => passing,
                _ => BridgeError::Unauthorized(reply.reason(&reply.body["error"])),
            });
        };
        let life_secs = reply.body["expires_in"].as_i64().unwrap_or(HOUR_SECS).clamp(0, HOUR_SECS);
        Ok(Issued { token: token.into(), renew_at: asked_at + (life_secs - RENEW_EARLY_SECS) * SECOND })
    }

    fn assertion(&self, now_secs: i64) -> Result<String, BridgeError> {
        let ServiceAccount { private_key_id, client_email, token_uri, .. } = &self.account;
        let claims = json!({"iss": client_email, "scope": SCOPE, "aud": token_uri, "iat": now_secs, "exp": now_secs + HOUR_SECS});
        sign(&self.key, private_key_id.as_deref(), &claims)
    }

    async fn post(&self, body: &Value, rejected: Option<&Secret>) -> Result<(Reply, Secret), BridgeError> {
        let token = self.credential.get(now(), rejected, || self.log_in()).await?;
        let request = self.client.post(self.send_url.clone()).bearer_auth(token.expose()).json(body);
        Ok((https::call(request).await?, token))
    }
}

impl Bridge for Fcm {
    fn check(&self, _: &BridgeRoute) -> Result<(), String> {
        Ok(())
    }

    fn send<'a>(&'a self, push: BridgePush<'a>) -> BoxFuture<'a, Result<(), BridgeError>> {
        Box::pin(async move {
            // A topic is not made a collapse key: FCM keeps four for a device, and drops the messages of any more.
            let android = json!({
                "ttl": format!("{}s", push.message.ttl_secs),
                "priority": if push.message.urgency == Urgency::High { "HIGH" } else { "NORMAL" },
                "data": push.pack(json!({}))?,
            });
            let body = json!({"message": {"token": push.route.token, "android": android}});
            let (mut reply, token) = self.post(&body, None).await?;
            // That code is about the APNs key that the Firebase project holds, which no new access token mends.
            if reply.status == StatusCode::UNAUTHORIZED && error_code(&reply.body["error"]) != "THIRD_PARTY_AUTH_ERROR"
            {
                (reply, _) = self.post(&body, Some(&token)).await?;
            }
            match error_code(&reply.body["error"]) {
                // Not any 404: a wrong project or address gives one too, and would remove every device.
                code if code == "UNREGISTERED" => Err(BridgeError::Unregistered),
                code => reply.outcome(code),
            }
        })
    }
}

/// FCM's own code, or else the one that all Google's APIs share.
fn error_code(error: &Value) -> &Value {
    let mut details = error["details"].as_array().into_iter().flatten();
    details.find_map(|detail| detail.get("errorCode")).unwrap_or(&error["status"])
}
