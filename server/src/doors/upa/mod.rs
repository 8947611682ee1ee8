//! The Unified Push Alliance's L1 interface (T-UPA0002-2019), and the counts of its section 2.1.

mod error;
mod request;

pub(super) use request::{MAX_CONTENT_BYTES, MAX_TITLE_BYTES, MAX_TOKENS};

use super::body::read_json;
use super::{credentials, header, last_segment, query_value};
use crate::hub::{Caller, Hub, LoginRefusal};
use crate::model::{AppId, DAY, now};
use axum::body::Body;
use axum::extract::{FromRequestParts, State};
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use error::{Code, Error};
use serde_json::{Value, json};
use std::sync::Arc;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/v1/L1/auth", post(auth))
        .route("/v1/L1/send", post(send))
        .route("/v1/L1/stats/app", get(app_stats))
        .route("/v1/L1/stats/messages/{message_id}", get(message_stats))
        .method_not_allowed_fallback(async || Error::new(Code::WrongMethod, "this route does not take that method"))
}

/// The standard's tables make `result` a string here and an integer everywhere else.
async fn auth(State(hub): State<Arc<Hub>>, caller: Caller, headers: HeaderMap, body: Body) -> Response {
    match log_in(&hub, caller, &headers, body).await {
        Ok(reply) => ([(CACHE_CONTROL, "no-store")], Json(reply)).into_response(),
        Err(error) => error.with_result_as_text().into_response(),
    }
}

async fn log_in(hub: &Hub, caller: Caller, headers: &HeaderMap, body: Body) -> Result<Value, Error> {
    hub.rates.address.check_address(caller)?;
    let (app_id, app_secret) = request::login(&read_json(hub, headers, body).await?)?;
    match hub.log_in(&app_id, &app_secret).await.map_err(|error| Error::store(hub, &error))? {
        Ok(token) => {
            let expires_in = hub.config.limits.access_token_life;
            Ok(json!({"result": "0", "desc": "success", "access_token": token, "expires_in": expires_in}))
        }
        Err(LoginRefusal::UnknownApp) => Err(Error::new(Code::UnknownApp, "there is no app with this app_id")),
        Err(LoginRefusal::WrongSecret) => Err(Error::new(Code::WrongSecret, "app_secret is wrong")),
    }
}

async fn send(Authorized { hub, app }: Authorized, headers: HeaderMap, body: Body) -> Result<Json<Value>, Error> {
    let send = request::send(&read_json(&hub, &headers, body).await?)?;
    let outcome = hub.send_upa(app, send).await.map_err(|error| Error::store(&hub, &error))?;
    let failure = match (outcome.wakes.is_empty(), outcome.throttled_tokens.is_empty()) {
        (false, _) => None,
        (true, true) => Some(Error::new(Code::NoValidToken, "none of registration_tokens is valid")),
        (true, false) => Some(Error::backlog_full()),
    };
    let details = json!({
        "message_id": outcome.id.to_string(),
        "invalid_tokens": outcome.invalid_tokens,
        "throttled_tokens": outcome.throttled_tokens,
    });
    match failure {
        None => Ok(success([details])),
        Some(error) => Err(error.with_details(details)),
    }
}

async fn message_stats(Authorized { hub, app }: Authorized, uri: Uri) -> Result<Json<Value>, Error> {
    let unknown = || Error::new(Code::UnknownMessage, "the app has no message with this message_id");
    let id = last_segment(&uri).parse().ok().ok_or_else(unknown)?;
    let summary = hub.send_summary(app, id).await.map_err(|error| Error::store(&hub, &error))?.ok_or_else(unknown)?;
    Ok(success([json!({"message_id": id.to_string()}), json!(summary.funnel)]))
}

async fn app_stats(Authorized { hub, app }: Authorized, uri: Uri) -> Result<Json<Value>, Error> {
    let day = query_value(&uri, "day").map_or(Ok(now() / DAY), |date| request::day(&date))?;
    let (funnel, users) = hub.app_counts(app, day).await.map_err(|error| Error::store(&hub, &error))?;
    Ok(success([json!(funnel), json!(users)]))
}

/// A request with a good access token, within its app's rate.
struct Authorized {
    hub: Arc<Hub>,
    app: AppId,
}

impl FromRequestParts<Arc<Hub>> for Authorized {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Error> {
        let Ok(caller) = Caller::from_request_parts(parts, hub).await;
        let authorization = header(&parts.headers, AUTHORIZATION).unwrap_or_default();
        let token = credentials(authorization, "Bearer").unwrap_or(authorization);
        let app = hub.app_of_access_token(token).await.map_err(|error| Error::store(hub, &error))?;
        let app = app.ok_or_else(|| {
            Error::new(Code::BadAccessToken, "the access token in Authorization is missing, wrong or expired")
        })?;
        hub.rates.app.check(caller, &app)?;
        Ok(Self { hub: hub.clone(), app })
    }
}

fn success<const PARTS: usize>(parts: [Value; PARTS]) -> Json<Value> {
    Json(parts.into_iter().fold(json!({"result": 0, "desc": "success"}), merge))
}

fn merge(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}
