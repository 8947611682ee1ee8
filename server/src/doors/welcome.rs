//! What a browser sees at the server's address.

use super::{header, qr};
use crate::hub::Hub;
use axum::http::HeaderMap;
use axum::http::header::{ACCEPT, ACCEPT_LANGUAGE, CONTENT_SECURITY_POLICY, VARY};
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, PreEscaped, html};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'";
const STYLE: &str = ":root { color-scheme: light dark } \
    body { max-width: 34rem; margin: 3rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere } \
    svg { width: 14rem; border-radius: .5rem }";

/// None unless a browser asks.
pub fn page(hub: &Hub, headers: &HeaderMap) -> Option<Response> {
    header(headers, ACCEPT).filter(|accept| accept.contains("text/html"))?;
    let is_chinese = super::preferred_language(header(headers, ACCEPT_LANGUAGE).unwrap_or_default()) == "zh";
    let t = |english: &'static str, chinese: &'static str| if is_chinese { chinese } else { english };
    let (url, link) = (&hub.public_url, hub.public_url.link(None));
    let page = html! {
        (DOCTYPE)
        html lang=(t("en", "zh-Hans")) {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta name="robots" content="noindex";
            title { "Wakeline" }
            style { (PreEscaped(STYLE)) }
            h1 { (t("A Wakeline push server", "Wakeline 推送服务器")) }
            p { (t("It carries notifications to Android phones, without Google.", "它无需 Google 服务即可把通知送达 Android 手机。")) }
            h2 { (t("Connect a phone", "连接手机")) }
            @if hub.is_private() {
                p { (t(
                    "This server is private. Install the Wakeline app, and scan an invitation from whoever runs the server. They make one with:",
                    "这是私有服务器。请安装 Wakeline 应用，并扫描服务器管理员提供的邀请二维码。管理员可用以下命令生成邀请：",
                )) }
                p { code { "wakeline key add NAME" } }
            } @else {
                p {
                    (t("Install the Wakeline app. Then scan this code, or on the phone ", "请安装 Wakeline 应用，然后扫描此二维码，或在手机上"))
                    a href=(link) { (t("open it in the app", "用应用打开")) } (t(".", "。"))
                }
                (qr::draw(&link, t("QR code of this server's address", "本服务器地址的二维码")))
            }
            p { (t("The address is ", "服务器地址：")) code { (url) } }
            @if url.is_local() {
                p { (t("No phone can reach it. Start the server with ", "手机无法访问此地址。启动服务器时请设置 ")) code { "--public-url" } (t(".", "。")) }
            }
        }
    };
    Some(
        ([(CONTENT_SECURITY_POLICY, POLICY), (VARY, "accept, accept-language")], Html(page.into_string()))
            .into_response(),
    )
}
