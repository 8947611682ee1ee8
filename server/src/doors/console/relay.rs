//! The switch that lets an app reach phones on other push services.

use super::Reply;
use super::context::{PageContext, see};
use super::form::{Form, hidden};
use super::layout::Page;
use maud::html;
use std::sync::Arc;

pub async fn ask(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    let (form, back) = (Form::new(&context, None), context.app_link(&app, ""));
    let is_on = context.hub.relays(app.id).await?;
    Ok(Page::new(&context, context.t("Relay", "中继")).under(&app).show(form.around(html! {
        @if is_on {
            p { (context.t(
                "The relay is on: phones that use another push service can register. Turning it off makes their tokens invalid and drops their waiting messages.",
                "中继已开启：使用其他推送服务的手机可以注册。关闭后，它们的令牌将失效，待发消息将被丢弃。",
            )) }
            (hidden("relay", "off"))
            (form.buttons("danger", context.t("Turn the relay off", "关闭中继"), &back))
        } @else {
            p { (context.t(
                "The relay is off: only phones connected to this server can register. With it on, phones that use another push service can too. Nothing vouches for their package or certificate, so anyone who knows the app_id can get a token.",
                "中继已关闭：只有连接到本服务器的手机可以注册。开启后，使用其他推送服务的手机也可以注册。其包名和证书无法验证，因此任何知道 app_id 的人都能获得令牌。",
            )) }
            (hidden("relay", "on"))
            (form.buttons("primary", context.t("Turn the relay on", "开启中继"), &back))
        }
    })))
}

pub async fn switch(context: Arc<PageContext>) -> Reply {
    let app = context.app().await?;
    if let state @ ("on" | "off") = context.fields.get("relay") {
        context.hub.set_relay(app.id, state == "on").await?;
    }
    Ok(see(&context.app_link(&app, "")))
}
