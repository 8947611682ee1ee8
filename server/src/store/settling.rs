//! Messages that leave a queue because their device acknowledges them or their sender cancels them.

use super::backlog::remove_messages;
use super::bulk::{LockedDevice, delete_messages, lock_devices};
use super::engine::{Batched, Sql};
use super::tally::Tally;
use super::{Result, Store};
use crate::model::{DeviceId, MessageId, Settlement, Stage};
use std::collections::HashSet;

pub(super) struct Acknowledgements(DeviceId, Vec<Settlement>);

impl Batched for Acknowledgements {
    type Reply = ();
    const MOST: usize = 128;

    async fn run_all(sql: Sql<'_>, batch: &[Self]) -> Result<Vec<()>> {
        let devices: Vec<_> = batch.iter().map(|Self(device, _)| *device).collect();
        let all = || batch.iter().flat_map(|Self(device, settlements)| settlements.iter().map(move |it| (it, *device)));
        // If they are lost, the messages are sent again, and the device drops the repeats.
        tokio::try_join!(sql.commit_lazily(), lock_devices(sql, &devices))?;
        let of_sends = delete_messages(sql, &all().map(|(it, device)| (it.id, device)).collect::<Vec<_>>()).await?;
        let dropped: HashSet<_> = all().filter(|(it, _)| !it.received).map(|(it, _)| it.id).collect();
        let received = of_sends.into_iter().filter(|(id, ..)| !dropped.contains(id));
        let mut tally = Tally::default();
        tally
            .mark_all(sql, &received.map(|(_, device, send)| (send, device, Stage::Received)).collect::<Vec<_>>())
            .await?;
        tally.write(sql).await?;
        Ok(vec![(); batch.len()])
    }
}

impl Store {
    /// Removes the messages that a device has acknowledged. Ids of other devices' messages are ignored.
    pub async fn settle(&self, device: DeviceId, mut settlements: Vec<Settlement>) -> Result<()> {
        self.engine.journal().inspect(|journal| journal.acknowledge(device, &mut settlements));
        if settlements.is_empty() {
            return Ok(());
        }
        self.run_batched(|batchers| &batchers.acknowledgements, Acknowledgements(device, settlements)).await
    }

    /// A sender takes back a Web Push message.
    pub async fn cancel(&self, id: MessageId) -> Result<()> {
        self.run(async move |sql| {
            const OWNER: &str = "SELECT device_id FROM messages WHERE id = ?1 AND send_id IS NULL";
            let in_flight = sql.journal().and_then(|journal| journal.owner(id));
            let Some(device) = in_flight.or(sql.first(OWNER, &[&id]).await?) else { return Ok(()) };
            LockedDevice::lock(sql, device).await?;
            remove_messages(sql, "id = ?1", &[&id]).await.map(drop)
        })
        .await
    }
}
