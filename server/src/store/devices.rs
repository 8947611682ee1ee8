//! Devices.

use super::bulk::mark_seen;
use super::engine::values::Json;
use super::removal::remove_device;
use super::{Result, Store};
use crate::model::{BridgeRoute, Connection, DAY, DeviceId, KeyId, Millis, NodeId, Uaid};

/// A device that registered over HTTP, and proves itself with a secret.
#[derive(Clone)]
pub struct HttpDevice {
    pub secret_digest: Vec<u8>,
    /// None for a device that goes on to use the WebSocket.
    pub route: Option<BridgeRoute>,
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

    pub async fn mark_seen(&self, devices: Vec<DeviceId>, now: Millis) -> Result<()> {
        self.run(async move |sql| mark_seen(sql, &devices, now).await).await
    }

    /// Dates it to the end of the day, so that it is written once a day and yet never swept early.
    pub async fn mark_seen_today(&self, device: DeviceId, now: Millis) -> Result<()> {
        const MARK: &str = "UPDATE devices SET seen_at = ?2 WHERE id = ?1 AND seen_at + 0 >= 0 AND seen_at + 0 < ?2";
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
