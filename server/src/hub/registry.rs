//! The devices that are connected to this server.

use super::mailbox::Mailbox;
use crate::model::DeviceId;
use parking_lot::RwLock;
use std::collections::HashMap;
use std::sync::Arc;

type Mailboxes = HashMap<DeviceId, Arc<Mailbox>>;

#[derive(Default)]
pub struct Registry(RwLock<Mailboxes>);

fn is_current(mailboxes: &Mailboxes, mailbox: &Arc<Mailbox>) -> bool {
    mailboxes.get(&mailbox.connection.device).is_some_and(|current| Arc::ptr_eq(current, mailbox))
}

impl Registry {
    pub fn get(&self, device: DeviceId) -> Option<Arc<Mailbox>> {
        self.0.read().get(&device).cloned()
    }

    /// Whether it is still its device's current one.
    pub fn holds(&self, mailbox: &Arc<Mailbox>) -> bool {
        is_current(&self.0.read(), mailbox)
    }

    /// Of two connections of one device the newer stays, in whichever order they get here. Of two with one number,
    /// as a full disk makes them, the later stays.
    pub fn insert(&self, mailbox: &Arc<Mailbox>) {
        let mut mailboxes = self.0.write();
        let current = mailboxes.entry(mailbox.connection.device).or_insert_with(|| mailbox.clone());
        if current.connection.number > mailbox.connection.number {
            mailbox.supersede();
        } else if !Arc::ptr_eq(current, mailbox) {
            std::mem::replace(current, mailbox.clone()).supersede();
        }
    }

    pub fn remove(&self, mailbox: &Arc<Mailbox>) {
        let mut mailboxes = self.0.write();
        if is_current(&mailboxes, mailbox) {
            mailboxes.remove(&mailbox.connection.device);
        }
    }

    pub fn all(&self) -> Vec<Arc<Mailbox>> {
        self.0.read().values().cloned().collect()
    }
}
