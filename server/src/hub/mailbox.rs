//! What senders share with one device's connection.
//!
//! A message reaches the socket in one of two ways. The connection *fetches* it from the store; or, when the store
//! holds nothing older for the device, its sender *offers* it directly and stores it only if no acknowledgement
//! comes first. In a cluster every message is stored first, and then *handed off* to spare the fetch.

use super::lanes::Lanes;
use super::outbox::Outbox;
use crate::model::{AppId, Connection, Delivery, Handoff, MessageId, Millis, Settlement};
use crate::store::{ReadRequest, ReadResult};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::time::Duration;
use tokio::sync::{Notify, oneshot};
use tokio::time::Instant;

/// Unacknowledged messages on one connection. The rest wait in the store.
const WINDOW: usize = 1024;

pub struct Mailbox {
    pub connection: Connection,
    state: Mutex<State>,
    changed: Notify,
}

struct State {
    outbox: Outbox,
    in_flight: HashMap<MessageId, InFlight>,
    /// Acknowledged, and still in the store.
    settled: Vec<Settlement>,
    lanes: Lanes,
    /// No acknowledgement has come yet, or the last took longer than the grace, so waiting would only delay a sender.
    slow: bool,
    superseded: bool,
    /// The connection is ending, and sends no more.
    stopped: bool,
    closed: bool,
    apps: Vec<AppId>,
}

struct InFlight {
    sent_at: Instant,
    stage: Stage,
}

enum Stage {
    /// In memory alone; its sender waits for the acknowledgement.
    Racing(oneshot::Sender<()>),
    /// On its way to the store, with the acknowledgement if that came meanwhile.
    Storing(Option<Settlement>),
    Stored,
    /// Kept until the store has dropped it, so that a fetch does not send it again.
    Settling,
}

