//! An app's campaigns and UPA sends, and how far each got.

use super::context::PageContext;
use super::error::Error;
use super::layout::{Page, number};
use super::{Reply, paging};
use crate::model::{App, Campaign, Funnel, SendId, SendSummary, now};
use maud::{Markup, html};
use std::sync::Arc;

const PREVIEW_CHARS: usize = 80;

struct Entry {
    send: SendSummary,
    /// None for a UPA send, and for a campaign that was withdrawn.
    campaign: Option<Campaign>,
}

impl Entry {
    async fn load(context: &PageContext, app: &App, send: SendSummary) -> Result<Self, Error> {
        let campaign = if send.is_campaign { context.hub.campaign(app.id, send.id).await? } else { None };
        Ok(Self { send, campaign })
    }

    fn text(&self) -> String {
        let message = &self.send.message;
        match message.option.get("msg_content").filter(|_| self.send.is_campaign).or(message.content.as_ref()) {
            Some(text) => text.clone(),
            None => serde_json::json!(message.option).to_string(),
        }
    }

    fn preview(&self) -> String {
        let text = self.send.message.title.clone().unwrap_or_else(|| self.text());
        match text.char_indices().nth(PREVIEW_CHARS) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    fn kind(&self, context: &PageContext) -> &'static str {
        match (self.send.is_campaign, &self.send.message.title) {
            (true, _) => context.t("Campaign", "推送活动"),
            (false, Some(_)) => context.t("Notification", "通知"),
            (false, None) => context.t("Pass-through message", "透传消息"),
        }
    }

    fn can_change(&self) -> bool {
        self.campaign.as_ref().is_some_and(|campaign| campaign.draft.window().1 > now())
    }

    fn badge(&self, context: &PageContext) -> Markup {
        let (class, name) = match &self.campaign {
            None if !self.send.is_campaign => return Markup::default(),
            None => ("over", context.t("Withdrawn", "已撤回")),
            Some(_) if !self.can_change() => ("over", context.t("Expired", "已过期")),
            Some(it) if it.draft.window().0 > now() => ("waiting", context.t("Scheduled", "待生效")),
            Some(it) if it.draft.receiver_num.is_some_and(|cap| it.receivers >= cap) => {
                ("waiting", context.t("Limit reached", "已达上限"))
            }
            Some(_) => ("live", context.t("Live", "进行中")),
        };
        html! { span class={ "badge " (class) } { (name) } }
    }
}

/// Each stage's id, name and count.
fn stages(context: &PageContext, funnel: &Funnel) -> [(&'static str, &'static str, i64); 5] {
    [
        ("accepted", context.t("Accepted", "已受理"), funnel.accepted),
        ("sent", context.t("Sent", "已下发"), funnel.sent),
        ("received", context.t("Received", "已到达"), funnel.received),
        ("shown", context.t("Shown", "已展示"), funnel.shown),
        ("clicked", context.t("Clicked", "已点击"), funnel.clicked),
    ]
}

/// One page of the app's messages, newest first.
pub async fn table(context: &PageContext, app: &App) -> Result<Markup, Error> {
    let mut sends = context.hub.sends(app.id, paging::start(context).unwrap_or(SendId::MAX), paging::TO_READ).await?;
    let pages =
        paging::cut(context, &mut sends, |send| send.id, [context.t("Newest", "最新"), context.t("Older", "更早")]);
    let mut entries = Vec::new();
    for send in sends {
        entries.push(Entry::load(context, app, send).await?);
    }
    Ok(html! {
        section.card {
            h2 #messages { (context.t("Messages", "消息")) }
            @if entries.is_empty() {
                p.empty { (context.t("Nothing sent yet. Write a campaign or send a test notification.", "还没有消息。可以新建推送活动，或发送测试通知。")) }
            } @else {
                table.messages aria-labelledby="messages" {
                    thead {
                        tr {
                            th scope="col" { (context.t("Message", "消息")) }
                            @for (_, name, _) in stages(context, &Funnel::default()) { th scope="col" { (name) } }
                        }
                    }
                    tbody { @for entry in &entries { (row(context, app, entry)) } }
                }
            }
            (pages)
        }
    })
}

