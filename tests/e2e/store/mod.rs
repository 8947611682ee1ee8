//! One suite for every store. Time is an argument, so nothing here waits.

mod apps;
mod bridged;
mod campaigns;
mod console;
mod keys;
pub mod plans;
mod queues;
mod removal;

use crate::support::Postgres;
use std::path::Path;
use uuid::Uuid;
use wakeline_server::Config;
use wakeline_server::config::StoreConfig;
use wakeline_server::model::*;
use wakeline_server::store::{Fetch, Store};

const NOW: Millis = 20_000 * DAY;

/// Runs each case once on SQLite and once on PostgreSQL.
macro_rules! on_every_store {
    ($($case:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[tokio::test]
            async fn $case() {
                let folder = tempfile::TempDir::new().unwrap();
                super::$case(&crate::store::open(None, Some(folder.path())).await).await;
            })*
        }
        mod on_postgres {
            $(#[tokio::test]
            async fn $case() {
                crate::store::plans::run_with_checked_plans(async |_, store| super::$case(&store).await).await;
            })*
        }
    };
}
use on_every_store;

pub async fn open(postgres: Option<&Postgres>, folder: Option<&Path>) -> Store {
    let config = StoreConfig {
        data: folder.map(Into::into).unwrap_or_default(),
        database: postgres.map(|postgres| postgres.url().into()),
        database_ca: postgres.map(|postgres| postgres.authority.root().into()),
        ..Config::default().store
    };
    Store::open(&config).await.unwrap()
}

/// For everyone on Android, for an hour from `now`.
pub fn draft(now: Millis) -> CampaignDraft {
    CampaignDraft {
        msg_type: 1,
        msg_content: "你好".into(),
        platform: vec!["android".into()],
        audience: Audience::default(),
        valid_time: now / SECOND,
        expires_time: now / SECOND + 3600,
        receiver_num: None,
        extras: Default::default(),
    }
}

async fn new_app(store: &Store, name: &str) -> App {
    store.add_app(NewApp::new(name, "a.b", None).unwrap(), NOW).await.unwrap().unwrap().0
}

/// A new device with a UPA registration.
async fn register(store: &Store, app: &App, user_id: Option<&str>, now: Millis) -> (Connection, Token) {
    let connection = store.create_device(Uuid::new_v4(), None, None, now).await.unwrap();
    let subscribed = store.subscribe_to_app(connection.device, Uuid::nil(), (app.id, user_id.map(Into::into)), 9, now);
    (connection, subscribed.await.unwrap().unwrap().token)
}

fn from_start(connection: Connection) -> Fetch {
    Fetch { connection, after: 0, min_urgency: wakeline_protocol::Urgency::VeryLow, most: 1000 }
}

async fn waiting(store: &Store, connection: Connection, now: Millis) -> Vec<Waiting> {
    store.fetch(from_start(connection), now).await.unwrap().unwrap().messages
}

/// Returns the number of steps that it took.
async fn sweep(store: &Store, now: Millis) -> usize {
    let mut steps = 1;
    while store.sweep_step(60 * DAY, now).await.unwrap() {
        steps += 1;
    }
    steps
}
