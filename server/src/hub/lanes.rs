//! Which of a device's stored messages its connection reads next.
//!
//! Each urgency is a lane. A lane is *held* (not read at all), *deferred* (read once the device is awake anyway) or
//! *prompt*. Its cursor only moves forward, so changing its kind costs no second reading.

use crate::model::Millis;
use crate::store::{Cursors, ReadRequest, ReadResult, SHUT};
use wakeline_protocol::Urgency;

/// Deferred messages go out in pages of this many, and only while no more than this many are unacknowledged, so
/// that an urgent one finds few ahead of it.
const DEFERRED_PAGE: usize = 16;

pub struct Lanes {
    cursors: Cursors,
    held_below: Urgency,
    deferred_below: Urgency,
    /// Unsent messages up to here have been seen, and left to wait.
    waited_up_to: Cursors,
    /// The store may hold messages that have not been seen.
    behind: bool,
    /// Deferred messages are known to wait.
    waiting: bool,
    /// Deferred messages may go out.
    released: bool,
    reading: Option<Kind>,
    /// In a cluster, the number of the device's last message that has been read or handed over.
    seen: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Held,
    Deferred,
    Prompt,
}

impl Lanes {
    pub fn new(behind: bool) -> Self {
        Self {
            cursors: Cursors::default(),
            held_below: Urgency::VeryLow,
            deferred_below: Urgency::VeryLow,
            waited_up_to: Cursors::default(),
            behind,
            waiting: false,
            released: false,
            reading: None,
            seen: 0,
        }
    }

    fn kind(&self, lane: Urgency) -> Kind {
        match lane {
            _ if lane < self.held_below => Kind::Held,
            _ if lane < self.deferred_below => Kind::Deferred,
            _ => Kind::Prompt,
        }
    }

    pub fn fall_behind(&mut self) {
        self.behind = true;
    }

    /// The store holds the device's messages up to this number. Returns whether that is news.
    pub fn hear_of(&mut self, number: i64) -> bool {
        self.behind |= number > self.seen;
        number > self.seen
    }

    /// Whether the message with this number may be sent with no look at the store. If so, it counts as seen.
    pub fn take_next(&mut self, number: i64, lane: Urgency) -> bool {
        let is_next = number == self.seen + 1 && self.is_clear(lane);
        self.seen += i64::from(is_next);
        is_next
    }

    pub fn hold_below(&mut self, min: Urgency) {
        self.behind |= min < self.held_below;
        self.held_below = min;
    }

    pub fn defer_below(&mut self, below: Urgency) {
        self.behind |= below < self.deferred_below && (self.waiting || self.released);
        self.deferred_below = below;
    }

    pub fn device_is_awake(&mut self) {
        self.released |= (self.waiting || self.behind) && self.deferred_below > self.held_below;
    }

    /// Whether a new message may skip the store without overtaking an older one.
    pub fn is_clear(&self, lane: Urgency) -> bool {
        !self.behind && self.reading.is_none() && self.kind(lane) == Kind::Prompt
    }

    fn due(&self, unacknowledged: usize) -> Option<Kind> {
        let may_release = self.released && unacknowledged <= DEFERRED_PAGE;
        if self.behind { Some(Kind::Prompt) } else { may_release.then_some(Kind::Deferred) }
    }

    pub fn has_reading_due(&self, unacknowledged: usize) -> bool {
        self.due(unacknowledged).is_some()
    }

    pub fn begin_reading(&mut self, unacknowledged: usize, most: usize) -> Option<ReadRequest> {
        let kind = self.due(unacknowledged)?;
        self.reading = Some(kind);
        let open = |kind, from: Cursors| {
            let cursor = |lane| self.cursors[lane as usize].max(from[lane as usize]);
            Urgency::ALL.map(|lane| if self.kind(lane) == kind { cursor(lane) } else { SHUT })
        };
        let take = open(kind, self.cursors);
        let peek = if self.released { [SHUT; _] } else { open(Kind::Deferred, self.waited_up_to) };
        if kind == Kind::Prompt {
            self.behind = false;
            return Some(ReadRequest { take, peek, most: most as i64 });
        }
        (self.waiting, self.released) = (false, false);
        Some(ReadRequest { take, peek, most: most.min(DEFERRED_PAGE) as i64 })
    }

