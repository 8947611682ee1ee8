//! Devices and their connections.

use super::bulk::LockedDevice;
use super::engine::Sql;
use super::engine::values::Json;
use super::removal::remove_device;
use super::{Result, Store, wakes};
use crate::model::{AppId, BridgeRoute, Connection, DAY, DeviceId, KeyId, Millis, NodeId, Uaid, Wake};

#[derive(Debug, PartialEq, Eq)]
pub struct Connected {
    pub connection: Connection,
    /// The apps that the device has UPA registrations for.
    pub apps: Vec<AppId>,
    /// Where its previous connection may still be open.
    pub previous: Wake,
}

/// A device that registered over HTTP, and proves itself with a secret.
#[derive(Clone)]
pub struct HttpDevice {
    pub secret_digest: Vec<u8>,
    /// None for a device that goes on to use the WebSocket.
    pub route: Option<BridgeRoute>,
}

pub(super) async fn mark_seen(sql: Sql<'_>, device: DeviceId, now: Millis) -> Result<()> {
    sql.execute("UPDATE devices SET seen_at = ?2 WHERE id = ?1 AND seen_at >= 0", &[&device, &now]).await?;
    sql.execute(
        "INSERT INTO activity SELECT ?2, app_id, device_id FROM subscriptions
         WHERE device_id = ?1 AND app_id IS NOT NULL ON CONFLICT DO NOTHING",
        &[&device, &(now / DAY)],
    )
    .await?;
    Ok(())
}

async fn lock_by_uaid(sql: Sql<'_>, uaid: Uaid) -> Result<Option<LockedDevice>> {
    let found = sql.first("SELECT id FROM devices WHERE uaid = ?1 AND bridge_route IS NULL", &[&uaid]).await?;
    let Some(device) = found else { return Ok(None) };
    LockedDevice::lock(sql, device).await
}

async fn apps_of(sql: Sql<'_>, device: DeviceId) -> Result<Vec<AppId>> {
    sql.all("SELECT app_id FROM subscriptions WHERE device_id = ?1 AND app_id IS NOT NULL", &[&device]).await
}

impl Store {
    pub async fn create_device(
        &self,
        uaid: Uaid,
        http: Option<HttpDevice>,
        node: Option<NodeId>,
        now: Millis,
    ) -> Result<Connection> {
        self.create_device_with_key(uaid, http, node, None, now).await
    }

    pub(crate) async fn create_device_with_key(
        &self,
        uaid: Uaid,
        http: Option<HttpDevice>,
        node: Option<NodeId>,
        key: Option<KeyId>,
        now: Millis,
    ) -> Result<Connection> {
        self.run(async move |sql| {
            let secret = http.as_ref().map(|http| &http.secret_digest);
            let route = http.as_ref().and_then(|http| http.route.as_ref()).map(Json);
            // An earlier attempt may have been committed although its answer was lost.
            let (device, number) = sql.one(
                "INSERT INTO devices (uaid, seen_at, connection, node, secret_digest, bridge_route, key_id)
                 VALUES (?1, ?2, 1, ?3, ?4, ?5, ?6) ON CONFLICT (uaid) DO UPDATE SET seen_at = ?2 RETURNING id, connection",
                &[&uaid, &now, &node, &secret, &route, &key],
            ).await?;
            Ok(Connection { device, number })
        })
        .await
    }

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
        const CONNECT: &str = "UPDATE devices SET connection = ?2, node = ?3, key_id = ?4 WHERE id = ?1";
        self.run(async move |sql| {
            let Some(locked) = lock_by_uaid(sql, uaid).await? else { return Ok(None) };
            let (previous, Connection { device, number }) = (locked.wake(), locked.connection);
            if let Some(node) = locked.node.filter(|_| !locked.is_relayed()) {
                wakes::alert(sql, node, device, now).await?;
            }
            let number = number + 1;
            sql.execute(CONNECT, &[&device, &number, &node, &key]).await?;
            mark_seen(sql, device, now).await?;
            Ok(Some(Connected {
                connection: Connection { device, number },
                apps: apps_of(sql, device).await?,
                previous,
            }))
        })
        .await
    }

    /// Takes over the device's last connection, which needs no write. Only for a store that no other server shares.
    pub(crate) async fn connect_unrecorded(&self, uaid: Uaid) -> Result<Option<Connected>> {
        self.run(async move |sql| {
            const FIND: &str = "SELECT id, connection FROM devices WHERE uaid = ?1 AND bridge_route IS NULL";
            let Some((device, number)) = sql.first(FIND, &[&uaid]).await? else { return Ok(None) };
            let connection = Connection { device, number };
            Ok(Some(Connected { connection, apps: apps_of(sql, device).await?, previous: Wake { device, node: None } }))
        })
        .await
    }

    /// Stops other nodes from leaving word for this connection.
    pub async fn disconnect(&self, Connection { device, number }: Connection) -> Result<()> {
        const LEAVE: &str = "UPDATE devices SET node = NULL WHERE id = ?1 AND connection = ?2";
        self.run(async move |sql| sql.execute(LEAVE, &[&device, &number]).await.map(drop)).await
    }

    pub async fn mark_seen(&self, devices: Vec<DeviceId>, now: Millis) -> Result<()> {
        self.run(async move |sql| {
            for device in &devices {
                mark_seen(sql, *device, now).await?;
            }
            Ok(())
        })
        .await
    }

    /// Dates it to the end of the day, so that it is written once a day and yet never swept early.
    pub async fn mark_seen_today(&self, device: DeviceId, now: Millis) -> Result<()> {
        const MARK: &str = "UPDATE devices SET seen_at = ?2 WHERE id = ?1 AND seen_at >= 0 AND seen_at < ?2";
        let end_of_day = (now / DAY + 1) * DAY - 1;
        self.run(async move |sql| sql.execute(MARK, &[&device, &end_of_day]).await.map(drop)).await
    }

    pub async fn http_device(&self, uaid: Uaid) -> Result<Option<(DeviceId, HttpDevice)>> {
        const FIND: &str =
            "SELECT id, secret_digest, bridge_route FROM devices WHERE uaid = ?1 AND secret_digest IS NOT NULL";
        let row = self.run(async move |sql| sql.first::<(_, _, Option<Json<_>>)>(FIND, &[&uaid]).await).await?;
        Ok(row.map(|(id, secret_digest, route)| (id, HttpDevice { secret_digest, route: route.map(|json| json.0) })))
    }

    pub async fn bridge_route(&self, device: DeviceId) -> Result<Option<BridgeRoute>> {
        const FIND: &str = "SELECT bridge_route FROM devices WHERE id = ?1 AND bridge_route IS NOT NULL";
        Ok(self.run(async move |sql| sql.first(FIND, &[&device]).await).await?.map(|Json(route)| route))
    }

    pub async fn set_bridge_route(&self, device: DeviceId, route: BridgeRoute) -> Result<()> {
        const SET: &str = "UPDATE devices SET bridge_route = ?2 WHERE id = ?1";
        self.run(async move |sql| sql.execute(SET, &[&device, &Json(&route)]).await.map(drop)).await
    }

    /// Removes the device with its subscriptions. Most of a large backlog is left to the sweep.
    pub async fn remove_device(&self, device: DeviceId) -> Result<()> {
        self.run(async move |sql| remove_device(sql, device).await).await
    }
}
