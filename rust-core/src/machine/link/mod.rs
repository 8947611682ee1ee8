//! The one connection: when to have it, and whether it lives. What travels on it is for the other parts.

mod dialling;
mod holding;
mod ladder;
mod lateness;
mod liveness;
mod retry;
mod session;
mod watchdog;

use super::context::Context;
use super::device::Device;
use super::io::{Output, SocketEvent};
use crate::store::Result;
use crate::{FailedStep, Status};
use ladder::Ladder;
use lateness::Lateness;
use retry::Retry;
use session::Session;
use std::time::Duration;
use wakeline_protocol::Secret;

/// What the other parts must hear of.
pub(super) enum News {
    Greeted {
        uaid: Secret,
        upa: bool,
        endpoint_prefix: Option<String>,
    },
    Frame(String),
    /// The connection, or the attempt, is over; with the reason, unless we hung up.
    Ended(Option<FailedStep>),
    /// The server has been out of reach for so long that apps should know.
    Outage,
}

enum Phase {
    Closed,
    Dialling,
    /// `hello` has been sent.
    Greeting,
    Open(Box<Session>),
}

pub(super) struct Link {
    phase: Phase,
    retry: Retry,
    ladder: Ladder,
    lateness: Lateness,
    device: Device,
    news: Vec<News>,
}

impl Link {
    pub fn new(jitter_seed: u64) -> Self {
        let (retry, ladder, device) = (Retry::new(jitter_seed), Ladder::default(), Device::default());
        Self { phase: Phase::Closed, retry, ladder, lateness: Lateness::default(), device, news: Vec::new() }
    }

    pub fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Since the last good connection or new network.
    pub fn failures(&self) -> u32 {
        self.retry.failures
    }

    /// `None` unless the connection is open.
    pub fn offers_upa(&self) -> Option<bool> {
        self.session().map(|session| session.upa)
    }

    pub fn heartbeat_secs(&self) -> Option<u32> {
        self.session().map(|_| self.ladder.memory().safe_secs)
    }

    pub fn status(&self) -> Status {
        match (self.device.obstacle().filter(|_| self.device.network_known), self.session()) {
            (Some(problem), _) => Status::Down { problem, retry_at_unix_ms: None },
            (None, Some(session)) => Status::Connected { since_unix_ms: session.opened.unix_ms },
            (None, None) => self.retry.status(),
        }
    }

    /// Every phase has one.
    pub fn deadline(&self) -> Duration {
        match &self.phase {
            Phase::Closed => self.retry.due(),
            Phase::Dialling | Phase::Greeting => self.retry.handshake_deadline(),
            Phase::Open(session) => session.watchdog.deadline(),
        }
    }

    /// How long the connection needs the CPU.
    pub fn awake_until(&self, now: Duration) -> Option<Duration> {
        match &self.phase {
            Phase::Closed => self.retry.quick_attempt(now).filter(|_| self.device.obstacle().is_none()),
            Phase::Dialling | Phase::Greeting => Some(self.deadline()),
            Phase::Open(session) => session.watchdog.late_ping_deadline(),
        }
    }

    pub fn needs_exemption(&self) -> bool {
        self.lateness.is_killing_connections()
    }

    pub fn socket_event(&mut self, cx: &mut Context, event: SocketEvent) -> Result<()> {
        match (&self.phase, event) {
            (Phase::Dialling, SocketEvent::Opened) => self.greet(cx)?,
            (Phase::Dialling, SocketEvent::DialFailed(error)) => self.attempt_failed(cx, error),
            (Phase::Greeting, SocketEvent::Text(text)) => self.greeted(cx, &text)?,
            (Phase::Open(_), SocketEvent::Text(text)) => {
                self.heard(cx)?;
                self.news.push(News::Frame(text));
            }
            (Phase::Open(_), SocketEvent::Pulse) => self.heard(cx)?,
            (Phase::Greeting | Phase::Open(_), SocketEvent::Closed { code }) => self.closed(cx, code),
            // The rest of a batch, from a socket that an earlier input made us give up.
            _ => {}
        }
        Ok(())
    }

    pub fn brought_message(&mut self) {
        if let Some(session) = self.session_mut() {
            session.brought_message = true;
        }
    }

    /// A connection that could not store must not count as a good one, or the back-off would never grow.
    pub fn storage_failed(&mut self, cx: &mut Context, failure: FailedStep) {
        self.phase = Phase::Closed;
        self.fail(cx, failure);
    }

    fn session(&self) -> Option<&Session> {
        if let Phase::Open(session) = &self.phase { Some(session) } else { None }
    }

    fn session_mut(&mut self) -> Option<&mut Session> {
        if let Phase::Open(session) = &mut self.phase { Some(session) } else { None }
    }

    fn is_closed(&self) -> bool {
        matches!(self.phase, Phase::Closed)
    }

    fn fail(&mut self, cx: &mut Context, failure: FailedStep) {
        cx.log(format!("no connection ({:?}): {}", failure.problem.cause, failure.problem.detail));
        cx.emit(Output::Close { flush: false });
        let was_good = self.session().is_some_and(|session| session.was_good(cx.now));
        self.phase = Phase::Closed;
        self.retry.fail(cx.now, failure.problem.clone(), was_good);
        self.news.push(News::Ended(Some(failure)));
    }

    /// The last connection did not die of being idle.
    fn drop_suspicion(&mut self) {
        self.ladder.suspect(None);
        self.lateness.suspect(None);
    }

    fn hang_up(&mut self, cx: &mut Context, flush: bool) {
        self.drop_suspicion();
        if !self.is_closed() {
            self.phase = Phase::Closed;
            cx.emit(Output::Close { flush });
            self.news.push(News::Ended(None));
        }
    }
}
