//! A change of public URL. An endpoint's token stays the same, so the old ones work wherever they still lead here.

use super::Hub;
use crate::config::PublicUrl;
use crate::model::now;
use crate::store::{Store, StoreError};

/// Also records the present one.
pub(super) async fn former_urls(store: &Store, present: &PublicUrl) -> Result<Vec<PublicUrl>, StoreError> {
    let mut urls = store.public_urls().await?;
    if urls.first() == Some(present) {
        return Ok(urls.split_off(1));
    }
    if let Some(last) = urls.first() {
        log::warn!(
            "the public URL has changed from {last} to {present}; the Wakeline app fetches new endpoints when it next \
             connects, and the old ones work for as long as they lead to this server"
        );
    }
    // A server must start on a full disk too, since its devices are what make room.
    if let Err(error) = store.add_public_url(present, now()).await {
        log::warn!("cannot record the public URL: {error}");
    }
    urls.retain(|url| url != present);
    Ok(urls)
}

impl Hub {
    /// The public URL, and then the earlier ones.
    pub fn own_urls(&self) -> impl Iterator<Item = &PublicUrl> + Clone {
        std::iter::once(&self.public_url).chain(&self.former_urls)
    }
}
