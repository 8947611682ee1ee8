//! `--database` as libpq reads it: a URL, or `name=value` pairs. No error quotes a value, which may be a password.

use super::errors::describe;
use crate::key_files::IdentityFiles;
use crate::trust::Trust;
use percent_encoding::percent_decode_str;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use tokio_postgres::Config;
use tokio_postgres_rustls::MakeRustlsConnect;

/// With one of these values, each asks for nothing that this client lacks.
const HARMLESS: [(&str, &[&str]); 8] = [
    ("gssencmode", &["disable", "prefer"]),
    ("gssdelegation", &["0"]),
    ("sslcompression", &["0", "1"]),
    ("sslsni", &["1"]),
    ("sslcertmode", &["allow"]),
    ("ssl_min_protocol_version", &["tlsv1", "tlsv1.1", "tlsv1.2"]),
    ("client_encoding", &["utf8", "utf-8", "auto"]),
    ("target_session_attrs", &["any", "read-write", "primary"]),
];
/// Unless they are given. A vanished database must not keep an idle connection for TCP's usual hours.
const DEFAULTS: [(&str, &str); 2] = [("application_name", "wakeline"), ("keepalives_idle", "30")];

type Fields = BTreeMap<String, String>;

pub struct Address {
    /// Each with its name for the log.
    pub hosts: Vec<(String, Config)>,
    pub tls: MakeRustlsConnect,
}

impl Address {
    /// `authorities` overrules `sslrootcert`.
    pub fn parse(text: &str, authorities: Option<&Path>) -> Result<Self, String> {
        Self::from_fields(fields(text.trim())?, authorities)
            .map_err(|cause| format!("--database cannot be used: {cause}"))
    }

    fn from_fields(mut fields: Fields, authorities: Option<&Path>) -> Result<Self, String> {
        fields.retain(|_, value| !value.is_empty());
        for (name, harmless) in HARMLESS {
            if fields.remove(name).is_some_and(|value| !harmless.contains(&value.to_lowercase().as_str())) {
                return Err(format!("{name} can only be {}", harmless.join(" or ")));
            }
        }
        // JDBC's spelling, which libpq takes too.
        if fields.remove("ssl").is_some_and(|value| value != "false") {
            fields.entry("sslmode".into()).or_insert("require".into());
        }
        if let Some(count) = fields.remove("keepalives_count") {
            fields.insert("keepalives_retries".into(), count);
        }
        let mode = fields.remove("sslmode").unwrap_or_default();
        let root = fields.remove("sslrootcert");
        let identity: Vec<PathBuf> =
            ["sslcert", "sslkey"].iter().filter_map(|name| fields.remove(*name)).map(Into::into).collect();
        let password = fields.remove("sslpassword");
        let has_files = root.is_some() || !identity.is_empty();
        let root = authorities.or(root.as_deref().filter(|root| *root != "system").map(Path::new));
        // TLS is always verified when it is used: libpq's `prefer` and `require` let anyone on the path read along.
        let wants_tls = match mode.as_str() {
            "disable" => Some(false),
            "require" | "verify-ca" | "verify-full" => Some(true),
            "" | "allow" | "prefer" => has_files.then_some(true),
            _ => return Err("sslmode must be disable, allow, prefer, require, verify-ca or verify-full".into()),
        };
        let trust = Trust::in_file_or_system(root)?;
        // Any name under a public authority would be anyone's.
        let trust = if mode == "verify-ca" && root.is_some() { trust.under_any_name() } else { trust };
        let identity =
            (!identity.is_empty()).then(|| IdentityFiles::read(&identity)?.open(password.as_deref(), "sslpassword"));
        let tls = MakeRustlsConnect::new(trust.client_config(identity.transpose()?)?);
        Ok(Self { hosts: hosts(fields, wants_tls)?, tls })
    }
}

/// One configuration for each host, so that each gets its own time to answer.
fn hosts(mut fields: Fields, wants_tls: Option<bool>) -> Result<Vec<(String, Config)>, String> {
    let [names, addresses, ports] = ["host", "hostaddr", "port"].map(|name| fields.remove(name).unwrap_or_default());
    let [names, addresses, ports] =
        [&names, &addresses, &ports].map(|list| list.split(',').map(str::trim).collect::<Vec<_>>());
    let host = |index: usize| {
        let address = addresses.get(index).copied().filter(|address| !address.is_empty());
        let name = names.get(index).copied().filter(|name| !name.is_empty()).or(address).ok_or("it names no host")?;
        let port = ports
            .get(if ports.len() == 1 { 0 } else { index })
            .copied()
            .filter(|port| !port.is_empty())
            .unwrap_or("5432");
        let reached = address.unwrap_or(name);
        let is_local = reached == "localhost" || reached.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let has_tls = !reached.starts_with('/') && wants_tls.unwrap_or(!is_local);
        let own = [
            ("host", name),
            ("port", port),
            ("sslmode", if has_tls { "require" } else { "disable" }),
            ("target_session_attrs", "read-write"),
        ];
        let given = fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let pairs = DEFAULTS.into_iter().chain(given).chain(own).chain(address.map(|address| ("hostaddr", address)));
        let quote =
            |(name, value): (&str, &str)| format!("{name}='{}' ", value.replace('\\', "\\\\").replace('\'', "\\'"));
        let config = pairs.map(quote).collect::<String>().parse().map_err(|error| describe(&error))?;
        Ok((format!("{name}:{port}"), config))
    };
    (0..names.len().max(addresses.len())).map(host).collect()
}

