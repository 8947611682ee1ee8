//! The frame around every page, and the pieces that several share.

use super::context::PageContext;
use super::form::hidden;
use super::{ICON, STYLE, preferences_form};
use crate::model::{App, digest, hex};
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use std::sync::LazyLock;

static ASSET_VERSION: LazyLock<String> = LazyLock::new(|| hex(&digest(&[STYLE, ICON].concat())[..6]));

pub struct Page<'a> {
    context: &'a PageContext,
    title: &'a str,
    status: StatusCode,
    parent: Option<&'a App>,
    actions: Markup,
}

impl<'a> Page<'a> {
    pub fn new(context: &'a PageContext, title: &'a str) -> Self {
        Self { context, title, status: StatusCode::OK, parent: None, actions: Markup::default() }
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    /// Puts a link to the app above the title.
    pub fn under(self, app: &'a App) -> Self {
        Self { parent: Some(app), ..self }
    }

    /// Stands beside the title.
    pub fn actions(self, actions: Markup) -> Self {
        Self { actions, ..self }
    }

    pub fn show(self, body: Markup) -> Response {
        let context = self.context;
        let asset = |name| context.link(&format!("/{name}?v={}", *ASSET_VERSION));
        let page = html! {
            (DOCTYPE)
            html lang=(context.t("en", "zh-Hans")) data-theme=(context.preferences.theme) {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta name="robots" content="noindex";
                    title { (self.title) " · Wakeline" }
                    link rel="stylesheet" href=(asset("style.css"));
                    link rel="icon" href=(asset("icon.svg"));
                }
                body {
                    a.skip href="#main" { (context.t("Skip to content", "跳到正文")) }
                    header.top {
                        div {
                            a.brand href=(context.link("")) { img src=(asset("icon.svg")) alt=""; span { "Wakeline" } }
                            @if context.is_admin { (navigation(context)) }
                        }
                    }
                    main #main .alone[!context.is_admin] {
                        @if let Some(app) = self.parent {
                            a.parent href=(context.app_link(app, "")) { span aria-hidden="true" { "← " } (app.name) }
                        }
                        div.heading { h1 { (self.title) } div.actions { (self.actions) } }
                        (body)
                    }
                    footer { (preferences_form::chooser(context)) p { "Wakeline " (env!("CARGO_PKG_VERSION")) } }
                }
            }
        };
        (self.status, Html(page.into_string())).into_response()
    }
}

fn navigation(context: &PageContext) -> Markup {
    let [in_apps, in_phones] = ["/apps", "/phones"].map(|part| context.path().starts_with(part));
    html! {
        nav aria-label=(context.t("Main", "主导航")) {
            a href=(context.link("")) aria-current=[(!in_apps && !in_phones).then_some("true")] { (context.t("Overview", "概览")) }
            a href=(context.link("/phones")) aria-current=[in_phones.then_some("true")] { (context.t("Phones", "手机")) }
            a href=(context.link("/apps")) aria-current=[in_apps.then_some("true")] { (context.t("Apps", "应用")) }
        }
        form method="post" action=(context.link("/logout")) {
            (hidden("csrf", &context.csrf()))
            button { (context.t("Log out", "退出")) }
        }
    }
}

/// With its thousands set apart, as both languages write them.
pub fn number(value: i64) -> String {
    let digits = value.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// A row of large figures, each with its name.
pub fn figures(figures: &[(&str, i64)]) -> Markup {
    html! { dl.figures { @for (name, value) in figures { div.card { dt { (name) } dd { (number(*value)) } } } } }
}

#[cfg(test)]
mod tests {
    #[test]
    fn thousands_are_set_apart() {
        assert_eq!([0, 999, 1000, 12_345_678].map(super::number), ["0", "999", "1,000", "12,345,678"]);
    }
}
