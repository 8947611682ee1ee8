//! L1's request bodies. A field that breaks a limit is refused, never cut, and the error names it.

use super::error::{Code, Error};
use crate::hub::UpaSend;
use serde_json::{Map, Value};
use std::net::IpAddr;
use wakeline_protocol::UpaMessage;
use wakeline_protocol::limits::MAX_UPA_APP_ID_BYTES;

const MAX_APP_SECRET_BYTES: usize = 128;
pub const MAX_TOKENS: usize = 100;
const MAX_TOKEN_BYTES: usize = 256;
const MAX_TTL_SECS: u64 = 14 * 86_400;
pub const MAX_TITLE_BYTES: usize = 128;
pub const MAX_CONTENT_BYTES: usize = 256;
const MAX_SOURCE_BYTES: usize = 128;
const MAX_CHANNEL_BYTES: usize = 64;
/// For the texts that reach the device, together. The tokens are not counted: a hundred would fill it alone.
const MAX_MESSAGE_BYTES: usize = 4096;

type Object = Map<String, Value>;

/// One field, with its path for errors. JSON's null reads as absent.
#[derive(Clone, Copy)]
struct Field<'a> {
    path: &'a str,
    value: Option<&'a Value>,
}

fn field<'a>(object: Option<&'a Object>, path: &'a str) -> Field<'a> {
    let name = path.rsplit('.').next().unwrap_or(path);
    Field { path, value: object.and_then(|object| object.get(name)).filter(|value| !value.is_null()) }
}

impl<'a> Field<'a> {
    fn error(self, code: Code, problem: &str) -> Error {
        Error::new(code, format!("{} {problem}", self.path))
    }

    fn required(self) -> Result<&'a Value, Error> {
        self.value.filter(|value| *value != "").ok_or_else(|| self.error(Code::MissingField, "is required"))
    }

    fn as_text(self, value: &'a Value, most: usize) -> Result<&'a str, Error> {
        match value.as_str() {
            None => Err(self.error(Code::BadField, "must be a string")),
            Some(text) if text.len() > most => {
                Err(self.error(Code::OverLimit, &format!("is longer than {most} bytes")))
            }
            Some(text) => Ok(text),
        }
    }

    fn text(self, most: usize) -> Result<&'a str, Error> {
        self.as_text(self.required()?, most)
    }

    fn optional_text(self, most: usize) -> Result<Option<String>, Error> {
        self.required().ok().map(|value| self.as_text(value, most).map(str::to_owned)).transpose()
    }

    /// The standard's tables say string, and many senders give a number, some as `60.0`.
    fn number(self) -> Result<u64, Error> {
        let value = self.required()?;
        let whole = value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64);
        let number = value.as_u64().or(whole).or_else(|| value.as_str()?.trim().parse().ok());
        number.ok_or_else(|| self.error(Code::BadField, "must be a whole number, not negative"))
    }

    fn object(self) -> Result<Option<&'a Object>, Error> {
        self.value
            .map(|value| value.as_object().ok_or_else(|| self.error(Code::BadField, "must be an object")))
            .transpose()
    }
}

/// Returns `app_id` and `app_secret`.
pub fn login(body: &Object) -> Result<(String, String), Error> {
    let grant_type = field(Some(body), "grant_type");
    if grant_type.required()? != "client_credentials" {
        return Err(grant_type.error(Code::BadField, "must be client_credentials"));
    }
    // The standard gives it no meaning, and it is not signed, so its age proves nothing.
    field(Some(body), "timestamp").number()?;
    Ok((
        field(Some(body), "app_id").text(MAX_UPA_APP_ID_BYTES)?.into(),
        field(Some(body), "app_secret").text(MAX_APP_SECRET_BYTES)?.into(),
    ))
}

pub fn send(body: &Object) -> Result<UpaSend, Error> {
    let body = Some(body);
    let tokens = tokens(field(body, "registration_tokens"))?;
    let ttl = field(body, "ttl");
    let ttl_secs = match ttl.number()? {
        secs @ ..=MAX_TTL_SECS => secs as u32,
        _ => return Err(ttl.error(Code::OverLimit, &format!("is more than {MAX_TTL_SECS} seconds (14 days)"))),
    };
    let source_name = field(body, "original_source_name").text(MAX_SOURCE_BYTES)?;
    let source_ip = field(body, "original_source_ip");
    let address: IpAddr = source_ip
        .text(MAX_SOURCE_BYTES)?
        .trim()
        .parse()
        .map_err(|_| source_ip.error(Code::BadField, "must be an IP address"))?;
    let source = serde_json::json!({"name": source_name, "ip": address}).to_string();
    Ok(UpaSend { tokens, message: message(body)?, ttl_secs, source })
}

fn tokens(list: Field<'_>) -> Result<Vec<String>, Error> {
    match list.required()?.as_array() {
        None => Err(list.error(Code::BadField, "must be an array of strings")),
        Some(tokens) if tokens.is_empty() => Err(list.error(Code::MissingField, "needs at least one token")),
        Some(tokens) if tokens.len() > MAX_TOKENS => {
            Err(list.error(Code::OverLimit, &format!("has more than {MAX_TOKENS} tokens")))
        }
        Some(tokens) => {
            let each = Field { path: "each of registration_tokens", ..list };
            tokens.iter().map(|token| each.as_text(token, MAX_TOKEN_BYTES).map(str::to_owned)).collect()
        }
    }
}

