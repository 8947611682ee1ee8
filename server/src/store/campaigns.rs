//! Writing and reading campaigns.

use super::backlog::remove_messages;
use super::campaign_claims::take_back_unsent;
use super::engine::Sql;
use super::engine::values::Json;
use super::tally::Tally;
use super::upa::insert_send;
use super::{LONG_PATIENCE, Result, Store};
use crate::model::*;

#[derive(Debug, PartialEq, Eq)]
pub enum CampaignRefusal {
    /// Never existed, withdrawn, or another app's.
    Unknown,
    Expired,
    TooMany,
}

impl Store {
    /// `most` caps the app's campaigns that have not expired, because each fetch looks at all of them.
    pub async fn add_campaign(
        &self,
        app: AppId,
        draft: CampaignDraft,
        most: i64,
        now: Millis,
    ) -> Result<Result<SendId, CampaignRefusal>> {
        self.run(async move |sql| {
            if sql.first::<AppId>("SELECT id FROM apps WHERE id = ?1 FOR NO KEY UPDATE", &[&app]).await?.is_none() {
                return Ok(Err(CampaignRefusal::Unknown));
            }
            if sql
                .one::<i64>("SELECT COUNT(*) FROM campaigns WHERE app_id = ?1 AND expires_at > ?2", &[&app, &now])
                .await?
                >= most
            {
                return Ok(Err(CampaignRefusal::TooMany));
            }
            let id = insert_send(sql, app, &Default::default(), None, (now, now)).await?;
            write_campaign(sql, app, id, &draft, now).await?;
            Ok(Ok(id))
        })
        .await
    }

    /// Devices that already have the campaign keep their receipt. The others are chosen by the new audience.
    pub async fn update_campaign(
        &self,
        app: AppId,
        id: SendId,
        draft: CampaignDraft,
        now: Millis,
    ) -> Result<Result<(), CampaignRefusal>> {
        self.change_campaign(app, id, now, async move |sql| {
            let mut tally = Tally::default();
            take_back_unsent(sql, id, &mut tally).await?;
            sql.execute("UPDATE messages SET expires_at = ?2 WHERE send_id = ?1", &[&id, &draft.window().1]).await?;
            write_campaign(sql, app, id, &draft, now).await?;
            tally.write(sql).await
        })
        .await
    }

    /// Its receipts are left to the sweep, since there may be millions.
    pub async fn withdraw_campaign(&self, app: AppId, id: SendId, now: Millis) -> Result<Result<(), CampaignRefusal>> {
        self.change_campaign(app, id, now, async move |sql| {
            remove_messages(sql, "send_id = ?1", &[&id]).await?;
            sql.execute("DELETE FROM campaign_drafts WHERE id = ?1", &[&id]).await?;
            sql.execute("UPDATE campaigns SET expires_at = 0 WHERE id = ?1", &[&id]).await?;
            sql.execute("UPDATE sends SET expires_at = ?2 WHERE id = ?1", &[&id, &now]).await.map(drop)
        })
        .await
    }

    async fn change_campaign(
        &self,
        app: AppId,
        id: SendId,
        now: Millis,
        change: impl AsyncFn(Sql<'_>) -> Result<()> + Send + 'static,
    ) -> Result<Result<(), CampaignRefusal>> {
        const LOCK: &str = "SELECT expires_at FROM campaigns WHERE id = ?1 AND app_id = ?2 FOR NO KEY UPDATE";
        self.run_within(LONG_PATIENCE, async move |sql| match sql.first::<Millis>(LOCK, &[&id, &app]).await? {
            None | Some(0) => Ok(Err(CampaignRefusal::Unknown)),
            Some(expires_at) if expires_at <= now => Ok(Err(CampaignRefusal::Expired)),
            Some(_) => change(sql).await.map(Ok),
        })
        .await
    }

    /// None once it is withdrawn.
    pub async fn campaign(&self, app: AppId, id: SendId) -> Result<Option<Campaign>> {
        self.run(async move |sql| read_campaign(sql, app, id).await).await
    }

    /// Each campaign that connected devices should have by now, as its app, id and revision.
    pub async fn campaigns_to_push(&self, now: Millis) -> Result<Vec<(AppId, SendId, i64)>> {
        const LIVE: &str = "
            SELECT app_id, id, revision, platforms, extras FROM campaigns
            WHERE expires_at > ?1 AND valid_at <= ?1 AND (receiver_cap IS NULL OR receivers < receiver_cap)";
        let live: Vec<(_, Json<Vec<String>>, Json<_>)> =
            self.run(async move |sql| sql.all(LIVE, &[&now]).await).await?;
        let receiver = Receiver::connected(None);
        let pushed = live.into_iter().filter(|(_, platforms, extras)| receiver.matches(&platforms.0, &extras.0));
        Ok(pushed.map(|(campaign, _, _)| campaign).collect())
    }
}

pub(super) async fn read_campaign(sql: Sql<'_>, app: AppId, id: SendId) -> Result<Option<Campaign>> {
    const FIND: &str = "SELECT draft, (SELECT receivers FROM campaigns WHERE id = ?1) FROM campaign_drafts
                        WHERE id = ?1 AND (SELECT app_id FROM campaigns WHERE id = ?1) = ?2";
    Ok(sql.first(FIND, &[&id, &app]).await?.map(|(Json(draft), receivers)| Campaign { id, draft, receivers }))
}

async fn write_campaign(sql: Sql<'_>, app: AppId, id: SendId, draft: &CampaignDraft, now: Millis) -> Result<()> {
    let ((valid_at, expires_at), audience) = (draft.window(), &draft.audience);
    // One that is written with a window in the past must not be swept before its author has seen it.
    const PAYLOAD: &str = "UPDATE sends SET payload = ?2, expires_at = ?3 WHERE id = ?1";
    sql.execute(PAYLOAD, &[&id, &Json(draft.to_message(id)), &expires_at.max(now)]).await?;
    sql.execute(
        "INSERT INTO campaigns VALUES (?1, ?2, 1, ?3, ?4, ?5, 0, ?6, ?7, ?8, ?9)
         ON CONFLICT (id) DO UPDATE SET revision = campaigns.revision + 1, valid_at = ?3, expires_at = ?4,
           receiver_cap = ?5, needs_user = ?6, needs_tag = ?7, platforms = ?8, extras = ?9",
        &[
            &id,
            &app,
            &valid_at,
            &expires_at,
            &draft.receiver_num,
            &!audience.user_id.is_empty(),
            &!audience.tag.is_empty(),
            &Json(&draft.platform),
            &Json(&draft.extras),
        ],
    )
    .await?;
    const DRAFT: &str = "INSERT INTO campaign_drafts VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET draft = ?2";
    sql.execute(DRAFT, &[&id, &Json(draft)]).await?;
    sql.execute("DELETE FROM campaign_targets WHERE campaign_id = ?1", &[&id]).await?;
    for (kind, names) in [("user_id", &audience.user_id), ("tag", &audience.tag), ("tag_and", &audience.tag_and)] {
        for name in names {
            sql.execute("INSERT INTO campaign_targets VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING", &[&id, &kind, name])
                .await?;
        }
    }
    Ok(())
}
