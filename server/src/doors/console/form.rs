//! Forms. Each field states its rule, and a refused form comes back as it was typed, with that rule marked.

use super::context::PageContext;
use super::fields::Fields;
use axum::http::StatusCode;
use maud::{Markup, html};

pub fn hidden(name: &str, value: &str) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Text,
    /// Not prose, so a phone must not correct it.
    Code,
    Password,
    Number,
    Time,
    Lines(u8),
}

pub struct Form<'a> {
    pub context: &'a PageContext,
    pub values: &'a Fields,
    /// The name of the field that was refused.
    pub refused: Option<&'a str>,
}

impl<'a> Form<'a> {
    /// Holds what the request did.
    pub fn new(context: &'a PageContext, refused: Option<&'a str>) -> Self {
        Self { context, values: &context.fields, refused }
    }

    pub fn status(&self) -> StatusCode {
        if self.refused.is_some() { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK }
    }

    /// Posts to the page's own address.
    pub fn around(&self, fields: Markup) -> Markup {
        html! {
            form.card.narrow method="post" action=(self.context.link(self.context.path())) {
                (hidden("csrf", &self.context.csrf()))
                (fields)
            }
        }
    }

    pub fn buttons(&self, class: &str, submit: &str, cancel_link: &str) -> Markup {
        html! {
            div.actions {
                button class=(class) { (submit) }
                a.button href=(cancel_link) { (self.context.t("Cancel", "取消")) }
            }
        }
    }

    pub fn required(&self, name: &str, input: Input, label: &str, rule: &str) -> Markup {
        self.field(name, input, html! { (label) }, rule, true)
    }

    pub fn optional(&self, name: &str, input: Input, label: &str, rule: &str) -> Markup {
        self.field(name, input, html! { (label) " " small { (self.context.t("optional", "选填")) } }, rule, false)
    }

    pub fn rule(&self, name: &str, rule: &str) -> Markup {
        html! {
            @if self.refused == Some(name) {
                p.rule.broken id={ (name) "-rule" } role="alert" {
                    strong { (self.context.t("Check this. ", "请检查此项。")) } (rule)
                }
            } @else {
                p.rule id={ (name) "-rule" } { (rule) }
            }
        }
    }

    fn field(&self, name: &str, input: Input, label: Markup, rule: &str, required: bool) -> Markup {
        let (value, refused) = (self.values.get(name), self.refused == Some(name));
        let (invalid, rule_id) = (refused.then_some("true"), format!("{name}-rule"));
        let control = match input {
            // The parser drops a line break that opens a textarea. The placeholder lets the style tell an empty one.
            Input::Lines(rows) => html! {
                textarea id=(name) name=(name) rows=(rows) placeholder=" " required[required] autofocus[refused]
                    autocapitalize="none" aria-invalid=[invalid] aria-describedby=(rule_id) { "\n" (value) }
            },
            Input::Password => html! {
                input id=(name) name=(name) type="password" autocomplete="current-password" required autofocus
                    aria-invalid=[invalid] aria-describedby=(rule_id);
            },
            _ => {
                let (kind, step) = match input {
                    Input::Number => ("number", None),
                    // Seconds appear only in a time that has them, as one set through the API may.
                    Input::Time => ("datetime-local", (value.matches(':').count() > 1).then_some("1")),
                    _ => ("text", None),
                };
                let is_code = input == Input::Code;
                html! {
                    input id=(name) name=(name) type=(kind) value=(value) step=[step] required[required]
                        autofocus[refused] autocapitalize=[is_code.then_some("none")]
                        spellcheck=[is_code.then_some("false")] aria-invalid=[invalid] aria-describedby=(rule_id);
                }
            }
        };
        html! { div.field { label for=(name) { (label) } (control) (self.rule(name, rule)) } }
    }
}
