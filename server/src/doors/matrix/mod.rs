//! The Matrix push gateway, for this server's own endpoints. It makes no outgoing request.

mod event;
mod payload;

use super::body::read_text;
use super::webpush::{DEFAULT_TTL_SECS, Error};
use crate::bridges::BridgeError;
use crate::config::PublicUrl;
use crate::hub::{Caller, Hub, PushName, PushRefusal};
use crate::model::{Message, MessageId, Subscription, now};
use axum::extract::{Request, State};
use axum::routing::get;
use axum::{Json, Router};
use event::{Device, Event};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::sync::Arc;

pub fn routes() -> Router<Arc<Hub>> {
    let discovery = async || Json(json!({"unifiedpush": {"gateway": "matrix"}}));
    Router::new().route("/_matrix/push/v1/notify", get(discovery).post(notify))
}

async fn notify(State(hub): State<Arc<Hub>>, caller: Caller, request: Request) -> Result<Json<Value>, Error> {
    let (request, body) = request.into_parts();
    let event = Event::parse(&read_text(&hub, &request.headers, body).await?)?;
    let (mut accepted, mut rejected, mut failure) = (Vec::new(), BTreeSet::new(), None);
    for device in &event.devices {
        match forward(&hub, &event, device, caller).await {
            Ok(name) => accepted.extend(name),
            Err(PushRefusal::Gone) => drop(rejected.insert(&device.pushkey)),
            // The homeserver deletes a rejected pusher, so a passing failure must fail the request instead.
            Err(refusal) => failure = Some(Error::refused(&hub, refusal)),
        }
    }
    let Some(failure) = failure else { return Ok(Json(json!({"rejected": rejected}))) };
    hub.expect_repeats(accepted).await;
    Err(failure)
}

/// Returns the push's name, unless it is about no event, as an update of the unread count is.
async fn forward(
    hub: &Arc<Hub>,
    event: &Event,
    device: &Device,
    caller: Caller,
) -> Result<Option<PushName>, PushRefusal> {
    let to = open_subscription(hub, &device.pushkey).await?;
    let name = event.name_for(device).map(|name| PushName::new(to.token, &name));
    // Only a request for several devices can have failed after this one was served.
    if let Some(name) = name.as_ref().filter(|_| event.devices.len() > 1)
        && hub.is_expected_repeat(name).await
    {
        return Ok(None);
    }
    let push = async |most: u32| {
        let (ttl_secs, body) = (DEFAULT_TTL_SECS.min(hub.config.limits.max_ttl), payload::fit(event, device, most));
        let message =
            Message { id: MessageId::new(now()), urgency: event.urgency(), topic: None, ttl_secs, headers: None, body };
        match name.clone() {
            Some(name) => hub.push_once(name, to.clone(), message, caller).await,
            None => hub.push(to.clone(), message, caller).await,
        }
    };
    match push(hub.config.limits.max_message_bytes).await {
        Err(PushRefusal::Bridge(BridgeError::TooLarge { most })) => push(most).await?,
        outcome => outcome?,
    }
    Ok(name)
}

async fn open_subscription(hub: &Hub, pushkey: &str) -> Result<Arc<Subscription>, PushRefusal> {
    let token = PublicUrl::token_of(pushkey).ok_or(PushRefusal::Gone)?;
    let subscription = hub.endpoint(token).await.map_err(PushRefusal::Store)?;
    // A homeserver has no VAPID key, and the gateway must not be a way around one.
    subscription.filter(|subscription| subscription.vapid_key.is_none()).ok_or(PushRefusal::Gone)
}
