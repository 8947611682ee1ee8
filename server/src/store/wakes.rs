//! Wakes that one node of a cluster leaves for another. The bus says the same sooner, but these cannot be lost.

use super::engine::Sql;
use super::{Result, Store, StoreError};
use crate::model::{DeviceId, Millis, NodeId};

/// A device, and how many messages have been queued for it.
pub(crate) type Count = (DeviceId, i64);

pub(super) fn pack(counts: &[Count]) -> Vec<u8> {
    postcard::to_stdvec(counts).expect("numbers can be written")
}

/// Has the node look at these devices' connections, whatever it believes that it has seen.
pub(super) async fn alert(sql: Sql<'_>, node: NodeId, devices: &[DeviceId], now: Millis) -> Result<()> {
    let counts: Vec<_> = devices.iter().map(|device| (*device, i64::MAX)).collect();
    sql.execute("INSERT INTO wakes VALUES (?1, ?2, ?3)", &[&node, &pack(&counts), &now]).await.map(drop)
}

impl Store {
    /// The devices that others have left wakes for since the last call.
    pub async fn take_wakes(&self, node: NodeId) -> Result<Vec<DeviceId>> {
        Ok(self.take_counts(node).await?.into_iter().map(|(device, _)| device).collect())
    }

    pub(crate) async fn take_counts(&self, node: NodeId) -> Result<Vec<Count>> {
        let take = async move |sql: Sql<'_>| {
            sql.commit_lazily().await?;
            sql.all::<Vec<u8>>("DELETE FROM wakes WHERE node = ?1 RETURNING devices", &[&node]).await
        };
        let unpack =
            |packed: &Vec<u8>| postcard::from_bytes(packed).map_err(|error| StoreError::Failed(error.to_string()));
        Ok(self.run(take).await?.iter().map(unpack).collect::<Result<Vec<Vec<Count>>>>()?.concat())
    }
}
