//! The commands that work on a server's data: `backup`, `migrate` and `broadcast`.

use crate::settings::Origins;
use anyhow::{Result, ensure};
use std::io::{Write, stdout};
use std::path::PathBuf;
use wakeline_server::config::StoreConfig;
use wakeline_server::model::Audience;
use wakeline_server::store::{DataFolder, Store};

#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    pub store: StoreConfig,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Backup {
    /// The copy, which must not exist yet. To restore it, name it server.db in an empty data folder
    file: PathBuf,
    #[command(flatten)]
    store: StoreConfig,
}

#[derive(clap::Args)]
pub struct Migrate {
    #[command(flatten)]
    store: StoreConfig,
}

#[derive(clap::Args)]
pub struct Broadcast {
    /// The broadcast to change; leave it out to list them
    id: Option<String>,
    /// Its new version
    #[arg(id = "new_version", value_name = "VERSION", conflicts_with = "remove")]
    version: Option<String>,
    /// Remove it
    #[arg(long, requires = "id")]
    remove: bool,
    #[command(flatten)]
    store: StoreConfig,
}

/// A mistyped folder is an error, where [`Store::open`] would start an empty database.
pub async fn open_existing(config: &StoreConfig) -> Result<Store> {
    if config.database.is_none() {
        DataFolder::existing(&config.data)?;
    }
    Ok(Store::open(config).await?)
}

/// Says which store it is when no one has said so: a server that has another would never see the change.
pub async fn open_or_create(config: &StoreConfig, origins: &Origins) -> Result<Store> {
    if config.database.is_none() {
        let folder = std::path::absolute(&config.data)?;
        let (is_new, folder) = (DataFolder::existing(&folder).is_err(), folder.display());
        match (origins.of("data"), is_new) {
            (None, true) => log::warn!(
                "no --data was given, so this starts a new database in {folder}; a server with another --data will not see it"
            ),
            (None, false) => log::info!("no --data was given, so this uses {folder}"),
            (Some(_), true) => log::info!("starting a new database in {folder}"),
            (Some(_), false) => {}
        }
    }
    Ok(Store::open(config).await?)
}

pub fn backup(Backup { file, store }: Backup) -> Result<()> {
    ensure!(store.database.is_none(), "backup copies SQLite; use pg_dump for PostgreSQL");
    DataFolder::existing(&store.data)?.backup(&file)?;
    Ok(writeln!(stdout(), "wrote {}", file.display())?)
}

pub async fn migrate(Migrate { store }: Migrate) -> Result<()> {
    ensure!(store.database.is_some(), "migrate needs --database, the PostgreSQL URL to copy into");
    // A server that went on running would accept messages that the copy lacks.
    let _no_server = DataFolder::existing(&store.data)?.lock()?;
    let source = Store::open(&StoreConfig { database: None, ..store.clone() }).await?;
    for (table, rows) in Store::open(&store).await?.import(&source).await? {
        writeln!(stdout(), "{rows:>9} {table}")?;
    }
    Ok(())
}

pub async fn broadcast(Broadcast { id, version, remove, store }: Broadcast) -> Result<()> {
    let store = open_existing(&store).await?;
    if let Some(id) = id {
        ensure!(version.is_some() || remove, "give the broadcast's new version, or --remove");
        ensure!(id != "errors", "the protocol keeps the id \"errors\" for itself");
        for (field, text) in [("the id", Some(&id)), ("the version", version.as_ref())] {
            text.map_or(Ok(()), |text| Audience::check_name(field, text)).map_err(anyhow::Error::msg)?;
        }
        store.set_broadcast(id, version).await?;
    }
    store.broadcasts().await?.iter().try_for_each(|(id, version)| Ok(writeln!(stdout(), "{id} {version}")?))
}
