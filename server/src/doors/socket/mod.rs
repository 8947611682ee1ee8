//! The devices' WebSocket: who may open one.

mod connection;
mod frames;
mod liveness;

use super::webpush::Error;
use super::{access, welcome};
use crate::hub::{Caller, Hub};
use axum::Router;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::{State, WebSocketUpgrade};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use std::sync::Arc;

/// Fits an acknowledgement. The library's default, 128 KiB for each connection, would be most of the server's memory.
const READ_BUFFER_BYTES: usize = 512;
const WRITE_BUFFER_BYTES: usize = 2048;
const FULL_RETRY_SECS: u64 = 60;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new().route("/", get(upgrade))
}

async fn upgrade(
    State(hub): State<Arc<Hub>>,
    caller: Caller,
    uri: Uri,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Result<Response, Error> {
    let Ok(upgrade) = upgrade else {
        if let Some(page) = welcome::page(&hub, &headers) {
            return Ok(page);
        }
        let text = "This is a Wakeline push server. Devices open a WebSocket here.\n\
                    If one tried to, a proxy has dropped its Upgrade header.\n";
        return Ok((StatusCode::UPGRADE_REQUIRED, [("upgrade", "websocket")], text).into_response());
    };
    let access = access::check(&hub, caller, &uri, &headers).await?;
    let share = hub.admit_device(caller).map_err(|crowded| Error::crowded(crowded, "connections", FULL_RETRY_SECS))?;
    let max_frame = hub.config.limits.max_frame_bytes as usize;
    let upgrade = upgrade
        .protocols(["push-notification"])
        .read_buffer_size(READ_BUFFER_BYTES)
        .write_buffer_size(WRITE_BUFFER_BYTES)
        // Bounds the pongs that a device can pile up by pinging and never reading.
        .max_write_buffer_size(2 * wakeline_protocol::limits::MAX_SERVER_FRAME_BYTES.max(max_frame))
        .max_frame_size(max_frame)
        .max_message_size(max_frame);
    // A task of its own, so that an idle connection does not keep the upgrade's state.
    Ok(upgrade.on_upgrade(move |socket| async move {
        hub.tasks.spawn(connection::serve(hub.clone(), caller, access, Box::new(socket), share));
    }))
}
