//! Logging in and out.

use super::context::{PageContext, see};
use super::error::Error;
use super::fields::Fields;
use super::form::{Form, Input, hidden};
use super::layout::Page;
use super::{Reply, unsent};
use crate::hub::AdminRefusal;
use axum::http::StatusCode;
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::Secret;

/// To the login form, and from there back to the page that was asked for or the form that was posted.
pub fn demand(context: &PageContext) -> Response {
    if context.has_work() {
        let fields = Fields::from_iter([("back", context.path())]);
        let login = PageContext { here: "/login".into(), fields, ..context.clone() };
        let mut page = page(&login, None, Some(&context.fields));
        *page.status_mut() = StatusCode::FORBIDDEN;
        return page;
    }
    let back = if ["/apps", "/phones"].iter().any(|part| context.path().starts_with(part)) {
        format!("?back={}", context.path())
    } else {
        String::new()
    };
    see(&context.link(&format!("/login{back}")))
}

pub async fn ask(context: Arc<PageContext>) -> Reply {
    Ok(if context.is_admin { context.go_back() } else { page(&context, None, None) })
}

pub async fn log_in(context: Arc<PageContext>) -> Reply {
    let typed = unsent::carried(&context);
    match context.hub.log_in_admin(context.caller, context.fields.get("password")).await? {
        Ok(token) => {
            let next = typed.map_or_else(|| context.go_back(), |typed| resume(&context, token.clone(), typed));
            Ok(context.with_token(&token, next))
        }
        Err(AdminRefusal::WrongPassword) => Ok(page(&context, Some("password"), typed.as_ref())),
        Err(AdminRefusal::Throttled(throttled)) => Err(Error::Throttled(throttled)),
    }
}

pub async fn log_out(context: Arc<PageContext>) -> Reply {
    context.hub.log_out_admin(&context.token).await?;
    Ok(see(&context.link("/login")))
}

/// Offers the form that a login carried, under the new session.
fn resume(login: &PageContext, token: Secret, fields: Fields) -> Response {
    let context = PageContext { token, is_admin: true, here: login.back().into(), fields, ..login.clone() };
    let advice = context.t("The form that you filled in has not been sent yet.", "你填写的表单尚未提交。");
    Page::new(&context, context.t("Logged in", "已登录")).show(unsent::offer(&context, advice))
}

fn page(context: &PageContext, refused: Option<&str>, typed: Option<&Fields>) -> Response {
    let (form, title) = (Form::new(context, refused), context.t("Log in", "登录"));
    let rule = match refused {
        None => context.t("The admin password that the server was started with.", "启动服务器时设置的管理员密码。"),
        Some(_) => context.t("The password is wrong.", "密码错误。"),
    };
    Page::new(context, title).status(form.status()).show(form.around(html! {
        @if let Some(typed) = typed {
            p.notice { (context.t("Your session has ended. Log in, and you can send your form again.", "会话已结束。登录后可重新提交表单。")) }
            (unsent::carry(typed))
        }
        (hidden("back", context.fields.get("back")))
        (form.required("password", Input::Password, context.t("Password", "密码"), rule))
        button.primary { (title) }
    }))
}
