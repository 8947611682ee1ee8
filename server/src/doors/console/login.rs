//! Logging in and out.

use super::error::Error;
use super::fields::Fields;
use super::form::{Form, Input, hidden};
use super::layout::Page;
use super::visit::{Visit, see};
use super::{Reply, unsent};
use crate::hub::AdminRefusal;
use axum::http::StatusCode;
use axum::response::Response;
use maud::html;
use std::sync::Arc;
use wakeline_protocol::Secret;

/// To the login form, and from there back to the page that was asked for or the form that was posted.
pub fn demand(visit: &Visit) -> Response {
    if visit.has_work() {
        let fields = Fields::from_iter([("back", visit.path())]);
        let login = Visit { here: "/login".into(), fields, ..visit.clone() };
        let mut page = page(&login, None, Some(&visit.fields));
        *page.status_mut() = StatusCode::FORBIDDEN;
        return page;
    }
    let back = if ["/apps", "/phones"].iter().any(|part| visit.path().starts_with(part)) {
        format!("?back={}", visit.path())
    } else {
        String::new()
    };
    see(&visit.link(&format!("/login{back}")))
}

pub async fn ask(visit: Arc<Visit>) -> Reply {
    Ok(if visit.is_admin { visit.go_back() } else { page(&visit, None, None) })
}

pub async fn log_in(visit: Arc<Visit>) -> Reply {
    let typed = unsent::carried(&visit);
    match visit.hub.log_in_admin(visit.caller, visit.fields.get("password")).await? {
        Ok(token) => {
            let next = typed.map_or_else(|| visit.go_back(), |typed| resume(&visit, token.clone(), typed));
            Ok(visit.with_token(&token, next))
        }
        Err(AdminRefusal::WrongPassword) => Ok(page(&visit, Some("password"), typed.as_ref())),
        Err(AdminRefusal::Throttled(throttled)) => Err(Error::Throttled(throttled)),
    }
}

pub async fn log_out(visit: Arc<Visit>) -> Reply {
    visit.hub.log_out_admin(&visit.token).await?;
    Ok(see(&visit.link("/login")))
}

/// Offers the form that a login carried, under the new session.
fn resume(login: &Visit, token: Secret, fields: Fields) -> Response {
    let visit = Visit { token, is_admin: true, here: login.back().into(), fields, ..login.clone() };
    let advice = visit.t("The form that you filled in has not been sent yet.", "你填写的表单尚未提交。");
    Page::new(&visit, visit.t("Logged in", "已登录")).show(unsent::offer(&visit, advice))
}

fn page(visit: &Visit, refused: Option<&str>, typed: Option<&Fields>) -> Response {
    let (form, title) = (Form::new(visit, refused), visit.t("Log in", "登录"));
    let rule = match refused {
        None => visit.t("The admin password that the server was started with.", "启动服务器时设置的管理员密码。"),
        Some(_) => visit.t("The password is wrong.", "密码错误。"),
    };
    Page::new(visit, title).status(form.status()).show(form.around(html! {
        @if let Some(typed) = typed {
            p.notice { (visit.t("Your session has ended. Log in, and you can send your form again.", "会话已结束。登录后可重新提交表单。")) }
            (unsent::carry(typed))
        }
        (hidden("back", visit.fields.get("back")))
        (form.required("password", Input::Password, visit.t("Password", "密码"), rule))
        button.primary { (title) }
    }))
}
