//! Listing, creating, showing and removing apps.

use super::form::{Form, Input};
use super::layout::{Page, figures};
use super::visit::{Visit, see};
use super::{Reply, keys, messages, paging};
use crate::model::app::MAX_NAME_BYTES;
use crate::model::{App, DAY, NewApp, now};
use axum::response::Response;
use maud::html;
use std::sync::Arc;

pub async fn list(visit: Arc<Visit>) -> Reply {
    let mut apps = visit.hub.apps_from(paging::start(&visit).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(&visit, &mut apps, |app| app.id, paging::labels(&visit));
    let create = html! { a.button.primary href=(visit.link("/apps/new")) { (visit.t("New app", "新建应用")) } };
    Ok(Page::new(&visit, visit.t("Apps", "应用")).actions(create).show(html! {
        @if apps.is_empty() {
            p.card.empty {
                (visit.t(
                    "No apps yet. An app holds the keys for UPA sends and STPush campaigns. UnifiedPush needs none.",
                    "还没有应用。应用（业务线）持有 UPA 推送和 STPush 推送活动所需的密钥，UnifiedPush 则无需创建应用。",
                ))
            }
        }
        ul.tiles {
            @for app in &apps {
                li {
                    a.card href=(visit.app_link(app, "")) {
                        strong { (app.name) } " " code { (app.package) } " "
                        small { (visit.t("Created ", "创建于 ")) (visit.look.zone.show(app.created_at)) }
                    }
                }
            }
        }
        (pages)
    }))
}

pub async fn ask(visit: Arc<Visit>) -> Reply {
    Ok(creation_page(&visit, None))
}

pub async fn create(visit: Arc<Visit>) -> Reply {
    let app = match describe(&visit) {
        Ok(app) => app,
        Err(field) => return Ok(creation_page(&visit, Some(field))),
    };
    Ok(match visit.hub.add_app(app).await? {
        Some((app, secrets)) => keys::page(&visit, &app, Some(&secrets)),
        None => creation_page(&visit, Some("name")),
    })
}

/// Checks one more field each time, so that a refusal names the field at fault.
fn describe(visit: &Visit) -> Result<NewApp, &'static str> {
    let (name, package) = (visit.fields.get("name"), visit.fields.get("package"));
    NewApp::new(name, "com.example", None).map_err(|_| "name")?;
    NewApp::new(name, package, None).map_err(|_| "package")?;
    NewApp::new(name, package, visit.fields.filled("certificate")).map_err(|_| "certificate")
}

fn creation_page(visit: &Visit, refused: Option<&str>) -> Response {
    let form = Form::new(visit, refused);
    Page::new(visit, visit.t("New app", "新建应用")).status(form.status()).show(form.around(html! {
        (form.required("name", Input::Text, visit.t("Name", "名称"), &visit.t(
            format!("Up to {MAX_NAME_BYTES} bytes, and not the name of another app."),
            format!("最多 {MAX_NAME_BYTES} 字节，且不能与其他应用重名。"),
        )))
        (form.required("package", Input::Code, visit.t("Android package", "Android 包名"), visit.t(
            "Such as com.example.app. Only this package may register.",
            "例如 com.example.app。只有此包名可以注册。",
        )))
        (form.optional("certificate", Input::Code, visit.t("Signing certificate", "签名证书"), visit.t(
            "Its SHA-256 fingerprint: 64 hex digits, with or without colons.",
            "证书的 SHA-256 指纹：64 位十六进制数，可带冒号。",
        )))
        (form.buttons("primary", visit.t("Create app", "创建应用"), &visit.link("/apps")))
    }))
}

pub async fn show(visit: Arc<Visit>) -> Reply {
    let app = visit.app().await?;
    let (funnel, users) = visit.hub.app_counts(app.id, now() / DAY).await?;
    let messages = messages::table(&visit, &app).await?;
    let relay = if visit.hub.relays(app.id).await? {
        visit.t("Relay: on", "中继：开")
    } else {
        visit.t("Relay: off", "中继：关")
    };
    let actions = html! {
        a.button href=(visit.app_link(&app, "/keys")) { (visit.t("Keys", "密钥")) }
        a.button href=(visit.app_link(&app, "/relay")) { (relay) }
        a.button href=(visit.app_link(&app, "/test")) { (visit.t("Test notification", "测试通知")) }
        a.button.primary href=(visit.app_link(&app, "/campaign")) { (visit.t("New campaign", "新建推送活动")) }
    };
    Ok(Page::new(&visit, &app.name).actions(actions).show(html! {
        (figures(&[
            (visit.t("Active today (UTC)", "今日活跃（UTC）"), users.day_active_users),
            (visit.t("Active in 30 days", "30 天活跃"), users.active_users),
            (visit.t("Registered in 90 days", "90 天留存"), users.retained_users),
            (visit.t("Messages received", "累计到达"), funnel.received),
        ]))
        (messages)
    }))
}

pub async fn ask_to_remove(visit: Arc<Visit>) -> Reply {
    Ok(removal_page(&visit, &visit.app().await?, None))
}

pub async fn remove(visit: Arc<Visit>) -> Reply {
    let app = visit.app().await?;
    if visit.fields.filled("name") != Some(&app.name) {
        return Ok(removal_page(&visit, &app, Some("name")));
    }
    visit.hub.remove_app(app.id).await?;
    Ok(see(&visit.link("/apps")))
}

fn removal_page(visit: &Visit, app: &App, refused: Option<&str>) -> Response {
    let (form, title) = (Form::new(visit, refused), visit.t("Remove app", "删除应用"));
    Page::new(visit, title).under(app).status(form.status()).show(form.around(html! {
        p {
            (visit.t(
                "Its keys, registrations, waiting messages, campaigns and counts go with it. This cannot be undone.",
                "其密钥、注册信息、待发消息、推送活动和统计数据将一并删除，且无法恢复。",
            ))
        }
        (form.required("name", Input::Code, visit.t("Name", "名称"), &visit.t(
            format!("Type “{}” to confirm.", app.name),
            format!("输入“{}”以确认。", app.name),
        )))
        (form.buttons("danger", title, &visit.app_link(app, "/keys")))
    }))
}
