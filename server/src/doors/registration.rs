//! autopush's registration routes, for devices that FCM or APNs reaches and so keep no WebSocket.

use super::body::{BodyError, parse_tree, read_json, read_text};
use super::webpush::{Errno, Error};
use super::{access, credentials, header};
use crate::bridges::{APNS, FCM};
use crate::hub::SubscribeRefusal;
use crate::hub::{Caller, DeviceRefusal, Hub};
use crate::model::{BridgeRoute, DeviceId, Uaid, VapidKey};
use axum::body::Body;
use axum::extract::{FromRequestParts, Path, State};
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::IntoResponse;
use axum::routing::{delete, get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::ops::RangeInclusive;
use std::sync::Arc;
use wakeline_protocol::ChannelId;

/// The least is autopush's. Real tokens are under 300 bytes.
const TOKEN_BYTES: RangeInclusive<usize> = 8..=4096;

type Object = Map<String, Value>;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/v1/{type}/{app_id}/registration", post(register))
        .route("/v1/{type}/{app_id}/registration/{uaid}", get(list).put(update).delete(unregister))
        .route("/v1/{type}/{app_id}/registration/{uaid}/subscription", post(subscribe))
        .route("/v1/{type}/{app_id}/registration/{uaid}/subscription/{channel_id}", delete(unsubscribe))
        .method_not_allowed_fallback(async || Error::wrong_method())
}

/// What the path names.
#[derive(Deserialize)]
struct Target {
    r#type: String,
    app_id: String,
    uaid: Option<String>,
    channel_id: Option<String>,
}

/// A device that has shown its secret.
struct AuthenticatedDevice {
    target: Target,
    uaid: Uaid,
    device: DeviceId,
    route: Option<BridgeRoute>,
}

impl Target {
    /// None for a device that goes on to use the WebSocket.
    fn bridge(&self) -> Result<Option<&'static str>, Error> {
        match self.r#type.to_ascii_lowercase().as_str() {
            // GCM has been shut down, and its tokens work with FCM.
            "fcm" | "gcm" => Ok(Some(FCM)),
            "apns" => Ok(Some(APNS)),
            "webpush" => Ok(None),
            _ => Err(Error::bad_request(Some(Errno::BadBridge), "the type must be fcm, gcm, apns or webpush")),
        }
    }

    /// `aps` stands unless the body has its own, since clients send a new token alone.
    fn route(&self, hub: &Hub, body: &Object, aps: Option<Value>) -> Result<Option<BridgeRoute>, Error> {
        let Some(kind) = self.bridge()? else { return Ok(None) };
        let aps = if kind == APNS { given_aps(body)?.or(aps) } else { None };
        let route = BridgeRoute { kind: kind.into(), app: self.app_id.clone(), token: token(body)?.into(), aps };
        let unknown = || Error::bad_request(Some(Errno::BadBridge), format!("this server has no such {kind} app"));
        hub.bridges.check(&route).ok_or_else(unknown)?.map_err(invalid)?;
        Ok(Some(route))
    }
}

impl FromRequestParts<Arc<Hub>> for Target {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Error> {
        let Path(target) = Path::<Self>::from_request_parts(parts, hub).await.map_err(|_| Error::not_found())?;
        target.bridge().map(|_| target)
    }
}

impl FromRequestParts<Arc<Hub>> for AuthenticatedDevice {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Error> {
        let target = Target::from_request_parts(parts, hub).await?;
        let Ok(caller) = Caller::from_request_parts(parts, hub).await;
        hub.rates.address.check_address(caller)?;
        let unauthorized = || Error::unauthorized("Bearer", "this needs Authorization: Bearer SECRET");
        let authorization = header(&parts.headers, AUTHORIZATION).unwrap_or_default();
        // Firefox for Android and iOS use the second scheme.
        let secret = credentials(authorization, "Bearer").or_else(|| credentials(authorization, "WebPush"));
        let secret = secret.ok_or_else(unauthorized)?;
        let uaid = target.uaid.as_deref().and_then(|text| text.parse().ok()).ok_or_else(device_gone)?;
        match hub.identify(uaid, secret).await.map_err(|error| Error::store(hub, &error))? {
            Ok((device, route)) => Ok(Self { target, uaid, device, route }),
            Err(DeviceRefusal::Unknown) => Err(device_gone()),
            Err(DeviceRefusal::WrongSecret) => Err(unauthorized()),
        }
    }
}

