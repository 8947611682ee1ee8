//! An app's campaigns and UPA sends, and how far each got.

use super::error::Error;
use super::layout::{Page, number};
use super::visit::Visit;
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
    async fn load(visit: &Visit, app: &App, send: SendSummary) -> Result<Self, Error> {
        let campaign = if send.is_campaign { visit.hub.campaign(app.id, send.id).await? } else { None };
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

    fn kind(&self, visit: &Visit) -> &'static str {
        match (self.send.is_campaign, &self.send.message.title) {
            (true, _) => visit.t("Campaign", "推送活动"),
            (false, Some(_)) => visit.t("Notification", "通知"),
            (false, None) => visit.t("Pass-through message", "透传消息"),
        }
    }

    fn can_change(&self) -> bool {
        self.campaign.as_ref().is_some_and(|campaign| campaign.draft.window().1 > now())
    }

    fn badge(&self, visit: &Visit) -> Markup {
        let (class, name) = match &self.campaign {
            None if !self.send.is_campaign => return Markup::default(),
            None => ("over", visit.t("Withdrawn", "已撤回")),
            Some(_) if !self.can_change() => ("over", visit.t("Expired", "已过期")),
            Some(it) if it.draft.window().0 > now() => ("waiting", visit.t("Scheduled", "待生效")),
            Some(it) if it.draft.receiver_num.is_some_and(|cap| it.receivers >= cap) => {
                ("waiting", visit.t("Limit reached", "已达上限"))
            }
            Some(_) => ("live", visit.t("Live", "进行中")),
        };
        html! { span class={ "badge " (class) } { (name) } }
    }
}

/// Each stage's id, name and count.
fn stages(visit: &Visit, funnel: &Funnel) -> [(&'static str, &'static str, i64); 5] {
    [
        ("accepted", visit.t("Accepted", "已受理"), funnel.accepted),
        ("sent", visit.t("Sent", "已下发"), funnel.sent),
        ("received", visit.t("Received", "已到达"), funnel.received),
        ("shown", visit.t("Shown", "已展示"), funnel.shown),
        ("clicked", visit.t("Clicked", "已点击"), funnel.clicked),
    ]
}

/// One page of the app's messages, newest first.
pub async fn table(visit: &Visit, app: &App) -> Result<Markup, Error> {
    let mut sends = visit.hub.sends(app.id, paging::start(visit).unwrap_or(SendId::MAX), paging::TO_READ).await?;
    let pages = paging::cut(visit, &mut sends, |send| send.id, [visit.t("Newest", "最新"), visit.t("Older", "更早")]);
    let mut entries = Vec::new();
    for send in sends {
        entries.push(Entry::load(visit, app, send).await?);
    }
    Ok(html! {
        section.card {
            h2 #messages { (visit.t("Messages", "消息")) }
            @if entries.is_empty() {
                p.empty { (visit.t("Nothing sent yet. Write a campaign or send a test notification.", "还没有消息。可以新建推送活动，或发送测试通知。")) }
            } @else {
                table.messages aria-labelledby="messages" {
                    thead {
                        tr {
                            th scope="col" { (visit.t("Message", "消息")) }
                            @for (_, name, _) in stages(visit, &Funnel::default()) { th scope="col" { (name) } }
                        }
                    }
                    tbody { @for entry in &entries { (row(visit, app, entry)) } }
                }
            }
            (pages)
        }
    })
}

fn row(visit: &Visit, app: &App, entry: &Entry) -> Markup {
    let send = &entry.send;
    html! {
        tr {
            th scope="row" {
                a href=(visit.message_link(app, send.id, "")) dir="auto" { (entry.preview()) }
                small {
                    (entry.kind(visit)) " " (send.id) " · " (visit.look.zone.show(send.created_at)) " " (entry.badge(visit))
                }
            }
            @for (_, name, count) in stages(visit, &send.funnel) { td.zero[count == 0] data-name=(name) { (number(count)) } }
        }
    }
}

pub async fn show(visit: Arc<Visit>) -> Reply {
    let (app, id) = (visit.app().await?, visit.message_id()?);
    let send = visit.hub.send_summary(app.id, id).await?.ok_or(Error::NotFound)?;
    let entry = Entry::load(&visit, &app, send).await?;
    let actions = html! {
        a.button href=(visit.message_link(&app, id, "")) { (visit.t("Refresh", "刷新")) }
        @if entry.can_change() {
            a.button href=(visit.message_link(&app, id, "/edit")) { (visit.t("Edit", "编辑")) }
            a.button href=(visit.message_link(&app, id, "/withdraw")) { (visit.t("Withdraw", "撤回")) }
        }
    };
    let title = format!("{} {id}", entry.kind(&visit));
    let body = html! { div.columns.even { (funnel(&visit, &entry)) (details(&visit, &entry)) } };
    Ok(Page::new(&visit, &title).under(&app).actions(actions).show(body))
}

fn funnel(visit: &Visit, entry: &Entry) -> Markup {
    let funnel = &entry.send.funnel;
    html! {
        section.card {
            h2 { (visit.t("Funnel", "送达漏斗")) }
            dl.funnel {
                @for (id, name, count) in stages(visit, funnel) {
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
                    (visit.t(
                        "This message goes straight to the app, so the phone does not show it and no one clicks it.",
                        "此消息直接交给应用处理，不在通知栏展示，因此没有展示数和点击数。",
                    ))
                }
            }
        }
    }
}

fn details(visit: &Visit, entry: &Entry) -> Markup {
    let (message, zone) = (&entry.send.message, visit.look.zone);
    let time = |time| format!("{} {}", zone.show(time), zone.name());
    html! {
        section.card {
            div.heading { h2 { (visit.t("Content", "内容")) } (entry.badge(visit)) }
            div.content {
                @if let Some(title) = &message.title { strong dir="auto" { (title) } }
                p #content dir="auto" { (entry.text()) }
            }
            dl.facts {
                dt { (visit.t("Created", "创建时间")) } dd { (time(entry.send.created_at)) }
                @if let Some(Campaign { draft, receivers, .. }) = &entry.campaign {
                    dt { (visit.t("Starts", "生效时间")) } dd { (time(draft.window().0)) }
                    dt { (visit.t("Expires", "过期时间")) } dd { (time(draft.window().1)) }
                    (names(visit.t("Platforms", "平台"), &draft.platform))
                    @if draft.audience.is_everyone() { dt { (visit.t("Audience", "推送目标")) } dd { (visit.t("Everyone", "所有人")) } }
                    (names(visit.t("User IDs", "用户 ID"), &draft.audience.user_id))
                    (names(visit.t("Any of these tags", "具有任一标签"), &draft.audience.tag))
                    (names(visit.t("All of these tags", "具有全部标签"), &draft.audience.tag_and))
                    @let extras: Vec<_> = draft.extras.iter().map(|(name, value)| format!("{name}={value}")).collect();
                    (names(visit.t("Attributes", "附加属性"), &extras))
                    @if let Some(cap) = draft.receiver_num {
                        dt { (visit.t("Device limit", "设备数上限")) } dd { (number(*receivers)) " / " (number(cap)) }
                    }
                } @else if !entry.send.is_campaign {
                    dt { (visit.t("Expires", "过期时间")) } dd { (time(entry.send.expires_at)) }
                    (names(visit.t("Link", "链接"), message.url.as_slice()))
                    (names("Intent", message.intent.as_slice()))
                }
            }
        }
    }
}

fn names(label: &str, names: &[String]) -> Markup {
    html! { @if !names.is_empty() { dt { (label) } dd { ul.chips { @for name in names { li { (name) } } } } } }
}
