//! An app's keys. The two secrets appear only in the reply that made them.

use super::Reply;
use super::context::{PageContext, see};
use super::error::Error;
use super::form::{Form, hidden};
use super::layout::Page;
use crate::model::{App, AppSecrets, digest, hex};
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::Secret;

pub async fn show(context: Arc<PageContext>) -> Reply {
    Ok(page(&context, &context.app().await?, None))
}

pub fn page(context: &PageContext, app: &App, secrets: Option<&AppSecrets>) -> Response {
    let key = |name: &str, value: &str| html! { dt { (name) } dd { code.key id=(name) { (value) } } };
    let secret = |name, value: Option<&Secret>| match value {
        Some(value) => html! { dt { (name) } dd { code.key.secret id=(name) { (value.expose()) } } },
        None => {
            html! { dt { (name) } dd.quiet { (context.t("Shown once. Rotate the keys to get a new one.", "仅显示一次。轮换密钥可获得新值。")) } }
        }
    };
    let actions = html! {
        @if secrets.is_some() {
            a.button.primary href=(context.app_link(app, "")) { (context.t("I have saved them", "我已保存")) }
        } @else {
            a.button href=(context.app_link(app, "/rotate")) { (context.t("Rotate keys", "轮换密钥")) }
            a.button href=(context.app_link(app, "/remove")) { (context.t("Remove app", "删除应用")) }
        }
    };
    Page::new(context, context.t("Keys", "密钥")).under(app).actions(actions).show(html! {
        @if secrets.is_some() {
            p.notice role="status" {
                (context.t(
                    "Save app_secret and secret_key now: they are not shown again. Keep them on your backend, never in an APK.",
                    "请立即保存 app_secret 和 secret_key，它们不会再次显示。只能存放在服务端，切勿写入 APK。",
                ))
            }
        }
        section.card {
            h2 { "UPA" }
            dl.facts {
                (key("app_id", &app.public_id))
                (key("app_key", &app.app_key))
                (secret("app_secret", secrets.map(|secrets| &secrets.app_secret)))
                dt { (context.t("Android package", "Android 包名")) } dd { code { (app.package) } }
                dt { (context.t("Signing certificate", "签名证书")) }
                dd { @if let Some(certificate) = &app.certificate { code { (certificate) } } @else { (context.t("Any", "不限")) } }
            }
        }
        section.card {
            h2 { "STPush" }
            dl.facts {
                (key("apikey", &app.apikey))
                (secret("secret_key", secrets.map(|secrets| &secrets.secret_key)))
                dt { (context.t("Base URL", "接口地址")) } dd { code { (context.hub.public_url) "/v1" } }
            }
        }
    })
}

pub async fn ask_to_rotate(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    let (form, title) = (Form::new(&context, None), context.t("Rotate keys", "轮换密钥"));
    Ok(Page::new(&context, title).under(&app).show(form.around(html! {
        (hidden("generation", &generation(&app)))
        p {
            (context.t(
                "The old app_secret and secret_key, and every access token, stop working at once. Your backend cannot send until it has the new ones. Phones stay registered.",
                "旧的 app_secret、secret_key 和所有访问令牌将立即失效。服务端换用新密钥之前无法推送。手机的注册不受影响。",
            ))
        }
        (form.buttons("danger", title, &context.app_link(&app, "/keys")))
    })))
}

pub async fn rotate(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    // Reloading the reply posts the form again, which must not revoke the secrets that were just copied.
    if context.fields.get("generation") != generation(&app) {
        return Ok(see(&context.app_link(&app, "/keys")));
    }
    let (app, secrets) = context.hub.rotate_app(app.id).await?.ok_or(Error::NotFound)?;
    Ok(page(&context, &app, Some(&secrets)))
}

/// Changes with each rotation, and says nothing of the secrets.
fn generation(app: &App) -> String {
    hex(&digest(&hex(&app.app_secret_digest))[..8])
}