fn row(context: &PageContext, app: &App, entry: &Entry) -> Markup {
    let send = &entry.send;
    html! {
        tr {
            th scope="row" {
                a href=(context.message_link(app, send.id, "")) dir="auto" { (entry.preview()) }
                small {
                    (entry.kind(context)) " " (send.id) " · " (context.preferences.zone.show(send.created_at)) " " (entry.badge(context))
                }
            }
            @for (_, name, count) in stages(context, &send.funnel) { td.zero[count == 0] data-name=(name) { (number(count)) } }
        }
    }
}

pub async fn show(context: Arc<PageContext>) -> Reply {
    let (app, id) = (context.app().await?, context.message_id()?);
    let send = context.hub.send_summary(app.id, id).await?.ok_or(Error::NotFound)?;
    let entry = Entry::load(&context, &app, send).await?;
    let actions = html! {
        a.button href=(context.message_link(&app, id, "")) { (context.t("Refresh", "刷新")) }
        @if entry.can_change() {
            a.button href=(context.message_link(&app, id, "/edit")) { (context.t("Edit", "编辑")) }
            a.button href=(context.message_link(&app, id, "/withdraw")) { (context.t("Withdraw", "撤回")) }
        }
    };
    let title = format!("{} {id}", entry.kind(&context));
    let body = html! { div.columns.even { (funnel(&context, &entry)) (details(&context, &entry)) } };
    Ok(Page::new(&context, &title).under(&app).actions(actions).show(body))
}

fn funnel(context: &PageContext, entry: &Entry) -> Markup {
    let funnel = &entry.send.funnel;
    html! {
        section.card {
            h2 { (context.t("Funnel", "送达漏斗")) }
            dl.funnel {
                @for (id, name, count) in stages(context, funnel) {
                    @let percent = 100.0 * count as f64 / funnel.accepted.max(1) as f64;
                    div {
                        dt { (name) }
                        dd { strong id=(id) { (number(count)) } " " small { (percent.floor()) "%" } }
                        dd.bar { svg aria-hidden="true" { rect width=(format!("{percent:.1}%")) height="100%" {} } }
                    }
                }
            }
            @if entry.send.message.title.is_none() {
                p.quiet {
                    (context.t(
                        "This message goes straight to the app, so the phone does not show it and no one clicks it.",
                        "此消息直接交给应用处理，不在通知栏展示，因此没有展示数和点击数。",
                    ))
                }
            }
        }
    }
}

fn details(context: &PageContext, entry: &Entry) -> Markup {
    let (message, zone) = (&entry.send.message, context.preferences.zone);
    let time = |time| format!("{} {}", zone.show(time), zone.name());
    html! {
        section.card {
            div.heading { h2 { (context.t("Content", "内容")) } (entry.badge(context)) }
            div.content {
                @if let Some(title) = &message.title { strong dir="auto" { (title) } }
                p #content dir="auto" { (entry.text()) }
            }
            dl.facts {
                dt { (context.t("Created", "创建时间")) } dd { (time(entry.send.created_at)) }
                @if let Some(Campaign { draft, receivers, .. }) = &entry.campaign {
                    dt { (context.t("Starts", "生效时间")) } dd { (time(draft.window().0)) }
                    dt { (context.t("Expires", "过期时间")) } dd { (time(draft.window().1)) }
                    (names(context.t("Platforms", "平台"), &draft.platform))
                    @if draft.audience.is_everyone() { dt { (context.t("Audience", "推送目标")) } dd { (context.t("Everyone", "所有人")) } }
                    (names(context.t("User IDs", "用户 ID"), &draft.audience.user_id))
                    (names(context.t("Any of these tags", "具有任一标签"), &draft.audience.tag))
                    (names(context.t("All of these tags", "具有全部标签"), &draft.audience.tag_and))
                    @let extras: Vec<_> = draft.extras.iter().map(|(name, value)| format!("{name}={value}")).collect();
                    (names(context.t("Attributes", "附加属性"), &extras))
                    @if let Some(cap) = draft.receiver_num {
                        dt { (context.t("Device limit", "设备数上限")) } dd { (number(*receivers)) " / " (number(cap)) }
                    }
                } @else if !entry.send.is_campaign {
                    dt { (context.t("Expires", "过期时间")) } dd { (time(entry.send.expires_at)) }
                    (names(context.t("Link", "链接"), message.url.as_slice()))
                    (names("Intent", message.intent.as_slice()))
                }
            }
        }
    }
}

fn names(label: &str, names: &[String]) -> Markup {
    html! { @if !names.is_empty() { dt { (label) } dd { ul.chips { @for name in names { li { (name) } } } } } }
}
