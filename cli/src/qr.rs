//! A QR code for a terminal.

use qrcodegen::{DataTooLong, QrCode, QrCodeEcc};
use std::io::IsTerminal;

/// The blank border that the standard asks for, in modules.
const QUIET_ZONE: i32 = 4;
/// Whatever the terminal's theme, since not every scanner reads light on dark.
const BLACK_ON_WHITE: (&str, &str) = ("\x1b[30;107m", "\x1b[0m");

/// Two rows of modules to a line, which makes them square.
pub fn draw(text: &str) -> Result<String, DataTooLong> {
    let code = QrCode::encode_text(text, QrCodeEcc::Low)?;
    let (start, end) = if std::io::stdout().is_terminal() { BLACK_ON_WHITE } else { ("", "") };
    let side = -QUIET_ZONE..code.size() + QUIET_ZONE;
    let cell =
        |x, y| [' ', '▄', '▀', '█'][2 * usize::from(code.get_module(x, y)) + usize::from(code.get_module(x, y + 1))];
    let line = |y| format!("{start}{}{end}\n", side.clone().map(|x| cell(x, y)).collect::<String>());
    Ok(side.clone().step_by(2).map(line).collect())
}
