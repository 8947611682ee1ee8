//! The form at the foot of every page, which changes language, theme and time zone.

use super::Reply;
use super::context::PageContext;
use super::form::hidden;
use super::preferences::{COOKIE, Preferences, Zone};
use maud::{Markup, html};
use std::sync::Arc;

const KEEP_FOR_A_YEAR: &str = "; Max-Age=31536000";

pub async fn change(context: Arc<PageContext>) -> Reply {
    let preferences =
        Preferences::parse(context.fields.get("language"), context.fields.get("theme"), context.fields.get("zone"));
    let value = format!("{}.{}.{}", preferences.language(), preferences.theme, preferences.zone.0);
    Ok(context.with_cookie(COOKIE, &value, KEEP_FOR_A_YEAR, context.go_back()))
}

pub fn chooser(context: &PageContext) -> Markup {
    let preferences = context.preferences;
    let themes = [
        ("auto", context.t("System", "跟随系统")),
        ("light", context.t("Light", "浅色")),
        ("dark", context.t("Dark", "深色")),
    ];
    html! {
        form.preferences method="post" action=(context.link("/look")) {
            (hidden("csrf", &context.csrf()))
            (hidden("back", &context.here))
            div {
                label for="language" { (context.t("Language", "语言")) }
                select #language name="language" {
                    option value="en" lang="en" selected[!preferences.is_chinese] { "English" }
                    option value="zh" lang="zh-Hans" selected[preferences.is_chinese] { "简体中文" }
                }
            }
            div {
                label for="theme" { (context.t("Theme", "主题")) }
                select #theme name="theme" {
                    @for (theme, name) in themes { option value=(theme) selected[theme == preferences.theme] { (name) } }
                }
            }
            div {
                label for="zone" { (context.t("Time zone", "时区")) }
                select #zone name="zone" {
                    @for zone in Zone::all() { option value=(zone.0) selected[zone == preferences.zone] { (zone.name()) } }
                }
            }
            button { (context.t("Apply", "确定")) }
        }
    }
}
