//! Access keys and the invitations to them.

use super::engine::Sql;
use super::engine::values::{Cells, FromRow};
use super::removal::remove_device;
use super::{Result, Store};
use crate::model::key::{key_name, random_key};
use crate::model::{AccessKey, DeviceId, Invitation, KeyId, KeyRefusal, Millis, digest};
use wakeline_protocol::{Secret, invitation};

const MAX_KEYS: i64 = 100_000;
const MAX_TAKEN_INVITATIONS: i64 = 100;
const DEVICES_PER_STEP: i64 = 20;
const ADD_SECRET: &str = "INSERT INTO key_secrets VALUES (?1, ?2)";

impl FromRow for AccessKey {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (id, name, created_at) = FromRow::from_cells(cells)?;
        Ok(Self { id, name, created_at })
    }
}

impl Store {
    /// The secret is given this once.
    pub async fn add_key(&self, name: &str, now: Millis) -> Result<Result<(AccessKey, Secret), KeyRefusal>> {
        const ADD: &str = "INSERT INTO access_keys (name, created_at) VALUES (?1, ?2) ON CONFLICT DO NOTHING
                           RETURNING id, name, created_at";
        let (Ok(name), secret) = (key_name(name), random_key()) else { return Ok(Err(KeyRefusal::BadName)) };
        self.run(async move |sql| {
            if sql.one::<i64>("SELECT COUNT(*) FROM access_keys", &[]).await? >= MAX_KEYS {
                return Ok(Err(KeyRefusal::TooManyKeys(MAX_KEYS)));
            }
            let Some(key) = sql.first::<AccessKey>(ADD, &[&name, &now]).await? else {
                return Ok(Err(KeyRefusal::NameTaken));
            };
            sql.execute(ADD_SECRET, &[&digest(secret.expose()), &key.id]).await?;
            Ok(Ok((key, secret.clone())))
        })
        .await
    }

    pub async fn key_by_name(&self, name: &str) -> Result<Option<AccessKey>> {
        const FIND: &str = "SELECT id, name, created_at FROM access_keys WHERE name = ?1";
        let Ok(name) = key_name(name) else { return Ok(None) };
        self.run(async move |sql| sql.first(FIND, &[&name]).await).await
    }

    /// It replaces the key's earlier invitation.
    pub async fn invite(&self, key: KeyId, expires_at: Millis) -> Result<Result<Invitation, KeyRefusal>> {
        const INVITE: &str = "INSERT INTO invitations VALUES (?1, ?2, ?3)
                              ON CONFLICT (key_id) DO UPDATE SET digest = ?2, expires_at = ?3";
        let invitation = Invitation::random(expires_at);
        self.run(async move |sql| {
            match sql.one("SELECT COUNT(*) FROM key_secrets WHERE key_id = ?1", &[&key]).await? {
                0i64 => Ok(Err(KeyRefusal::Unknown)),
                secrets if secrets > MAX_TAKEN_INVITATIONS => {
                    Ok(Err(KeyRefusal::TooManyInvitations(MAX_TAKEN_INVITATIONS)))
                }
                _ => {
                    sql.execute(INVITE, &[&key, &digest(invitation.code.expose()), &expires_at]).await?;
                    Ok(Ok(invitation.clone()))
                }
            }
        })
        .await
    }

    /// The key that a device's secret proves. A secret made from a live invitation uses that up, and proves it from then on.
    pub async fn key_of(&self, secret: &str, now: Millis) -> Result<Option<KeyId>> {
        const TAKE: &str = "DELETE FROM invitations WHERE digest = ?1 AND expires_at > ?2 RETURNING key_id";
        let (invitation, secret) = (invitation::within(secret).map(digest), digest(secret));
        self.run(async move |sql| {
            // Before the look-up, which then sees the secret of a twin attempt that this has waited for.
            if let Some(invitation) = &invitation
                && let Some(key) = sql.first::<KeyId>(TAKE, &[invitation, &now]).await?
            {
                sql.execute(ADD_SECRET, &[&secret, &key]).await?;
            }
            sql.first("SELECT key_id FROM key_secrets WHERE digest = ?1", &[&secret]).await
        })
        .await
    }

    /// Its phones keep their endpoints and messages, for when they come back with another key. Devices that registered
    /// over HTTP never show the key again, so they are removed.
    pub async fn remove_key(&self, key: KeyId, now: Millis) -> Result<()> {
        self.run(async move |sql| {
            sql.execute("DELETE FROM access_keys WHERE id = ?1", &[&key]).await?;
            sql.execute("INSERT INTO removed_keys VALUES (?1, ?2) ON CONFLICT DO NOTHING", &[&key, &now])
                .await
                .map(drop)
        })
        .await?;
        while self.run(async move |sql| remove_http_devices(sql, key).await).await? {}
        Ok(())
    }

    /// Those of the last hour.
    pub(crate) async fn removed_keys(&self) -> Result<Vec<KeyId>> {
        self.run(async |sql| sql.all("SELECT id FROM removed_keys", &[]).await).await
    }
}

/// One step. Returns whether there may be more.
async fn remove_http_devices(sql: Sql<'_>, key: KeyId) -> Result<bool> {
    const FIND: &str = "SELECT id FROM devices WHERE key_id = ?1 AND secret_digest IS NOT NULL ORDER BY id LIMIT ?2";
    let devices: Vec<DeviceId> = sql.all(FIND, &[&key, &DEVICES_PER_STEP]).await?;
    for device in &devices {
        remove_device(sql, *device).await?;
    }
    Ok(!devices.is_empty())
}
