//! Numbers as people type them. A bare number is in the setting's own unit.

use std::num::NonZeroU32;
use std::ops::{Bound, RangeBounds};
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Unit {
    Count,
    Bytes,
    Millis,
    Secs,
    Days,
    PerMinute,
}

impl Unit {
    /// A parser for clap.
    pub fn within<T: TryFrom<u64>>(
        self,
        range: impl RangeBounds<u64> + Clone,
    ) -> impl Fn(&str) -> Result<T, String> + Clone {
        move |text| {
            let number = self.read(text)?;
            match (range.start_bound(), range.end_bound()) {
                (Bound::Included(least), _) if number < *least => {
                    Err(format!("it must be at least {least}{}", self.name()))
                }
                (_, Bound::Included(most)) if number > *most => {
                    Err(format!("it must be at most {most}{}", self.name()))
                }
                _ => T::try_from(number).map_err(|_| format!("{number}{} is too much", self.name())),
            }
        }
    }

    pub fn nonzero(self) -> impl Fn(&str) -> Result<NonZeroU32, String> + Clone {
        move |text| self.within(1..)(text).map(|number| NonZeroU32::new(number).unwrap_or(NonZeroU32::MIN))
    }

    fn read(self, text: &str) -> Result<u64, String> {
        let text = ungrouped(text.trim());
        let number = text.parse().ok().or_else(|| match self {
            // With no unit, a point may as well set thousands apart.
            _ if text.ends_with(|last: char| last.is_ascii_digit()) && text.contains('.') => None,
            Self::Count => count(&text),
            // As nginx, Docker, PostgreSQL and ntfy have it. A body of "4KB" must hold Web Push's 4,096 bytes.
            Self::Bytes => parse_size::Config::new().with_binary().parse_size(&text).ok(),
            Self::Millis => whole(&text, Duration::from_millis(1)),
            Self::Secs => whole(&text, Duration::from_secs(1)),
            Self::Days => whole(&text, Duration::from_secs(86_400)),
            Self::PerMinute => per_minute(&text),
        });
        number.ok_or_else(|| format!("expected {}", self.examples()))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Count => "",
            Self::Bytes => " bytes",
            Self::Millis => " ms",
            Self::Secs => " s",
            Self::Days => " days",
            Self::PerMinute => " a minute",
        }
    }

    fn examples(self) -> &'static str {
        match self {
            Self::Count => "a whole number, such as 5000 or 5k",
            Self::Bytes => "a size, such as 4096, 4KiB or 64MiB",
            Self::Millis => "whole milliseconds, such as 20 or 20ms",
            Self::Secs => "whole seconds, such as 90, 10s, 5m, 12h or 30d",
            Self::Days => "whole days, such as 60, 60d or 8w",
            Self::PerMinute => "a whole number a minute, such as 600, 600/min or 10/s",
        }
    }
}

/// Drops the marks between groups of three digits. Any other comma may be a decimal one, and stays to be refused.
fn ungrouped(text: &str) -> String {
    let end = text.find(|letter: char| !letter.is_ascii_digit() && !",_ '".contains(letter)).unwrap_or(text.len());
    let (number, unit) = text.split_at(end);
    let mut groups = number.trim_end().split([',', '_', ' ', '\'']);
    let first = groups.next().unwrap_or_default();
    match groups.clone().all(|group| group.len() == 3) {
        true => [first].into_iter().chain(groups).chain([unit]).collect(),
        false => text.replace('_', "").replace(',', "?"),
    }
}

fn count(text: &str) -> Option<u64> {
    parse_size::Config::new().with_byte_suffix(parse_size::ByteSuffix::Deny).parse_size(text).ok()
}

fn span(text: &str) -> Option<Duration> {
    // To humantime a capital M is a month, which no one means here.
    humantime::parse_duration(&text.to_lowercase()).ok()
}

fn whole(text: &str, unit: Duration) -> Option<u64> {
    let (nanos, unit) = (span(text)?.as_nanos(), unit.as_nanos());
    (nanos % unit == 0).then(|| (nanos / unit).try_into().ok())?
}

fn per_minute(text: &str) -> Option<u64> {
    let (amount, period) = text.split_once('/').unwrap_or((text, "min"));
    let period = span(period).or_else(|| span(&format!("1{}", period.trim())))?.as_millis();
    let total = u128::from(Unit::Count.read(amount).ok()?) * 60_000;
    (total.checked_rem(period)? == 0).then(|| (total / period).try_into().ok())?
}

#[cfg(test)]
mod tests {
    use super::Unit::{self, *};

    fn read(unit: Unit, text: &str) -> Result<u32, String> {
        unit.within(1..)(text)
    }

    #[test]
    fn each_unit_is_taken_as_people_type_it() {
        for (unit, spellings, expected) in [
            (Bytes, &["4096", " 4KiB", "4 kB", "4k", "4,096", "4_096 B"][..], 4096),
            (Bytes, &["1.5MiB", "1536K"], 3 << 19),
            (Secs, &["600", "10m", "10M", "10 min", "600s", "9m 60s", "10 minutes"], 600),
            (Secs, &["30d", "30 days", "720h"], 2_592_000),
            (Millis, &["1000", "1s", "1000ms"], 1000),
            (Days, &["14", "14d", "2w", "336h"], 14),
            (Count, &["1000000", "1,000,000", "1 000 000", "1M", "1000k"], 1_000_000),
            (PerMinute, &["600", "600/min", "10/s", "36,000/h", "100/10s", "0.6k"], 600),
        ] {
            spellings.iter().for_each(|text| assert_eq!(read(unit, text), Ok(expected), "{text}"));
        }
    }

    #[test]
    fn nothing_is_rounded_or_guessed() {
        for (unit, text, cause) in [
            (Secs, "1500ms", "whole seconds"),
            (Secs, "4KiB", "whole seconds"),
            (Secs, "-1", "whole seconds"),
            (Secs, "0s", "at least 1 s"),
            (Days, "36h", "whole days"),
            (Bytes, "1,5M", "a size"),
            (Bytes, "30d", "a size"),
            (Bytes, "4GiB", "too much"),
            (Count, "1.000", "a whole number"),
            (Count, "2.5", "a whole number"),
            (Bytes, "4.096", "a size"),
            (PerMinute, "1/h", "a minute"),
            (PerMinute, "1/0s", "a minute"),
            (Count, "", "a whole number"),
        ] {
            assert!(read(unit, text).unwrap_err().contains(cause), "{text}");
        }
    }
}
