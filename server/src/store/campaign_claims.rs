//! Handing campaigns to devices: once to each, and never past `receiver_num`.

use super::backlog::remove_messages;
use super::bulk::{LockedDevice, insert_messages, lock_devices};
use super::campaigns::read_campaign;
use super::engine::values::{Column, Json};
use super::engine::{Batched, Sql};
use super::tally::{Tally, add_receipts, connected_receiver};
use super::{Result, Store};
use crate::model::*;
use std::collections::BTreeMap;

/// Live campaigns of app ?1 at time ?2 that receiver ?3 lacks and whose audience holds user ?4.
/// The scalar subquery keeps the planner to one receipt for each campaign.
const CANDIDATES: &str = "
    SELECT c.id, c.revision, c.expires_at, c.platforms, c.extras FROM campaigns c
    WHERE c.app_id = ?1 AND c.expires_at > ?2 AND c.valid_at <= ?2
      AND (c.receiver_cap IS NULL OR c.receivers < c.receiver_cap)
      AND (SELECT r.stages FROM receipts r WHERE r.send_id = c.id AND r.receiver = ?3) IS NULL
      AND (c.needs_user = 0 OR EXISTS (
            SELECT 1 FROM campaign_targets t WHERE t.campaign_id = c.id AND t.kind = 'user_id' AND t.name = ?4))
      AND (c.needs_tag = 0 OR EXISTS (
            SELECT 1 FROM campaign_targets t JOIN tags g ON g.app_id = ?1 AND g.user_id = ?4 AND g.tag = t.name
            WHERE t.campaign_id = c.id AND t.kind = 'tag'))
      AND NOT EXISTS (
            SELECT 1 FROM campaign_targets t WHERE t.campaign_id = c.id AND t.kind = 'tag_and' AND NOT EXISTS (
              SELECT 1 FROM tags g WHERE g.app_id = ?1 AND g.user_id = ?4 AND g.tag = t.name))";

const RETURN_PLACE: &str = "UPDATE campaigns SET receivers = receivers - 1 WHERE id = ?1";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    id: SendId,
    revision: i64,
    expires_at: Millis,
}

/// A receiver of an app's campaigns, with the name that its receipts have.
struct Claimant {
    app: AppId,
    name: String,
    receiver: Receiver,
}

/// A device that has just connected or registered, and takes whatever waits for it.
pub(super) struct Claim(DeviceId, Millis);

impl Batched for Claim {
    type Reply = Option<Wake>;
    const MOST: usize = 64;

    async fn run_all(sql: Sql<'_>, claims: &[Self]) -> Result<Vec<Self::Reply>> {
        let wakes = enqueue_campaigns(sql, claims.iter().map(|it| it.0).collect(), None, claims[0].1).await?;
        Ok(claims.iter().map(|Self(device, _)| wakes.iter().find(|wake| wake.device == *device).copied()).collect())
    }
}

impl Store {
    /// The oldest campaign waiting for a device that polls. Polling has no acknowledgement, so it counts as received.
    pub async fn claim_campaign(
        &self,
        app: AppId,
        device_id: &str,
        receiver: Receiver,
        now: Millis,
    ) -> Result<Option<Campaign>> {
        let claimant = [Claimant { app, name: format!("fetch:{device_id}"), receiver }];
        self.run(async move |sql| {
            let mut tally = Tally::default();
            for candidate in candidates(sql, &claimant, None, now).await?.concat() {
                if claim(sql, &candidate, &claimant[0].name, &mut tally).await? {
                    tally.add(candidate.id, Stage::SentOnline, 1);
                    tally.add(candidate.id, Stage::Received, 1);
                    tally.write(sql).await?;
                    return read_campaign(sql, app, candidate.id).await;
                }
            }
            Ok(None)
        })
        .await
    }

    /// Queues the campaigns, or `only` the one, that wait for the UPA registrations of these devices.
    pub async fn enqueue_campaigns(
        &self,
        devices: Vec<DeviceId>,
        only: Option<SendId>,
        now: Millis,
    ) -> Result<Vec<Wake>> {
        self.run(async move |sql| enqueue_campaigns(sql, devices.clone(), only, now).await).await
    }

