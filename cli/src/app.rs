//! `wakeline app`

use crate::data::{Common, open_existing, open_or_create};
use crate::settings::Origins;
use anyhow::{Context, Result, anyhow};
use clap::builder::BoolishValueParser;
use serde_json::{Value, json};
use std::io::{Write, stdout};
use wakeline_server::model::{App, AppSecrets, NewApp, now};
use wakeline_server::store::Store;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create an app and print its credentials; the two secrets are shown this once
    Add {
        name: String,
        /// The Android package that alone may register for it
        #[arg(long, value_name = "PKG")]
        package: String,
        /// SHA-256 fingerprint of the certificate that the package must be signed with
        #[arg(long, value_name = "SHA256")]
        certificate: Option<String>,
        /// Also reach phones that use another push service; nothing vouches for the package on that way
        #[arg(long)]
        relay: bool,
        #[command(flatten)]
        common: Common,
    },
    /// List the apps, without their secrets
    List(Common),
    /// Say whether an app reaches phones that use another push service; off ends those registrations
    Relay {
        #[command(flatten)]
        named: Named,
        #[arg(value_name = "on|off", action = clap::ArgAction::Set, value_parser = BoolishValueParser::new())]
        state: bool,
    },
    /// Remove an app with its registrations, messages and counts
    Remove(Named),
    /// Replace an app's app_secret and secret_key, and revoke its access tokens
    Rotate(Named),
}

#[derive(clap::Args)]
pub struct Named {
    /// The app's name or app_id
    app: String,
    #[command(flatten)]
    common: Common,
}

pub async fn run(command: Command, origins: &Origins) -> Result<()> {
    match command {
        Command::Add { name, package, certificate, relay, common } => {
            let app = NewApp::new(&name, &package, certificate.as_deref()).map_err(|problem| anyhow!(problem))?;
            let added = open_or_create(&common.store, origins).await?.add_app(app.with_relay(relay), now()).await?;
            let (app, secrets) = added.with_context(|| format!("there is already an app named {name:?}"))?;
            print(&common, &fields(&app, relay, Some(&secrets)))
        }
        Command::List(common) => {
            let store = open_existing(&common.store).await?;
            let apps = store.apps().await?;
            if common.json {
                let mut list = Vec::new();
                for app in &apps {
                    list.push(to_json(&fields(app, store.relays(app.id).await?, None)));
                }
                return Ok(writeln!(stdout(), "{}", json!(list))?);
            }
            apps.iter().try_for_each(|app| Ok(writeln!(stdout(), "{}  {}  {}", app.public_id, app.package, app.name)?))
        }
        Command::Relay { named, state } => {
            let (store, app) = named.find().await?;
            store.set_relay(app.id, state).await?;
            print(&named.common, &fields(&app, state, None))
        }
        Command::Remove(named) => {
            let (store, app) = named.find().await?;
            store.remove_app(app.id).await?;
            print(&named.common, &[("removed", json!(app.public_id))])
        }
        Command::Rotate(named) => {
            let (store, app) = named.find().await?;
            let relay = store.relays(app.id).await?;
            let (app, secrets) = store.rotate_app(app.id).await?.context("the app has just been removed")?;
            print(&named.common, &fields(&app, relay, Some(&secrets)))
        }
    }
}

impl Named {
    async fn find(&self) -> Result<(Store, App)> {
        let store = open_existing(&self.common.store).await?;
        let (apps, wanted) = (store.apps().await?, self.app.trim());
        let app =
            apps.iter().find(|app| app.public_id == wanted).or_else(|| apps.iter().find(|app| app.name == wanted));
        Ok((store, app.with_context(|| format!("no app has the name or app_id {wanted:?}"))?.clone()))
    }
}

fn fields(app: &App, relay: bool, secrets: Option<&AppSecrets>) -> Vec<(&'static str, Value)> {
    let mut fields = vec![
        ("name", json!(app.name)),
        ("package", json!(app.package)),
        ("certificate", json!(app.certificate)),
        ("relay", json!(relay)),
        ("app_id", json!(app.public_id)),
        ("app_key", json!(app.app_key)),
    ];
    fields.extend(secrets.map(|secrets| ("app_secret", json!(secrets.app_secret))));
    fields.push(("apikey", json!(app.apikey)));
    fields.extend(secrets.map(|secrets| ("secret_key", json!(secrets.secret_key))));
    fields
}

fn to_json(fields: &[(&str, Value)]) -> Value {
    fields.iter().cloned().collect()
}

fn print(common: &Common, fields: &[(&str, Value)]) -> Result<()> {
    if common.json {
        return Ok(writeln!(stdout(), "{}", to_json(fields))?);
    }
    let mut filled =
        fields.iter().filter_map(|(name, value)| Some((name, value.as_str().or((*value == true).then_some("on"))?)));
    Ok(filled.try_for_each(|(name, value)| writeln!(stdout(), "{name:<12} {value}"))?)
}
