//! Walking the whole way to a server or an endpoint, to name the step that fails.

use super::dial::dial;
use super::post::{healthy, post, push};
use super::socket::Socket;
use super::target::Target;
use super::tls::Authorities;
use super::trace::Trace;
use crate::machine::{parse_greeting, trial_endpoint};
use crate::{Cause, CheckReport, FailedStep, Problem, Step};
use std::time::Instant;
use wakeline_protocol::{AckUpdate, ChannelId, ClientFrame, Feature, ServerFrame, base64url};

/// Connects as a new device, registers, posts a message to itself, and unregisters.
pub async fn check_server(target: &Target, authorities: &Authorities) -> CheckReport {
    let mut trace = Trace::new();
    let mut socket = match dial(target, authorities, &mut trace).await {
        Ok(socket) => socket,
        Err(error) => return trace.finish(Err(error.failure)),
    };
    let channel = ChannelId::new_v4();
    let outcome = round_trip(&mut socket, channel, target, authorities, &mut trace).await;
    if trace.report.passed.iter().any(|passed| passed.step == Step::Register) {
        socket.send(&ClientFrame::Unregister { channel });
    }
    socket.close().await;
    trace.finish(outcome)
}

/// Posts an empty message to the endpoint that is the target's URL. Its app will be woken.
pub async fn check_endpoint(target: &Target, authorities: &Authorities) -> CheckReport {
    let mut trace = Trace::new();
    let outcome = push(target, authorities, &mut trace, &[], healthy).await;
    trace.finish(outcome)
}

async fn round_trip(
    socket: &mut Socket,
    channel: ChannelId,
    target: &Target,
    authorities: &Authorities,
    trace: &mut Trace,
) -> Result<(), FailedStep> {
    trace.report.upa = trace.step(Step::Hello, hello(socket)).await?;
    socket.send(&ClientFrame::Register { channel, key: None });
    let registered = socket.next_frame(|frame| match frame {
        ServerFrame::Register { status, endpoint, .. } => Some(trial_endpoint(status, endpoint)),
        _ => None,
    });
    let endpoint = trace.step(Step::Register, async { Ok((registered.await??, "got an endpoint".into())) }).await?;
    let posted_at = Instant::now();
    let posted = post(target, authorities, endpoint.expose(), channel.as_bytes());
    trace.step(Step::Post, async { Ok(((), format!("{} accepted a message", posted.await?))) }).await?;
    trace.step(Step::Receive, receive(socket, channel)).await?;
    trace.report.round_trip_ms = Some(posted_at.elapsed().as_millis() as u64);
    Ok(())
}

/// Tells whether the server offers UPA.
async fn hello(socket: &mut Socket) -> Result<(bool, String), Problem> {
    socket.send(&ClientFrame::Hello { uaid: None, use_webpush: Some(true), broadcasts: None, min_urgency: None });
    let (_, features) = parse_greeting(&socket.next_text().await?)?;
    let upa = features.contains(&Feature::Upa);
    Ok((upa, if upa { "a push server with UPA" } else { "a push server without UPA" }.to_owned()))
}

/// The message is the channel's own bytes.
async fn receive(socket: &mut Socket, channel: ChannelId) -> Result<((), String), Problem> {
    let notification = socket
        .next_frame(|frame| match frame {
            ServerFrame::Notification(notification) => Some(notification),
            _ => None,
        })
        .await?;
    socket.send(&ClientFrame::Ack { updates: vec![AckUpdate { channel, version: notification.version, code: None }] });
    match notification.data.as_deref().and_then(base64url::decode) {
        Some(body) if body == channel.as_bytes() => Ok(((), "the message arrived intact".to_owned())),
        _ => Err(Problem::new(Cause::Protocol, "the message was altered")),
    }
}
