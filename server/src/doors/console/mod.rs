//! The web console: pages rendered on the server, with no script. Every route passes through [`guard`].

mod apps;
mod campaign_fields;
mod campaigns;
mod context;
mod cookie;
mod error;
mod error_page;
mod fields;
mod form;
mod guard;
mod keys;
mod layout;
mod login;
mod messages;
mod overview;
mod paging;
mod phone_keys;
mod phones;
mod plot;
mod preferences;
mod preferences_form;
mod relay;
mod test_send;
mod unsent;

use crate::hub::Hub;
use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::Response;
use axum::routing::{MethodRouter, get, post};
use error::Error;
use guard::{admin, anyone};
use std::sync::Arc;

const ROOT: &str = "/console";
const STYLE: &str = include_str!("style.css");
const ICON: &str = include_str!("icon.svg");

type Reply = Result<Response, Error>;

/// With no password there are no routes, so the server answers as it does for any unknown path.
pub fn routes(hub: &Hub) -> Router<Arc<Hub>> {
    if hub.config.admin_password.is_none() {
        return Router::new();
    }
    let routes = [
        ("", get(admin(overview::show))),
        ("/", get(admin(overview::show))),
        ("/style.css", asset("text/css; charset=utf-8", STYLE)),
        ("/icon.svg", asset("image/svg+xml", ICON)),
        ("/login", get(anyone(login::ask)).post(anyone(login::log_in))),
        ("/logout", post(admin(login::log_out))),
        ("/look", post(anyone(preferences_form::change))),
        ("/apps", get(admin(apps::list))),
        ("/apps/new", get(admin(apps::ask)).post(admin(apps::create))),
        ("/apps/{app}", get(admin(apps::show))),
        ("/apps/{app}/remove", get(admin(apps::ask_to_remove)).post(admin(apps::remove))),
        ("/apps/{app}/keys", get(admin(keys::show))),
        ("/apps/{app}/rotate", get(admin(keys::ask_to_rotate)).post(admin(keys::rotate))),
        ("/apps/{app}/relay", get(admin(relay::ask)).post(admin(relay::switch))),
        ("/apps/{app}/test", get(admin(test_send::ask)).post(admin(test_send::send))),
        ("/apps/{app}/campaign", get(admin(campaigns::ask)).post(admin(campaigns::publish))),
        ("/apps/{app}/messages/{id}", get(admin(messages::show))),
        ("/apps/{app}/messages/{id}/edit", get(admin(campaigns::ask_to_edit)).post(admin(campaigns::edit))),
        ("/apps/{app}/messages/{id}/withdraw", get(admin(campaigns::ask_to_withdraw)).post(admin(campaigns::withdraw))),
        ("/phones", get(admin(phones::by_key))),
        ("/phones/all", get(admin(phones::all))),
        ("/phones/new", get(admin(phone_keys::ask)).post(admin(phone_keys::create))),
        ("/phones/{key}", get(admin(phones::of_key))),
        ("/phones/{key}/invite", get(admin(phone_keys::ask_to_invite)).post(admin(phone_keys::invite))),
        ("/phones/{key}/remove", get(admin(phone_keys::ask_to_remove)).post(admin(phone_keys::remove))),
        ("/{*unknown}", get(admin(|_| async { Err(Error::NotFound) }))),
    ];
    routes.into_iter().fold(Router::new(), |router, (path, route)| router.route(&format!("{ROOT}{path}"), route))
}

/// Pages name an asset with a digest of its text, so it can be cached for long.
fn asset(content_type: &'static str, text: &'static str) -> MethodRouter<Arc<Hub>> {
    let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "max-age=86400"), (X_CONTENT_TYPE_OPTIONS, "nosniff")];
    get(async move || (headers, text))
}
