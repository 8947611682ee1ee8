//! Web Push (RFC 8030) as autopush and UnifiedPush speak it.

mod error;
mod headers;
mod vapid;

pub use error::{Errno, Error};

use super::body::read_bytes;
use super::last_segment;
use crate::hub::{Caller, Hub, PushRefusal};
use crate::model::{Message, MessageId, Token, now};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::*;
use axum::http::{Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, any};
use headers::TTL;
use std::sync::Arc;
use std::time::Duration;
use tower::util::MapResponseLayer;
use tower_http::cors::{AllowMethods, Any, CorsLayer};
use vapid::Verifier;

/// How long a message from a sender that knows no `TTL` header is kept.
pub const DEFAULT_TTL_SECS: u32 = 86_400;
const PREFLIGHT_LIFE: Duration = Duration::from_secs(86_400);

pub fn routes(hub: &Hub) -> Router<Arc<Hub>> {
    let verifier = Arc::new(Verifier::new(hub.own_urls().map(|url| url.origin().into()).collect()));
    let endpoint =
        any(async move |State(hub): State<Arc<Hub>>, caller: Caller, request: Request| match *request.method() {
            Method::POST | Method::PUT => {
                post(&hub, &verifier, caller, request).await.inspect_err(|_| hub.metrics.refused.add(1))
            }
            Method::GET | Method::HEAD => discover(&hub, request.uri().clone()).await,
            _ => Ok(other_method("GET, HEAD, POST, PUT, OPTIONS")),
        });
    let endpoint = for_any_origin(endpoint, [Method::GET, Method::HEAD, Method::POST, Method::PUT, Method::OPTIONS]);
    let message =
        any(
            async |State(hub): State<Arc<Hub>>, method: Method, uri: Uri| {
                if method == Method::DELETE { cancel(&hub, &uri).await } else { Ok(other_method("DELETE, OPTIONS")) }
            },
        );
    let message = for_any_origin(message, [Method::DELETE, Method::OPTIONS]);
    Router::new()
        .route("/wpush/v1/{token}", endpoint.clone())
        .route("/wpush/v2/{token}", endpoint.clone())
        .route("/wpush/{token}", endpoint)
        .route("/m/{id}", message)
}

async fn post(hub: &Arc<Hub>, verifier: &Verifier, caller: Caller, request: Request) -> Result<Response, Error> {
    let (request, body) = request.into_parts();
    let body = read_bytes(hub, body, hub.config.limits.max_message_bytes).await?;
    let asked_ttl = headers::ttl(&request.headers)?;
    // Senders that know no TTL header also know no 410.
    let gone = || if asked_ttl.is_some() { Error::gone() } else { Error::not_found() };
    let found = hub.endpoint(token(&request.uri)?).await.map_err(|error| Error::store(hub, &error))?;
    let subscription = found.ok_or_else(gone)?;
    verifier.authorize(&request.headers, subscription.vapid_key, now())?;
    let message = Message {
        id: MessageId::new(now()),
        urgency: headers::urgency(&request.headers)?,
        topic: headers::topic(&request.headers)?,
        ttl_secs: asked_ttl.unwrap_or(DEFAULT_TTL_SECS).min(hub.max_ttl(&subscription)),
        headers: if body.is_empty() { None } else { headers::crypto(&request.headers)? },
        body,
    };
    // UnifiedPush's server specification demands "TTL: 0" of the reply to a sender that gave none.
    let granted = [(TTL, if asked_ttl.is_some() { message.ttl_secs } else { 0 })];
    let location = [(LOCATION, hub.public_url.message(message.id))];
    match hub.push(subscription, message, caller).await {
        Ok(()) => Ok((StatusCode::CREATED, location, granted).into_response()),
        Err(PushRefusal::Gone) => Err(gone()),
        Err(refusal) => Err(Error::refused(hub, refusal)),
    }
}

async fn discover(hub: &Hub, uri: Uri) -> Result<Response, Error> {
    let exists = hub.has_endpoint(token(&uri)?).await.map_err(|error| Error::store(hub, &error))?;
    exists.then_some(()).ok_or_else(Error::not_found)?;
    Ok(([(CONTENT_TYPE, "application/json")], r#"{"unifiedpush":{"version":1}}"#).into_response())
}

async fn cancel(hub: &Hub, uri: &Uri) -> Result<Response, Error> {
    let id = MessageId::parse(last_segment(uri)).ok_or_else(|| Error::bad_request(None, "this is not a message id"))?;
    hub.cancel(id).await.map_err(|error| Error::store(hub, &error))?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

fn token(uri: &Uri) -> Result<Token, Error> {
    Token::parse(last_segment(uri)).ok_or_else(Error::not_found)
}

fn other_method(allowed: &'static str) -> Response {
    ([(ALLOW, allowed)], Error::wrong_method()).into_response()
}

/// The URL is the credential and no cookie is read, so any page may use these routes.
fn for_any_origin(route: MethodRouter<Arc<Hub>>, methods: impl Into<AllowMethods>) -> MethodRouter<Arc<Hub>> {
    let headers = [
        "authorization",
        "content-encoding",
        "content-type",
        "crypto-key",
        "encryption",
        "prefer",
        "topic",
        "ttl",
        "urgency",
    ];
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods(methods)
        .allow_headers(headers.map(HeaderName::from_static))
        .expose_headers([LOCATION, TTL, RETRY_AFTER])
        .max_age(PREFLIGHT_LIFE)
        .vary([]);
    // The library answers a preflight with 200.
    let with_no_content = |mut response: Response| {
        if response.headers().contains_key(ACCESS_CONTROL_ALLOW_METHODS) {
            *response.status_mut() = StatusCode::NO_CONTENT;
        }
        response
    };
    route.layer((MapResponseLayer::new(with_no_content), cors))
}
