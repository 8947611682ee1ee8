//! Logs on standard error, one line each.

use clap::ValueEnum;
use log::LevelFilter;
use std::io::Write;

#[derive(clap::Args)]
#[group(id = "logging")]
pub struct Args {
    /// off, error, warn, info or debug
    #[arg(long, global = true, value_name = "LEVEL", default_value = "info", value_parser = level)]
    log_level: LevelFilter,

    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        ignore_case = true,
        help = "How each log line is written"
    )]
    log_format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

fn level(text: &str) -> Result<LevelFilter, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    if text == "warning" {
        Ok(LevelFilter::Warn)
    } else {
        text.parse().map_err(|_| "expected off, error, warn, info or debug")
    }
}

pub fn start(args: &Args) {
    let format = args.log_format;
    env_logger::Builder::new()
        // Below this level, libraries log whole frames and query parameters, which hold endpoints.
        .filter_level(args.log_level.min(LevelFilter::Warn))
        .filter_module("wakeline", args.log_level)
        .format(move |out, record| {
            let (time, level, message) = (out.timestamp_millis(), record.level(), record.args().to_string());
            match format {
                Format::Text => writeln!(out, "{time} {level:<5} {}", one_line(&message)),
                Format::Json => {
                    let (time, level, target) = (time.to_string(), level.as_str(), record.target());
                    writeln!(
                        out,
                        "{}",
                        serde_json::json!({"time": time, "level": level, "target": target, "message": message})
                    )
                }
            }
        })
        .init();
}

/// Escapes control characters, so that no text can forge a line or drive the terminal.
pub fn one_line(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_control() { letter.escape_default().to_string() } else { letter.into() })
        .collect()
}
