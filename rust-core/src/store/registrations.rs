//! Registrations, and the channels that they have given up.

use super::{Result, Store, channel_column, json_column, to_json};
use rusqlite::{Params, Row, params};
use serde::{Deserialize, Serialize};
use wakeline_protocol::{ChannelId, Secret};

/// Beyond this the oldest are left to expire on the server.
const MAX_RETIRED: u32 = 10_000;

/// Never used twice.
pub(crate) type RegistrationId = i64;

#[derive(Clone)]
pub(crate) struct Registration {
    pub id: RegistrationId,
    pub package: String,
    pub channel: ChannelId,
    /// The endpoint or the UPA token, once the server has given one.
    pub address: Option<Secret>,
    /// It has had an address, so its app may be relying on it.
    pub established: bool,
    /// The server has answered for the registration as it now stands. With no address, the answer was no.
    pub synced: bool,
    /// How many of its messages are in the inbox. The database keeps this count.
    pub waiting: u32,
    pub kind: Kind,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Push(Push),
    Upa(Upa),
}

/// A UnifiedPush registration.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Push {
    pub token: String,
    pub proof: Proof,
    pub vapid: Option<String>,
    pub description: Option<String>,
    /// An AND_2 app that did not ask for bytes.
    pub wants_text: bool,
    /// The id of a NEW_ENDPOINT that has not been acknowledged.
    pub notice_id: Option<String>,
    /// The app is owed a NEW_ENDPOINT: it was told TEMP_UNAVAILABLE, or has not been told of a change.
    pub unavailable: bool,
    /// When the app last registered or acknowledged.
    pub alive_ms: i64,
    /// When it was probed for having been silent since.
    pub probed_ms: Option<i64>,
    /// How often the NEW_ENDPOINT with `notice_id` has been sent again.
    #[serde(default)]
    pub reminders: usize,
    /// The id of the last message that was not kept for an acknowledgement, should one come after all.
    #[serde(default)]
    pub unawaited_id: Option<String>,
}

/// How a caller was identified, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Proof {
    /// AND_2: the caller's own word.
    Claimed,
    PendingIntent,
    SharedIdentity,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Upa {
    pub proof: Proof,
    pub app_id: String,
    pub app_key: Option<Secret>,
    pub user_id: Option<String>,
    /// Lets the app's SDK tell us from a forger.
    pub secret: Option<String>,
    /// The id of a new token that has not been acknowledged.
    pub notice_id: Option<String>,
}

impl Push {
    pub(crate) fn is_and2(&self) -> bool {
        self.proof == Proof::Claimed
    }
}

impl Registration {
    /// The id under which the app was told of its address, until it acknowledges.
    pub(crate) fn notice_id(&self) -> Option<&String> {
        match &self.kind {
            Kind::Push(Push { notice_id, .. }) | Kind::Upa(Upa { notice_id, .. }) => notice_id.as_ref(),
        }
    }

    pub(crate) fn set_notice_id(&mut self, id: Option<String>) {
        match &mut self.kind {
            Kind::Push(Push { notice_id, .. }) | Kind::Upa(Upa { notice_id, .. }) => *notice_id = id,
        }
    }

    /// Moves to a channel that the server has yet to hear of.
    pub(crate) fn renew_channel(&mut self, channel: ChannelId) {
        (self.channel, self.address, self.synced) = (channel, None, false);
        self.set_notice_id(None);
    }

    pub(crate) fn push(&self) -> Option<&Push> {
        if let Kind::Push(push) = &self.kind { Some(push) } else { None }
    }

    pub(crate) fn push_mut(&mut self) -> Option<&mut Push> {
        if let Kind::Push(push) = &mut self.kind { Some(push) } else { None }
    }

    pub(crate) fn upa(&self) -> Option<&Upa> {
        if let Kind::Upa(upa) = &self.kind { Some(upa) } else { None }
    }
}

fn read_registration(row: &Row) -> rusqlite::Result<Registration> {
    Ok(Registration {
        id: row.get(0)?,
        package: row.get(1)?,
        channel: channel_column(row, 2)?,
        address: row.get::<_, Option<String>>(3)?.map(Secret::from),
        synced: row.get(4)?,
        waiting: row.get(5)?,
        kind: json_column(row, 6)?,
        established: row.get(7)?,
    })
}

impl Store {
    fn select(&self, condition: &'static str, params: impl Params) -> Result<Vec<Registration>> {
        let sql = format!(
            "SELECT id, package, channel, address, synced, waiting, kind, established FROM registrations {condition}"
        );
        self.all(&sql, params, read_registration)
    }

    pub(crate) fn registrations(&self) -> Result<Vec<Registration>> {
        self.select("ORDER BY id", [])
    }

    pub(crate) fn registrations_of(&self, package: &str) -> Result<Vec<Registration>> {
        self.select("WHERE package = ? ORDER BY id", [package])
    }

