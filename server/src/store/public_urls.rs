//! The addresses that the server has had.

use super::{Result, Store};
use crate::config::PublicUrl;
use crate::model::Millis;

const REMEMBERED_URLS: i64 = 16;

impl Store {
    /// The one that a server last started with comes first.
    pub async fn public_urls(&self) -> Result<Vec<PublicUrl>> {
        const LIST: &str = "SELECT url FROM public_urls ORDER BY started_at DESC";
        let urls: Vec<String> = self.run(async |sql| sql.all(LIST, &[]).await).await?;
        Ok(urls.iter().filter_map(|url| url.parse().ok()).collect())
    }

    pub(crate) async fn add_public_url(&self, url: &PublicUrl, now: Millis) -> Result<()> {
        const ADD: &str = "INSERT INTO public_urls VALUES (?1, ?2) ON CONFLICT (url) DO UPDATE SET started_at = ?2";
        const FORGET: &str =
            "DELETE FROM public_urls WHERE url NOT IN (SELECT url FROM public_urls ORDER BY started_at DESC LIMIT ?1)";
        let url = url.to_string();
        self.run(async move |sql| {
            sql.execute(ADD, &[&url, &now]).await?;
            sql.execute(FORGET, &[&REMEMBERED_URLS]).await.map(drop)
        })
        .await
    }
}
