//! Apps and their access tokens.

use super::backlog::ROWS_PER_STEP;
use super::engine::Sql;
use super::engine::values::{Cells, FromRow};
use super::sweep::remove_sends;
use super::{Result, STEP_PAUSE, Store};
use crate::model::relay::SigningKey;
use crate::model::*;
use wakeline_protocol::Secret;

/// Past it, the token that expires first is revoked.
const MAX_ACCESS_TOKENS_PER_APP: i64 = 1000;
const COLUMNS: &str =
    "id, name, public_id, package, certificate, app_key, app_secret_digest, apikey, secret_key, created_at";

impl FromRow for App {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        let (id, name, public_id, package, certificate) = FromRow::from_cells(cells)?;
        let (app_key, app_secret_digest, apikey) = FromRow::from_cells(cells)?;
        let (secret_key, created_at) = (cells.take::<String>()?.into(), cells.take()?);
        Ok(Self {
            id,
            name,
            public_id,
            package,
            certificate,
            app_key,
            app_secret_digest,
            apikey,
            secret_key,
            created_at,
        })
    }
}

impl Store {
    /// None if the name is taken. The returned `app_secret` cannot be read again.
    pub async fn add_app(&self, app: NewApp, now: Millis) -> Result<Option<(App, AppSecrets)>> {
        self.run(async move |sql| {
            let secrets = AppSecrets::random();
            let added = sql.first(
                &format!(
                    "INSERT INTO apps
                       (name, package, certificate, public_id, app_key, apikey, app_secret_digest, secret_key, created_at,
                        relay, relay_key)
                     VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11) ON CONFLICT (name) DO NOTHING RETURNING {COLUMNS}"
                ),
                &[
                    &app.name,
                    &app.package,
                    &app.certificate,
                    &random_hex::<8>(),
                    &random_hex::<16>(),
                    &random_hex::<12>(),
                    &digest(secrets.app_secret.expose()),
                    &secrets.secret_key.expose(),
                    &now,
                    &app.relay,
                    &app.relay.then(|| SigningKey::generate().0),
                ],
            ).await?;
            Ok(added.map(|app| (app, secrets)))
        })
        .await
    }

    /// Replaces the app's secrets and revokes its access tokens.
    pub async fn rotate_app(&self, app: AppId) -> Result<Option<(App, AppSecrets)>> {
        self.run(async move |sql| {
            let secrets = AppSecrets::random();
            let rotated = sql
                .first(
                    &format!(
                        "UPDATE apps SET app_secret_digest = ?2, secret_key = ?3 WHERE id = ?1 RETURNING {COLUMNS}"
                    ),
                    &[&app, &digest(secrets.app_secret.expose()), &secrets.secret_key.expose()],
                )
                .await?;
            sql.execute("DELETE FROM access_tokens WHERE app_id = ?1", &[&app]).await?;
            Ok(rotated.map(|app| (app, secrets)))
        })
        .await
    }

    /// Removes the app with its registrations, messages, campaigns and counts. What there can be millions of goes
    /// first, in steps, so that a running server is not kept waiting.
    pub async fn remove_app(&self, app: AppId) -> Result<()> {
        const SUBSCRIPTIONS: &str =
            "DELETE FROM subscriptions WHERE id IN (SELECT id FROM subscriptions WHERE app_id = ?1 LIMIT ?2)";
        const TAGS: &str = "DELETE FROM tags WHERE rowid IN (SELECT rowid FROM tags WHERE app_id = ?1 LIMIT ?2)";
        let step = async move |sql: Sql<'_>| {
            for statement in [SUBSCRIPTIONS, TAGS] {
                if sql.execute(statement, &[&app, &ROWS_PER_STEP]).await? > 0 {
                    return Ok(true);
                }
            }
            let sends = sql.all("SELECT id FROM sends WHERE app_id = ?1 LIMIT ?2", &[&app, &ROWS_PER_STEP]).await?;
            remove_sends(sql, &sends).await.map(|_| !sends.is_empty())
        };
        while self.run(step).await? {
            tokio::time::sleep(STEP_PAUSE).await;
        }
        self.run(async move |sql| sql.execute("DELETE FROM apps WHERE id = ?1", &[&app]).await.map(drop)).await
    }

    pub async fn apps(&self) -> Result<Vec<App>> {
        self.run(async |sql| sql.all(&format!("SELECT {COLUMNS} FROM apps ORDER BY id"), &[]).await).await
    }

    /// Oldest first, starting at the id `from`.
    pub(crate) async fn apps_from(&self, from: AppId, most: i64) -> Result<Vec<App>> {
        let list = format!("SELECT {COLUMNS} FROM apps WHERE id >= ?1 ORDER BY id LIMIT ?2");
        self.run(async move |sql| sql.all(&list, &[&from, &most]).await).await
    }

    pub async fn app_by_public_id(&self, public_id: &str) -> Result<Option<App>> {
        self.app_by_text("public_id = ?1", public_id).await
    }

    pub async fn app_by_apikey(&self, apikey: &str) -> Result<Option<App>> {
        self.app_by_text("apikey = ?1", apikey).await
    }

    async fn app_by_text(&self, condition: &'static str, text: &str) -> Result<Option<App>> {
        // PostgreSQL would fail on a NUL, and no stored name holds one.
        if text.contains('\0') {
            return Ok(None);
        }
        let text = text.to_owned();
        self.run(async move |sql| sql.first(&format!("SELECT {COLUMNS} FROM apps WHERE {condition}"), &[&text]).await)
            .await
    }

    /// None if the app's secret has been rotated since `app` was read.
    pub async fn issue_access_token(&self, app: &App, expires_at: Millis) -> Result<Option<Secret>> {
        let (app, secret_digest) = (app.id, app.app_secret_digest.clone());
        self.run(async move |sql| {
            const CURRENT: &str = "SELECT id FROM apps WHERE id = ?1 AND app_secret_digest = ?2 FOR NO KEY UPDATE";
            if sql.first::<AppId>(CURRENT, &[&app, &secret_digest]).await?.is_none() {
                return Ok(None);
            }
            sql.execute(
                "DELETE FROM access_tokens WHERE digest IN
                   (SELECT digest FROM access_tokens WHERE app_id = ?1 ORDER BY expires_at DESC LIMIT ?2 OFFSET ?2 - 1)",
                &[&app, &MAX_ACCESS_TOKENS_PER_APP],
            ).await?;
            let token = random_hex::<32>();
            sql.execute("INSERT INTO access_tokens VALUES (?1, ?2, ?3)", &[&digest(&token), &app, &expires_at]).await?;
            Ok(Some(token.into()))
        })
        .await
    }

    pub async fn app_of_access_token(&self, token: &str, now: Millis) -> Result<Option<AppId>> {
        const FIND: &str = "SELECT app_id FROM access_tokens WHERE digest = ?1 AND expires_at > ?2";
        let digest = digest(token);
        self.run(async move |sql| sql.first(FIND, &[&digest, &now]).await).await
    }
}
