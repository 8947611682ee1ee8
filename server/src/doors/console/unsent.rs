//! A form that could not be acted on. What was typed comes back, so that it need not be typed again.

use super::context::PageContext;
use super::fields::Fields;
use super::form::{Form, hidden};
use maud::{Markup, html};

/// Sets a form's fields apart from those of the login form that carries them.
const CARRIED: &str = "unsent.";

/// Hidden fields that take `typed` through a login.
pub fn carry(typed: &Fields) -> Markup {
    html! { @for (name, value) in typed.iter() { (hidden(&format!("{CARRIED}{name}"), value)) } }
}

/// What a login form carried. Never from a query, with which a link could offer a form of its own.
pub fn carried(context: &PageContext) -> Option<Fields> {
    let pairs = context.fields.iter().filter_map(|(name, value)| Some((name.strip_prefix(CARRIED)?, value)));
    Some(pairs.collect()).filter(|typed| context.has_form && *typed != Fields::default())
}

/// Posts the request's form again, unchanged.
pub fn offer(context: &PageContext, advice: &str) -> Markup {
    let form = Form::new(context, None);
    form.around(html! {
        p role="alert" { (advice) }
        (content(context))
        @for (name, value) in context.fields.iter().filter(|(name, _)| *name != "csrf") { (hidden(name, value)) }
        (form.buttons("primary", context.t("Send the form again", "重新提交表单"), &context.link("/apps")))
    })
}

/// A campaign's text, to read or copy.
pub fn content(context: &PageContext) -> Markup {
    let text = context.fields.filled("msg_content").filter(|_| context.has_form);
    html! { @if let Some(text) = text { div.content { p dir="auto" { (text) } } } }
}
