//! One device's connection, from `hello` to its end. The socket belongs to the door.

use super::fetching::Retry;
use super::lanes::Lanes;
use super::mailbox::Mailbox;
use super::{Access, Caller, Hub};
use crate::model::{MessageId, Settlement, Stage, Uaid, now};
use crate::store::{Connected, StoreError};
use serde_json::{Map, Value};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;
use wakeline_protocol::limits::{DEFAULT_SERVER_PING_SECS, MAX_HEARTBEAT_SECS, MIN_PING_GAP_SECS};
use wakeline_protocol::{
    AckUpdate, Annex, ClientFrame, Feature, Offer, OfferedFrame, ServerFrame, UpaEvent, UpaReport, Urgency, codes,
};

/// A hello has a whole window of messages sent again, so it counts as this many frames.
const HELLO_COST: u32 = 10;
/// In one frame.
const MAX_BROADCASTS: usize = 100;

/// Why the server ends a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CloseReason {
    /// A newer connection has the uaid, or the device was removed.
    Superseded,
    PingedTooSoon,
    Unexpected(&'static str),
    StoreFailed,
}

impl CloseReason {
    pub const NO_HELLO: Self = Self::Unexpected("the first frame must be hello");
}

pub struct Session {
    pub(super) hub: Arc<Hub>,
    pub(super) caller: Caller,
    pub(super) access: Access,
    pub(super) uaid: Uaid,
    /// None until a new device's first subscription, so that a `hello` alone stores nothing.
    pub(super) mailbox: Option<Arc<Mailbox>>,
    /// Set while the store is failing.
    pub(super) retry: Option<Retry>,
    min_urgency: Urgency,
    deferred_below: Urgency,
    /// Browsers never say `minUrgency`, and RFC 8030 keeps a topic from them.
    wants_terms: bool,
    ping_after: Duration,
    last_ping: Option<Instant>,
    /// The broadcasts that the device follows, with the version it has of each.
    broadcasts: BTreeMap<String, String>,
}

impl Session {
    /// Answers a connection's first frame.
    pub async fn open(
        hub: Arc<Hub>,
        caller: Caller,
        access: Access,
        first: ClientFrame,
    ) -> Result<(Self, String), CloseReason> {
        let ClientFrame::Hello { uaid, broadcasts, min_urgency, .. } = first else {
            return Err(CloseReason::NO_HELLO);
        };
        let mut session = Self {
            hub: hub.clone(),
            caller,
            access,
            uaid: Uaid::new_v4(),
            mailbox: None,
            min_urgency: min_urgency.unwrap_or(Urgency::VeryLow),
            deferred_below: Urgency::VeryLow,
            wants_terms: min_urgency.is_some(),
            retry: None,
            ping_after: Duration::from_secs(DEFAULT_SERVER_PING_SECS),
            last_ping: None,
            broadcasts: BTreeMap::new(),
        };
        let broadcasts = session.follow_broadcasts(broadcasts.unwrap_or_default())?;
        let known = uaid.and_then(|text| Uaid::try_parse(text.expose()).ok());
        session.pace_as(known.unwrap_or(session.uaid), HELLO_COST).await;
        if let Some(uaid) = known {
            hub.attempt(session.resume(uaid).await).ok_or(CloseReason::StoreFailed)?;
        }
        let reply = ServerFrame::Hello {
            uaid: session.uaid.simple().to_string().into(),
            status: codes::STATUS_OK,
            use_webpush: true,
            broadcasts: broadcasts.into(),
            features: vec![Feature::Heartbeat, Feature::Urgency, Feature::Upa],
        };
        let mut annex = Annex::offering([Offer::Defer]);
        annex.endpoint_prefix = Some(hub.public_url.endpoint_prefix());
        log::debug!("{session} said hello");
        Ok((session, reply.to_text_with(&annex)))
    }

