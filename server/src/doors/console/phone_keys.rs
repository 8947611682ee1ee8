//! Making and removing a phone's key. The key and its invitation appear only in the reply that made them.

use super::Reply;
use super::error::Error;
use super::form::{Form, Input};
use super::layout::Page;
use super::phones::key_in_path;
use super::visit::{Visit, see};
use crate::doors::qr;
use crate::model::key::MAX_KEY_NAME_BYTES;
use crate::model::{AccessKey, INVITATION_LIFE, KeyRefusal, SECOND};
use axum::http::StatusCode;
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::Secret;

pub async fn ask(visit: Arc<Visit>) -> Reply {
    Ok(creation_page(&visit, None))
}

pub async fn create(visit: Arc<Visit>) -> Reply {
    match visit.hub.add_key(visit.fields.get("name")).await? {
        Ok((key, secret)) => invitation_page(&visit, &key, Some(&secret)).await,
        Err(KeyRefusal::TooManyKeys(most)) => Ok(at_limit(
            &visit,
            &visit.t(format!("The server may have {most} keys."), format!("服务器最多可有 {most} 个密钥。")),
        )),
        Err(_) => Ok(creation_page(&visit, Some("name"))),
    }
}

fn creation_page(visit: &Visit, refused: Option<&str>) -> Response {
    let form = Form::new(visit, refused);
    Page::new(visit, visit.t("New key", "新建密钥")).status(form.status()).show(form.around(html! {
        (form.required("name", Input::Text, visit.t("Name", "名称"), &visit.t(
            format!("Whose phone it is for: up to {MAX_KEY_NAME_BYTES} bytes, and not the name of another key."),
            format!("用于标明是谁的手机：最多 {MAX_KEY_NAME_BYTES} 字节，且不能与其他密钥重名。"),
        )))
        (form.buttons("primary", visit.t("Create key", "创建密钥"), &visit.link("/phones")))
    }))
}

pub async fn ask_to_invite(visit: Arc<Visit>) -> Reply {
    confirmation(
        &visit,
        "primary",
        visit.t("New invitation", "新建邀请"),
        visit.t(
            "It sets one more phone up with this key, and replaces any invitation that has not been used.",
            "可再让一台手机使用此密钥，并取代尚未使用的邀请。",
        ),
    )
    .await
}

pub async fn invite(visit: Arc<Visit>) -> Reply {
    invitation_page(&visit, &key_in_path(&visit).await?, None).await
}

async fn invitation_page(visit: &Visit, key: &AccessKey, secret: Option<&Secret>) -> Reply {
    let link = match visit.hub.invite(key.id).await? {
        Ok(invitation) => visit.hub.public_url.link(Some(&invitation)),
        Err(KeyRefusal::TooManyInvitations(most)) => {
            return Ok(at_limit(
                visit,
                &visit.t(format!("A key may set {most} phones up."), format!("每个密钥最多可邀请 {most} 台手机。")),
            ));
        }
        Err(_) => return Err(Error::NotFound),
    };
    let minutes = INVITATION_LIFE / SECOND / 60;
    let done = html! { a.button href=(visit.link("/phones")) { (visit.t("Done", "完成")) } };
    Ok(Page::new(visit, &key.name).actions(done).show(html! {
        section.card.narrow.invitation {
            (qr::draw(&link, visit.t("QR code of the invitation", "邀请二维码")))
            p { (visit.t(
                format!("Scan it with the phone's camera, and confirm in the Wakeline app. It works once, within {minutes} minutes."),
                format!("用手机相机扫描，并在 Wakeline 应用中确认。仅可使用一次，{minutes} 分钟内有效。"),
            )) }
            a.button #invitation href=(link) { (visit.t("Open in the app", "在应用中打开")) }
        }
        @if let Some(secret) = secret {
            section.card.narrow {
                p { (visit.t(
                    "For any other client, this is the access key. It is not shown again.",
                    "其他客户端请使用以下访问密钥。它不会再次显示。",
                )) }
                code.key.secret #key { (secret.expose()) }
            }
        }
    }))
}

pub async fn ask_to_remove(visit: Arc<Visit>) -> Reply {
    confirmation(
        &visit,
        "danger",
        visit.t("Remove key", "删除密钥"),
        visit.t(
            "Its phones are disconnected within seconds. Their messages wait, in case they come back with another key.",
            "使用它的手机将在几秒内断开。其消息会保留，换用其他密钥后仍可收到。",
        ),
    )
    .await
}

pub async fn remove(visit: Arc<Visit>) -> Reply {
    visit.hub.remove_key(key_in_path(&visit).await?.id).await?;
    Ok(see(&visit.link("/phones")))
}

async fn confirmation(visit: &Visit, class: &str, title: &str, effect: &str) -> Reply {
    let (key, form) = (key_in_path(visit).await?, Form::new(visit, None));
    Ok(Page::new(visit, title).show(form.around(html! {
        p { strong dir="auto" { (key.name) } }
        p { (effect) }
        (form.buttons(class, title, &visit.link(&format!("/phones/{}", key.id))))
    })))
}

fn at_limit(visit: &Visit, limit: &str) -> Response {
    let page =
        Page::new(visit, visit.t("Nothing was changed", "未做任何更改")).status(StatusCode::UNPROCESSABLE_ENTITY);
    page.show(html! { p.notice role="alert" { (limit) } })
}
