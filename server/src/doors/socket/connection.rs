//! Carries frames between one WebSocket and its session. It reads while it writes, so that a device on a slow link is
//! heard, and its acknowledgements count, however much is still to be sent.
//!
//! This task's size is the memory of an idle connection, so everything but the wait itself is boxed.

use super::frames::{Close, Frame, Received, explain, parse};
use super::liveness::{Liveness, Overdue};
use crate::hub::{Access, Caller, End, Hub, Session, Share};
use axum::extract::ws::{CloseFrame, Message, WebSocket, close_code};
use futures_util::{FutureExt, SinkExt, StreamExt};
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

struct Connection {
    hub: Arc<Hub>,
    socket: Box<WebSocket>,
    /// They go ahead of the session's messages.
    replies: VecDeque<Message>,
    unflushed: bool,
    liveness: Liveness,
}

enum Event {
    Received(Received),
    /// Frames went out, so there may be room for more.
    Wrote,
}

pub async fn serve(hub: Arc<Hub>, caller: Caller, access: Access, socket: Box<WebSocket>, share: Share) {
    hub.metrics.opened.add(1);
    let liveness = Liveness::new(hub.config.limits.device_timeout);
    let mut connection = Connection { hub, socket, replies: VecDeque::new(), unflushed: false, liveness };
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
    drop(share);
}

impl Connection {
    async fn greet(&mut self, caller: Caller, access: Access) -> Result<Box<Session>, Close> {
        let patience = Duration::from_secs(self.hub.config.limits.hello_timeout.into());
        let first = async {
            loop {
                match parse(self.socket.recv().await)? {
                    Frame::Client(frame) => return Ok::<_, Close>(frame),
                    Frame::Offered(_) => return Err(explain(End::NO_HELLO)),
                    Frame::Control => {}
                }
            }
        };
        let first =
            access.ended.run_until_cancelled(timeout(patience, first)).await.ok_or_else(|| self.access_ended())?;
        let first = first.map_err(|_| Close::With(close_code::POLICY, "no hello in time"))??;
        let (session, reply) = Session::open(self.hub.clone(), caller, access, first).await.map_err(explain)?;
        self.replies.push_back(Message::text(reply));
        self.liveness.heard();
        Ok(Box::new(session))
    }

    async fn converse(&mut self, session: &mut Session, access: &Access) -> Result<std::convert::Infallible, Close> {
        let mut ended = pin!(access.ended.cancelled());
        let mut timer = pin!(sleep_until(self.deadline(session)));
        loop {
            session.check_current().map_err(explain)?;
            if self.replies.is_empty() {
                self.replies.extend(session.broadcast_news().map(|frame| Message::text(frame.to_text())));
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
            Some(Overdue::Ping) => self.replies.push_back(Message::Ping(Default::default())),
            Some(Overdue::Answer) => return Err(Close::With(close_code::POLICY, "no answer to a ping")),
            Some(Overdue::Reading) => return Err(Close::Broken),
            None => {}
        }
        Ok(())
    }

    fn poll_socket(&mut self, context: &mut Context<'_>, session: &Session) -> Poll<Result<Event, Close>> {
        let wrote = self.write(context, session)?;
        if self.replies.len() < MAX_UNSENT_REPLIES
            && let Poll::Ready(received) = self.socket.poll_next_unpin(context)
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
    ) -> Poll<Result<(), axum::Error>> {
        loop {
            ready!(self.socket.poll_ready_unpin(context))?;
            let next = self.replies.pop_front().or_else(|| session.next_message().map(Message::text));
            let Some(message) = next else { break };
            self.socket.start_send_unpin(message)?;
            (self.unflushed, *wrote) = (true, true);
        }
        self.replies.shrink_to_fit();
        if self.unflushed {
            ready!(self.socket.poll_flush_unpin(context))?;
            self.unflushed = false;
        }
        Poll::Ready(Ok(()))
    }

    async fn read(&mut self, session: &mut Session, mut received: Received) -> Result<(), Close> {
        for count in 1.. {
            match parse(received)? {
                Frame::Client(ClientFrame::Ack { updates }) => session.acknowledge(&updates),
                Frame::Client(frame) => {
                    let reply = session.handle(frame).await.map_err(explain)?;
                    self.replies.extend(reply.map(|reply| Message::text(reply.to_text())));
                    session.pace().await;
                }
                Frame::Offered(frame) => {
                    session.handle_offered(frame);
                    session.pace().await;
                }
                Frame::Control => {}
            }
            let goes_on = count < MAX_READ_BATCH && self.replies.is_empty();
            let Some(next) = goes_on.then(|| self.socket.recv().now_or_never()).flatten() else { break };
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
        let last_words = async {
            match close {
                Close::ByDevice => return,
                Close::Broken => self.replies.clear(),
                Close::With(code, reason) => {
                    self.replies.push_back(Message::Close(Some(CloseFrame { code, reason: reason.into() })));
                }
            }
            let (mut sink, mut stream) = (&mut self.socket).split();
            let mut unsent = futures_util::stream::iter(self.replies.drain(..).map(Ok));
            // Dropping a socket with unread bytes resets it, and the device would lose the reason.
            let listen = async {
                while let Some(Ok(message)) = stream.next().await {
                    take_acknowledgements(session.as_deref(), message);
                }
            };
            let _ = tokio::join!(biased; sink.send_all(&mut unsent), listen);
        };
        let _ = timeout(CLOSE_TIMEOUT, last_words).await;
        if let Some(session) = session {
            session.close().await;
        }
        let _ = timeout(CLOSE_TIMEOUT, self.socket.close()).await;
    }
}

fn take_acknowledgements(session: Option<&Session>, message: Message) {
    if let (Some(session), Ok(Frame::Client(ClientFrame::Ack { updates }))) = (session, parse(Some(Ok(message)))) {
        session.acknowledge(&updates);
    }
}
