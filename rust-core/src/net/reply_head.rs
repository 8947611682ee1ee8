//! Reading an HTTP reply of which only the head matters.

use std::io;
use tokio::io::{AsyncRead, AsyncReadExt};

const MAX_HEAD_BYTES: usize = 16 * 1024;

pub(super) struct Head {
    pub status: u16,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(given, _)| given.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

/// Reads a byte at a time, because what follows the head of a CONNECT reply belongs to the tunnel.
pub(super) async fn read_head(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Head> {
    let mut head = Vec::new();
    while !(head.ends_with(b"\n\r\n") || head.ends_with(b"\n\n")) && head.len() < MAX_HEAD_BYTES {
        head.push(stream.read_u8().await?);
    }
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut response = httparse::Response::new(&mut headers);
    let complete = response.parse(&head).is_ok_and(|parsed| parsed.is_complete());
    let status = response.code.filter(|_| complete).ok_or_else(|| io::Error::other("the reply is not HTTP"))?;
    let headers =
        response.headers.iter().map(|header| (header.name.into(), String::from_utf8_lossy(header.value).into()));
    Ok(Head { status, headers: headers.collect() })
}
