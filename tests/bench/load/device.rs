//! A device on autopush's WebSocket, or a subscriber on ntfy's.

use crate::target::{Stream, Target};
use anyhow::{Context, Result, ensure};
use base64::Engine;
use futures_util::{SinkExt, StreamExt};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::{Message, protocol::WebSocketConfig};
use url::Url;
use uuid::Uuid;

type Socket = WebSocketStream<Box<dyn Stream>>;

pub struct Device {
    socket: Socket,
    pub uaid: String,
    pub endpoint: Url,
    /// Its place among the recipients of a UPA send or a campaign, which all get the same number.
    pub offset: usize,
}

pub struct Arrival {
    /// The number at the start of the body.
    pub number: usize,
    /// ntfy has no acknowledgements.
    pub ack: Option<String>,
}

/// Both protocols' messages, read without allocating, so that the generator leaves the cores to the server.
#[derive(Deserialize)]
struct Frame<'a> {
    #[serde(rename = "channelID")]
    channel: Option<&'a str>,
    version: Option<&'a str>,
    #[serde(alias = "message")]
    data: Option<&'a str>,
    upa: Option<Upa>,
}

#[derive(Deserialize)]
struct Upa {
    /// A campaign has none.
    title: Option<String>,
}

impl Device {
    pub async fn subscribe(target: &Target) -> Result<Self> {
        if target.ntfy {
            let topic = format!("up{}", &Uuid::new_v4().simple().to_string()[..12]);
            let mut socket = open(target, &target.url.join(&format!("{topic}/ws"))?).await?;
            socket.next().await.context("ntfy did not greet")??;
            let endpoint = format!("{}{topic}?up=1", target.url.as_str().replacen("ws", "http", 1)).parse()?;
            return Ok(Self { socket, uaid: topic, endpoint, offset: 0 });
        }
        let mut socket = open(target, &target.url).await?;
        let uaid = call(&mut socket, json!({"messageType": "hello", "use_webpush": true}), "uaid").await?;
        let register = json!({"messageType": "register", "channelID": Uuid::new_v4(), "key": target.vapid_key()});
        let endpoint = call(&mut socket, register, "pushEndpoint").await?.parse()?;
        Ok(Self { socket, uaid, endpoint, offset: 0 })
    }

    /// Also gives its token.
    pub async fn register_upa(target: &Target, app: &Value, offset: usize) -> Result<(Self, String)> {
        let mut socket = open(target, &target.url).await?;
        let uaid = call(&mut socket, json!({"messageType": "hello"}), "uaid").await?;
        let register = json!({"messageType": "upa_register", "channelID": Uuid::new_v4(), "appId": app["app_id"], "package": app["package"]});
        let token = call(&mut socket, register, "token").await?;
        Ok((Self { socket, uaid, endpoint: target.url.clone(), offset }, token))
    }

    /// A frame that asks for nothing.
    pub async fn send_padding(&mut self, bytes: usize) -> Result<()> {
        Ok(self
            .socket
            .send(Message::text(format!(r#"{{"messageType":"ack","updates":[]{}}}"#, " ".repeat(bytes))))
            .await?)
    }

    /// Closes the socket, and returns what [`Self::resume`] needs.
    pub async fn leave(mut self) -> Result<(String, Url)> {
        self.socket.close(None).await?;
        while let Some(Ok(_)) = self.socket.next().await {}
        Ok((self.uaid, self.endpoint))
    }

    pub async fn resume(target: &Target, (uaid, endpoint): (String, Url)) -> Result<Self> {
        ensure!(!target.ntfy, "this scenario needs autopush's protocol");
        let mut socket = open(target, &target.url).await?;
        let hello = json!({"messageType": "hello", "use_webpush": true, "uaid": uaid});
        ensure!(call(&mut socket, hello, "uaid").await? == uaid, "the server forgot a device");
        Ok(Self { socket, uaid, endpoint, offset: 0 })
    }

    pub async fn receive(&mut self) -> Result<Arrival> {
        loop {
            let Message::Text(text) = self.socket.next().await.context("the socket closed")?? else { continue };
            let Frame { channel, version, data, upa } = serde_json::from_str(&text)?;
            let number = match (data, upa) {
                (Some(data), _) => leading_number(data)?,
                (_, Some(Upa { title })) => title.map_or(Ok(0), |title| title.parse())? + self.offset,
                _ => continue,
            };
            let ack = channel.zip(version).map(|(channel, version)| {
                format!(r#"{{"messageType":"ack","updates":[{{"channelID":"{channel}","version":"{version}","code":100}}]}}"#)
            });
            return Ok(Arrival { number, ack });
        }
    }

    pub async fn acknowledge(&mut self, ack: Option<String>) -> Result<()> {
        match ack {
            Some(ack) => Ok(self.socket.send(Message::text(ack)).await?),
            None => Ok(()),
        }
    }
}

fn leading_number(data: &str) -> Result<usize> {
    // Twelve characters are the first nine bytes, in either alphabet.
    let start = data.get(..12).context("a body is too short")?.replace('+', "-").replace('/', "_");
    let start = base64::engine::general_purpose::URL_SAFE_NO_PAD.decode(start)?;
    Ok(u64::from_be_bytes(start[..8].try_into()?) as usize)
}

async fn open(target: &Target, url: &Url) -> Result<Socket> {
    let config = Some(WebSocketConfig::default().read_buffer_size(4096));
    Ok(tokio_tungstenite::client_async_with_config(url.as_str(), target.dial(url).await?, config).await?.0)
}

async fn call(socket: &mut Socket, request: Value, field: &str) -> Result<String> {
    socket.send(Message::text(request.to_string())).await?;
    let reply: Value = serde_json::from_str(socket.next().await.context("the socket closed")??.to_text()?)?;
    ensure!(reply["status"] == 200, "{} was refused with status {}", request["messageType"], reply["status"]);
    Ok(reply[field].as_str().with_context(|| format!("the reply has no {field}"))?.into())
}
