//! The server's ACME account and certificate, and which node may order.

use super::{Result, Store};
use crate::model::Millis;

/// The row of one name at one authority.
pub(crate) struct AcmeRecord {
    store: Store,
    key: (String, String),
}

#[derive(Clone, Copy)]
pub(crate) enum AcmeField {
    Account,
    Certificate,
    Challenge,
}

#[derive(Default)]
pub(crate) struct AcmeState {
    pub account: Option<String>,
    pub certificate: Option<String>,
    pub challenge: Option<String>,
}

impl AcmeRecord {
    pub fn new(store: Store, name: &str, directory: &str) -> Self {
        Self { store, key: (name.into(), directory.into()) }
    }

    pub fn is_shared(&self) -> bool {
        self.store.is_shared()
    }

    pub async fn read(&self) -> Result<AcmeState> {
        const READ: &str = "SELECT account, certificate, challenge FROM acme WHERE name = ?1 AND directory = ?2";
        let (name, directory) = self.key.clone();
        let row = self.store.run(async move |sql| sql.first(READ, &[&name, &directory]).await).await?;
        Ok(row
            .map(|(account, certificate, challenge)| AcmeState { account, certificate, challenge })
            .unwrap_or_default())
    }

    /// Takes the right to order, unless ordering is paused beyond `now` or another node has replaced the certificate `seen`.
    pub async fn take_lease(&self, seen: Option<String>, now: Millis, until: Millis) -> Result<bool> {
        const TAKE: &str = "
            INSERT INTO acme (name, directory, paused_until) VALUES (?1, ?2, ?4) ON CONFLICT (name, directory)
            DO UPDATE SET paused_until = ?4 WHERE acme.paused_until <= ?3 AND COALESCE(acme.certificate, '') = ?5";
        let ((name, directory), seen) = (self.key.clone(), seen.unwrap_or_default());
        Ok(self.store.run(async move |sql| sql.execute(TAKE, &[&name, &directory, &now, &until, &seen]).await).await?
            == 1)
    }

    pub async fn end_lease(&self, paused_until: Millis) -> Result<()> {
        const END: &str = "UPDATE acme SET challenge = NULL, paused_until = ?3 WHERE name = ?1 AND directory = ?2";
        let (name, directory) = self.key.clone();
        self.store.run(async move |sql| sql.execute(END, &[&name, &directory, &paused_until]).await.map(drop)).await
    }

    pub async fn shorten_pause(&self, until: Millis) -> Result<()> {
        const SHORTEN: &str =
            "UPDATE acme SET paused_until = ?3 WHERE name = ?1 AND directory = ?2 AND paused_until > ?3";
        let (name, directory) = self.key.clone();
        self.store.run(async move |sql| sql.execute(SHORTEN, &[&name, &directory, &until]).await.map(drop)).await
    }

    pub async fn set(&self, field: AcmeField, value: Option<String>) -> Result<()> {
        let column = match field {
            AcmeField::Account => "account",
            AcmeField::Certificate => "certificate",
            AcmeField::Challenge => "challenge",
        };
        let set = format!("UPDATE acme SET {column} = ?3 WHERE name = ?1 AND directory = ?2");
        let (name, directory) = self.key.clone();
        self.store.run(async move |sql| sql.execute(&set, &[&name, &directory, &value]).await.map(drop)).await
    }
}
