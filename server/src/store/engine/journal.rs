//! SQLite's append-only place for messages that have been sent and await their acknowledgement.
//!
//! A queue's indexes and counts would have each message dirty several scattered pages, only to be cleaned a moment
//! later. Here a commit adds one row, with its new messages and the ids of those that have ended since the last. Rows
//! go from the front only, so an id outlives its message. Memory has the index, and follows each commit and rollback.

use crate::model::{DeviceId, MessageId, Settlement, StoredMessage};
use crate::store::error::{Result, StoreError};
use parking_lot::Mutex;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

/// Past it, messages go straight to their queues.
const MAX_BYTES: i64 = 32 * 1024 * 1024;

/// New messages, and the ids of ended ones.
type Record<Message> = (Vec<Message>, Vec<[u8; 20]>);

#[derive(Default)]
pub struct Journal(Mutex<State>);

#[derive(Default)]
struct State {
    /// Each device's messages, oldest first.
    waiting: HashMap<DeviceId, Vec<StoredMessage>>,
    owners: HashMap<MessageId, DeviceId>,
    bytes: i64,
    rows: VecDeque<Row>,
    next_row: i64,
    /// Acknowledged, and not yet written as such.
    acknowledged: Vec<MessageId>,
    open: Changes,
}

struct Row {
    id: i64,
    written_at: Instant,
    messages: Vec<MessageId>,
}

/// Of the transaction that is open.
#[derive(Default)]
struct Changes {
    added: Vec<MessageId>,
    taken: Vec<StoredMessage>,
    acknowledged: Vec<MessageId>,
    must_write: bool,
    dropped_rows: usize,
    has_new_row: bool,
}

/// What a transaction must write before it commits.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Writes {
    pub drop_up_to: Option<i64>,
    pub add: Option<(i64, Vec<u8>)>,
}

impl Journal {
    /// Returns false, and does nothing, unless there is room and `fits` the bytes that the device has here.
    pub fn add(&self, message: StoredMessage, fits: impl FnOnce(i64) -> bool) -> bool {
        let state = &mut *self.0.lock();
        let own = state.waiting.get(&message.device).into_iter().flatten().map(|it| i64::from(it.bytes())).sum();
        let has_room = state.bytes < MAX_BYTES && fits(own);
        if has_room {
            state.open.added.push(message.id);
            state.remember(message, usize::MAX);
        }
        has_room
    }

    /// Gives up the device's messages, oldest first, for the open transaction to put in its queue.
    pub fn take(&self, device: DeviceId) -> Vec<StoredMessage> {
        let state = &mut *self.0.lock();
        let taken = state.waiting.remove(&device).unwrap_or_default();
        for message in &taken {
            state.owners.remove(&message.id);
            state.bytes -= i64::from(message.bytes());
        }
        state.open.taken.extend(taken.iter().cloned());
        taken
    }

    /// Ends those of the device's messages that are here, and leaves the others in the list. Any thread may call it.
    pub fn acknowledge(&self, device: DeviceId, settlements: &mut Vec<Settlement>) {
        let state = &mut *self.0.lock();
        settlements.retain(|Settlement { id, .. }| {
            let is_here = state.owners.get(id) == Some(&device);
            if is_here {
                state.forget(*id);
                state.acknowledged.push(*id);
            }
            !is_here
        });
    }

    pub fn owner(&self, id: MessageId) -> Option<DeviceId> {
        self.0.lock().owners.get(&id).copied()
    }

    pub fn holds_for(&self, device: DeviceId) -> bool {
        self.0.lock().waiting.contains_key(&device)
    }

    /// The devices of the oldest messages, of those that have waited for `age`.
    pub fn stragglers(&self, age: Duration, most: usize) -> Vec<DeviceId> {
        let state = self.0.lock();
        let old = state.rows.iter().take_while(|row| row.written_at.elapsed() >= age).flat_map(|row| &row.messages);
        old.filter_map(|id| state.owners.get(id).copied()).take(most).collect()
    }