    /// The same for one device, perhaps in a transaction with others.
    pub(crate) async fn enqueue_waiting_campaigns(&self, device: DeviceId, now: Millis) -> Result<Option<Wake>> {
        self.run_batched(|batchers| &batchers.claims, Claim(device, now)).await
    }

    /// The devices of the users that a campaign names, or None if it names none.
    pub async fn devices_named_by(&self, campaign: SendId) -> Result<Option<Vec<DeviceId>>> {
        self.run(async move |sql| {
            const APP: &str = "SELECT app_id FROM campaigns WHERE id = ?1 AND needs_user = 1";
            let Some(app) = sql.first::<AppId>(APP, &[&campaign]).await? else { return Ok(None) };
            Ok(Some(named_devices(sql, app, campaign).await?.into_iter().map(|(device, _)| device).collect()))
        })
        .await
    }
}

/// The devices of the users that a campaign names, each with whether it is relayed.
pub(super) async fn named_devices(sql: Sql<'_>, app: AppId, campaign: SendId) -> Result<Vec<(DeviceId, bool)>> {
    const USERS: &str = "SELECT name FROM campaign_targets WHERE campaign_id = ?1 AND kind = 'user_id'";
    const DEVICES: &str = "SELECT device_id, (SELECT app_id FROM relays WHERE subscription_id = s.id) IS NOT NULL
                           FROM subscriptions s WHERE app_id = ?1 AND user_id = ?2";
    let users: Vec<String> = sql.all(USERS, &[&campaign]).await?;
    Ok(sql.all_for_each(DEVICES, &[&app, &Column(&users, |user| Some(user.as_str()))]).await?.concat())
}

/// Locks go to devices, then campaigns, then counts, each in order, so that two nodes cannot deadlock.
pub(super) async fn enqueue_campaigns(
    sql: Sql<'_>,
    mut devices: Vec<DeviceId>,
    only: Option<SendId>,
    now: Millis,
) -> Result<Vec<Wake>> {
    const REGISTRATIONS: &str =
        "SELECT id, app_id, user_id FROM subscriptions WHERE device_id = ?1 AND COALESCE(app_id, 0) > 0";
    // The lock holds against other nodes, and against an edit made meanwhile.
    const PLACES: &str = "SELECT receiver_cap - receivers FROM campaigns WHERE id = ?1 AND revision = ?2 AND expires_at > 0 FOR NO KEY UPDATE";
    devices.sort_unstable();
    devices.dedup();
    let locked = lock_devices(sql, &devices).await?;
    let registrations = sql.all_for_each(REGISTRATIONS, &[&Column(&locked, |it| it.connection.device)]).await?;
    let (mut claimants, mut queues) = (Vec::new(), Vec::<(LockedDevice, i64)>::new());
    for (device, registrations) in locked.into_iter().zip(registrations) {
        for (subscription, app, user_id) in registrations {
            let name = connected_receiver(device.connection.device);
            claimants.push(Claimant { app, name, receiver: Receiver::connected(user_id) });
            queues.push((device, subscription));
        }
    }
    let mut due = Vec::new();
    for (campaigns, (device, subscription)) in candidates(sql, &claimants, only, now).await?.into_iter().zip(queues) {
        due.extend(campaigns.into_iter().map(|campaign| (campaign, device, subscription)));
    }
    due.sort_by_key(|(campaign, ..)| *campaign);
    let (mut messages, mut tally) = (Vec::new(), Tally::default());
    for group in due.chunk_by(|left, right| left.0 == right.0) {
        let Candidate { id, revision, expires_at } = group[0].0;
        let Some(places) = sql.first::<Option<i64>>(PLACES, &[&id, &revision]).await? else { continue };
        let chosen = &group[..places.unwrap_or(i64::MAX).clamp(0, group.len() as i64) as usize];
        let count = chosen.len() as i64;
        sql.execute("UPDATE campaigns SET receivers = receivers + ?2 WHERE id = ?1", &[&id, &count]).await?;
        add_receipts(sql, id, chosen.iter().map(|(_, locked, _)| locked.connection.device)).await?;
        tally.add(id, Stage::Accepted, count);
        tally.add(id, Stage::Valid, count);
        // The cap on live campaigns bounds these, so the backlog's cap need not.
        let ttl_secs = u32::try_from((expires_at - now) / SECOND).unwrap_or(u32::MAX).max(1);
        messages.extend(chosen.iter().map(|(_, locked, subscription)| {
            (*locked, StoredMessage::of_send(locked.connection.device, *subscription, id, ttl_secs, now))
        }));
    }
    let messages: Vec<_> = messages.iter().map(|(device, message)| (*device, message)).collect();
    let queued = insert_messages(sql, &messages, now).await?;
    tally.write(sql).await?;
    Ok(queued.into_iter().map(|queued| queued.wake).collect())
}

