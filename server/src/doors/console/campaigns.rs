//! Writing, editing and withdrawing a campaign.

use super::context::{PageContext, see};
use super::error::Error;
use super::form::{Form, Input, hidden};
use super::layout::Page;
use super::preferences::Zone;
use super::{Reply, campaign_fields};
use crate::hub::CampaignError;
use crate::model::campaign::{MAX_AUDIENCE_TAGS, MAX_AUDIENCE_USERS, MAX_CONTENT_BYTES, MAX_EXTRAS, MAX_PLATFORMS};
use crate::model::{App, Campaign, CampaignDraft, DAY, SECOND, SendId, now};
use axum::response::Response;
use maud::{Markup, html};
use std::sync::Arc;
use wakeline_protocol::limits::MAX_USER_ID_BYTES;

/// Stands for a refused field when the app has no room for another campaign.
const NO_ROOM: &str = "room";

/// For every Android device, from this minute and for a day.
fn blank() -> CampaignDraft {
    let valid_time = now() / SECOND / 60 * 60;
    CampaignDraft {
        msg_type: 1,
        msg_content: String::new(),
        platform: vec!["android".into()],
        audience: Default::default(),
        valid_time,
        expires_time: valid_time + DAY / SECOND,
        receiver_num: None,
        extras: Default::default(),
    }
}

pub async fn ask(context: Arc<PageContext>) -> Reply {
    let values = campaign_fields::write(&blank(), context.preferences.zone);
    Ok(page(&Form { context: &context, values: &values, refused: None }, &context.app().await?, None))
}

pub async fn publish(context: Arc<PageContext>) -> Reply {
    save(&context, &context.app().await?, None, &blank()).await
}

pub async fn ask_to_edit(context: Arc<PageContext>) -> Reply {
    let (app, campaign) = unexpired(&context).await?;
    let values = campaign_fields::write(&campaign.draft, context.preferences.zone);
    Ok(page(&Form { context: &context, values: &values, refused: None }, &app, Some(campaign.id)))
}

pub async fn edit(context: Arc<PageContext>) -> Reply {
    let (app, campaign) = unexpired(&context).await?;
    save(&context, &app, Some(campaign.id), &campaign.draft).await
}

pub async fn ask_to_withdraw(context: Arc<PageContext>) -> Reply {
    let (app, campaign) = unexpired(&context).await?;
    let (form, title) = (Form::new(&context, None), context.t("Withdraw campaign", "撤回推送活动"));
    Ok(Page::new(&context, title).under(&app).show(form.around(html! {
        div.content { p dir="auto" { (campaign.draft.msg_content) } }
        p {
            (context.t(
                "No more devices will get it, and those that have it keep it. This cannot be undone.",
                "撤回后不再下发，已收到的设备不受影响。此操作无法撤销。",
            ))
        }
        (form.buttons("danger", title, &context.message_link(&app, campaign.id, "")))
    })))
}

pub async fn withdraw(context: Arc<PageContext>) -> Reply {
    let (app, id) = (context.app().await?, context.message_id()?);
    context.hub.withdraw_campaign(app.id, id).await.map_err(failure)?;
    Ok(see(&context.message_link(&app, id, "")))
}

async fn unexpired(context: &PageContext) -> Result<(App, Campaign), Error> {
    let app = context.app().await?;
    let campaign = context.hub.campaign(app.id, context.message_id()?).await?.ok_or(Error::NotFound)?;
    if campaign.draft.window().1 > now() { Ok((app, campaign)) } else { Err(Error::Expired) }
}

async fn save(context: &PageContext, app: &App, id: Option<SendId>, before: &CampaignDraft) -> Reply {
    let refuse = |field| Ok(page(&Form::new(context, Some(field)), app, id));
    let draft = match campaign_fields::read(&context.fields, before) {
        Ok(draft) if draft.window().1 <= now() => return refuse("expires_time"),
        Ok(draft) => draft,
        Err(field) => return refuse(field),
    };
    let saved = match id {
        Some(id) => context.hub.update_campaign(app.id, id, draft).await.map(|()| id),
        None => context.hub.publish_campaign_once(app.id, draft).await,
    };
    match saved {
        Ok(id) => Ok(see(&context.message_link(app, id, ""))),
        Err(CampaignError::TooMany) => refuse(NO_ROOM),
        Err(error) => Err(failure(error)),
    }
}

fn failure(error: CampaignError) -> Error {
    match error {
        CampaignError::Store(error) => error.into(),
        CampaignError::Expired => Error::Expired,
        _ => Error::NotFound,
    }
}

