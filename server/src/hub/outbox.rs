//! Messages that wait in memory for a socket to take them.

use crate::model::Delivery;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const MAX_MESSAGES: usize = 64;
/// Past it in all outboxes together, each takes one message at a time.
const HIGH_WATER_BYTES: usize = 32 * 1024 * 1024;
/// Stands for a message's headers, and for a UPA message's text.
const OVERHEAD_BYTES: usize = 2048;

static BYTES_IN_ALL: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
pub struct Outbox(VecDeque<Delivery>);

impl Outbox {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many more messages it takes.
    pub fn free_slots(&self) -> usize {
        let most = if BYTES_IN_ALL.load(Relaxed) < HIGH_WATER_BYTES { MAX_MESSAGES } else { 1 };
        most.saturating_sub(self.0.len())
    }

    pub fn push(&mut self, delivery: Delivery) {
        BYTES_IN_ALL.fetch_add(delivery.body.len() + OVERHEAD_BYTES, Relaxed);
        // There is seldom a second, and a queue starts with room for four.
        self.0.reserve_exact(usize::from(self.0.capacity() == 0));
        self.0.push_back(delivery);
    }

    pub fn pop(&mut self) -> Option<Delivery> {
        let delivery = self.0.pop_front()?;
        BYTES_IN_ALL.fetch_sub(delivery.body.len() + OVERHEAD_BYTES, Relaxed);
        if self.0.is_empty() {
            self.0 = VecDeque::new();
        }
        Some(delivery)
    }
}

impl Drop for Outbox {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
