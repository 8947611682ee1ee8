//! The pages that say why a request was refused.

use super::context::PageContext;
use super::error::Error;
use super::layout::Page;
use super::unsent;
use crate::doors::STORE_RETRY_SECS;
use crate::doors::body::BodyError;
use crate::hub::Throttled;
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::response::{IntoResponse, Response};
use maud::html;

impl Error {
    pub fn page(self, context: &PageContext) -> Response {
        let (status, title, advice) = self.explain(context);
        let retry_after_secs = match &self {
            Self::Throttled(throttled) => Some(throttled.retry_after_secs),
            Self::Store(error) => {
                context.hub.note_failure(error);
                Some(STORE_RETRY_SECS)
            }
            _ => None,
        };
        let may_pass = retry_after_secs.is_some() || matches!(self, Self::Forged);
        let body = html! {
            @if context.has_work() && may_pass {
                (unsent::offer(context, &advice))
            } @else {
                section.card.narrow {
                    p role="alert" { (advice) }
                    (unsent::content(context))
                    a.button href=(context.link("")) { (context.t("Go to the overview", "返回概览")) }
                }
            }
        };
        let page = Page::new(context, title).status(status).show(body);
        (retry_after_secs.map(|secs| [(RETRY_AFTER, secs)]), page).into_response()
    }

    fn explain(&self, context: &PageContext) -> (StatusCode, &'static str, String) {
        let url = &context.hub.public_url;
        let refused = context.t("Nothing was changed", "未做任何更改");
        match self {
            Self::NotFound => (
                StatusCode::NOT_FOUND,
                context.t("Not found", "未找到"),
                context.t("There is no such page, key, app or message.", "没有这个页面、密钥、应用或消息。").into(),
            ),
            Self::Forged if context.has_work() => (
                StatusCode::FORBIDDEN,
                refused,
                context.t("The form was opened before your last login.", "此表单是在你最近一次登录之前打开的。").into(),
            ),
            Self::Forged => (
                StatusCode::FORBIDDEN,
                refused,
                context.t(
                    format!("The form is out of date or came from another site. Open {url}/console, with cookies allowed, and try again."),
                    format!("表单已过期，或来自其他网站。请允许 Cookie，打开 {url}/console 后重试。"),
                ),
            ),
            Self::Expired => (
                StatusCode::GONE,
                refused,
                context.t("The campaign has expired, so it cannot be changed.", "该推送活动已过期，无法再更改。").into(),
            ),
            Self::Throttled(Throttled { retry_after_secs }) => {
                let minutes = retry_after_secs.div_ceil(60);
                (
                    StatusCode::TOO_MANY_REQUESTS,
                    context.t("Too many attempts", "尝试次数过多"),
                    context.t(format!("Try again in {minutes} min."), format!("请在 {minutes} 分钟后重试。")),
                )
            }
            Self::Body(BodyError::TooLarge(most)) => (
                StatusCode::PAYLOAD_TOO_LARGE,
                refused,
                context.t(format!("The form is larger than {most} bytes."), format!("表单超过了 {most} 字节。")),
            ),
            Self::Body(BodyError::TooMany(most, _)) => (
                StatusCode::PAYLOAD_TOO_LARGE,
                refused,
                context.t(format!("The form has more than {most} fields."), format!("表单的字段超过了 {most} 个。")),
            ),
            Self::Body(_) => (
                StatusCode::BAD_REQUEST,
                refused,
                context.t("The form did not arrive whole, as UTF-8.", "表单不完整，或不是 UTF-8 编码。").into(),
            ),
            Self::Store(_) => (
                StatusCode::SERVICE_UNAVAILABLE,
                context.t("The database is unavailable", "数据库不可用"),
                context.t("The server's log says why. Try again shortly.", "原因见服务器日志。请稍后重试。").into(),
            ),
        }
    }
}
