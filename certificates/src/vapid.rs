//! A VAPID public key, as Web Push libraries and `openssl` print it.

use crate::ber::{BITS, Value};
use crate::error::{Fault, Result};
use crate::pem;

const POINT_BYTES: usize = 65;
const UNCOMPRESSED: u8 = 4;

/// Gives the uncompressed point, from either base64 alphabet, hex, or a `PUBLIC KEY` in PEM.
pub fn read_vapid_key(text: &str) -> Result<[u8; POINT_BYTES]> {
    let text = pem::ascii(text.as_bytes());
    let bytes = match pem::blocks(&text)?.first() {
        Some(block) => Some(block.decode()?.0),
        None => {
            let bare = text.trim().trim_matches(['"', '\'']);
            let digits: String = bare.split([':', ' ', '\t', '\n']).collect();
            pem::from_hex(&digits).or_else(|| pem::from_base64(&bare.replace('-', "+").replace('_', "/")))
        }
    };
    let bytes = bytes.unwrap_or_default();
    let point = match Value::only(&bytes).and_then(Value::fields) {
        Ok([_algorithm, Value { tag: BITS, content: [0, point @ ..], .. }]) => point,
        _ => &bytes,
    };
    let hint = if point.len() == 32 || text.contains("PRIVATE KEY") { ", and this is a private key" } else { "" };
    point.try_into().ok().filter(|point: &[u8; _]| point[0] == UNCOMPRESSED).ok_or_else(|| {
        Fault::Unrecognized
            .because(format!("the VAPID key must be an uncompressed P-256 point: 87 characters of base64url{hint}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const URL_SAFE: &str = "BPv7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_s";

    #[test]
    fn every_usual_spelling_gives_the_same_point() {
        let point: Vec<u8> = [UNCOMPRESSED].into_iter().chain([0xfb; 64]).collect();
        let header = pem::from_hex("3059301306072a8648ce3d020106082a8648ce3d030107034200").unwrap();
        for spelling in [
            format!(" \"{URL_SAFE}\"\n"),
            format!("{}=", URL_SAFE.replace('-', "+").replace('_', "/")),
            format!("04{}", ":FB".repeat(64)),
            pem::encode("PUBLIC KEY", &[header, point.clone()].concat()),
        ] {
            assert_eq!(read_vapid_key(&spelling).unwrap(), point[..], "{spelling}");
        }
        assert!(read_vapid_key(&"ab".repeat(32)).unwrap_err().detail.contains("private key"));
        assert!(read_vapid_key(&URL_SAFE[4..]).is_err());
    }
}
