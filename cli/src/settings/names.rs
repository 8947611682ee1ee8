//! What someone meant by a name that does not exist.

/// ntfy's names first, then those that many servers have.
const OTHER_SERVERS: [(&[&str], &str); 13] = [
    (&["base-url", "url", "domain", "hostname", "external-url"], "public-url"),
    (&["behind-proxy", "proxy-trusted-hosts", "proxy-forwarded-header"], "trusted-proxy"),
    (&["listen-http", "listen-https", "listen-unix", "port", "bind", "host", "address"], "listen"),
    (&["cert-file", "cert", "ssl-cert"], "tls-cert"),
    (&["key-file", "ssl-key"], "tls-key"),
    (&["cache-file", "data-dir"], "data"),
    (&["cache-duration"], "max-ttl"),
    (&["auth-default-access", "auth-file", "private"], "require-key"),
    (&["metrics-listen-http", "enable-metrics"], "metrics-listen"),
    (&["message-size-limit"], "max-message-bytes"),
    (&["database-url", "postgres"], "database"),
    (&["letsencrypt", "auto-https"], "acme"),
    (&["email"], "acme-email"),
];
const MOST_TYPOS: usize = 2;

/// The flag that a key or the end of a variable spells.
pub fn as_flag(name: &str) -> String {
    name.trim().trim_start_matches('-').replace('_', "-").to_lowercase()
}

pub fn in_other_servers(name: &str) -> Option<&'static str> {
    OTHER_SERVERS.iter().find(|(theirs, _)| theirs.contains(&name)).map(|(_, ours)| *ours)
}

pub fn is_typo_of(name: &str, flag: &str) -> bool {
    strsim::damerau_levenshtein(name, flag) <= MOST_TYPOS.min(flag.len() / 4)
}

pub fn nearest<'a>(name: &str, flags: &[&'a str]) -> Option<&'a str> {
    let likeness = |flag: &str| {
        let bonus = if is_typo_of(name, flag) {
            1.0
        } else if flag.contains(name) || name.contains(flag) {
            0.3
        } else {
            0.0
        };
        bonus + strsim::normalized_damerau_levenshtein(name, flag)
    };
    let best = flags.iter().copied().max_by(|left, right| likeness(left).total_cmp(&likeness(right)));
    in_other_servers(name).or(best.filter(|flag| likeness(flag) >= 0.6))
}
