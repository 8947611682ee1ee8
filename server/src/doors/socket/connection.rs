//! Carries frames between one WebSocket and its session. It reads while it writes, so that a device on a slow link is
//! heard, and its acknowledgements count, however much is still to be sent.
//!
//! This task's size is the memory of an idle connection, so everything but the wait itself is boxed.

use super::frames::{Close, Frame, Received, explain, parse};
use super::liveness::{Liveness, Overdue};
use super::websocket::{Outgoing, WebSocket, close_code};
use crate::hub::{Access, Caller, CloseReason, Hub, Permit, Session};
use futures_util::FutureExt;
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::time::{Instant, sleep_until, timeout};
use wakeline_protocol::{ClientFrame, codes};

/// Frames read in one go, so that their acknowledgements share a transaction.
const MAX_READ_BATCH: usize = 256;
/// With this many replies unsent, the device is not read until it reads.
const MAX_UNSENT_REPLIES: usize = 8;
/// How long to wait for the device's half of the closing handshake.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

type Socket = Box<WebSocket<TokioIo<Upgraded>>>;

struct Connection {
    hub: Arc<Hub>,
    socket: Socket,
    /// They go ahead of the session's messages.
    replies: VecDeque<Outgoing>,
    liveness: Liveness,
}

enum Event {
    Received(Received),
    /// Frames went out, so there may be room for more.
    Wrote,
}

pub async fn serve(hub: Arc<Hub>, caller: Caller, access: Access, socket: Socket, permit: Permit) {
    hub.metrics.opened.add(1);
    let liveness = Liveness::new(hub.config.limits.device_timeout);
    let mut connection = Connection { hub, socket, replies: VecDeque::new(), liveness };
    let (mut session, close) = match Box::pin(connection.greet(caller, access.clone())).await {
        Ok(mut session) => {
            let Err(close) = connection.converse(&mut session, &access).await;
            (Some(session), close)
        }
        Err(close) => (None, close),
    };
    match &session {
        Some(session) => log::debug!("{session} disconnected: {close}"),
        None => log::debug!("a connection from {} ended before its hello: {close}", caller.address),
    }
    Box::pin(connection.part(session.as_deref_mut(), close)).await;
    drop(permit);
}

impl Connection {
    async fn greet(&mut self, caller: Caller, access: Access) -> Result<Box<Session>, Close> {
        let patience = Duration::from_secs(self.hub.config.limits.hello_timeout.into());
        let first = async {
            loop {
                match parse(self.socket.receive().await)? {
                    Frame::Client(frame) => return Ok::<_, Close>(frame),
                    Frame::Offered(_) => return Err(explain(CloseReason::NO_HELLO)),
                    Frame::Control => {
                        poll_fn(|context| self.socket.poll_flush(context)).await.map_err(|_| Close::Broken)?
                    }
                }
            }
        };
        let first =
            access.ended.run_until_cancelled(timeout(patience, first)).await.ok_or_else(|| self.access_ended())?;
        let first = first.map_err(|_| Close::With(close_code::POLICY, "no hello in time"))??;
        let (session, reply) = Session::open(self.hub.clone(), caller, access, first).await.map_err(explain)?;
        self.replies.push_back(Outgoing::Text(reply));
        self.liveness.heard();
        Ok(Box::new(session))
    }

    async fn converse(&mut self, session: &mut Session, access: &Access) -> Result<std::convert::Infallible, Close> {
        let mut ended = pin!(access.ended.cancelled());
        let mut timer = pin!(sleep_until(self.deadline(session)));
        loop {
            session.check_current().map_err(explain)?;
            if self.replies.is_empty() {
                self.replies.extend(session.broadcast_news().map(|frame| Outgoing::Text(frame.to_text())));
            }
            // What is ready goes out before the store is waited for.
            poll_fn(|context| Poll::Ready(self.write(context, session))).await?;
            if session.has_store_work() {
                Box::pin(session.do_store_work(self.liveness.next_contact(session.ping_after()))).await;
            }
            // Traffic moves the deadline later without touching the timer, which is put right when it fires.
            if self.deadline(session) < timer.deadline() || timer.is_elapsed() {
                timer.as_mut().reset(self.deadline(session));
            }
            let event = tokio::select! {
                event = poll_fn(|context| self.poll_socket(context, session)) => Some(event?),
                () = session.changed() => continue,
                () = &mut timer => None,
                () = &mut ended => return Err(self.access_ended()),
            };
            match event {
                Some(Event::Received(received)) => Box::pin(self.read(session, received)).await?,
                Some(Event::Wrote) => {}
                None => self.check_liveness(session)?,
            }
        }
    }

