//! The devices' WebSocket: who may open one.

mod connection;
mod frames;
mod liveness;
mod websocket;

use super::webpush::Error;
use super::{access, header, welcome};
use crate::hub::{Caller, Hub};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::*;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use std::sync::Arc;
use tungstenite::handshake::derive_accept_key;
use websocket::WebSocket;

const FULL_RETRY_SECS: u64 = 60;
/// Firefox asks for it.
const SUBPROTOCOL: &str = "push-notification";

pub fn routes() -> Router<Arc<Hub>> {
    Router::new().route("/", get(upgrade))
}

async fn upgrade(State(hub): State<Arc<Hub>>, caller: Caller, request: Request) -> Result<Response, Error> {
    let (mut request, _) = request.into_parts();
    let headers = &request.headers;
    let is_upgrade = request.method == Method::GET
        && [(CONNECTION, "upgrade"), (UPGRADE, "websocket"), (SEC_WEBSOCKET_VERSION, "13")]
            .into_iter()
            .all(|(name, word)| lists(headers, name, word));
    let key = header(headers, SEC_WEBSOCKET_KEY).filter(|_| is_upgrade);
    let Some((key, upgraded)) = key.zip(request.extensions.remove::<OnUpgrade>()) else {
        let text = "This is a Wakeline push server. Devices open a WebSocket here.\n\
                    If one tried to, a proxy has dropped its Upgrade header.\n";
        let refusal = || (StatusCode::UPGRADE_REQUIRED, [(UPGRADE, "websocket")], text).into_response();
        return Ok(welcome::page(&hub, headers).unwrap_or_else(refusal));
    };
    let access = access::check(&hub, caller, &request.uri, headers).await?;
    let permit =
        hub.admit_device(caller).map_err(|overload| Error::overload(overload, "connections", FULL_RETRY_SECS))?;
    tokio::spawn(async move {
        let Ok(stream) = upgraded.await else { return };
        let socket = Box::new(WebSocket::new(TokioIo::new(stream), hub.config.limits.max_frame_bytes));
        // A task of its own, so that an idle connection does not keep the upgrade's state.
        hub.tasks.spawn(connection::serve(hub.clone(), caller, access, socket, permit));
    });
    let accept =
        [(CONNECTION, "upgrade"), (UPGRADE, "websocket"), (SEC_WEBSOCKET_ACCEPT, &derive_accept_key(key.as_bytes()))];
    let subprotocol =
        lists(headers, SEC_WEBSOCKET_PROTOCOL, SUBPROTOCOL).then_some([(SEC_WEBSOCKET_PROTOCOL, SUBPROTOCOL)]);
    Ok((StatusCode::SWITCHING_PROTOCOLS, accept, subprotocol, ()).into_response())
}

fn lists(headers: &HeaderMap, name: HeaderName, word: &str) -> bool {
    let lines = headers.get_all(name).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(',')).any(|listed| listed.trim().eq_ignore_ascii_case(word))
}
