//! Flags, variables and the TOML file.

use crate::support::*;
use serde_json::Value;
use tempfile::TempDir;

/// Runs `app add` with the file, and returns the package that the settings gave it.
fn package_from(file: &[u8], variable: Option<&str>, flags: &[&str]) -> Result<String, String> {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("wakeline.toml"), file).unwrap();
    let mut command = wakeline(&["app", "add", "name", "--config", "wakeline.toml"]);
    command.current_dir(&folder).args(flags).envs(variable.map(|package| ("WAKELINE_PACKAGE", package)));
    Ok(text(&serde_json::from_str::<Value>(&run(&mut command)?).unwrap()["package"]).into())
}

const FILE: &str = "# 设置\npackage = \"from.file\"\njson = true\nmax_backlog = 5\ntrusted-proxy = [\"127.0.0.1\"]\n";

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    assert_eq!(package_from(FILE.as_bytes(), None, &[]).unwrap(), "from.file");
    assert_eq!(package_from(FILE.as_bytes(), Some("from.variable"), &[]).unwrap(), "from.variable");
    assert_eq!(package_from(FILE.as_bytes(), Some("from.variable"), &["--package", "from.flag"]).unwrap(), "from.flag");
}

#[test]
fn a_file_works_as_windows_saves_it() {
    let marked = format!("\u{feff}{}", FILE.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &wide] {
        assert_eq!(package_from(bytes, None, &[]).unwrap(), "from.file");
    }
}

#[test]
fn a_bad_file_is_explained_without_quoting_its_values() {
    for (file, cause) in [
        (&b"pakage = \"sesame\""[..], "unknown key \"pakage\""),
        (b"\naccess_key = sesame", "line 2"),
        (b"json = \"sesame\"", "true or false"),
        (b"# \xb2\xe2", "UTF-8"),
    ] {
        let error = package_from(file, None, &[]).unwrap_err();
        assert!(error.contains("wakeline.toml") && error.contains(cause) && !error.contains("sesame"), "{error}");
    }
}

#[tokio::test]
async fn a_server_takes_its_limits_from_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "max_message_bytes = 5630").unwrap();
    let server = Server::start(&["--config", file.path().to_str().unwrap()]).await;
    let (_, endpoint) = Device::offline(&server).await;
    assert_eq!([push(&endpoint, &"x".repeat(5630)).await, push(&endpoint, &"x".repeat(5631)).await], [201, 413]);
}

/// Runs `serve` so that it stops, once it has read its settings, at a missing file. Returns all that it printed.
fn serve_with(file: &str, variables: &[(&str, &str)], flags: &[&str]) -> String {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("wakeline.toml"), file).unwrap();
    let mut command = wakeline(&["serve", "--config", "wakeline.toml", "--tls-cert", "missing.pem"]);
    run(command.current_dir(&folder).args(flags).envs(variables.iter().copied())).unwrap_err()
}