pub enum Offer {
    Declined,
    /// Sent. It must be stored now, unless it is fleeting.
    Sent,
    /// Sent to a device that usually answers faster than a disk.
    Racing(oneshot::Receiver<()>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Persistence {
    /// Never stored.
    Fleeting,
    UnlessAcknowledged,
    Always,
}

impl Mailbox {
    pub fn new(connection: Connection, apps: Vec<AppId>, behind: bool) -> Self {
        let state = State {
            outbox: Outbox::default(),
            in_flight: HashMap::new(),
            settled: Vec::new(),
            lanes: Lanes::new(behind),
            slow: true,
            superseded: false,
            stopped: false,
            closed: false,
            apps,
        };
        Self { connection, state: Mutex::new(state), changed: Notify::new() }
    }

    pub async fn changed(&self) {
        self.changed.notified().await;
    }

    pub fn nudge(&self) {
        self.changed.notify_one();
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state.lock());
        self.nudge();
        result
    }

    pub fn fall_behind(&self) {
        self.change(|state| state.lanes.fall_behind());
    }

    pub fn supersede(&self) {
        self.change(|state| state.superseded = true);
    }

    pub fn is_superseded(&self) -> bool {
        self.state.lock().superseded
    }

    pub fn add_app(&self, app: AppId) {
        let apps = &mut self.state.lock().apps;
        if !apps.contains(&app) {
            apps.push(app);
        }
    }

    pub fn has_app(&self, app: AppId) -> bool {
        self.state.lock().apps.contains(&app)
    }

    /// For the connection itself, which looks for store work afterwards.
    pub fn steer(&self, change: impl FnOnce(&mut Lanes)) {
        change(&mut self.state.lock().lanes);
    }

    /// `backlog_cap` also caps what is offered, so that an offered message always has room in the store.
    pub fn offer(&self, delivery: Delivery, persistence: Persistence, backlog_cap: usize) -> Offer {
        let (id, mut state) = (delivery.id, self.state.lock());
        let in_order = state.lanes.is_clear(delivery.urgency) && !state.stopped && !state.superseded;
        let has_room =
            state.outbox.free_slots() > 0 && state.unacknowledged() < WINDOW && state.in_flight.len() < backlog_cap;
        if !in_order || !has_room {
            return Offer::Declined;
        }
        state.outbox.push(delivery);
        let (stage, offer) = match persistence {
            Persistence::Fleeting => (None, Offer::Sent),
            Persistence::UnlessAcknowledged if !state.slow => {
                let (acknowledge, acknowledged) = oneshot::channel();
                (Some(Stage::Racing(acknowledge)), Offer::Racing(acknowledged))
            }
            _ => (Some(Stage::Storing(None)), Offer::Sent),
        };
        state.in_flight.extend(stage.map(|stage| (id, InFlight { sent_at: Instant::now(), stage })));
        drop(state);
        self.nudge();
        offer
    }

    /// Returns whether it was sent. If not, a fetch has brought it or will.
    pub fn hand_off(&self, Handoff { connection, number, channel, message }: Handoff) -> bool {
        self.change(|state| {
            let has_room = state.outbox.free_slots() > 0 && state.unacknowledged() < WINDOW;
            if connection != self.connection.number || !has_room || !state.lanes.take_next(number, message.urgency) {
                state.lanes.hear_of(number);
                return false;
            }
            state.send_stored(Delivery::handed_off(channel, message))
        })
    }

    pub fn hear_of(&self, number: i64) {
        if self.state.lock().lanes.hear_of(number) {
            self.nudge();
        }
    }

    /// Ends the wait for an acknowledgement. Returns true if that came after all.
    pub fn stop_racing(&self, id: MessageId) -> bool {
        let mut state = self.state.lock();
        let Some(flight) = state.in_flight.get_mut(&id) else { return true };
        flight.stage = Stage::Storing(None);
        state.slow = true;
        false
    }

    /// An offered message is on disk. Returns its acknowledgement if the connection has closed and cannot settle it.
    pub fn stored(&self, id: MessageId) -> Option<Settlement> {
        let mut state = self.state.lock();
        let flight = state.in_flight.get_mut(&id)?;
        let Stage::Storing(Some(settlement)) = std::mem::replace(&mut flight.stage, Stage::Stored) else { return None };
        flight.stage = Stage::Settling;
        if state.closed {
            return Some(settlement);
        }
        state.settled.push(settlement);
        self.nudge();
        None
    }

    /// An offered message could not be stored, so only its acknowledgement can still accept it. None if that has come.
    pub fn race_again(&self, id: MessageId) -> Option<oneshot::Receiver<()>> {
        let (in_flight, (acknowledge, acknowledged)) = (&mut self.state.lock().in_flight, oneshot::channel());
        let flight = in_flight.remove(&id).filter(|flight| !matches!(flight.stage, Stage::Storing(Some(_))))?;
        in_flight.insert(id, InFlight { stage: Stage::Racing(acknowledge), ..flight });
        Some(acknowledged)
    }

    /// Ends that second race. Returns true if the acknowledgement came.
    pub fn give_up(&self, id: MessageId) -> bool {
        self.state.lock().in_flight.remove(&id).is_none()
    }

    /// Takes over acknowledgements that an earlier connection could not get into the store.
    pub fn inherit(&self, settlements: Vec<Settlement>) {
        let state = &mut *self.state.lock();
        for settlement in settlements {
            if state
                .in_flight
                .insert(settlement.id, InFlight { sent_at: Instant::now(), stage: Stage::Settling })
                .is_none()
            {
                state.settled.push(settlement);
            }
        }
    }

    /// Returns false for a message that is not awaiting an acknowledgement on this connection.
    pub fn acknowledge(&self, settlement: Settlement, grace: Duration) -> bool {
        let state = &mut *self.state.lock();
        let Some(flight) = state.in_flight.get_mut(&settlement.id) else { return false };
        state.slow = flight.sent_at.elapsed() > grace;
        match std::mem::replace(&mut flight.stage, Stage::Settling) {
            Stage::Racing(acknowledge) => {
                state.in_flight.remove(&settlement.id);
                let _ = acknowledge.send(());
            }
            Stage::Storing(earlier) => {
                flight.stage = Stage::Storing(earlier.or(Some(settlement)));
                return earlier.is_none();
            }
            Stage::Stored => state.settled.push(settlement),
            Stage::Settling => return false,
        }
        true
    }

    pub fn next_delivery(&self) -> Option<Delivery> {
        self.state.lock().outbox.pop()
    }

    pub fn has_settled(&self) -> bool {
        !self.state.lock().settled.is_empty()
    }

    pub fn has_fetch_due(&self) -> bool {
        let state = self.state.lock();
        state.has_room_to_fetch() && state.lanes.has_reading_due(state.unacknowledged())
    }

    pub fn settled(&self) -> Vec<Settlement> {
        self.state.lock().settled.clone()
    }

    /// The store has dropped the first `count` of [`Self::settled`].
    pub fn forget_settled(&self, count: usize) {
        let state = &mut *self.state.lock();
        for settlement in state.settled.drain(..count) {
            state.in_flight.remove(&settlement.id);
        }
        // A backlog must not leave an idle connection larger for good.
        if state.in_flight.is_empty() {
            (state.in_flight, state.settled) = Default::default();
        }
    }

    /// None if no fetch is due.
    pub fn begin_fetch(&self) -> Option<ReadRequest> {
        let mut state = self.state.lock();
        let (unacknowledged, free_slots) = (state.unacknowledged(), state.outbox.free_slots());
        state.has_room_to_fetch().then(|| state.lanes.begin_reading(unacknowledged, free_slots))?
    }

    /// Queues the fetched messages behind any that were offered earlier, and returns how many were new.
    pub fn end_fetch(&self, reading: ReadRequest, mut found: ReadResult, next_wake: Millis) -> u64 {
        self.change(|state| {
            state.lanes.end_reading(reading, &mut found, next_wake);
            found.messages.into_iter().map(|delivery| u64::from(state.send_stored(delivery))).sum()
        })
    }

    pub fn stop_sending(&self) {
        self.state.lock().stopped = true;
    }

    /// Returns the acknowledgements that the store has yet to hear of.
    pub fn close(&self) -> Vec<Settlement> {
        let mut state = self.state.lock();
        state.closed = true;
        std::mem::take(&mut state.settled)
    }
}

impl State {
    /// Returns false for a message that is on its way already.
    fn send_stored(&mut self, delivery: Delivery) -> bool {
        let Entry::Vacant(place) = self.in_flight.entry(delivery.id) else { return false };
        place.insert(InFlight { sent_at: Instant::now(), stage: Stage::Stored });
        self.outbox.push(delivery);
        true
    }