    /// Whether a restart would bring an acknowledged message back.
    pub fn has_unwritten(&self) -> bool {
        let state = self.0.lock();
        !state.acknowledged.is_empty() || !state.open.acknowledged.is_empty()
    }

    /// Has the open transaction write, though nothing else in it does.
    pub fn flush(&self) {
        self.0.lock().open.must_write = true;
    }

    /// For a server that is starting: the table's rows, in order.
    pub fn recover(&self, rows: Vec<(i64, Vec<u8>)>) -> Result<()> {
        let mut state = State::default();
        for (id, record) in rows {
            let (added, ended): Record<StoredMessage> = postcard::from_bytes(&record)
                .map_err(|error| StoreError::Failed(format!("its journal is damaged: {error}")))?;
            state.rows.push_back(Row {
                id,
                written_at: Instant::now(),
                messages: added.iter().map(|it| it.id).collect(),
            });
            state.next_row = id + 1;
            added.into_iter().for_each(|message| state.remember(message, usize::MAX));
            ended.into_iter().for_each(|id| state.forget(MessageId(id)));
        }
        *self.0.lock() = state;
        Ok(())
    }

    /// A transaction that only reads stays so, and works on a full disk.
    pub(super) fn before_commit(&self, has_written: bool) -> Writes {
        let state = &mut *self.0.lock();
        let State { waiting, owners, rows, open, acknowledged, .. } = state;
        if !(has_written || open.must_write) && open.added.is_empty() && open.taken.is_empty() {
            return Writes::default();
        }
        open.acknowledged = std::mem::take(acknowledged);
        open.dropped_rows =
            rows.iter().take_while(|row| !row.messages.iter().any(|id| owners.contains_key(id))).count();
        let find = |id: &MessageId| waiting.get(owners.get(id)?)?.iter().rfind(|message| message.id == *id);
        let added: Vec<_> = open.added.iter().filter_map(find).collect();
        let ended = open.acknowledged.iter().chain(open.taken.iter().map(|message| &message.id));
        let ended: Vec<_> = ended.map(|id| id.0).filter(|_| open.dropped_rows < rows.len()).collect();
        open.has_new_row = !added.is_empty() || !ended.is_empty();
        let size = added.iter().map(|message| message.bytes() as usize).sum::<usize>() + size_of_val(&ended[..]) + 16;
        let record = || {
            postcard::to_extend::<Record<_>, _>(&(added, ended), Vec::with_capacity(size))
                .expect("a message can be written")
        };
        Writes {
            drop_up_to: open.dropped_rows.checked_sub(1).map(|last| rows[last].id),
            add: open.has_new_row.then(|| (state.next_row, record())),
        }
    }

    pub(super) fn committed(&self) {
        let state = &mut *self.0.lock();
        let Changes { added, dropped_rows, has_new_row, .. } = std::mem::take(&mut state.open);
        state.rows.drain(..dropped_rows);
        if has_new_row {
            state.rows.push_back(Row { id: state.next_row, written_at: Instant::now(), messages: added });
            state.next_row += 1;
        } else if dropped_rows > 0 && state.owners.is_empty() {
            // A burst must not leave the server larger for good.
            (state.waiting, state.owners) = Default::default();
        }
    }

    pub(super) fn rolled_back(&self) {
        let state = &mut *self.0.lock();
        let Changes { added, taken, acknowledged, .. } = std::mem::take(&mut state.open);
        taken.into_iter().rev().for_each(|message| state.remember(message, 0));
        added.into_iter().for_each(|id| state.forget(id));
        state.acknowledged.extend(acknowledged);
    }
}

impl State {
    fn remember(&mut self, message: StoredMessage, place: usize) {
        self.bytes += i64::from(message.bytes());
        self.owners.insert(message.id, message.device);
        let waiting = self.waiting.entry(message.device).or_insert_with(|| Vec::with_capacity(1));
        waiting.insert(place.min(waiting.len()), message);
    }

