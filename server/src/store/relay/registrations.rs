//! Registering, proving an endpoint, reporting and leaving.

use crate::model::relay::{Destination, RELAY_NODE};
use crate::model::*;
use crate::store::bulk::{LockedDevice, mark_seen};
use crate::store::engine::Sql;
use crate::store::engine::values::Json;
use crate::store::removal::remove_device;
use crate::store::tally::Tally;
use crate::store::{Result, Store};
use wakeline_protocol::ChannelId;

const DROP_CHALLENGE: &str = "DELETE FROM relay_challenges WHERE secret_digest = ?1";

/// What a client asks for.
#[derive(Clone)]
pub struct RegistrationRequest {
    pub app: AppId,
    pub secret_digest: Vec<u8>,
    pub destination: Destination,
    /// Of the endpoint: the push service.
    pub origin: String,
    pub user_id: Option<String>,
}

pub struct Registered {
    pub device: DeviceId,
    pub token: Token,
}

pub enum Confirmation {
    Registered(Registered),
    UnknownSecret,
    WrongCode,
    NotOptedIn,
}

struct Relay {
    registered: Registered,
    app: AppId,
    code_digest: Vec<u8>,
    destination: Destination,
}

/// Locks the registration's device. One that the sweep has begun to remove is no longer there.
async fn find(sql: Sql<'_>, secret_digest: &[u8]) -> Result<Option<Relay>> {
    const OWNER: &str = "SELECT device_id FROM relays WHERE secret_digest = ?1";
    const READ: &str = "
        SELECT (SELECT token FROM subscriptions WHERE id = subscription_id), app_id, code_digest, destination
        FROM relays WHERE device_id = ?1";
    let Some(device) = sql.first(OWNER, &[&secret_digest]).await? else { return Ok(None) };
    if LockedDevice::lock(sql, device).await?.is_none() {
        return remove_device(sql, device).await.map(|()| None);
    }
    Ok(sql.first(READ, &[&device]).await?.map(|(token, app, code_digest, Json(destination))| Relay {
        registered: Registered { device, token },
        app,
        code_digest,
        destination,
    }))
}

async fn renew(sql: Sql<'_>, device: DeviceId, user_id: &Option<String>, now: Millis) -> Result<()> {
    const RENEW: &str = "UPDATE subscriptions SET user_id = ?2, registered_at = ?3 WHERE device_id = ?1";
    sql.execute(RENEW, &[&device, user_id, &now]).await?;
    mark_seen(sql, &[device], now).await
}

async fn create(sql: Sql<'_>, request: &RegistrationRequest, code_digest: &[u8], now: Millis) -> Result<Registered> {
    let RegistrationRequest { app, secret_digest, destination, origin, .. } = request;
    let token = Token::random();
    let device: DeviceId = sql
        .one(
            "INSERT INTO devices (uaid, seen_at, connection, node) VALUES (?1, ?2, 1, ?3) RETURNING id",
            &[&Uaid::new_v4(), &now, &RELAY_NODE],
        )
        .await?;
    let subscription: i64 = sql
        .one(
            "INSERT INTO subscriptions (device_id, channel, token, app_id, registered_at)
         VALUES (?1, ?2, ?3, ?4, ?5) RETURNING id",
            &[&device, &ChannelId::nil(), &token, app, &now],
        )
        .await?;
    sql.execute(
        "INSERT INTO relays (subscription_id, device_id, app_id, secret_digest, code_digest, destination, origin)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)",
        &[&subscription, &device, app, secret_digest, &code_digest, &Json(destination), origin],
    )
    .await?;
    Ok(Registered { device, token })
}

/// Ending the lease keeps the old endpoint's answer, which may be 410, from counting against the new one.
async fn move_to(
    sql: Sql<'_>,
    device: DeviceId,
    to: &RegistrationRequest,
    code_digest: &[u8],
    now: Millis,
) -> Result<()> {
    const MOVE: &str = "
        UPDATE relays SET destination = ?2, origin = ?3, code_digest = ?4, due_at = ?5, lease = NULL, failures = 0,
          begun_id = NULL WHERE device_id = ?1";
    sql.execute(MOVE, &[&device, &Json(&to.destination), &to.origin, &code_digest, &now]).await.map(drop)
}

