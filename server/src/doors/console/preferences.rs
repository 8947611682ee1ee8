//! Language, theme and time zone: the visitor's choice, kept in a cookie.

use super::cookie::cookie;
use crate::doors::{header, preferred_language};
use crate::model::Millis;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;
use jiff::Timestamp;
use jiff::tz::Offset;

pub const COOKIE: &str = "wakeline_look";
/// In minutes east of UTC, the offsets in use that are not whole hours.
const ODD_OFFSETS: [i32; 13] = [-570, -210, -150, 210, 270, 330, 345, 390, 525, 570, 630, 765, 825];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preferences {
    pub is_chinese: bool,
    /// `auto`, `light` or `dark`.
    pub theme: &'static str,
    pub zone: Zone,
}

/// Minutes east of UTC. A page with no script cannot learn the browser's own zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Zone(pub i32);

impl Preferences {
    pub fn of(headers: &HeaderMap) -> Self {
        let mut chosen = cookie(headers, COOKIE).unwrap_or_default().split('.');
        let language = chosen.next().filter(|language| !language.is_empty());
        let language =
            language.unwrap_or_else(|| preferred_language(header(headers, ACCEPT_LANGUAGE).unwrap_or_default()));
        Self::parse(language, chosen.next().unwrap_or_default(), chosen.next().unwrap_or_default())
    }

    pub fn parse(language: &str, theme: &str, zone: &str) -> Self {
        let theme = ["light", "dark"].into_iter().find(|known| *known == theme).unwrap_or("auto");
        Self { is_chinese: language == "zh", theme, zone: Zone::parse(zone).unwrap_or_default() }
    }

    pub fn language(self) -> &'static str {
        if self.is_chinese { "zh" } else { "en" }
    }
}

impl Zone {
    pub fn all() -> Vec<Self> {
        let mut minutes: Vec<i32> = (-12..=14).map(|hours| hours * 60).chain(ODD_OFFSETS).collect();
        minutes.sort_unstable();
        minutes.into_iter().map(Self).collect()
    }

    pub fn parse(minutes: &str) -> Option<Self> {
        minutes.parse().ok().map(Self).filter(|zone| Self::all().contains(zone))
    }

    fn offset(self) -> Offset {
        Offset::from_seconds(self.0 * 60).unwrap_or(Offset::UTC)
    }

    pub fn name(self) -> String {
        let (sign, minutes) = (if self.0 < 0 { '−' } else { '+' }, self.0.abs());
        if minutes == 0 { "UTC".into() } else { format!("UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60) }
    }

    pub fn format(self, time: Millis, pattern: &str) -> String {
        let time = Timestamp::from_millisecond(time).unwrap_or(Timestamp::MAX);
        self.offset().to_datetime(time).strftime(pattern).to_string()
    }

    pub fn show(self, time: Millis) -> String {
        self.format(time, "%Y-%m-%d %H:%M")
    }

    /// The Unix time of a `datetime-local` field.
    pub fn read(self, text: &str) -> Option<i64> {
        Some(self.offset().to_timestamp(text.trim().parse().ok()?).ok()?.as_second())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_first_language_that_the_console_speaks_is_taken() {
        for (header, language) in
            [("zh-CN,en;q=0.8", "zh"), ("en-GB,zh;q=0.5", "en"), ("de, ZH;q=0.5", "zh"), ("", "en")]
        {
            assert_eq!(preferred_language(header), language, "{header}");
        }
    }

    #[test]
    fn a_time_is_read_in_its_zone() {
        assert_eq!(Zone(480).read("1970-01-01T08:01"), Some(60));
        assert_eq!((Zone(-210).name(), Zone(-210).show(0)), ("UTC−03:30".into(), "1969-12-31 20:30".into()));
        assert_eq!((Zone(0).read("01/02/2030"), Zone::parse("2147483647")), (None, None));
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_time_that_is_shown_reads_back(secs in 0i64..200_000_000_000, zone in prop::sample::select(Zone::all())) {
            prop_assert_eq!(zone.read(&zone.format(secs * 1000, "%Y-%m-%dT%H:%M:%S")), Some(secs));
        }
    }
}
