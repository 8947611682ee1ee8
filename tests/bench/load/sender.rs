//! One keep-alive HTTP/1.1 connection with one POST in flight. A full client would cost more CPU than the server.

use crate::target::{Stream, Target};
use anyhow::{Context, Result, ensure};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use url::{Position, Url};

/// A whole request for one endpoint, but for the number at the start of its body.
pub struct Request {
    bytes: Vec<u8>,
    body_start: usize,
}

impl Request {
    /// The body is never UTF-8, like ciphertext.
    pub fn new(endpoint: &Url, authorization: &str, size: usize) -> Self {
        let (host, path) = (&endpoint[Position::BeforeHost..Position::AfterPort], &endpoint[Position::BeforePath..]);
        let head = format!(
            "POST {path} HTTP/1.1\r\nHost: {host}\r\nTTL: 3600\r\nContent-Encoding: aes128gcm\r\n\
             {authorization}Content-Length: {size}\r\n\r\n"
        );
        Self { bytes: [head.as_bytes(), &vec![0xff; size]].concat(), body_start: head.len() }
    }
}

pub struct Sender(BufReader<Box<dyn Stream>>);

impl Sender {
    pub async fn connect(target: &Target, endpoint: &Url) -> Result<Self> {
        Ok(Self(BufReader::new(target.dial(endpoint).await?)))
    }

    /// Returns whether the server accepted it.
    pub async fn post(&mut self, request: &Request, number: usize) -> Result<bool> {
        let mut bytes = request.bytes.clone();
        bytes[request.body_start..][..8].copy_from_slice(&(number as u64).to_be_bytes());
        self.send(&bytes).await
    }

    pub async fn send(&mut self, request: &[u8]) -> Result<bool> {
        self.0.write_all(request).await?;
        self.0.flush().await?;
        let mut head = String::with_capacity(512);
        while !head.ends_with("\r\n\r\n") {
            ensure!(self.0.read_line(&mut head).await? > 0, "the server closed the connection");
        }
        head.make_ascii_lowercase();
        let length =
            head.lines().find_map(|line| line.strip_prefix("content-length:")).context("a reply has no length")?;
        self.0.read_exact(&mut vec![0; length.trim().parse()?]).await?;
        Ok(head.starts_with("http/1.1 2"))
    }
}
