//! What both engines' statements take and give.

use crate::model::relay::RELAY_NODE;
use crate::model::*;
use crate::store::Result;
use crate::store::engine::values::{Cells, FromRow};

/// Of `devices d`.
pub const DEVICE: &str = "d.id, d.connection, d.node, d.seen_at, d.backlog_bytes, d.queued";
/// Of `subscriptions s`, after those.
pub const SUBSCRIPTION: &str = "s.id, s.token, s.app_id, s.backlog";
pub const INSERT: &str = "
    INSERT INTO messages (id, device_id, subscription_id, urgency, topic, expires_at, connection, fleeting, headers, body, send_id)";

/// A device's row, locked. Every writer of messages takes this lock first, so that a device's messages become
/// visible in the order of their sequence numbers and a cursor misses none.
#[derive(Clone, Copy)]
pub struct LockedDevice {
    pub connection: Connection,
    pub node: Option<NodeId>,
    pub seen_at: Millis,
    pub backlog_bytes: i64,
    pub queued: i64,
}

#[derive(Clone, Copy)]
pub struct LockedSubscription {
    pub device: LockedDevice,
    pub id: i64,
    pub token: Token,
    pub app: Option<AppId>,
    pub backlog: i64,
}

/// Where a new message went. The last two are for its [`Handoff`].
#[derive(Clone, Copy, Debug)]
pub struct Queued {
    pub wake: Wake,
    pub connection: i64,
    pub number: i64,
}

/// New messages, and what they add to other rows.
pub struct NewMessages<'a> {
    pub messages: &'a [(LockedDevice, &'a StoredMessage)],
    /// To `backlog_bytes` and `queued`.
    pub devices: Vec<(DeviceId, (i64, i64))>,
    /// To `backlog`.
    pub subscriptions: Vec<(i64, i64)>,
    pub wakes: Vec<(NodeId, Vec<u8>)>,
}

#[derive(Clone, Copy)]
pub struct NewConnection {
    pub connection: Connection,
    pub node: Option<NodeId>,
    pub key: Option<KeyId>,
}

impl LockedDevice {
    pub fn is_relayed(&self) -> bool {
        self.node == Some(RELAY_NODE)
    }

    pub fn wake(&self) -> Wake {
        Wake { device: self.connection.device, node: self.node }
    }
}

impl FromRow for LockedDevice {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (device, number, node, seen_at, backlog_bytes) = FromRow::from_cells(cells)?;
        Ok(Self { connection: Connection { device, number }, node, seen_at, backlog_bytes, queued: cells.take()? })
    }
}

impl FromRow for LockedSubscription {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (device, id, token, app, backlog) = FromRow::from_cells(cells)?;
        Ok(Self { device, id, token, app, backlog })
    }
}
