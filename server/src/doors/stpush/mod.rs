//! STPush's REST API, and `/v1/tags`, which its document lacks.

mod draft;
mod error;
mod params;
mod signature;

use super::body::read_text;
use super::charset::Charset;
use crate::hub::MAX_TAGS_PER_USER;
use crate::hub::{Caller, CampaignError, Hub};
use crate::model::{App, AppId, Audience, Receiver, SendId};
use axum::extract::{Request, State};
use axum::http::Method;
use axum::http::header::{ALLOW, CACHE_CONTROL};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, any};
use axum::{Json, Router};
use error::{Code, Error};
use params::Params;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

/// One request, read but not yet authenticated.
struct Call {
    hub: Arc<Hub>,
    caller: Caller,
    method: Method,
    path: String,
    params: Params,
}

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/v1/push", only(Method::POST, push))
        .route("/v1/update", only(Method::POST, update))
        .route("/v1/remove", only(Method::POST, remove))
        .route("/v1/tags", only(Method::POST, tags))
        .route("/v1/stat", only(Method::GET, stat))
        .route("/v1/fetch", only(Method::GET, fetch))
}

/// Takes one method alone. HEAD is refused too, since it would use up a campaign and show nothing.
fn only<Reply>(method: Method, handler: fn(Call) -> Reply) -> MethodRouter<Arc<Hub>>
where
    Reply: Future<Output = Result<Value, Error>> + Send + 'static,
{
    any(async move |State(hub): State<Arc<Hub>>, caller: Caller, request: Request| {
        // Fits the 32-bit integers of older clients.
        let request_id = rand::random_range(1..=i32::MAX);
        let reply = match Call::read(hub.clone(), caller, request, &method).await {
            Ok(call) => handler(call).await,
            Err(error) => Err(error),
        };
        let response = match reply {
            Ok(mut reply) => {
                reply["request_id"] = request_id.into();
                Json(reply).into_response()
            }
            Err(error) => error.into_response(&hub, request_id),
        };
        ([(CACHE_CONTROL, "no-store"), (ALLOW, method.as_str())], response).into_response()
    })
}

impl Call {
    async fn read(hub: Arc<Hub>, caller: Caller, request: Request, method: &Method) -> Result<Self, Error> {
        let (request, body) = request.into_parts();
        if request.method != method {
            return Err(Error::Refused(Code::WrongMethod, format!("this route takes {method}")));
        }
        let body = read_text(&hub, &request.headers, body).await?;
        let charset = Charset::declared_in(&request.headers).unwrap_or_default();
        let params = Params::parse_in(charset, request.uri.query().unwrap_or_default(), &body)?;
        Ok(Self { hub, caller, method: request.method, path: request.uri.path().into(), params })
    }

    async fn app(&self) -> Result<App, Error> {
        let app = self.hub.app_by_apikey(self.params.required("apikey")?).await?;
        app.ok_or_else(|| Error::Refused(Code::UnknownApikey, "there is no business line with this apikey".into()))
    }

    async fn signer(&self) -> Result<AppId, Error> {
        let (sign, app) = (self.params.required("sign")?, self.app().await?);
        let is_signed =
            |url: String| signature::matches(sign, self.method.as_str(), &url, &self.params, app.secret_key.expose());
        if !self.hub.own_urls().map(|own| format!("{own}{}", self.path)).any(is_signed) {
            let url = format!("{}{}", self.hub.public_url, self.path);
            return Err(Error::Refused(Code::WrongSignature, format!("sign does not match; the URL to sign is {url}")));
        }
        self.hub.rates.app.check(self.caller, &app.id)?;
        Ok(app.id)
    }

    fn msg_id(&self) -> Result<SendId, Error> {
        Ok(self.params.required("msg_id")?.trim().parse().map_err(|_| CampaignError::Unknown)?)
    }
}

async fn push(call: Call) -> Result<Value, Error> {
    let app = call.signer().await?;
    Ok(json!({"msg_id": call.hub.publish_campaign(app, draft::parse(&call.params)?).await?}))
}

async fn update(call: Call) -> Result<Value, Error> {
    let (app, id) = (call.signer().await?, call.msg_id()?);
    call.hub.update_campaign(app, id, draft::parse(&call.params)?).await?;
    Ok(json!({"msg_id": id}))
}

async fn remove(call: Call) -> Result<Value, Error> {
    let (app, id) = (call.signer().await?, call.msg_id()?);
    call.hub.withdraw_campaign(app, id).await?;
    Ok(json!({"msg_id": id}))
}

async fn stat(call: Call) -> Result<Value, Error> {
    let (app, id) = (call.signer().await?, call.msg_id()?);
    Ok(draft::describe(&call.hub.campaign(app, id).await?.ok_or(CampaignError::Unknown)?))
}

async fn tags(call: Call) -> Result<Value, Error> {
    let app = call.signer().await?;
    let user_id = call.params.name("user_id")?.ok_or_else(|| Error::missing("user_id"))?;
    let list = |field| {
        let tags: Vec<String> = call.params.json(field, "a JSON array of strings")?.unwrap_or_default();
        Audience::check_names(field, tags.iter(), MAX_TAGS_PER_USER).map_err(Error::invalid).map(|()| tags)
    };
    let tags = call.hub.change_tags(app, user_id.into(), list("add")?, list("remove")?).await?;
    Ok(json!({"user_id": user_id, "tags": tags}))
}

async fn fetch(call: Call) -> Result<Value, Error> {
    const OWN: [&str; 6] = ["apikey", "user_id", "device_id", "platform", "extra", "extras"];
    call.hub.rates.address.check_address(call.caller)?;
    let (app, params) = (call.app().await?, &call.params);
    let user_id = params.name("user_id")?;
    let device_id = params.name("device_id")?.or(user_id).ok_or_else(|| Error::missing("device_id"))?;
    let others = params.pairs().filter(|(name, _)| !OWN.contains(name));
    let mut attributes: BTreeMap<_, _> = others.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    attributes.extend(draft::extras(params)?);
    let receiver =
        Receiver { user_id: user_id.map(Into::into), platform: params.name("platform")?.map(Into::into), attributes };
    Ok(match call.hub.fetch_campaign(app.id, device_id, receiver).await? {
        Some(campaign) => json!({
            "msg_id": campaign.id.to_string(),
            "msg_type": campaign.draft.msg_type,
            "msg_content": campaign.draft.msg_content,
        }),
        None => json!({}),
    })
}
