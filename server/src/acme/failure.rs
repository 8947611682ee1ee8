//! Why an order failed, what to do about it, and when to try again.

use crate::model::{Millis, SECOND};
use crate::store::StoreError;
use instant_acme::Problem;

const MAX_PAUSE: Millis = 3600 * SECOND;
const MAX_DETAIL_CHARS: usize = 500;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("cannot reach the authority: {0}")]
    Unreachable(String),
    /// `kind` is the end of an error's URN in RFC 8555.
    #[error("the authority says \"{detail}\" ({kind}){}", advice(kind))]
    Refused { kind: String, detail: String },
    #[error("the authority did not finish the order in time")]
    TimedOut,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{0}")]
    Other(String),
}

impl Failure {
    /// Let's Encrypt allows five failed validations an hour, and then one in twelve minutes.
    pub fn pause(&self, earlier_failures: u32) -> Millis {
        let first = match self {
            Self::Refused { kind, .. } if kind == "rateLimited" => MAX_PAUSE,
            Self::Refused { kind, .. } if ["badNonce", "accountDoesNotExist"].contains(&kind.as_str()) => 2 * SECOND,
            Self::Unreachable(_) | Self::Store(_) => 2 * SECOND,
            _ => 60 * SECOND,
        };
        (first << earlier_failures.min(16)).min(MAX_PAUSE)
    }

    pub fn is_of_account(&self) -> bool {
        matches!(self, Self::Refused { kind, .. } if kind == "accountDoesNotExist")
    }
}

fn advice(kind: &str) -> &'static str {
    match kind {
        "dns" => "; check that the name's A and AAAA records lead to this machine",
        "connection" | "tls" | "unauthorized" => {
            "; it must reach this server on port 443, at every address of the name, with no proxy that ends TLS"
        }
        "caa" => "; the name's CAA records must allow this authority",
        "invalidContact" | "unsupportedContact" => "; check --acme-email",
        "rejectedIdentifier" => "; check the name in --public-url",
        "externalAccountRequired" => "; choose an authority that needs no account binding, or use --tls-cert",
        _ => "",
    }
}

impl From<Problem> for Failure {
    fn from(Problem { r#type, detail, .. }: Problem) -> Self {
        let kind = r#type.unwrap_or_default().rsplit(':').next().unwrap_or_default().chars().take(50).collect();
        Self::Refused { kind, detail: detail.unwrap_or_default().chars().take(MAX_DETAIL_CHARS).collect() }
    }
}

impl From<instant_acme::Error> for Failure {
    fn from(error: instant_acme::Error) -> Self {
        use instant_acme::Error::{Api, Json, Other, Timeout};
        match error {
            Api(problem) => problem.into(),
            Other(cause) => Self::Unreachable(cause.to_string()),
            Timeout(_) => Self::TimedOut,
            Json(_) => Self::Other("the authority's reply is not ACME; check --acme-directory".into()),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<rcgen::Error> for Failure {
    fn from(error: rcgen::Error) -> Self {
        Self::Other(format!("cannot make a key or a request: {error}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_up_to_an_hour() {
        let refused = |kind: &str| Failure::Refused { kind: kind.into(), detail: String::new() };
        let pauses = |failure: Failure| [0, 1, 5, 1000].map(|earlier| failure.pause(earlier) / SECOND);
        assert_eq!(pauses(refused("dns")), [60, 120, 1920, 3600]);
        assert_eq!(pauses(refused("rateLimited")), [3600; 4]);
        assert_eq!(pauses(Failure::Unreachable(String::new())), [2, 4, 64, 3600]);
    }
}