    async fn resume(&mut self, uaid: Uaid) -> Result<(), StoreError> {
        let hub = self.hub.clone();
        let recorded = hub.store.connect_with_key(uaid, hub.node, self.access.key, now()).await;
        let can_write = recorded.is_ok();
        let connected = match recorded {
            // Taking its messages is what makes room on a full disk.
            Err(error) if hub.node.is_none() => {
                hub.note_failure(&error);
                hub.store.connect_unrecorded(uaid).await?
            }
            recorded => recorded?,
        };
        let Some(Connected { connection, apps, previous }) = connected else { return Ok(()) };
        let (has_apps, mailbox) = (!apps.is_empty(), Mailbox::new(connection, apps, true));
        mailbox.inherit(hub.unsettled.take(connection.device));
        self.uaid = uaid;
        self.attach(mailbox);
        hub.wake(previous);
        if has_apps && can_write {
            match hub.push_waiting_campaigns(connection.device).await {
                Err(error @ StoreError::Full) => hub.note_failure(&error),
                claimed => claimed?,
            }
        }
        Ok(())
    }

    /// Waits until the device and its address may send another frame.
    pub async fn pace(&self) {
        self.pace_as(self.uaid, 1).await;
    }

    async fn pace_as(&self, uaid: Uaid, cost: u32) {
        let (rates, caller) = (&self.hub.rates, self.caller);
        let wait = async {
            rates.address_frames.wait(caller, &caller.network(), 1).await;
            rates.device_frames.wait(caller, &uaid, cost).await;
        };
        self.access.ended.run_until_cancelled(wait).await;
    }

    pub(super) fn attach(&mut self, mailbox: Mailbox) -> Arc<Mailbox> {
        let mailbox = Arc::new(mailbox);
        mailbox.steer(|lanes| {
            lanes.hold_below(self.min_urgency);
            lanes.defer_below(self.deferred_below);
        });
        self.hub.registry.insert(&mailbox);
        self.mailbox.insert(mailbox).clone()
    }

    /// How long the device may be silent before the server pings it.
    pub fn ping_after(&self) -> Duration {
        self.ping_after
    }

    pub async fn handle(&mut self, frame: ClientFrame) -> Result<Option<ServerFrame>, CloseReason> {
        match frame {
            ClientFrame::Hello { .. } => return Err(CloseReason::Unexpected("hello was sent twice")),
            ClientFrame::Register { channel, key } => return Ok(Some(self.register(channel, key).await?)),
            ClientFrame::Unregister { channel } => return Ok(Some(self.unregister(channel).await)),
            ClientFrame::UpaRegister(registration) => return Ok(Some(self.register_upa(registration).await?)),
            ClientFrame::UpaReport(report) => return Ok(self.report(report).await),
            ClientFrame::Ping => return self.ping().map(Some),
            ClientFrame::BroadcastSubscribe { broadcasts } => {
                return Ok(broadcast_frame(self.follow_broadcasts(broadcasts)?));
            }
            ClientFrame::Ack { updates } => self.acknowledge(&updates),
            ClientFrame::Nack { .. } => self.hub.metrics.nacks.add(1),
            ClientFrame::Heartbeat { interval } => {
                self.ping_after = Duration::from_secs(interval.clamp(1, MAX_HEARTBEAT_SECS).into());
            }
            ClientFrame::Urgency { min } => {
                self.min_urgency = min;
                self.steer(|lanes| lanes.hold_below(min));
            }
        }
        Ok(None)
    }

    pub fn handle_offered(&mut self, frame: OfferedFrame) {
        if let OfferedFrame::Defer { below } = frame {
            self.deferred_below = below;
            self.steer(|lanes| lanes.defer_below(below));
        }
    }

    /// Something has crossed the socket, so deferred messages cost no wake-up now.
    pub fn device_is_awake(&self) {
        self.steer(Lanes::device_is_awake);
    }

    fn steer(&self, change: impl FnOnce(&mut Lanes)) {
        if let Some(mailbox) = &self.mailbox {
            mailbox.steer(change);
        }
    }

    pub fn acknowledge(&self, updates: &[AckUpdate]) {
        let Some(mailbox) = &self.mailbox else { return };
        log::debug!("{self} acknowledged {} message(s)", updates.len());
        for update in updates {
            let received = update.code.is_none_or(|code| code == codes::ACK_DELIVERED);
            let settlement = MessageId::parse(&update.version).map(|id| Settlement { id, received });
            if settlement.is_some_and(|settlement| mailbox.acknowledge(settlement, self.hub.ack_grace())) {
                self.hub.metrics.acknowledged.add(1);
            }
        }
    }

    fn ping(&mut self) -> Result<ServerFrame, CloseReason> {
        match self.last_ping.replace(Instant::now()) {
            Some(last) if last.elapsed().as_secs() < MIN_PING_GAP_SECS => Err(CloseReason::PingedTooSoon),
            _ => Ok(ServerFrame::Ping),
        }
    }

