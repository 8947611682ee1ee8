//! Making and removing a phone's key. The key and its invitation appear only in the reply that made them.

use super::Reply;
use super::context::{PageContext, see};
use super::error::Error;
use super::form::{Form, Input};
use super::layout::Page;
use super::phones::key_in_path;
use crate::doors::qr;
use crate::model::key::MAX_KEY_NAME_BYTES;
use crate::model::{AccessKey, INVITATION_LIFE, KeyRefusal, SECOND};
use axum::http::StatusCode;
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::Secret;

pub async fn ask(context: Arc<PageContext>) -> Reply {
    Ok(creation_page(&context, None))
}

pub async fn create(context: Arc<PageContext>) -> Reply {
    match context.hub.add_key(context.fields.get("name")).await? {
        Ok((key, secret)) => invitation_page(&context, &key, Some(&secret)).await,
        Err(KeyRefusal::TooManyKeys(most)) => Ok(at_limit(
            &context,
            &context.t(format!("The server may have {most} keys."), format!("服务器最多可有 {most} 个密钥。")),
        )),
        Err(_) => Ok(creation_page(&context, Some("name"))),
    }
}

fn creation_page(context: &PageContext, refused: Option<&str>) -> Response {
    let form = Form::new(context, refused);
    Page::new(context, context.t("New key", "新建密钥")).status(form.status()).show(form.around(html! {
        (form.required("name", Input::Text, context.t("Name", "名称"), &context.t(
            format!("Whose phone it is for: up to {MAX_KEY_NAME_BYTES} bytes, and not the name of another key."),
            format!("用于标明是谁的手机：最多 {MAX_KEY_NAME_BYTES} 字节，且不能与其他密钥重名。"),
        )))
        (form.buttons("primary", context.t("Create key", "创建密钥"), &context.link("/phones")))
    }))
}

pub async fn ask_to_invite(context: Arc<PageContext>) -> Reply {
    confirmation(
        &context,
        "primary",
        context.t("New invitation", "新建邀请"),
        context.t(
            "It sets one more phone up with this key, and replaces any invitation that has not been used.",
            "可再让一台手机使用此密钥，并取代尚未使用的邀请。",
        ),
    )
    .await
}

pub async fn invite(context: Arc<PageContext>) -> Reply {
    invitation_page(&context, &key_in_path(&context).await?, None).await
}

async fn invitation_page(context: &PageContext, key: &AccessKey, secret: Option<&Secret>) -> Reply {
    let link = match context.hub.invite(key.id).await? {
        Ok(invitation) => context.hub.public_url.link(Some(&invitation)),
        Err(KeyRefusal::TooManyInvitations(most)) => {
            return Ok(at_limit(
                context,
                &context.t(format!("A key may set {most} phones up."), format!("每个密钥最多可邀请 {most} 台手机。")),
            ));
        }
        Err(_) => return Err(Error::NotFound),
    };
    let minutes = INVITATION_LIFE / SECOND / 60;
    let done = html! { a.button href=(context.link("/phones")) { (context.t("Done", "完成")) } };
    Ok(Page::new(context, &key.name).actions(done).show(html! {
        section.card.narrow.invitation {
            (qr::draw(&link, context.t("QR code of the invitation", "邀请二维码")))
            p { (context.t(
                format!("Scan it with the phone's camera, and confirm in the Wakeline app. It works once, within {minutes} minutes."),
                format!("用手机相机扫描，并在 Wakeline 应用中确认。仅可使用一次，{minutes} 分钟内有效。"),
            )) }
            a.button #invitation href=(link) { (context.t("Open in the app", "在应用中打开")) }
        }
        @if let Some(secret) = secret {
            section.card.narrow {
                p { (context.t(
                    "For any other client, this is the access key. It is not shown again.",
                    "其他客户端请使用以下访问密钥。它不会再次显示。",
                )) }
                code.key.secret #key { (secret.expose()) }
            }
        }
    }))
}

pub async fn ask_to_remove(context: Arc<PageContext>) -> Reply {
    confirmation(
        &context,
        "danger",
        context.t("Remove key", "删除密钥"),
        context.t(
            "Its phones are disconnected within seconds. Their messages wait, in case they come back with another key.",
            "使用它的手机将在几秒内断开。其消息会保留，换用其他密钥后仍可收到。",
        ),
    )
    .await
}

pub async fn remove(context: Arc<PageContext>) -> Reply {
    context.hub.remove_key(key_in_path(&context).await?.id).await?;
    Ok(see(&context.link("/phones")))
}

async fn confirmation(context: &PageContext, class: &str, title: &str, effect: &str) -> Reply {
    let (key, form) = (key_in_path(context).await?, Form::new(context, None));
    Ok(Page::new(context, title).show(form.around(html! {
        p { strong dir="auto" { (key.name) } }
        p { (effect) }
        (form.buttons(class, title, &context.link(&format!("/phones/{}", key.id))))
    })))
}

fn at_limit(context: &PageContext, limit: &str) -> Response {
    let page =
        Page::new(context, context.t("Nothing was changed", "未做任何更改")).status(StatusCode::UNPROCESSABLE_ENTITY);
    page.show(html! { p.notice role="alert" { (limit) } })
}
