//! The phones that use the server, by key.

use super::error::Error;
use super::layout::{Page, number};
use super::visit::Visit;
use super::{Reply, paging};
use crate::model::{AccessKey, KeyId, Millis};
use maud::{Markup, html};
use std::sync::Arc;

/// The key of a path below `/phones/{key}`.
pub async fn key_in_path(visit: &Visit) -> Result<AccessKey, Error> {
    let id: KeyId = visit.path().split('/').nth(2).and_then(|id| id.parse().ok()).ok_or(Error::NotFound)?;
    visit.hub.keys(id, 1).await?.pop().map(|used| used.key).filter(|key| key.id == id).ok_or(Error::NotFound)
}

pub async fn by_key(visit: Arc<Visit>) -> Reply {
    let mut keys = visit.hub.keys(paging::start(&visit).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(&visit, &mut keys, |used| used.key.id, paging::labels(&visit));
    let actions = html! {
        a.button href=(visit.link("/phones/all")) { (visit.t("All phones", "全部手机")) }
        a.button.primary href=(visit.link("/phones/new")) { (visit.t("New key", "新建密钥")) }
    };
    let rows = keys.iter().map(|used| {
        let name = html! {
            a href=(visit.link(&format!("/phones/{}", used.key.id))) dir="auto" { (used.key.name) }
            small { (last_seen(&visit, used.seen_at)) }
        };
        (name, vec![used.phones, used.subscriptions, used.backlog])
    });
    let [subscriptions, backlog] = counts(&visit);
    let empty = visit.t("No keys yet. Each phone can have its own.", "还没有密钥。每台手机都可以有自己的密钥。");
    let table =
        table(visit.t("Key", "密钥"), &[visit.t("Phones", "手机数"), subscriptions, backlog], rows.collect(), empty);
    Ok(Page::new(&visit, visit.t("Phones", "手机")).actions(actions).show(html! {
        @if !visit.hub.is_private() {
            p.notice {
                (visit.t("Any phone may connect, with a key or without. To end that, start the server with ", "任何手机都可以连接，无论有无密钥。如需限制，启动服务器时请加上 "))
                code { "--require-key" } (visit.t(".", "。"))
            }
        }
        section.card { (table) (pages) }
    }))
}

pub async fn all(visit: Arc<Visit>) -> Reply {
    Ok(Page::new(&visit, visit.t("All phones", "全部手机")).show(phones(&visit, None).await?))
}

pub async fn of_key(visit: Arc<Visit>) -> Reply {
    let key = key_in_path(&visit).await?;
    let actions = html! {
        a.button href=(visit.link(&format!("/phones/{}/remove", key.id))) { (visit.t("Remove key", "删除密钥")) }
        a.button.primary href=(visit.link(&format!("/phones/{}/invite", key.id))) { (visit.t("New invitation", "新建邀请")) }
    };
    Ok(Page::new(&visit, &key.name).actions(actions).show(phones(&visit, Some(key.id)).await?))
}

async fn phones(visit: &Visit, key: Option<KeyId>) -> Result<Markup, Error> {
    let mut phones = visit.hub.phones(key, paging::start(visit).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(visit, &mut phones, |phone| phone.device, paging::labels(visit));
    let rows = phones.iter().map(|phone| {
        let name = html! {
            (visit.t("Device ", "设备 ")) (phone.device) " "
            @if phone.is_connected { span.badge.live { (visit.t("Connected", "已连接")) } }
            small {
                bdi { (phone.key_name.as_deref().unwrap_or(visit.t("No key of its own", "无专用密钥"))) }
                " · " (last_seen(visit, Some(phone.seen_at)))
            }
        };
        (name, vec![phone.subscriptions, phone.backlog])
    });
    let empty =
        visit.t("A phone appears here once an app on it uses push.", "手机上有应用使用推送后，才会显示在这里。");
    Ok(html! { section.card { (table(visit.t("Phone", "手机"), &counts(visit), rows.collect(), empty)) (pages) } })
}

fn counts(visit: &Visit) -> [&'static str; 2] {
    [visit.t("Subscriptions", "订阅数"), visit.t("Backlog", "待发消息")]
}

fn last_seen(visit: &Visit, time: Option<Millis>) -> String {
    match time {
        Some(time) => format!("{}{}", visit.t("Last seen ", "最近活动于 "), visit.look.zone.show(time)),
        None => visit.t("Not seen yet", "尚无活动").into(),
    }
}

fn table(subject: &str, columns: &[&str], rows: Vec<(Markup, Vec<i64>)>, empty: &str) -> Markup {
    html! {
        @if rows.is_empty() {
            p.empty { (empty) }
        } @else {
            table.messages.phones aria-label=(subject) {
                thead { tr { th scope="col" { (subject) } @for name in columns { th scope="col" { (name) } } } }
                tbody {
                    @for (name, counts) in rows {
                        tr {
                            th scope="row" { (name) }
                            @for (column, count) in columns.iter().zip(counts) {
                                td.zero[count == 0] data-name=(column) { (number(count)) }
                            }
                        }
                    }
                }
            }
        }
    }
}