fn fields(text: &str) -> Result<Fields, String> {
    let fields = match text.strip_prefix("jdbc:").unwrap_or(text).split_once("://") {
        Some(("postgres" | "postgresql", rest)) => url_fields(rest),
        _ => pair_fields(text),
    };
    let is_name = |name: &String| name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_');
    let fields = fields.filter(|fields| !fields.is_empty() && fields.keys().all(is_name));
    fields.ok_or_else(|| {
        "--database is not a postgres:// URL, or name=value pairs; in a password, write @ / ? as %40 %2F %3F".into()
    })
}

fn url_fields(rest: &str) -> Option<Fields> {
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (credentials, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
    let ((user, password), (hosts, database)) =
        (credentials.split_once(':').unwrap_or((credentials, "")), rest.split_once('/').unwrap_or((rest, "")));
    let split = |host| match str::rsplit_once(host, ':').filter(|_| !host.ends_with(']')) {
        Some((name, port)) => port.parse::<u16>().ok().map(|_| (name.trim_matches(['[', ']']), port)),
        None => Some((host.trim_matches(['[', ']']), "")),
    };
    let (names, ports): (Vec<_>, Vec<_>) = hosts.split(',').map(split).collect::<Option<_>>()?;
    let (names, ports) = (names.join(","), ports.join(","));
    let parts =
        [("user", user), ("password", password), ("host", &names), ("port", &ports), ("dbname", database)].map(Some);
    let decode = |text| percent_decode_str(text).decode_utf8().ok().map(String::from);
    let pairs =
        parts.into_iter().chain(query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=')));
    pairs.map(|pair| decode(pair?.0).zip(decode(pair?.1))).collect()
}

fn pair_fields(mut rest: &str) -> Option<Fields> {
    let mut fields = Fields::new();
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let (after, mut value) = (after.trim_start(), String::new());
        let is_quoted = after.starts_with('\'');
        let mut letters = after[is_quoted.into()..].chars();
        loop {
            match (letters.next(), is_quoted) {
                (Some('\\'), _) => value.push(letters.next()?),
                (Some('\''), true) | (Some(' ' | '\t' | '\n') | None, false) => break,
                (letter, _) => value.push(letter?),
            }
        }
        fields.insert(name.trim().into(), value);
        rest = letters.as_str().trim_start();
    }
    Some(fields)
}

#[cfg(test)]
mod tests {
    use super::*;
    use tokio_postgres::config::SslMode::{self, Disable, Require};

    fn parse(text: &str) -> Result<Vec<(String, Config)>, String> {
        Address::parse(text, None).map(|address| address.hosts)
    }

    #[test]
    fn tls_is_required_unless_the_database_is_local_or_the_url_says_otherwise() {
        let cases: [(&str, &[(&str, SslMode)]); _] = [
            ("postgres://u@db.example/w?gssencmode=disable&channel_binding=require", &[("db.example:5432", Require)]),
            ("postgres://u@db.example/w?sslmode=disable", &[("db.example:5432", Disable)]),
            ("postgres://u@db.example/w?sslmode=prefer", &[("db.example:5432", Require)]),
            ("postgresql://u@localhost/w", &[("localhost:5432", Disable)]),
            ("postgres://u@localhost/w?sslmode=verify-full&sslrootcert=system", &[("localhost:5432", Require)]),
            ("postgres://u@/w?hostaddr=192.0.2.1", &[("192.0.2.1:5432", Require)]),
            ("host=localhost hostaddr=192.0.2.1 port=1", &[("localhost:1", Require)]),
            ("postgres://u@%2Frun%2Fpostgresql/w?sslmode=require", &[("/run/postgresql:5432", Disable)]),
            ("postgres://u@[::1]:1,b/w?target_session_attrs=primary", &[("::1:1", Disable), ("b:5432", Require)]),
        ];
        for (text, expected) in cases {
            let hosts = parse(text).unwrap();
            assert_eq!(
                hosts.iter().map(|(name, it)| (name.as_str(), it.get_ssl_mode())).collect::<Vec<_>>(),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn a_password_is_kept_whole() {
        for text in
            ["postgres://u:a%20'%5C@:sslmode=verify-ca@h/w", r"user=u password = 'a \'\\@:sslmode=verify-ca' host=h"]
        {
            assert_eq!(parse(text).unwrap()[0].1.get_password(), Some(&br"a '\@:sslmode=verify-ca"[..]), "{text}");
        }
    }

    #[test]
    fn a_refusal_names_the_parameter_and_no_value() {
        for (text, cause) in [
            ("postgres://u:sesame@h/w?gssencmode=require", "gssencmode can only be"),
            ("postgres://u:sesame@h/w?sslmod=require", "unknown option `sslmod`"),
            ("postgres://u:sesame@h/w?sslrootcert=/missing.pem", "cannot read /missing.pem"),
            ("postgres://u:sesame?x@h/w", "%3F"),
            ("mysql://u:sesame@h/w?a=b", "not a postgres:// URL"),
            ("postgres://u:sesame@/w", "no host"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.contains(cause) && !error.contains("sesame"), "{error}");
        }
    }
}