    /// What a failing store has yet to drop does not count, so that the device goes on receiving.
    fn unacknowledged(&self) -> usize {
        self.in_flight.len().saturating_sub(self.settled.len())
    }

    fn has_room_to_fetch(&self) -> bool {
        self.outbox.is_empty() && self.unacknowledged() < WINDOW
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Message;
    use wakeline_protocol::Urgency;

    const GRACE: Duration = Duration::from_secs(3600);

    fn mailbox() -> Mailbox {
        Mailbox::new(Connection { device: 1, number: 1 }, vec![], false)
    }

    fn delivery(id: MessageId, body: &'static str) -> Delivery {
        let (urgency, body) = (Urgency::Normal, body.into());
        Delivery::direct(Default::default(), &Message { id, urgency, topic: None, ttl_secs: 1, headers: None, body })
    }

    fn offer(mailbox: &Mailbox, body: &'static str, persistence: Persistence) -> (Settlement, Offer) {
        let id = MessageId::new(0);
        (Settlement { id, received: true }, mailbox.offer(delivery(id, body), persistence, usize::MAX))
    }

    #[test]
    fn an_acknowledgement_that_wins_the_race_leaves_nothing_for_the_store() {
        let mailbox = mailbox();
        let (first, Offer::Sent) = offer(&mailbox, "first", Persistence::UnlessAcknowledged) else {
            panic!("it is not known to be quick")
        };
        assert!(mailbox.acknowledge(first, GRACE));
        let (ack, Offer::Racing(mut acknowledged)) = offer(&mailbox, "a", Persistence::UnlessAcknowledged) else {
            panic!()
        };
        assert!(mailbox.acknowledge(ack, GRACE));
        assert!(acknowledged.try_recv().is_ok() && mailbox.stop_racing(ack.id) && !mailbox.has_settled());
    }

    #[test]
    fn an_acknowledgement_during_the_write_is_settled_after_it() {
        let mailbox = mailbox();
        let ((early, _), (late, _)) =
            (offer(&mailbox, "a", Persistence::Always), offer(&mailbox, "b", Persistence::Always));
        assert!(mailbox.acknowledge(early, GRACE) && mailbox.acknowledge(late, GRACE));
        assert_eq!((mailbox.settled(), mailbox.stored(early.id)), (vec![], None));
        assert_eq!((mailbox.close(), mailbox.stored(late.id)), (vec![early], Some(late)));
    }

    #[test]
    fn a_fetch_neither_repeats_nor_overtakes_an_offered_message() {
        let mailbox = mailbox();
        let (first, _) = offer(&mailbox, "a", Persistence::Always);
        mailbox.fall_behind();
        assert!(matches!(offer(&mailbox, "b", Persistence::Always).1, Offer::Declined));
        assert_eq!(mailbox.next_delivery().unwrap().body, "a");
        let reading = mailbox.begin_fetch().unwrap();
        assert!(matches!(offer(&mailbox, "c", Persistence::Always).1, Offer::Declined));
        let messages = vec![delivery(first.id, "a"), delivery(MessageId::new(0), "b")];
        assert_eq!(mailbox.end_fetch(reading, ReadResult { messages, ..ReadResult::default() }, 0), 1);
        assert_eq!(mailbox.next_delivery().unwrap().body, "b");
    }

    #[test]
    fn a_device_that_does_not_read_is_offered_a_bounded_number() {
        let mailbox = mailbox();
        let taken = (0..1000).filter(|_| matches!(offer(&mailbox, "a", Persistence::Fleeting).1, Offer::Sent)).count();
        assert_eq!(taken, 64);
    }
}