#[test]
fn a_setting_that_would_be_lost_stops_the_server_and_the_nearest_name_is_suggested() {
    for (file, variable, flag, cause) in [
        ("[server]\naccess_key = \"sesame\"", None, None, "line 1: the file takes no headings"),
        ("server.access_key = \"sesame\"", None, None, "under it: access_key"),
        ("\nacces_key = \"sesame\"", None, None, "line 2: unknown key \"acces_key\"; did you mean access_key?"),
        ("base_url = \"sesame\"", None, None, "did you mean public_url?"),
        ("behind_proxy = true", None, None, "did you mean trusted_proxy?"),
        ("base-url: \"sesame\"", None, None, "not YAML: write key = \"value\"; did you mean public_url?"),
        ("access_key = \"sesame\"\naccess-key = \"b\"", None, None, "line 2) repeats access_key"),
        ("access_key = true", None, None, "text in quotes"),
        ("access_key = [\"sesame\", \"b\"]", None, None, "one value"),
        ("", Some(("WAKELINE_ACCES_KEY", "sesame")), None, "did you mean WAKELINE_ACCESS_KEY?"),
        ("", Some(("WAKELINE_BASE_URL", "sesame")), None, "did you mean WAKELINE_PUBLIC_URL?"),
        ("", None, Some("--behind-proxy"), "did you mean --trusted-proxy?"),
        ("\n\nmax_ttl = \"sesame\"", None, None, "max_ttl (wakeline.toml, line 3): expected whole seconds"),
        (
            "",
            Some(("WAKELINE_MAX_MESSAGE_BYTES", "1MiB")),
            None,
            "WAKELINE_MAX_MESSAGE_BYTES: it must be at most 65536",
        ),
        ("", Some(("WAKELINE_ACCESS_KEY", "")), None, "WAKELINE_ACCESS_KEY: it is empty"),
        ("", Some(("WAKELINE_LOG_FORMAT", "sesame")), None, "WAKELINE_LOG_FORMAT: it must be one of text, json"),
        ("", Some(("WAKELINE_ACCESS_KEY_FILE", "/dev/null")), None, "WAKELINE_ACCESS_KEY_FILE: /dev/null is empty"),
    ] {
        let error = serve_with(file, variable.as_slice(), flag.as_slice());
        assert!(error.contains(cause) && !error.contains("sesame") && error.lines().count() == 1, "{cause}: {error}");
    }
}

#[test]
fn a_setting_that_is_not_used_is_reported() {
    let file = "server = \"sesame\"\nbus_ca = \"a.pem\"\nmax_ttl = \"1d\"\ntls_key = \"key.pem\"";
    let variables = [("WAKELINE_MAX_TTL", "2d"), ("WAKELINE_URL", "sesame"), ("WAKELINE_PORT", "tcp://10.0.0.1:80")];
    let log = serve_with(file, &variables, &[]);
    for report in [
        "server (wakeline.toml, line 1) is for another command",
        "bus_ca (wakeline.toml, line 2) has no effect without --bus",
        "WAKELINE_MAX_TTL overrides max_ttl (wakeline.toml, line 3)",
        "WAKELINE_URL is no setting, and is not used; did you mean WAKELINE_PUBLIC_URL?",
        "cannot read missing.pem",
    ] {
        assert!(log.contains(report), "{report}: {log}");
    }
    assert!(!log.contains("sesame") && !log.contains("WAKELINE_PORT"), "{log}");
}

#[test]
fn a_value_that_fails_later_is_traced_to_where_it_was_set() {
    let folder = TempDir::new().unwrap();
    let error = run(wakeline(&["serve"]).current_dir(&folder).env("WAKELINE_LISTEN", "127.0.0.1")).unwrap_err();
    assert!(error.contains("names no port") && error.contains("[set by WAKELINE_LISTEN]"), "{error}");
}

#[tokio::test]
async fn a_secret_may_be_in_a_file_and_a_size_may_have_a_unit() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}sesame\r\n").unwrap();
    let server = Server::start(&["--access-key-file", file.path().to_str().unwrap(), "--max-message-bytes=5KiB"]).await;
    assert!(Device::dial(&server.url, &[]).await.is_err());
    let device = Device::dial(&server.url, &[("authorization", "Bearer sesame")]).await.unwrap();
    let endpoint = device.greet(serde_json::json!({})).await.subscribe().await;
    assert_eq!([push(&endpoint, &"x".repeat(5120)).await, push(&endpoint, &"x".repeat(5121)).await], [201, 413]);
}

#[test]
fn adding_an_app_with_no_data_folder_says_that_it_starts_a_database() {
    let folder = TempDir::new().unwrap();
    let output = wakeline(&["app", "add", "news", "--package", "a.b"]).current_dir(&folder).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(log.contains(&format!("starts a new database in {}/wakeline-data", folder.path().display())), "{log}");
}