async fn register(
    State(hub): State<Arc<Hub>>,
    caller: Caller,
    target: Target,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<impl IntoResponse, Error> {
    let key = access::check(&hub, caller, &uri, &headers).await?.key;
    let (route, wanted) = {
        let body = optional_object(&hub, &headers, body).await?;
        (target.route(&hub, &body, None)?, wanted_subscription(&body)?)
    };
    let enrolled = hub.enrol(route, caller, key).await.map_err(|error| Error::store(&hub, &error))??;
    let mut reply = open(&hub, enrolled.device, wanted).await?;
    (reply["uaid"], reply["secret"]) = (json!(enrolled.uaid), json!(enrolled.secret));
    Ok(([(CACHE_CONTROL, "no-store")], Json(reply)))
}

async fn list(State(hub): State<Arc<Hub>>, known: AuthenticatedDevice) -> Result<Json<Value>, Error> {
    let channels = hub.channels(known.device).await.map_err(|error| Error::store(&hub, &error))?;
    Ok(Json(json!({"uaid": known.uaid, "channelIDs": channels})))
}

async fn update(
    State(hub): State<Arc<Hub>>,
    known: AuthenticatedDevice,
    headers: HeaderMap,
    body: Body,
) -> Result<Json<Value>, Error> {
    let body = read_json(&hub, &headers, body).await?;
    if known.target.bridge()?.is_some() != known.route.is_some() {
        let message = "a device cannot move between a bridge and the WebSocket; register again";
        return Err(Error::bad_request(Some(Errno::BadBridge), message));
    }
    let route = known.target.route(&hub, &body, known.route.and_then(|route| route.aps))?;
    drop(body);
    if let Some(route) = route {
        hub.set_bridge_route(known.device, route).await.map_err(|error| Error::store(&hub, &error))?;
    }
    Ok(Json(json!({})))
}

async fn unregister(State(hub): State<Arc<Hub>>, known: AuthenticatedDevice) -> Result<Json<Value>, Error> {
    hub.remove_device(known.device).await.map_err(|error| Error::store(&hub, &error))?;
    Ok(Json(json!({})))
}

async fn subscribe(
    State(hub): State<Arc<Hub>>,
    caller: Caller,
    known: AuthenticatedDevice,
    headers: HeaderMap,
    body: Body,
) -> Result<Json<Value>, Error> {
    let wanted = wanted_subscription(&optional_object(&hub, &headers, body).await?)?;
    hub.charge_subscription(caller)?;
    open(&hub, known.device, wanted).await.map(Json)
}

async fn unsubscribe(State(hub): State<Arc<Hub>>, known: AuthenticatedDevice) -> Result<Json<Value>, Error> {
    let channel = known.target.channel_id.and_then(|text| text.parse().ok()).ok_or_else(Error::gone)?;
    let existed = hub.unsubscribe(known.device, channel).await.map_err(|error| Error::store(&hub, &error))?;
    existed.then(|| Json(json!({}))).ok_or_else(Error::gone)
}

async fn open(hub: &Hub, device: DeviceId, (channel, key): (ChannelId, Option<VapidKey>)) -> Result<Value, Error> {
    match hub.subscribe(device, channel, key).await.map_err(|error| Error::store(hub, &error))? {
        Ok(endpoint) => Ok(json!({"channelID": channel, "endpoint": endpoint})),
        Err(SubscribeRefusal::DeviceGone) => Err(device_gone()),
        Err(SubscribeRefusal::TooMany) => {
            let message = "the device has as many subscriptions as the server allows";
            Err(Error::new(StatusCode::TOO_MANY_REQUESTS, Some(Errno::TooManySubscriptions), message))
        }
    }
}

/// On this status and errno, autopush's clients forget their uaid and register again.
fn device_gone() -> Error {
    Error::new(StatusCode::GONE, Some(Errno::UnknownDevice), "there is no device with this uaid")
}

fn invalid(problem: impl Into<String>) -> Error {
    Error::bad_request(Some(Errno::BadField), problem.into())
}

async fn optional_object(hub: &Hub, headers: &HeaderMap, body: Body) -> Result<Object, BodyError> {
    let text = read_text(hub, headers, body).await?;
    if text.trim().is_empty() { Ok(Object::new()) } else { parse_tree(&text) }
}

/// Null and an empty string read as absent.
fn text<'a>(body: &'a Object, name: &str) -> Result<Option<&'a str>, Error> {
    let value = body.get(name).filter(|value| !value.is_null());
    let text = value.map(|value| value.as_str().ok_or_else(|| invalid(format!("{name} must be a string"))));
    Ok(text.transpose()?.map(str::trim).filter(|text| !text.is_empty()))
}

fn token(body: &Object) -> Result<&str, Error> {
    let token = text(body, "token")?.ok_or_else(|| invalid("token is required"))?;
    if !TOKEN_BYTES.contains(&token.len()) || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(invalid("token must be 8 to 4096 ASCII characters with no spaces"));
    }
    Ok(token)
}

/// An object, or as autopush has it, an object's JSON text.
fn given_aps(body: &Object) -> Result<Option<Value>, Error> {
    match body.get("aps") {
        None | Some(Value::Null) => Ok(None),
        Some(Value::String(text)) => parse_tree(text).map_err(|_| invalid("aps must be a JSON object")),
        Some(aps) => Ok(Some(aps.clone())),
    }
}

fn wanted_subscription(body: &Object) -> Result<(ChannelId, Option<VapidKey>), Error> {
    let channel = text(body, "channelID")?.map(|text| text.parse().map_err(|_| invalid("channelID must be a UUID")));
    let key = text(body, "key")?.map(|text| VapidKey::parse(text).ok_or_else(|| invalid(VapidKey::EXPECTED)));
    Ok((channel.transpose()?.unwrap_or_else(ChannelId::new_v4), key.transpose()?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn object(value: Value) -> Object {
        serde_json::from_value(value).unwrap()
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_token_is_kept_whole_or_refused(good in "[!-~]{8,300}", bad in "[!-~]{1,7}|a{8}[ \n\u{e9}]a") {
            let body = object(json!({"token": good}));
            prop_assert_eq!(token(&body), Ok(good.as_str()));
            prop_assert_eq!(token(&object(json!({"token": bad}))).unwrap_err().errno, Some(Errno::BadField));
        }

        #[test]
        fn a_channel_is_the_same_with_or_without_dashes(bits: u128) {
            let channel = ChannelId::from_u128(bits);
            for spelling in [channel.to_string(), channel.simple().to_string().to_uppercase()] {
                prop_assert_eq!(wanted_subscription(&object(json!({"channelID": spelling, "key": null}))), Ok((channel, None)));
            }
        }
    }
}