fn message(body: Option<&Object>) -> Result<UpaMessage, Error> {
    let notification = field(body, "notification").object()?;
    let click_action = field(notification, "notification.click_action").object()?;
    let shown = |path, most| notification.map(|_| field(notification, path).text(most).map(str::to_owned)).transpose();
    let option = |(key, value): (&String, &Value)| {
        let entry = Field { path: "each value of option", value: Some(value) };
        Ok((key.clone(), entry.as_text(value, MAX_MESSAGE_BYTES)?.to_owned()))
    };
    let message = UpaMessage {
        message_id: String::new(),
        title: shown("notification.title", MAX_TITLE_BYTES)?,
        content: shown("notification.content", MAX_CONTENT_BYTES)?,
        url: field(click_action, "notification.click_action.url").optional_text(MAX_MESSAGE_BYTES)?,
        intent: field(click_action, "notification.click_action.intent").optional_text(MAX_MESSAGE_BYTES)?,
        notification_channel: field(body, "notification_channel").optional_text(MAX_CHANNEL_BYTES)?,
        option: field(body, "option").object()?.into_iter().flatten().map(option).collect::<Result<_, Error>>()?,
    };
    let texts = [&message.title, &message.content, &message.url, &message.intent, &message.notification_channel];
    let option_texts = message.option.iter().flat_map(|(key, value)| [key, value]);
    if texts.into_iter().flatten().chain(option_texts).map(String::len).sum::<usize>() > MAX_MESSAGE_BYTES {
        let problem = format!("notification and option together are longer than {MAX_MESSAGE_BYTES} bytes");
        return Err(Error::new(Code::OverLimit, problem));
    }
    Ok(message)
}

/// Days since 1970.
pub fn day(date: &str) -> Result<i64, Error> {
    let date =
        date.trim().parse::<jiff::civil::Date>().map_err(|_| Error::new(Code::BadField, "day must be YYYY-MM-DD"))?;
    Ok(date.duration_since(jiff::civil::date(1970, 1, 1)).as_hours() / 24)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use serde_json::json;

    fn example() -> Value {
        json!({
            "registration_tokens": ["a"],
            "notification": {"title": "t", "content": "c", "click_action": {"url": "u", "intent": "i"}},
            "notification_channel": "n",
            "original_source_name": "s",
            "original_source_ip": "192.0.2.1",
            "ttl": "1",
            "option": {"k": "v"},
        })
    }

    fn with(pointer: &str, value: Value) -> Result<UpaSend, Error> {
        let mut body = example();
        *body.pointer_mut(pointer).unwrap() = value;
        send(body.as_object().unwrap())
    }

    #[test]
    fn each_limit_is_exact() {
        let at_and_over = |most: usize| (json!("x".repeat(most)), json!("x".repeat(most + 1)));
        for (pointer, name, (at, over)) in [
            ("/notification/title", "title", at_and_over(128)),
            ("/notification/content", "content", at_and_over(256)),
            ("/notification_channel", "notification_channel", at_and_over(64)),
            ("/original_source_name", "original_source_name", at_and_over(128)),
            ("/option/k", "option", at_and_over(4090)),
            ("/ttl", "ttl", (json!(1_209_600), json!("1209601"))),
            ("/registration_tokens", "registration_tokens", (json!(vec!["a"; 100]), json!(vec!["a"; 101]))),
        ] {
            assert!(with(pointer, at).is_ok(), "{name}");
            let error = with(pointer, over).unwrap_err();
            assert!(error.code == Code::OverLimit && error.description.contains(name), "{error:?}");
        }
    }

    #[test]
    fn a_whole_number_is_the_same_however_it_is_written() {
        for ttl in [json!(60), json!(60.0), json!(" 60")] {
            assert_eq!(with("/ttl", ttl).ok().map(|send| send.ttl_secs), Some(60));
        }
    }

    #[test]
    fn a_day_is_counted_from_1970() {
        assert_eq!(day("1970-01-31"), Ok(30));
        assert!(day("31/01/1970").is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_title_is_measured_in_bytes_and_kept_whole(title in "\\PC{1,80}") {
            let parsed = with("/notification/title", json!(title)).ok().and_then(|send| send.message.title);
            prop_assert_eq!(parsed, (title.len() <= 128).then_some(title));
        }

        #[test]
        fn a_field_of_the_wrong_type_is_named(
            name in prop::sample::select(example().as_object().unwrap().keys().cloned().collect::<Vec<_>>()),
            value in prop::sample::select(vec![json!(true), json!(-1), json!(0.5), json!([[]]), json!({"k": {}})]),
        ) {
            let error = with(&format!("/{name}"), value).unwrap_err();
            prop_assert!(error.code as i32 > 100 && error.description.contains(&name), "{:?}", error);
        }
    }
}