fn page(form: &Form<'_>, app: &App, id: Option<SendId>) -> Response {
    let (context, most) = (form.context, form.context.hub.config.limits.max_campaigns);
    let (title, submit, back) = match id {
        None => {
            (context.t("New campaign", "新建推送活动"), context.t("Send campaign", "发布"), context.app_link(app, ""))
        }
        Some(id) => (
            context.t("Edit campaign", "编辑推送活动"),
            context.t("Save changes", "保存"),
            context.message_link(app, id, ""),
        ),
    };
    Page::new(context, title).under(app).status(form.status()).show(form.around(html! {
        @if form.refused == Some(NO_ROOM) {
            p.notice role="alert" {
                (context.t(
                    format!("An app may have {most} campaigns that have not expired. Withdraw one first."),
                    format!("每个应用最多可有 {most} 个未过期的推送活动。请先撤回一个。"),
                ))
            }
        } @else if id.is_some() {
            p.notice { (context.t("Devices that already have this campaign will not get it again.", "已收到此活动的设备不会再次收到。")) }
        }
        (form.required("msg_content", Input::Lines(4), context.t("Content", "内容"), &context.t(
            format!("1 to {MAX_CONTENT_BYTES} bytes, handed to the app as they are."),
            format!("1 至 {MAX_CONTENT_BYTES} 字节，原样透传给应用。"),
        )))
        (audience(form))
        (reach(form))
        (form.buttons("primary", submit, &back))
    }))
}

fn audience(form: &Form<'_>) -> Markup {
    let context = form.context;
    let list = |name, label, most: usize| {
        let rule = context.t(
            format!("One a line: up to {most}, of {MAX_USER_ID_BYTES} bytes each."),
            format!("每行一个，最多 {most} 个，每个不超过 {MAX_USER_ID_BYTES} 字节。"),
        );
        form.optional(name, Input::Lines(3), label, &rule)
    };
    html! {
        fieldset.audience aria-describedby="audience-rule" {
            legend { (context.t("Audience", "推送目标")) }
            @for (value, label) in [("all", context.t("Everyone", "所有人")), ("some", context.t("Chosen users", "指定用户"))] {
                label.choice {
                    input type="radio" name="audience" value=(value) checked[form.values.get("audience") == value];
                    (label)
                }
            }
            div.lists {
                (form.rule("audience", context.t(
                    "For chosen users, fill in at least one list; a user must match every list that is filled in. For everyone, leave them all empty.",
                    "指定用户时至少填写一项，用户须同时满足所填各项。推送给所有人时请全部留空。",
                )))
                div.row {
                    (list("audience.user_id", context.t("User IDs", "用户 ID"), MAX_AUDIENCE_USERS))
                    (list("audience.tag", context.t("Any of these tags", "具有任一标签"), MAX_AUDIENCE_TAGS))
                    (list("audience.tag_and", context.t("All of these tags", "具有全部标签"), MAX_AUDIENCE_TAGS))
                }
            }
        }
    }
}

fn reach(form: &Form<'_>) -> Markup {
    let context = form.context;
    let zone = Zone::parse(form.values.get("shown_in")).unwrap_or_default();
    let name = zone.name();
    html! {
        (hidden("shown_in", &zone.0.to_string()))
        div.row {
            (form.required("valid_time", Input::Time, context.t("Starts", "生效时间"), &context.t(
                format!("A date and time in {name}."),
                format!("日期和时间，时区为 {name}。"),
            )))
            (form.required("expires_time", Input::Time, context.t("Expires", "过期时间"), context.t(
                "In the future, and after it starts.",
                "须晚于当前时间和生效时间。",
            )))
        }
        div.row {
            (form.required("platform", Input::Code, context.t("Platforms", "平台"), &context.t(
                format!("1 to {MAX_PLATFORMS}, with commas between. Android is pushed to; others must fetch."),
                format!("1 至 {MAX_PLATFORMS} 个，用逗号分隔。android 会主动下发，其他平台须自行获取。"),
            )))
            (form.optional("receiver_num", Input::Number, context.t("Device limit", "设备数上限"), context.t(
                "The most devices that get it: 1 or more.",
                "最多下发给多少台设备，至少为 1。",
            )))
        }
        (form.optional("extras", Input::Lines(2), context.t("Attributes", "附加属性"), &context.t(
            format!("One name=value a line: up to {MAX_EXTRAS} different names, {MAX_USER_ID_BYTES} bytes a side. Only a fetch that gives them all gets the campaign, so it is not pushed."),
            format!("每行一个 名称=值，最多 {MAX_EXTRAS} 个，名称不可重复，两侧各不超过 {MAX_USER_ID_BYTES} 字节。只有携带全部属性的获取请求才能收到，因此不会主动下发。"),
        )))
    }
}
