//! The form at the foot of every page, which changes language, theme and time zone.

use super::Reply;
use super::form::hidden;
use super::look::{COOKIE, Look, Zone};
use super::visit::Visit;
use maud::{Markup, html};
use std::sync::Arc;

const KEEP_FOR_A_YEAR: &str = "; Max-Age=31536000";

pub async fn change(visit: Arc<Visit>) -> Reply {
    let look = Look::parse(visit.fields.get("language"), visit.fields.get("theme"), visit.fields.get("zone"));
    let value = format!("{}.{}.{}", look.language(), look.theme, look.zone.0);
    Ok(visit.with_cookie(COOKIE, &value, KEEP_FOR_A_YEAR, visit.go_back()))
}

pub fn chooser(visit: &Visit) -> Markup {
    let look = visit.look;
    let themes = [
        ("auto", visit.t("System", "跟随系统")),
        ("light", visit.t("Light", "浅色")),
        ("dark", visit.t("Dark", "深色")),
    ];
    html! {
        form.look method="post" action=(visit.link("/look")) {
            (hidden("csrf", &visit.csrf()))
            (hidden("back", &visit.here))
            div {
                label for="language" { (visit.t("Language", "语言")) }
                select #language name="language" {
                    option value="en" lang="en" selected[!look.is_chinese] { "English" }
                    option value="zh" lang="zh-Hans" selected[look.is_chinese] { "简体中文" }
                }
            }
            div {
                label for="theme" { (visit.t("Theme", "主题")) }
                select #theme name="theme" {
                    @for (theme, name) in themes { option value=(theme) selected[theme == look.theme] { (name) } }
                }
            }
            div {
                label for="zone" { (visit.t("Time zone", "时区")) }
                select #zone name="zone" {
                    @for zone in Zone::all() { option value=(zone.0) selected[zone == look.zone] { (zone.name()) } }
                }
            }
            button { (visit.t("Apply", "确定")) }
        }
    }
}
