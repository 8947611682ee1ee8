//! The console's guards and forms, over plain HTTP. `tests/interop/test_console.py` uses it in a browser.

mod guards;
mod phones;
mod unsent;
mod work;

use crate::support::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;

const PASSWORD: &str = "correct 密码 horse";
const ON: [&str; 2] = ["--admin-password", PASSWORD];
const HOSTILE: &str = r#""'></textarea></title><script>alert(1)</script>&amp;"#;

/// Keeps cookies and the last page's CSRF token, and follows no redirect.
#[derive(Clone, Default)]
struct Browser {
    root: String,
    cookies: BTreeMap<String, String>,
    csrf: String,
    headers: Vec<(&'static str, &'static str)>,
}

struct Page {
    status: u16,
    headers: reqwest::header::HeaderMap,
    html: String,
}

impl Page {
    fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    fn between(&self, start: &str, end: char) -> Option<&str> {
        self.html.split_once(start)?.1.split(end).next()
    }

    fn text_of(&self, id: &str) -> &str {
        self.between(&format!(r#"id="{id}">"#), '<').unwrap_or_else(|| panic!("no {id} in {}", self.html))
    }

    /// The action of the form in the page's body, below the console's root, and its hidden fields.
    fn form(&self) -> (&str, Vec<(&str, &str)>) {
        let form = self.html.split_once("<main").unwrap().1.split("</form>").next().unwrap();
        let hidden = form.split(r#"type="hidden" name=""#).skip(1).filter_map(|rest| rest.split_once(r#"" value=""#));
        let fields = hidden.map(|(name, rest)| (name, rest.split('"').next().unwrap())).collect();
        (form.split_once(r#"action="/console"#).unwrap().1.split('"').next().unwrap(), fields)
    }

    /// Where it redirects to, below the console's root.
    fn leads_to(&self) -> &str {
        assert_eq!(self.status, 303, "{}", self.html);
        self.header("location").split_once("/console").unwrap().1
    }
}

impl Browser {
    async fn open(root: String) -> Self {
        let mut browser = Self { root, ..Default::default() };
        assert_eq!(browser.get("/login").await.status, 200);
        browser
    }

    async fn logged_in(server: &Server) -> Self {
        let mut browser = Self::open(server.at("/console")).await;
        assert_eq!(browser.log_in(PASSWORD).await.leads_to(), "");
        assert_eq!(browser.get("").await.status, 200);
        browser
    }

    async fn log_in(&mut self, password: &str) -> Page {
        self.post("/login", &[("password", password)]).await
    }

    async fn get(&mut self, path: &str) -> Page {
        self.call(path, None).await
    }

    async fn post(&mut self, path: &str, fields: &[(&str, &str)]) -> Page {
        let mut form = url::form_urlencoded::Serializer::new(String::new());
        let body = form.append_pair("csrf", &self.csrf).extend_pairs(fields).finish();
        self.call(path, Some(body)).await
    }

    async fn submit(&mut self, page: &Page, typed: &[(&str, &str)]) -> Page {
        let (action, hidden) = page.form();
        self.post(action, &[&hidden, typed].concat()).await
    }

    async fn call(&mut self, path: &str, body: Option<String>) -> Page {
        let client = http_builder().tls_certs_only([]).redirect(reqwest::redirect::Policy::none()).build().unwrap();
        let url = format!("{}{path}", self.root);
        let request = body.map_or_else(|| client.get(&url), |body| client.post(&url).body(body));
        let cookies: String = self.cookies.iter().map(|(name, value)| format!("{name}={value}; ")).collect();
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        // Another program on the same host may have set a cookie that is not ASCII.
        let response = request.header("cookie", (cookies + "other=é").as_bytes()).send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let page = Page { status, headers, html: response.text().await.unwrap() };
        let cookie = page.header("set-cookie").split(';').next().unwrap().split_once('=');
        self.cookies.extend(cookie.map(|(name, value)| (name.into(), value.into())));
        self.csrf = page.between(r#"name="csrf" value=""#, '"').unwrap_or(&self.csrf).into();
        page
    }
}

fn home(app: &Value) -> String {
    format!("/apps/{}", text(&app["app_id"]))
}

fn campaign<'a>(changes: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
    let window = [("valid_time", "2020-01-01T00:00"), ("expires_time", "2999-01-01T00:00")];
    [&[("msg_content", "hello"), ("platform", "android"), ("audience", "all")], &window[..], changes].concat()
}

/// Every route that changes something, for an app whose first message is a campaign.
fn forms(app: &Value) -> Vec<String> {
    let own = ["/campaign", "/test", "/relay", "/rotate", "/remove", "/messages/1/edit", "/messages/1/withdraw"];
    own.iter().map(|rest| home(app) + rest).chain(["/apps/new".into()]).collect()
}

fn pages(app: &Value) -> Vec<String> {
    let own = ["", "/keys", "/messages/1"].map(|rest| home(app) + rest);
    [forms(app), own.into(), vec!["".into(), "?range=week".into(), "/apps".into()]].concat()
}

async fn can_log_in(server: &Server, app_id: &str, app_secret: &str) -> bool {
    let body = json!({"grant_type": "client_credentials", "app_id": app_id, "app_secret": app_secret, "timestamp": 1});
    status_and_json(post(&server.at("/v1/L1/auth"), &[], body.to_string()).await).await.1["access_token"].is_string()
}