impl Store {
    /// None unless this secret has already confirmed this destination.
    pub(crate) async fn renew_relay(&self, request: RegistrationRequest, now: Millis) -> Result<Option<Registered>> {
        self.run(async move |sql| {
            let RegistrationRequest { app, secret_digest, destination, user_id, .. } = &request;
            let is_same = |relay: &Relay| relay.app == *app && relay.destination == *destination;
            let Some(relay) = find(sql, secret_digest).await?.filter(is_same) else { return Ok(None) };
            // The client has come back to this endpoint, so a late answer must not move it to another.
            sql.execute(DROP_CHALLENGE, &[secret_digest]).await?;
            renew(sql, relay.registered.device, user_id, now).await?;
            Ok(Some(relay.registered))
        })
        .await
    }

    /// Returns the code. Asking again for one destination gives the same, so that either push can be answered.
    pub(crate) async fn challenge_relay(&self, request: RegistrationRequest, expires_at: Millis) -> Result<String> {
        const ASK: &str = "
            INSERT INTO relay_challenges VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (secret_digest) DO UPDATE SET
              code = CASE WHEN relay_challenges.app_id = ?2 AND relay_challenges.destination = ?3
                          THEN relay_challenges.code ELSE ?6 END,
              app_id = ?2, destination = ?3, origin = ?4, user_id = ?5, expires_at = ?7
            RETURNING code";
        self.run(async move |sql| {
            let RegistrationRequest { app, secret_digest, destination, origin, user_id } = &request;
            sql.one(ASK, &[secret_digest, app, &Json(destination), origin, user_id, &random_hex::<16>(), &expires_at])
                .await
        })
        .await
    }

    pub(crate) async fn confirm_relay(
        &self,
        secret_digest: Vec<u8>,
        code: String,
        now: Millis,
    ) -> Result<Confirmation> {
        const PENDING: &str = "SELECT app_id, destination, origin, user_id, code FROM relay_challenges
                               WHERE secret_digest = ?1 AND expires_at > ?2 FOR NO KEY UPDATE";
        self.run(async move |sql| {
            let pending: Option<(_, _, _, _, String)> = sql.first(PENDING, &[&secret_digest, &now]).await?;
            let (relay, code_digest, is_pending) = (find(sql, &secret_digest).await?, digest(&code), pending.is_some());
            let Some((app, Json(destination), origin, user_id, _)) = pending.filter(|it| same_secret(&code, &it.4))
            else {
                return Ok(match relay {
                    Some(relay) if relay.code_digest == code_digest => Confirmation::Registered(relay.registered),
                    None if !is_pending => Confirmation::UnknownSecret,
                    _ => Confirmation::WrongCode,
                });
            };
            // Locked, so that turning the relay off sees every registration that got in before it.
            if !sql.one::<bool>("SELECT relay FROM apps WHERE id = ?1 FOR NO KEY UPDATE", &[&app]).await? {
                return Ok(Confirmation::NotOptedIn);
            }
            let request =
                RegistrationRequest { app, secret_digest: secret_digest.clone(), destination, origin, user_id };
            let registered = match relay {
                Some(relay) if relay.app == app => {
                    move_to(sql, relay.registered.device, &request, &code_digest, now).await?;
                    relay.registered
                }
                of_another_app => {
                    if let Some(relay) = of_another_app {
                        remove_device(sql, relay.registered.device).await?;
                    }
                    create(sql, &request, &code_digest, now).await?
                }
            };
            sql.execute(DROP_CHALLENGE, &[&secret_digest]).await?;
            renew(sql, registered.device, &request.user_id, now).await?;
            Ok(Confirmation::Registered(registered))
        })
        .await
    }

    /// False if the secret is unknown. A send that the registration was no recipient of is ignored.
    pub(crate) async fn report_relayed(
        &self,
        secret_digest: Vec<u8>,
        reports: Vec<(SendId, Stage)>,
        now: Millis,
    ) -> Result<bool> {
        self.run(async move |sql| {
            let Some(relay) = find(sql, &secret_digest).await? else { return Ok(false) };
            let (device, mut tally) = (relay.registered.device, Tally::default());
            mark_seen(sql, &[device], now).await?;
            for (send, stage) in &reports {
                tally.mark(sql, *send, device, *stage).await?;
            }
            tally.write(sql).await.map(|()| true)
        })
        .await
    }

    pub(crate) async fn unregister_relay(&self, secret_digest: Vec<u8>) -> Result<()> {
        self.run(async move |sql| {
            sql.execute(DROP_CHALLENGE, &[&secret_digest]).await?;
            let Some(relay) = find(sql, &secret_digest).await? else { return Ok(()) };
            remove_device(sql, relay.registered.device).await
        })
        .await
    }
}