    /// Ends a reading that failed, or that left messages behind.
    pub fn read_again(&mut self) {
        match self.reading.take() {
            Some(Kind::Deferred) => self.released = true,
            _ => self.behind = true,
        }
    }

    /// A deferred message that would not live until `next_wake` releases them all, since it wakes the device anyway.
    pub fn end_reading(&mut self, reading: ReadRequest, found: &mut ReadResult, next_wake: Millis) {
        if self.reading == Some(Kind::Prompt) {
            self.seen = found.queued;
        }
        advance(&mut self.cursors, reading.take, found.taken.cursor);
        for due in &mut found.messages {
            due.deferred = due.sequence <= self.waited_up_to[due.urgency as usize];
        }
        match found.first_expiry {
            Some(expiry) if expiry <= next_wake => self.released = true,
            Some(_) => {
                self.waiting = true;
                advance(&mut self.waited_up_to, reading.peek, found.peeked.cursor);
            }
            None => {}
        }
        if found.taken.more || found.peeked.more {
            self.read_again();
        }
        self.reading = None;
    }
}

/// Moves the cursors of the lanes that were open.
fn advance(cursors: &mut Cursors, read_after: Cursors, to: i64) {
    for (cursor, _) in cursors.iter_mut().zip(read_after).filter(|(_, after)| *after != SHUT) {
        *cursor = to.max(*cursor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Progress;

    /// Reads as if the store's newest message were `cursor`.
    fn read(lanes: &mut Lanes, cursor: i64, first_expiry: Option<Millis>) -> ReadRequest {
        let (reading, progress) = (lanes.begin_reading(0, 64).unwrap(), Progress { cursor, more: false });
        lanes.end_reading(
            reading,
            &mut ReadResult { taken: progress, peeked: progress, first_expiry, queued: cursor, messages: vec![] },
            5,
        );
        reading
    }

    #[test]
    fn a_heartbeat_reads_the_store_only_when_something_is_deferred() {
        let mut lanes = Lanes::new(false);
        lanes.defer_below(Urgency::Normal);
        for (sequence, seen_before) in [(7, 0), (8, 7)] {
            lanes.fall_behind();
            assert_eq!(read(&mut lanes, sequence, Some(6)).peek, [seen_before, seen_before, SHUT, SHUT]);
        }
        assert!(!lanes.has_reading_due(0) && lanes.is_clear(Urgency::Normal) && !lanes.is_clear(Urgency::Low));
        lanes.device_is_awake();
        assert_eq!(read(&mut lanes, 8, None).take, [0, 0, SHUT, SHUT]);
        lanes.device_is_awake();
        assert!(!lanes.has_reading_due(0));
    }

    #[test]
    fn only_a_gap_in_the_numbers_sends_a_connection_to_the_store() {
        let mut lanes = Lanes::new(true);
        assert!(!lanes.take_next(1, Urgency::Normal), "older messages may wait");
        read(&mut lanes, 7, None);
        assert!(!lanes.take_next(7, Urgency::Normal) && lanes.take_next(8, Urgency::Normal));
        assert!(!lanes.hear_of(8) && !lanes.has_reading_due(0));
        assert!(!lanes.take_next(10, Urgency::Normal) && lanes.hear_of(10) && lanes.has_reading_due(0));
        assert!(!lanes.take_next(9, Urgency::Normal), "the reading will bring both, in order");
    }

    #[test]
    fn switching_urgency_reads_nothing_twice() {
        let mut lanes = Lanes::new(true);
        read(&mut lanes, 100, None);
        lanes.hold_below(Urgency::High);
        lanes.fall_behind();
        assert_eq!(read(&mut lanes, 200, None).take, [SHUT, SHUT, SHUT, 100]);
        lanes.hold_below(Urgency::VeryLow);
        assert_eq!(read(&mut lanes, 200, None).take, [100, 100, 100, 200]);
    }
}
