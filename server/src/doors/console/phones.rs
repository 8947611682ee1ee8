//! The phones that use the server, by key.

use super::context::PageContext;
use super::error::Error;
use super::layout::{Page, number};
use super::{Reply, paging};
use crate::model::{AccessKey, KeyId, Millis};
use maud::{Markup, html};
use std::sync::Arc;

/// The key of a path below `/phones/{key}`.
pub async fn key_in_path(context: &PageContext) -> Result<AccessKey, Error> {
    let id: KeyId = context.path().split('/').nth(2).and_then(|id| id.parse().ok()).ok_or(Error::NotFound)?;
    context.hub.keys(id, 1).await?.pop().map(|used| used.key).filter(|key| key.id == id).ok_or(Error::NotFound)
}

pub async fn by_key(context: Arc<PageContext>) -> Reply {
    let mut keys = context.hub.keys(paging::start(&context).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(&context, &mut keys, |used| used.key.id, paging::labels(&context));
    let actions = html! {
        a.button href=(context.link("/phones/all")) { (context.t("All phones", "全部手机")) }
        a.button.primary href=(context.link("/phones/new")) { (context.t("New key", "新建密钥")) }
    };
    let rows = keys.iter().map(|used| {
        let name = html! {
            a href=(context.link(&format!("/phones/{}", used.key.id))) dir="auto" { (used.key.name) }
            small { (last_seen(&context, used.seen_at)) }
        };
        (name, vec![used.phones, used.subscriptions, used.backlog])
    });
    let [subscriptions, backlog] = counts(&context);
    let empty = context.t("No keys yet. Each phone can have its own.", "还没有密钥。每台手机都可以有自己的密钥。");
    let table = table(
        context.t("Key", "密钥"),
        &[context.t("Phones", "手机数"), subscriptions, backlog],
        rows.collect(),
        empty,
    );
    Ok(Page::new(&context, context.t("Phones", "手机")).actions(actions).show(html! {
        @if !context.hub.is_private() {
            p.notice {
                (context.t("Any phone may connect, with a key or without. To end that, start the server with ", "任何手机都可以连接，无论有无密钥。如需限制，启动服务器时请加上 "))
                code { "--require-key" } (context.t(".", "。"))
            }
        }
        section.card { (table) (pages) }
    }))
}

pub async fn all(context: Arc<PageContext>) -> Reply {
    Ok(Page::new(&context, context.t("All phones", "全部手机")).show(phones(&context, None).await?))
}

pub async fn of_key(context: Arc<PageContext>) -> Reply {
    let key = key_in_path(&context).await?;
    let actions = html! {
        a.button href=(context.link(&format!("/phones/{}/remove", key.id))) { (context.t("Remove key", "删除密钥")) }
        a.button.primary href=(context.link(&format!("/phones/{}/invite", key.id))) { (context.t("New invitation", "新建邀请")) }
    };
    Ok(Page::new(&context, &key.name).actions(actions).show(phones(&context, Some(key.id)).await?))
}

async fn phones(context: &PageContext, key: Option<KeyId>) -> Result<Markup, Error> {
    let mut phones = context.hub.phones(key, paging::start(context).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(context, &mut phones, |phone| phone.device, paging::labels(context));
    let rows = phones.iter().map(|phone| {
        let name = html! {
            (context.t("Device ", "设备 ")) (phone.device) " "
            @if phone.is_connected { span.badge.live { (context.t("Connected", "已连接")) } }
            small {
                bdi { (phone.key_name.as_deref().unwrap_or(context.t("No key of its own", "无专用密钥"))) }
                " · " (last_seen(context, Some(phone.seen_at)))
            }
        };
        (name, vec![phone.subscriptions, phone.backlog])
    });
    let empty =
        context.t("A phone appears here once an app on it uses push.", "手机上有应用使用推送后，才会显示在这里。");
    Ok(html! { section.card { (table(context.t("Phone", "手机"), &counts(context), rows.collect(), empty)) (pages) } })
}

fn counts(context: &PageContext) -> [&'static str; 2] {
    [context.t("Subscriptions", "订阅数"), context.t("Backlog", "待发消息")]
}

fn last_seen(context: &PageContext, time: Option<Millis>) -> String {
    match time {
        Some(time) => format!("{}{}", context.t("Last seen ", "最近活动于 "), context.preferences.zone.show(time)),
        None => context.t("Not seen yet", "尚无活动").into(),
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
