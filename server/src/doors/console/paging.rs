//! One page of a list. It starts at an id, so a far page costs no more than the first.

use super::context::PageContext;
use maud::{Markup, html};

const PAGE_SIZE: usize = 25;
/// The one more shows that there is another page.
pub const TO_READ: i64 = PAGE_SIZE as i64 + 1;

pub fn start(context: &PageContext) -> Option<i64> {
    context.fields.get("from").parse().ok()
}

/// Cuts `rows` to a page, and gives the links to the first page and the next.
pub fn cut<Row>(
    context: &PageContext,
    rows: &mut Vec<Row>,
    id: impl Fn(&Row) -> i64,
    [first, next]: [&str; 2],
) -> Markup {
    let next_id = rows.get(PAGE_SIZE).map(id);
    rows.truncate(PAGE_SIZE);
    let link = context.link(context.path());
    html! {
        div.actions {
            @if start(context).is_some() { a.button href=(link) { (first) } }
            @if let Some(id) = next_id { a.button href={ (link) "?from=" (id) } { (next) } }
        }
    }
}

/// For a list that starts with its oldest row.
pub fn labels(context: &PageContext) -> [&'static str; 2] {
    [context.t("First page", "第一页"), context.t("Next page", "下一页")]
}