    fn forget(&mut self, id: MessageId) {
        let Some(Entry::Occupied(mut waiting)) = self.owners.remove(&id).map(|device| self.waiting.entry(device))
        else {
            return;
        };
        if let Some(place) = waiting.get().iter().position(|message| message.id == id) {
            self.bytes -= i64::from(waiting.get_mut().remove(place).bytes());
        }
        if waiting.get().is_empty() {
            waiting.remove();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Message, hex};
    use proptest::prelude::*;
    use std::collections::BTreeMap;
    use wakeline_protocol::{CryptoHeaders, Urgency};

    const DEVICES: i64 = 3;

    fn message(device: DeviceId, number: u8) -> StoredMessage {
        let headers = Some(CryptoHeaders { encoding: Some("e".into()), ..Default::default() });
        let (id, urgency) = (MessageId([number; 20]), Urgency::High);
        StoredMessage::new(device, 3, Message { id, urgency, topic: None, ttl_secs: 1, headers, body: "hi".into() }, 0)
    }

    #[test]
    fn a_record_keeps_its_format() {
        let journal = Journal::default();
        journal.add(message(2, 0xaa), |_| true);
        let (_, record) = journal.before_commit(false).add.unwrap();
        let (id, headers) = ("aa".repeat(20), hex(br#"{"encoding":"e"}"#));
        assert_eq!(hex(&record), format!("01{id}04060300d00f000110{headers}0268690000"));
    }

    fn contents(journal: &Journal) -> Vec<StoredMessage> {
        let waiting = &journal.0.lock().waiting;
        (0..DEVICES).filter_map(|device| waiting.get(&device)).flatten().cloned().collect()
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        /// A transaction adds and takes. An acknowledgement comes in the middle of its commit, which may fail.
        #[test]
        fn memory_and_a_restart_agree_with_a_plain_list(
            transactions in prop::collection::vec((prop::collection::vec((any::<bool>(), 0..DEVICES), 0..5), any::<usize>(), any::<bool>()), 0..40),
        ) {
            let (journal, mut table, mut expected, mut numbers) = (Journal::default(), BTreeMap::new(), Vec::<StoredMessage>::new(), 0..);
            for (steps, acknowledged, commits) in transactions.into_iter().chain([(vec![], 1, true)]) {
                let mut after = expected.clone();
                for (adds, device) in steps {
                    if adds {
                        after.push(message(device, numbers.next().unwrap()));
                        journal.add(after[after.len() - 1].clone(), |_| true);
                    } else {
                        prop_assert_eq!(journal.take(device), after.extract_if(.., |it| it.device == device).collect::<Vec<_>>());
                    }
                }
                let writes = journal.before_commit(true);
                if let Some(StoredMessage { id, device, .. }) = expected.get(acknowledged / 2 % (expected.len() + 1)).filter(|_| acknowledged % 2 == 0).cloned() {
                    let mut left = vec![Settlement { id, received: true }];
                    journal.acknowledge(device, &mut left);
                    [&mut expected, &mut after].into_iter().for_each(|list| list.retain(|it| it.id != id || !left.is_empty()));
                }
                if commits {
                    table.retain(|id, _| Some(*id) > writes.drop_up_to);
                    table.extend(writes.add);
                    journal.committed();
                    expected = after;
                } else {
                    journal.rolled_back();
                }
                expected.sort_by_key(|message| message.device);
                prop_assert_eq!(&contents(&journal), &expected);
                let restarted = Journal::default();
                restarted.recover(table.clone().into_iter().collect()).unwrap();
                let mut recovered = contents(&restarted);
                recovered.retain(|message| !journal.0.lock().acknowledged.contains(&message.id));
                prop_assert_eq!(&recovered, &expected);
            }
            prop_assert!(!journal.has_unwritten() && table.is_empty() == expected.is_empty());
        }
    }
}
