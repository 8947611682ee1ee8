//! Listing, creating, showing and removing apps.

use super::context::{PageContext, see};
use super::form::{Form, Input};
use super::layout::{Page, figures};
use super::{Reply, keys, messages, paging};
use crate::model::app::MAX_NAME_BYTES;
use crate::model::{App, DAY, NewApp, now};
use axum::response::Response;
use maud::html;
use std::sync::Arc;

pub async fn list(context: Arc<PageContext>) -> Reply {
    let mut apps = context.hub.apps_from(paging::start(&context).unwrap_or(0), paging::TO_READ).await?;
    let pages = paging::cut(&context, &mut apps, |app| app.id, paging::labels(&context));
    let create = html! { a.button.primary href=(context.link("/apps/new")) { (context.t("New app", "新建应用")) } };
    Ok(Page::new(&context, context.t("Apps", "应用")).actions(create).show(html! {
        @if apps.is_empty() {
            p.card.empty {
                (context.t(
                    "No apps yet. An app holds the keys for UPA sends and STPush campaigns. UnifiedPush needs none.",
                    "还没有应用。应用（业务线）持有 UPA 推送和 STPush 推送活动所需的密钥，UnifiedPush 则无需创建应用。",
                ))
            }
        }
        ul.tiles {
            @for app in &apps {
                li {
                    a.card href=(context.app_link(app, "")) {
                        strong { (app.name) } " " code { (app.package) } " "
                        small { (context.t("Created ", "创建于 ")) (context.preferences.zone.show(app.created_at)) }
                    }
                }
            }
        }
        (pages)
    }))
}

pub async fn ask(context: Arc<PageContext>) -> Reply {
    Ok(creation_page(&context, None))
}

pub async fn create(context: Arc<PageContext>) -> Reply {
    let app = match describe(&context) {
        Ok(app) => app,
        Err(field) => return Ok(creation_page(&context, Some(field))),
    };
    Ok(match context.hub.add_app(app).await? {
        Some((app, secrets)) => keys::page(&context, &app, Some(&secrets)),
        None => creation_page(&context, Some("name")),
    })
}

/// Checks one more field each time, so that a refusal names the field at fault.
fn describe(context: &PageContext) -> Result<NewApp, &'static str> {
    let (name, package) = (context.fields.get("name"), context.fields.get("package"));
    NewApp::new(name, "com.example", None).map_err(|_| "name")?;
    NewApp::new(name, package, None).map_err(|_| "package")?;
    NewApp::new(name, package, context.fields.filled("certificate")).map_err(|_| "certificate")
}

fn creation_page(context: &PageContext, refused: Option<&str>) -> Response {
    let form = Form::new(context, refused);
    Page::new(context, context.t("New app", "新建应用")).status(form.status()).show(form.around(html! {
        (form.required("name", Input::Text, context.t("Name", "名称"), &context.t(
            format!("Up to {MAX_NAME_BYTES} bytes, and not the name of another app."),
            format!("最多 {MAX_NAME_BYTES} 字节，且不能与其他应用重名。"),
        )))
        (form.required("package", Input::Code, context.t("Android package", "Android 包名"), context.t(
            "Such as com.example.app. Only this package may register.",
            "例如 com.example.app。只有此包名可以注册。",
        )))
        (form.optional("certificate", Input::Code, context.t("Signing certificate", "签名证书"), context.t(
            "Its SHA-256 fingerprint: 64 hex digits, with or without colons.",
            "证书的 SHA-256 指纹：64 位十六进制数，可带冒号。",
        )))
        (form.buttons("primary", context.t("Create app", "创建应用"), &context.link("/apps")))
    }))
}

pub async fn show(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    let (funnel, users) = context.hub.app_counts(app.id, now() / DAY).await?;
    let messages = messages::table(&context, &app).await?;
    let relay = if context.hub.relays(app.id).await? {
        context.t("Relay: on", "中继：开")
    } else {
        context.t("Relay: off", "中继：关")
    };
    let actions = html! {
        a.button href=(context.app_link(&app, "/keys")) { (context.t("Keys", "密钥")) }
        a.button href=(context.app_link(&app, "/relay")) { (relay) }
        a.button href=(context.app_link(&app, "/test")) { (context.t("Test notification", "测试通知")) }
        a.button.primary href=(context.app_link(&app, "/campaign")) { (context.t("New campaign", "新建推送活动")) }
    };
    Ok(Page::new(&context, &app.name).actions(actions).show(html! {
        (figures(&[
            (context.t("Active today (UTC)", "今日活跃（UTC）"), users.day_active_users),
            (context.t("Active in 30 days", "30 天活跃"), users.active_users),
            (context.t("Registered in 90 days", "90 天留存"), users.retained_users),
            (context.t("Messages received", "累计到达"), funnel.received),
        ]))
        (messages)
    }))
}

pub async fn ask_to_remove(context: Arc<PageContext>) -> Reply {
    Ok(removal_page(&context, &context.app().await?, None))
}

pub async fn remove(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    if context.fields.filled("name") != Some(&app.name) {
        return Ok(removal_page(&context, &app, Some("name")));
    }
    context.hub.remove_app(app.id).await?;
    Ok(see(&context.link("/apps")))
}

fn removal_page(context: &PageContext, app: &App, refused: Option<&str>) -> Response {
    let (form, title) = (Form::new(context, refused), context.t("Remove app", "删除应用"));
    Page::new(context, title).under(app).status(form.status()).show(form.around(html! {
        p {
            (context.t(
                "Its keys, registrations, waiting messages, campaigns and counts go with it. This cannot be undone.",
                "其密钥、注册信息、待发消息、推送活动和统计数据将一并删除，且无法恢复。",
            ))
        }
        (form.required("name", Input::Code, context.t("Name", "名称"), &context.t(
            format!("Type “{}” to confirm.", app.name),
            format!("输入“{}”以确认。", app.name),
        )))
        (form.buttons("danger", title, &context.app_link(app, "/keys")))
    }))
}