    fn access_ended(&self) -> Close {
        match self.hub.stopping.is_cancelled() {
            true => Close::With(close_code::AWAY, "the server is restarting"),
            false => Close::With(codes::CLOSE_KEY_REMOVED, "the key has been removed"),
        }
    }

    fn deadline(&self, session: &Session) -> Instant {
        let deadline = self.liveness.deadline(session.ping_after());
        session.retry_at().map_or(deadline, |retry_at| retry_at.min(deadline))
    }

    fn check_liveness(&mut self, session: &Session) -> Result<(), Close> {
        match self.liveness.check(session.ping_after()) {
            Some(Overdue::Ping) => self.replies.push_back(Outgoing::Ping),
            Some(Overdue::Answer) => return Err(Close::With(close_code::POLICY, "no answer to a ping")),
            Some(Overdue::Reading) => return Err(Close::Broken),
            None => {}
        }
        Ok(())
    }

    fn poll_socket(&mut self, context: &mut Context<'_>, session: &Session) -> Poll<Result<Event, Close>> {
        let wrote = self.write(context, session)?;
        if self.replies.len() < MAX_UNSENT_REPLIES
            && let Poll::Ready(received) = self.socket.poll_receive(context)
        {
            return Poll::Ready(Ok(Event::Received(received)));
        }
        if wrote { Poll::Ready(Ok(Event::Wrote)) } else { Poll::Pending }
    }

    /// Gives the socket as much as it takes without waiting, and returns whether that was anything.
    fn write(&mut self, context: &mut Context<'_>, session: &Session) -> Result<bool, Close> {
        let mut wrote = false;
        let is_blocked = self.poll_write(context, session, &mut wrote).map_err(|_| Close::Broken)?.is_pending();
        self.liveness.tried_writing(wrote, is_blocked);
        if wrote {
            session.device_is_awake();
        }
        Ok(wrote)
    }

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        session: &Session,
        wrote: &mut bool,
    ) -> Poll<std::io::Result<()>> {
        loop {
            ready!(self.socket.poll_ready(context))?;
            let next = self.replies.pop_front().or_else(|| session.next_message().map(Outgoing::Text));
            let Some(message) = next else { break };
            self.socket.queue(message);
            *wrote = true;
        }
        self.replies.shrink_to_fit();
        self.socket.poll_flush(context)
    }

    async fn read(&mut self, session: &mut Session, mut received: Received) -> Result<(), Close> {
        for count in 1.. {
            match parse(received)? {
                Frame::Client(ClientFrame::Ack { updates }) => session.acknowledge(&updates),
                Frame::Client(frame) => {
                    // Boxed, so that reading an acknowledgement allocates little.
                    let reply = Box::pin(session.handle(frame)).await.map_err(explain)?;
                    self.replies.extend(reply.map(|reply| Outgoing::Text(reply.to_text())));
                    Box::pin(session.pace()).await;
                }
                Frame::Offered(frame) => {
                    session.handle_offered(frame);
                    Box::pin(session.pace()).await;
                }
                Frame::Control => {}
            }
            let goes_on = count < MAX_READ_BATCH && self.replies.is_empty();
            let Some(next) = goes_on.then(|| self.socket.receive().now_or_never()).flatten() else { break };
            received = next;
        }
        self.liveness.heard();
        session.device_is_awake();
        Ok(())
    }

    /// The acknowledgements that are still on their way count too. They are in the store before a device that closed
    /// the socket hears the answer, so that its next connection is not sent those messages.
    async fn part(&mut self, session: Option<&mut Session>, close: Close) {
        session.iter().for_each(|session| session.stop_sending());
        self.hub.metrics.closed.add(1);
        if let Close::With(code, reason) = close {
            self.replies.drain(..).chain([Outgoing::Close(code, reason)]).for_each(|reply| self.socket.queue(reply));
        }
        // Dropping a socket with unread bytes resets it, and the device would lose the reason.
        let last_words = poll_fn(|context| {
            let _ = self.socket.poll_last_flush(context);
            loop {
                match parse(ready!(self.socket.poll_receive(context))) {
                    Ok(Frame::Client(ClientFrame::Ack { updates })) => {
                        session.iter().for_each(|it| it.acknowledge(&updates))
                    }
                    Err(Close::ByDevice | Close::Broken) => return Poll::Ready(()),
                    _ => {}
                }
            }
        });
        if !matches!(close, Close::ByDevice) {
            let _ = timeout(CLOSE_TIMEOUT, last_words).await;
        }
        if let Some(session) = session {
            session.close().await;
        }
        let _ = timeout(CLOSE_TIMEOUT, self.socket.close()).await;
    }
}
