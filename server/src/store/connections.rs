//! A device's connections, as they begin and end. When a node is lost they come by the thousand, so they are batched.

use super::bulk::{NewConnection, clear_nodes, lock_devices, mark_seen, record_connections};
use super::engine::values::Column;
use super::engine::{Batched, Sql};
use super::{Result, Store, wakes};
use crate::model::{AppId, Connection, DeviceId, KeyId, Millis, NodeId, Uaid, Wake};
use std::collections::{BTreeMap, HashMap};

const APPS: &str = "SELECT app_id FROM subscriptions WHERE device_id = ?1 AND COALESCE(app_id, 0) > 0";

#[derive(Debug, PartialEq, Eq)]
pub struct Connected {
    pub connection: Connection,
    /// The apps that the device has UPA registrations for.
    pub apps: Vec<AppId>,
    /// Where its previous connection may still be open.
    pub previous: Wake,
}

pub(super) struct Connect {
    uaid: Uaid,
    node: Option<NodeId>,
    key: Option<KeyId>,
    now: Millis,
}

impl Batched for Connect {
    type Reply = Option<Connected>;
    const MOST: usize = 128;

    async fn run_all(sql: Sql<'_>, batch: &[Self]) -> Result<Vec<Self::Reply>> {
        const FIND: &str = "SELECT id FROM devices WHERE uaid = ?1 AND bridge_route IS NULL";
        let found = sql.all_for_each::<DeviceId>(FIND, &[&Column(batch, |it| &it.uaid.as_bytes()[..])]).await?;
        let locked = lock_devices(sql, &found.concat()).await?;
        let mut locked: HashMap<_, _> = locked.into_iter().map(|it| (it.connection.device, it)).collect();
        let (mut latest, mut superseded) = (BTreeMap::new(), BTreeMap::<NodeId, Vec<DeviceId>>::new());
        let connect = |(Self { node, key, .. }, found): (&Self, &Vec<DeviceId>)| {
            let device = locked.get_mut(found.first()?)?;
            let previous = device.wake();
            if let Some(node) = device.node.filter(|_| !device.is_relayed()) {
                superseded.entry(node).or_default().push(previous.device);
            }
            // The same device may come again in this batch.
            (device.connection.number, device.node) = (device.connection.number + 1, *node);
            latest.insert(previous.device, NewConnection { connection: device.connection, node: *node, key: *key });
            Some(Connected { connection: device.connection, apps: Vec::new(), previous })
        };
        let mut replies: Vec<_> = batch.iter().zip(&found).map(connect).collect();

        let devices: Vec<_> = replies.iter().flatten().map(|it| it.connection.device).collect();
        let (latest, now) = (latest.into_values().collect::<Vec<_>>(), batch[0].now);
        let (apps, ..) = tokio::try_join!(
            async { sql.all_for_each(APPS, &[&Column(&devices, |device| *device)]).await },
            record_connections(sql, &latest),
            mark_seen(sql, &devices, now),
        )?;
        for (node, devices) in superseded {
            wakes::alert(sql, node, &devices, now).await?;
        }
        replies.iter_mut().flatten().zip(apps).for_each(|(reply, apps)| reply.apps = apps);
        Ok(replies)
    }
}

pub(super) struct Disconnect(Connection);

impl Batched for Disconnect {
    type Reply = ();
    const MOST: usize = 128;

    async fn run_all(sql: Sql<'_>, batch: &[Self]) -> Result<Vec<()>> {
        let mut ended: Vec<_> = batch.iter().map(|Self(connection)| *connection).collect();
        ended.sort_unstable_by_key(|it| (it.device, -it.number));
        ended.dedup_by_key(|it| it.device);
        // If it is lost, a node only hears of messages that it has no use for.
        tokio::try_join!(sql.commit_lazily(), clear_nodes(sql, &ended))?;
        Ok(vec![(); batch.len()])
    }
}

impl Store {
    /// Starts a connection, which supersedes the device's previous one. None if the uaid is unknown.
    pub async fn connect(&self, uaid: Uaid, node: Option<NodeId>, now: Millis) -> Result<Option<Connected>> {
        self.connect_with_key(uaid, node, None, now).await
    }

    pub(crate) async fn connect_with_key(
        &self,
        uaid: Uaid,
        node: Option<NodeId>,
        key: Option<KeyId>,
        now: Millis,
    ) -> Result<Option<Connected>> {
        self.run_batched(|batchers| &batchers.connects, Connect { uaid, node, key, now }).await
    }

    /// Takes over the device's last connection, which needs no write. Only for a store that no other server shares.
    pub(crate) async fn connect_unrecorded(&self, uaid: Uaid) -> Result<Option<Connected>> {
        self.run(async move |sql| {
            const FIND: &str = "SELECT id, connection FROM devices WHERE uaid = ?1 AND bridge_route IS NULL";
            let Some((device, number)) = sql.first(FIND, &[&uaid]).await? else { return Ok(None) };
            let (connection, apps) = (Connection { device, number }, sql.all(APPS, &[&device]).await?);
            Ok(Some(Connected { connection, apps, previous: Wake { device, node: None } }))
        })
        .await
    }

    /// Stops other nodes from leaving wakes for this connection.
    pub async fn disconnect(&self, connection: Connection) -> Result<()> {
        self.run_batched(|batchers| &batchers.disconnects, Disconnect(connection)).await
    }
}
