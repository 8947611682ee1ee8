//! One request to the console: who asks, for what, and how they like to see it.

use super::ROOT;
use super::cookie::cookie;
use super::error::Error;
use super::fields::{Fields, MAX_FIELDS};
use super::preferences::Preferences;
use crate::hub::{Caller, Hub};
use crate::model::{App, SendId, digest, hex, random_hex};
use axum::http::Method;
use axum::http::header::SET_COOKIE;
use axum::http::request::Parts;
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use std::sync::Arc;
use wakeline_protocol::Secret;

/// Every visitor has one, so that the login form has a CSRF token too. Logging in replaces it.
const TOKEN_COOKIE: &str = "wakeline_session";

#[derive(Clone)]
pub struct PageContext {
    pub hub: Arc<Hub>,
    pub caller: Caller,
    pub preferences: Preferences,
    pub token: Secret,
    /// The browser sent no token.
    pub is_new: bool,
    pub is_admin: bool,
    /// Below the console's root, with any query.
    pub here: String,
    /// A POST's form, or else the query.
    pub fields: Fields,
    /// `fields` is a form from one of the console's own pages.
    pub has_form: bool,
    pub is_post: bool,
}

impl PageContext {
    pub fn new(hub: Arc<Hub>, caller: Caller, request: &Parts) -> Self {
        let token = cookie(&request.headers, TOKEN_COOKIE).filter(|token| token.len() == 64);
        let target = request.uri.path_and_query().map_or("", |target| target.as_str());
        Self {
            hub,
            caller,
            preferences: Preferences::of(&request.headers),
            token: token.map_or_else(random_hex::<32>, str::to_owned).into(),
            is_new: token.is_none(),
            is_admin: false,
            here: target.strip_prefix(ROOT).unwrap_or_default().into(),
            fields: form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes())
                .take(MAX_FIELDS)
                .collect(),
            has_form: false,
            is_post: request.method == Method::POST,
        }
    }

    /// Picks a text by language. Both stand side by side, so that neither can be missing.
    pub fn t<T>(&self, english: T, chinese: T) -> T {
        if self.preferences.is_chinese { chinese } else { english }
    }

    pub fn csrf(&self) -> String {
        hex(&digest(&format!("csrf {}", self.token.expose())))
    }

    pub fn path(&self) -> &str {
        self.here.split('?').next().unwrap_or_default()
    }

    /// Has no origin, so that the console works under any name that reaches the server.
    pub fn link(&self, path: &str) -> String {
        format!("{}{ROOT}{path}", self.hub.public_url.sub_path())
    }

    pub fn app_link(&self, app: &App, rest: &str) -> String {
        self.link(&format!("/apps/{}{rest}", app.public_id))
    }

    pub fn message_link(&self, app: &App, id: SendId, rest: &str) -> String {
        self.app_link(app, &format!("/messages/{id}{rest}"))
    }

    /// Whether it posts a form that changes an app.
    pub fn has_work(&self) -> bool {
        self.has_form && self.path().starts_with("/apps/")
    }

    /// The page that the field `back` names. Anything but a page of the console stands for its root.
    pub fn back(&self) -> &str {
        let back = self.fields.get("back");
        let is_plain = back.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/?=&".contains(&byte));
        let is_page = back.starts_with(['/', '?']) && !["/look", "/logout"].contains(&back);
        if is_plain && is_page { back } else { "" }
    }

    pub fn go_back(&self) -> Response {
        see(&self.link(self.back()))
    }

    /// The app of a path below `/apps/{app}`.
    pub async fn app(&self) -> Result<App, Error> {
        let public_id = self.path().split('/').nth(2).unwrap_or_default();
        self.hub.app_by_public_id(public_id).await?.ok_or(Error::NotFound)
    }

    /// The id of a path below `/apps/{app}/messages/{id}`.
    pub fn message_id(&self) -> Result<SendId, Error> {
        self.path().split('/').nth(4).and_then(|id| id.parse().ok()).ok_or(Error::NotFound)
    }

    /// `lifetime` is empty, for as long as the browser runs, or such as `; Max-Age=60`.
    pub fn with_cookie(&self, name: &str, value: &str, lifetime: &str, response: Response) -> Response {
        let secure = if self.hub.public_url.is_https() { "; Secure" } else { "" };
        let cookie = format!("{name}={value}; Path={}; HttpOnly; SameSite=Lax{secure}{lifetime}", self.link(""));
        (AppendHeaders([(SET_COOKIE, cookie)]), response).into_response()
    }

    pub fn with_token(&self, token: &Secret, response: Response) -> Response {
        self.with_cookie(TOKEN_COOKIE, token.expose(), "", response)
    }

    /// A POST from another site comes without the cookie, and its reply must not replace the one the browser holds.
    pub fn keep_token(&self, response: Response) -> Response {
        if self.is_new && !self.is_post { self.with_token(&self.token, response) } else { response }
    }
}

pub fn see(link: &str) -> Response {
    Redirect::to(link).into_response()
}