    pub(crate) fn registrations_to_sync(&self, limit: u32) -> Result<Vec<Registration>> {
        self.select("WHERE NOT synced ORDER BY id LIMIT ?", [limit])
    }

    pub(crate) fn registration(&self, id: RegistrationId) -> Result<Option<Registration>> {
        Ok(self.select("WHERE id = ?", [id])?.pop())
    }

    pub(crate) fn registration_by_token(&self, token: &str) -> Result<Option<Registration>> {
        Ok(self.select("WHERE token = ?", [token])?.pop())
    }

    pub(crate) fn registration_by_unawaited_id(&self, id: &str) -> Result<Option<Registration>> {
        Ok(self.select("WHERE kind ->> '$.push.unawaited_id' = ?", [id])?.pop())
    }

    pub(crate) fn registration_by_channel(&self, channel: ChannelId) -> Result<Option<Registration>> {
        Ok(self.select("WHERE channel = ?", [channel.to_string()])?.pop())
    }

    pub(crate) fn upa_registration(&self, package: &str) -> Result<Option<Registration>> {
        Ok(self.select("WHERE package = ? AND token IS NULL", [package])?.pop())
    }

    /// Counts an app's UnifiedPush registrations; with `proven_only`, not those made on a bare claim.
    pub(crate) fn count_registrations(&self, package: &str, proven_only: bool) -> Result<u32> {
        let sql = "SELECT count(token) FROM registrations
                   WHERE package = ? AND NOT (? AND kind ->> '$.push.proof' = 'claimed')";
        Ok(self.one(sql, params![package, proven_only], |row| row.get(0))?.unwrap_or(0))
    }

    /// Counts the registrations of all apps that were made on a bare claim.
    pub(crate) fn count_claims(&self) -> Result<u32> {
        let sql = "SELECT count(*) FROM registrations WHERE kind ->> '$.push.proof' = 'claimed'";
        Ok(self.one(sql, [], |row| row.get(0))?.unwrap_or(0))
    }

    /// Has the server asked again about every registration that it refused.
    pub(crate) fn retry_refused(&self) -> Result<()> {
        self.write("UPDATE registrations SET synced = 0 WHERE synced AND address IS NULL", []).map(drop)
    }

    /// Has the server asked again about every endpoint that begins otherwise, and counts them.
    pub(crate) fn resync_endpoints_outside(&self, prefix: &str) -> Result<usize> {
        let sql = "UPDATE registrations SET synced = 0 WHERE synced AND token NOT NULL AND instr(address, ?) <> 1";
        self.write(sql, [prefix])
    }

    pub(crate) fn add_registration(&self, package: &str, channel: ChannelId, kind: Kind) -> Result<Registration> {
        let package = package.to_owned();
        let mut added = Registration {
            id: 0,
            package,
            channel,
            address: None,
            established: false,
            synced: false,
            waiting: 0,
            kind,
        };
        self.write(
            "INSERT INTO registrations (package, channel, token, kind) VALUES (?, ?, ?, ?)",
            params![added.package, channel.to_string(), added.push().map(|push| &push.token), to_json(&added.kind)],
        )?;
        added.id = self.connection.last_insert_rowid();
        Ok(added)
    }

    pub(crate) fn save_registration(&self, registration: &Registration) -> Result<()> {
        let Registration { id, channel, address, established, synced, kind, .. } = registration;
        self.write(
            "UPDATE registrations SET channel = ?, address = ?, synced = ?, kind = ?, established = ? WHERE id = ?",
            params![channel.to_string(), address.as_ref().map(Secret::expose), synced, to_json(kind), established, id],
        )
        .map(drop)
    }

    /// Its messages and reports go with it.
    pub(crate) fn delete_registration(&self, id: RegistrationId) -> Result<()> {
        self.write("DELETE FROM registrations WHERE id = ?", [id]).map(drop)
    }

    /// Notes that the server must drop `channel`, unless no server has met us yet.
    pub(crate) fn retire_channel(&self, channel: ChannelId) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO retired_channels SELECT ? FROM device WHERE uaid NOT NULL";
        self.write(sql, [channel.to_string()])?;
        let sql = "DELETE FROM retired_channels WHERE rowid <= (SELECT max(rowid) FROM retired_channels) - ?";
        self.write(sql, [MAX_RETIRED]).map(drop)
    }

    pub(crate) fn retired_channels(&self, limit: u32) -> Result<Vec<ChannelId>> {
        self.all("SELECT channel FROM retired_channels ORDER BY rowid LIMIT ?", [limit], |row| channel_column(row, 0))
    }

    pub(crate) fn forget_channel(&self, channel: ChannelId) -> Result<()> {
        self.write("DELETE FROM retired_channels WHERE channel = ?", [channel.to_string()]).map(drop)
    }
}
