//! The QR code that offers this server to the Android app.

use maud::{Markup, html};
use qrcodegen::{QrCode, QrCodeEcc};

/// The blank border that the standard asks for, in modules.
const QUIET_ZONE: i32 = 4;

/// Dark on light in either theme, because not every scanner reads the reverse.
pub fn draw(link: &str, label: &str) -> Markup {
    let code = QrCode::encode_text(link, QrCodeEcc::Medium).expect("the longest public URL fits");
    let modules = (0..code.size()).flat_map(|y| (0..code.size()).map(move |x| (x, y)));
    let dark = modules.filter(|(x, y)| code.get_module(*x, *y));
    let outline: String = dark.map(|(x, y)| format!("M{} {}h1v1h-1z", x + QUIET_ZONE, y + QUIET_ZONE)).collect();
    let side = code.size() + 2 * QUIET_ZONE;
    html! {
        svg.qr role="img" aria-label=(label) viewBox={ "0 0 " (side) " " (side) } shape-rendering="crispEdges" {
            rect width=(side) height=(side) fill="#fff" {}
            path d=(outline) fill="#000" {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::PublicUrl;
    use crate::model::Invitation;

    #[test]
    fn the_longest_public_url_fits_even_when_all_of_it_is_escaped() {
        let url = |length| format!("http://a/{}", "!".repeat(length)).parse::<PublicUrl>();
        let longest = (1..4000).map_while(|length| url(length).ok()).last().unwrap();
        assert!(draw(&longest.link(Some(&Invitation::random(0))), "").into_string().contains("h1v1"));
    }
}