    /// No echo when the store fails, so that the device reports it again.
    async fn report(&self, report: UpaReport) -> Option<ServerFrame> {
        if let (Some(mailbox), Ok(send)) = (&self.mailbox, report.message_id.parse()) {
            let stage = if report.event == UpaEvent::Shown { Stage::Shown } else { Stage::Clicked };
            let counted = self.hub.store.report(mailbox.connection.device, report.channel, send, stage).await;
            self.hub.attempt(counted)?;
        }
        Some(ServerFrame::UpaReport(report))
    }

    /// Returns the versions that differ from the device's, and an error for each broadcast that does not exist.
    fn follow_broadcasts(&mut self, wanted: BTreeMap<String, String>) -> Result<Map<String, Value>, CloseReason> {
        if wanted.len() > MAX_BROADCASTS {
            return Err(CloseReason::Unexpected("a frame may name at most 100 broadcasts"));
        }
        let mut errors = Map::new();
        for (id, version) in wanted {
            if self.hub.broadcasts.read().contains_key(&id) {
                self.broadcasts.insert(id, version);
            } else {
                errors.insert(id, "Broadcast not found".into());
            }
        }
        let mut reply = self.changed_broadcasts();
        reply.extend((!errors.is_empty()).then(|| ("errors".into(), errors.into())));
        Ok(reply)
    }

    fn changed_broadcasts(&mut self) -> Map<String, Value> {
        let mut changed = Map::new();
        for (id, known) in &mut self.broadcasts {
            if let Some(current) = self.hub.broadcasts.read().get(id).filter(|current| *current != known) {
                known.clone_from(current);
                changed.insert(id.clone(), current.as_str().into());
            }
        }
        changed
    }

    /// Resolves when there may be something new to send, or work for the store.
    pub async fn changed(&self) {
        match &self.mailbox {
            Some(mailbox) => mailbox.changed().await,
            None => std::future::pending().await,
        }
    }

    pub fn check_current(&self) -> Result<(), CloseReason> {
        if self.mailbox.as_ref().is_some_and(|mailbox| mailbox.is_superseded()) {
            Err(CloseReason::Superseded)
        } else {
            Ok(())
        }
    }

    pub fn broadcast_news(&mut self) -> Option<ServerFrame> {
        broadcast_frame(self.changed_broadcasts())
    }

    /// The frame is made only when the socket can take it, so that its terms are fresh.
    pub fn next_message(&self) -> Option<String> {
        Some(self.mailbox.as_ref()?.next_delivery()?.into_frame(self.wants_terms.then(now)))
    }

    pub fn stop_sending(&self) {
        self.mailbox.iter().for_each(|mailbox| mailbox.stop_sending());
    }

    /// Gives the store the last acknowledgements, so that the next connection is not sent those messages.
    pub async fn close(&mut self) {
        let Some(mailbox) = self.mailbox.take() else { return };
        self.hub.registry.remove(&mailbox);
        self.hub.settle_or_keep(mailbox.connection.device, mailbox.close()).await;
        self.hub.attempt(self.hub.store.flush_journal().await);
        // A draining node leaves its marks for the next hello to replace, rather than write one for each device.
        if self.hub.stopping.is_cancelled() {
            return;
        }
        if self.hub.node.is_some() {
            self.hub.attempt(self.hub.store.disconnect(mailbox.connection).await);
        }
        // For the list of a key's phones. Any other device is dated to the day, which saves this write.
        if self.access.key.is_some() {
            self.hub.attempt(self.hub.store.mark_seen(vec![mailbox.connection.device], now()).await);
        }
    }
}

/// For the log. The number is the store's, and no secret.
impl std::fmt::Display for Session {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.mailbox {
            Some(mailbox) => write!(formatter, "device {} at {}", mailbox.connection.device, self.caller.address),
            None => write!(formatter, "a new device at {}", self.caller.address),
        }?;
        self.access.key.map_or(Ok(()), |key| write!(formatter, " with key {key}"))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some(mailbox) = &self.mailbox {
            self.hub.registry.remove(mailbox);
        }
    }
}

fn broadcast_frame(broadcasts: Map<String, Value>) -> Option<ServerFrame> {
    (!broadcasts.is_empty()).then(|| ServerFrame::Broadcast { broadcasts: broadcasts.into() })
}
