//! `wakeline key`

use crate::data::{Common, open_existing, open_or_create};
use crate::settings::Origins;
use anyhow::{Context, Result};
use serde_json::{Value, json};
use std::io::{Write, stdout};
use std::time::{Duration, UNIX_EPOCH};
use wakeline_server::config::PublicUrl;
use wakeline_server::model::{AccessKey, INVITATION_LIFE, KeyUse, Millis, SECOND, now};
use wakeline_server::store::Store;

const KEYS_PER_READ: i64 = 200;
const NO_ADDRESS: &str = "no server has started on this data, so there is no address to invite to; \
                          start one and run `wakeline key invite`, or give --public-url";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create a key for a phone, and print it with the QR code of an invitation; the key is shown this once
    Add(Inviting),
    /// Print a new invitation to a key, in place of any that has not been used
    Invite(Inviting),
    /// List the keys, with their phones' subscriptions and backlog
    List(Common),
    /// Remove a key, and close its connections
    Remove(Named),
}

#[derive(clap::Args)]
pub struct Inviting {
    #[command(flatten)]
    named: Named,
    /// The address in the invitation [default: the one that the server last started with]
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
}

#[derive(clap::Args)]
pub struct Named {
    /// Whose phone the key is for
    name: String,
    #[command(flatten)]
    common: Common,
}

pub async fn run(command: Command, origins: &Origins) -> Result<()> {
    match command {
        Command::Add(inviting) => {
            let store = open_or_create(&inviting.named.common.store, origins).await?;
            let (key, secret) = store.add_key(&inviting.named.name, now()).await??;
            let invitation = inviting.invite(&store, &key).await?;
            if invitation.is_none() {
                log::warn!("{NO_ADDRESS}");
            }
            inviting.print(&key, Some(secret.expose()), invitation)
        }
        Command::Invite(inviting) => {
            let (store, key) = inviting.named.find().await?;
            let invitation = inviting.invite(&store, &key).await?.context(NO_ADDRESS)?;
            inviting.print(&key, None, Some(invitation))
        }
        Command::List(common) => list(&common).await,
        Command::Remove(named) => {
            let (store, key) = named.find().await?;
            store.remove_key(key.id, now()).await?;
            let text = if named.common.json {
                json!({"removed": key.name}).to_string()
            } else {
                format!("removed {}", key.name)
            };
            Ok(writeln!(stdout(), "{text}")?)
        }
    }
}

impl Named {
    async fn find(&self) -> Result<(Store, AccessKey)> {
        let store = open_existing(&self.common.store).await?;
        let key =
            store.key_by_name(&self.name).await?.with_context(|| format!("no key has the name {:?}", self.name))?;
        Ok((store, key))
    }
}

impl Inviting {
    /// Gives the link and its expiry, if the server's address is known.
    async fn invite(&self, store: &Store, key: &AccessKey) -> Result<Option<(String, Millis)>> {
        let Some(url) = self.public_url.iter().cloned().chain(store.public_urls().await?).next() else {
            return Ok(None);
        };
        if url.is_local() {
            log::warn!("the invitation names {url}, which no phone can reach; start the server with --public-url");
        }
        let invitation = store.invite(key.id, now() + INVITATION_LIFE).await??;
        Ok(Some((url.link(Some(&invitation)), invitation.expires_at)))
    }

    fn print(&self, key: &AccessKey, secret: Option<&str>, invitation: Option<(String, Millis)>) -> Result<()> {
        let ((link, expires_at), mut out) = (invitation.unzip(), stdout().lock());
        if self.named.common.json {
            let fields = json!({"name": key.name, "key": secret, "invitation": link, "expires": expires_at.map(time)});
            return Ok(writeln!(out, "{fields}")?);
        }
        if let Some(link) = &link {
            let minutes = INVITATION_LIFE / SECOND / 60;
            writeln!(out, "{}", crate::qr::draw(link)?)?;
            writeln!(
                out,
                "Scan it with the phone's camera, and confirm in Wakeline. It works once, within {minutes} minutes.\n"
            )?;
        }
        let fields = [("name", Some(key.name.as_str())), ("key", secret), ("invitation", link.as_deref())];
        let mut filled = fields.into_iter().filter_map(|(name, value)| Some((name, value?)));
        Ok(filled.try_for_each(|(name, value)| writeln!(out, "{name:<12} {value}"))?)
    }
}

async fn list(common: &Common) -> Result<()> {
    let (store, mut keys) = (open_existing(&common.store).await?, Vec::<KeyUse>::new());
    while let page = store.keys(keys.last().map_or(0, |last| last.key.id + 1), KEYS_PER_READ).await?
        && !page.is_empty()
    {
        keys.extend(page);
    }
    let mut out = stdout().lock();
    if common.json {
        return Ok(writeln!(out, "{}", keys.iter().map(to_json).collect::<Value>())?);
    }
    writeln!(out, "{:<20}  phones  subscriptions  backlog  name", "last seen")?;
    for KeyUse { key, phones, seen_at, subscriptions, backlog, .. } in keys {
        let seen = seen_at.map_or("never".into(), time);
        writeln!(out, "{seen:<20}  {phones:>6}  {subscriptions:>13}  {backlog:>7}  {}", key.name)?;
    }
    Ok(())
}

fn to_json(KeyUse { key, phones, seen_at, subscriptions, backlog, .. }: &KeyUse) -> Value {
    json!({
        "id": key.id, "name": key.name, "created": time(key.created_at), "last_seen": seen_at.map(time),
        "phones": phones, "subscriptions": subscriptions, "backlog": backlog,
    })
}

fn time(at: Millis) -> String {
    humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_millis(at.max(0) as u64)).to_string()
}