/// For each claimant, oldest first.
async fn candidates(
    sql: Sql<'_>,
    claimants: &[Claimant],
    only: Option<SendId>,
    now: Millis,
) -> Result<Vec<Vec<Candidate>>> {
    let (apps, names) = (Column(claimants, |it| it.app), Column(claimants, |it| Some(it.name.as_str())));
    let users = Column(claimants, |it| it.receiver.user_id.as_deref());
    type Row = ((SendId, i64, Millis), Json<Vec<String>>, Json<BTreeMap<String, String>>);
    let rows: Vec<Vec<Row>> = match only {
        Some(id) => {
            sql.all_for_each(&format!("{CANDIDATES} AND c.id = ?5"), &[&apps, &now, &names, &users, &id]).await?
        }
        None => sql.all_for_each(CANDIDATES, &[&apps, &now, &names, &users]).await?,
    };
    let mut found = vec![Vec::new(); claimants.len()];
    for ((found, rows), Claimant { receiver, .. }) in found.iter_mut().zip(rows).zip(claimants) {
        let matching = rows.into_iter().filter(|(_, platforms, extras)| receiver.matches(&platforms.0, &extras.0));
        found.extend(matching.map(|((id, revision, expires_at), ..)| Candidate { id, revision, expires_at }));
        // Not in SQL, where it would tempt the planner to walk every expired campaign in the order of ids.
        found.sort_unstable_by_key(|candidate| candidate.id);
    }
    Ok(found)
}

/// The update locks the campaign's row, so the checks hold against other nodes and against an edit made meanwhile.
async fn claim(sql: Sql<'_>, campaign: &Candidate, name: &str, tally: &mut Tally) -> Result<bool> {
    const TAKE_PLACE: &str = "
        UPDATE campaigns SET receivers = receivers + 1
        WHERE id = ?1 AND revision = ?2 AND expires_at > 0 AND (receiver_cap IS NULL OR receivers < receiver_cap)";
    if sql.execute(TAKE_PLACE, &[&campaign.id, &campaign.revision]).await? == 0 {
        return Ok(false);
    }
    if sql.execute("INSERT INTO receipts VALUES (?1, ?2, 0) ON CONFLICT DO NOTHING", &[&campaign.id, &name]).await? == 0
    {
        sql.execute(RETURN_PLACE, &[&campaign.id]).await?;
        return Ok(false);
    }
    tally.add(campaign.id, Stage::Accepted, 1);
    tally.add(campaign.id, Stage::Valid, 1);
    Ok(true)
}

/// Undoes the claims whose message has not been sent, so that an edited campaign chooses its devices anew.
pub(super) async fn take_back_unsent(sql: Sql<'_>, campaign: SendId, tally: &mut Tally) -> Result<()> {
    const UNSENT: &str = "DELETE FROM receipts WHERE send_id = ?1 AND receiver = ?2 AND stages = 0";
    for (id, device) in
        sql.all::<(MessageId, _)>("SELECT id, device_id FROM messages WHERE send_id = ?1", &[&campaign]).await?
    {
        if sql.execute(UNSENT, &[&campaign, &connected_receiver(device)]).await? == 1 {
            remove_messages(sql, "id = ?1", &[&id]).await?;
            sql.execute(RETURN_PLACE, &[&campaign]).await?;
            tally.add(campaign, Stage::Accepted, -1);
            tally.add(campaign, Stage::Valid, -1);
        }
    }
    Ok(())
}
