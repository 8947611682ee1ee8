//! What stands between a request and a page: the rate, the CSRF check, the session, and the headers of the reply.

use super::context::PageContext;
use super::error::Error;
use super::fields::MAX_FIELDS;
use super::{Reply, login};
use crate::doors::body::{BodyError, read_text};
use crate::doors::header;
use crate::hub::{Caller, Hub};
use crate::model::same_secret;
use axum::body::Body;
use axum::extract::{FromRequestParts, Request};
use axum::handler::Handler;
use axum::http::HeaderMap;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use std::pin::Pin;
use std::sync::Arc;

const FETCH_SITE: &str = "sec-fetch-site";
const POLICY: &str =
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// A page that needs a session.
pub fn admin<F: Future<Output = Reply> + Send + 'static>(page: fn(Arc<PageContext>) -> F) -> Guarded {
    Guarded { needs_session: true, ..anyone(page) }
}

pub fn anyone<F: Future<Output = Reply> + Send + 'static>(page: fn(Arc<PageContext>) -> F) -> Guarded {
    Guarded { page: Arc::new(move |context| Box::pin(page(context))), needs_session: false }
}

type Pending<T> = Pin<Box<dyn Future<Output = T> + Send>>;

#[derive(Clone)]
pub struct Guarded {
    page: Arc<dyn Fn(Arc<PageContext>) -> Pending<Reply> + Send + Sync>,
    needs_session: bool,
}

impl Handler<(), Arc<Hub>> for Guarded {
    type Future = Pending<Response>;

    fn call(self, request: Request, hub: Arc<Hub>) -> Self::Future {
        Box::pin(async move {
            let (mut parts, body) = request.into_parts();
            let Ok(caller) = Caller::from_request_parts(&mut parts, &hub).await;
            let mut context = PageContext::new(hub, caller, &parts);
            let admitted = admit(&mut context, &parts, body).await;
            let context = Arc::new(context);
            let reply = match admitted {
                Ok(()) if self.needs_session && !context.is_admin => Ok(login::demand(&context)),
                Ok(()) => (self.page)(context.clone()).await,
                Err(error) => Err(error),
            };
            let headers = [
                (CONTENT_SECURITY_POLICY, POLICY),
                (CACHE_CONTROL, "no-store"),
                (REFERRER_POLICY, "same-origin"),
                (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            ];
            (headers, context.keep_token(reply.unwrap_or_else(|error| error.page(&context)))).into_response()
        })
    }
}

async fn admit(context: &mut PageContext, request: &Parts, body: Body) -> Result<(), Error> {
    // First, so that a form which is then throttled, or meets a failing store, can be offered again.
    if context.is_post {
        let form = read_text(&context.hub, &request.headers, body).await?;
        if form.split('&').count() > MAX_FIELDS {
            return Err(BodyError::TooMany(MAX_FIELDS, "fields").into());
        }
        context.fields = form_urlencoded::parse(form.as_bytes()).collect();
        if is_from_elsewhere(&request.headers) || !same_secret(context.fields.get("csrf"), &context.csrf()) {
            // A login in another tab outdates this one's token. Such a form is refused, but worth offering again.
            context.has_form = !context.is_new && header(&request.headers, FETCH_SITE) == Some("same-origin");
            return Err(Error::Forged);
        }
        context.has_form = true;
    }
    context.hub.rates.address.check_address(context.caller).map_err(Error::Throttled)?;
    context.is_admin = !context.is_new && context.hub.is_admin(&context.token).await?;
    Ok(())
}

/// The CSRF token trusts a cookie, which a sibling domain could plant. A browser's own word closes that gap.
fn is_from_elsewhere(headers: &HeaderMap) -> bool {
    header(headers, FETCH_SITE).is_some_and(|site| !matches!(site, "same-origin" | "none"))
}
