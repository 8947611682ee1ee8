//! A UPA notification to one device or one user, to try an app out.

use super::Reply;
use super::context::{PageContext, see};
use super::error::Error;
use super::fields::Fields;
use super::form::{Form, Input};
use super::layout::Page;
use crate::doors::upa::{MAX_CONTENT_BYTES, MAX_TITLE_BYTES, MAX_TOKENS};
use crate::hub::UpaSend;
use crate::model::{App, Audience, Token};
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::UpaMessage;

const TTL_SECS: u32 = 3600;
const MAX_URL_BYTES: usize = 2048;

pub async fn ask(context: Arc<PageContext>) -> Reply {
    let values = Fields::from_iter([
        ("title", context.t("Test notification", "测试通知")),
        ("content", context.t("Sent from the Wakeline console.", "来自 Wakeline 控制台。")),
    ]);
    Ok(page(&Form { context: &context, values: &values, refused: None }, &context.app().await?))
}

pub async fn send(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    let refuse = |field| Ok(page(&Form::new(&context, Some(field)), &app));
    let message = match message(&context.fields) {
        Ok(message) => message,
        Err(field) => return refuse(field),
    };
    let tokens = tokens(&context, &app).await?;
    if tokens.is_empty() {
        return refuse("recipient");
    }
    let source = serde_json::json!({"name": "console", "ip": context.caller.address}).to_string();
    let outcome = context.hub.send_upa(app.id, UpaSend { tokens, message, ttl_secs: TTL_SECS, source }).await?;
    if outcome.wakes.is_empty() { refuse("recipient") } else { Ok(see(&context.message_link(&app, outcome.id, ""))) }
}

/// The error is the name of the field at fault.
fn message(fields: &Fields) -> Result<UpaMessage, &'static str> {
    let text = |name: &'static str, most| match fields.filled(name) {
        Some(text) if text.len() > most => Err(name),
        text => Ok(text.map(str::to_owned)),
    };
    let url = text("url", MAX_URL_BYTES)?;
    if url.as_ref().is_some_and(|url| !url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))) {
        return Err("url");
    }
    Ok(UpaMessage {
        title: Some(text("title", MAX_TITLE_BYTES)?.ok_or("title")?),
        content: Some(text("content", MAX_CONTENT_BYTES)?.ok_or("content")?),
        url,
        ..Default::default()
    })
}

async fn tokens(context: &PageContext, app: &App) -> Result<Vec<String>, Error> {
    let recipient = context.fields.get("recipient").trim();
    if Audience::check_name("recipient", recipient).is_err() {
        return Ok(Vec::new());
    }
    let tokens = context.hub.test_tokens(app.id, recipient.into(), MAX_TOKENS as i64).await?;
    Ok(tokens.iter().map(Token::expose).collect())
}

fn page(form: &Form<'_>, app: &App) -> Response {
    let context = form.context;
    let length = |most: usize| context.t(format!("1 to {most} bytes."), format!("1 至 {most} 字节。"));
    let title = context.t("Test notification", "测试通知");
    Page::new(context, title).under(app).status(form.status()).show(form.around(html! {
        (form.required("recipient", Input::Code, context.t("Token or user ID", "令牌或用户 ID"), context.t(
            "Of a device that has registered for this app, has connected within 30 days, and has room for a message.",
            "对应的设备须已注册此应用、30 天内连接过，且待发消息未满。",
        )))
        (form.required("title", Input::Text, context.t("Title", "标题"), &length(MAX_TITLE_BYTES)))
        (form.required("content", Input::Lines(2), context.t("Content", "内容"), &length(MAX_CONTENT_BYTES)))
        (form.optional("url", Input::Code, context.t("Link", "链接"), &context.t(
            format!("The http or https address that a tap opens, up to {MAX_URL_BYTES} bytes."),
            format!("点击后打开的 http 或 https 地址，最多 {MAX_URL_BYTES} 字节。"),
        )))
        (form.buttons("primary", context.t("Send notification", "发送通知"), &context.app_link(app, "")))
    }))
}
