use super::{Bus, BusMessage};
use crate::model::NodeId;
use async_nats::{Client, ConnectOptions, Event, ServerAddr};
use futures_util::{Stream, StreamExt};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::path::Path;
use tokio::sync::mpsc;
use wakeline_protocol::Secret;

/// Notices that may wait while NATS is slow or away. More are dropped.
const MAX_QUEUED_NOTICES: usize = 4096;
/// The receiving node fetches a larger message from the store.
const MAX_CARRIED_BYTES: u32 = 8192;
/// With the largest, half of what NATS takes by default.
const MAX_PACKED_NOTICES: usize = 64;
/// For the client's own queue of those packs, which fills while NATS is away.
const MAX_QUEUED_PACKS: usize = 64;
const FORMAT: u8 = 1;

pub struct Nats {
    outgoing: mpsc::Sender<(NodeId, BusMessage)>,
}

impl Nats {
    /// Succeeds while NATS is down, and keeps trying. The stream gives the notices for `node`.
    pub async fn connect(
        urls: &[Secret],
        authorities: Option<&Path>,
        node: NodeId,
    ) -> Result<(Self, impl Stream<Item = BusMessage> + use<>), String> {
        let addresses = urls.iter().map(|url| url.expose().trim().parse()).collect::<Result<Vec<ServerAddr>, _>>();
        let addresses = addresses.map_err(|_| "--bus is not a nats:// or tls:// URL")?;
        let last_logged = Mutex::default();
        let mut options = ConnectOptions::new()
            .name("wakeline")
            .client_capacity(MAX_QUEUED_PACKS)
            .retry_on_initial_connect()
            .tls_client_config(crate::trust::client_config(authorities)?)
            .event_callback(move |event| {
                log_change(&event, &last_logged);
                std::future::ready(())
            });
        // With no authority named, TLS is used when the URL or the NATS server asks for it.
        options = if authorities.is_some() { options.require_tls(true) } else { options.tls_optional() };
        let decode = |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        options = match addresses.first().map(|address| (address.username(), address.password())) {
            Some((Some(user), Some(password))) => options.user_and_password(decode(user), decode(password)),
            Some((Some(token), None)) => options.token(decode(token)),
            _ => options,
        };
        let client = options.connect(addresses).await.map_err(|error| format!("cannot use NATS: {error}"))?;
        let incoming = client.subscribe(subject(node)).await.map_err(|error| format!("cannot use NATS: {error}"))?;
        let (outgoing, queue) = mpsc::channel(MAX_QUEUED_NOTICES);
        tokio::spawn(publish(client, queue));
        Ok((Self { outgoing }, incoming.flat_map(|message| futures_util::stream::iter(unpack(&message.payload)))))
    }
}

impl Bus for Nats {
    fn send(&self, node: NodeId, notice: BusMessage) {
        let is_large = matches!(&notice, BusMessage::Message(handoff) if handoff.message.bytes() > MAX_CARRIED_BYTES);
        let _ = self.outgoing.try_send((node, if is_large { BusMessage::Wake(notice.device()) } else { notice }));
    }
}

fn subject(node: NodeId) -> String {
    format!("wakeline.wake.{node:x}")
}

/// What has gathered for one node goes in one message of NATS.
async fn publish(client: Client, mut queue: mpsc::Receiver<(NodeId, BusMessage)>) {
    let mut gathered = Vec::new();
    while queue.recv_many(&mut gathered, MAX_PACKED_NOTICES).await > 0 {
        let mut by_node = BTreeMap::<NodeId, Vec<BusMessage>>::new();
        gathered.drain(..).for_each(|(node, notice)| by_node.entry(node).or_default().push(notice));
        for (node, notices) in by_node {
            let packed = postcard::to_stdvec(&(FORMAT, notices)).expect("a notice can be written");
            if let Err(error) = client.publish(subject(node), packed.into()).await {
                log::debug!("NATS did not take a message for another node: {error}");
            }
        }
    }
}

/// Nothing for another release's format, since the store says the same within a second.
fn unpack(packed: &[u8]) -> Vec<BusMessage> {
    match postcard::from_bytes(packed) {
        Ok((FORMAT, notices)) => notices,
        _ => Vec::new(),
    }
}

/// An outage gives the same event at each attempt.
fn log_change(event: &Event, last_logged: &Mutex<String>) {
    let text = event.to_string();
    if std::mem::replace(&mut *last_logged.lock(), text.clone()) == text {
        return;
    }
    match event {
        Event::Connected => log::info!("connected to NATS"),
        _ => log::warn!("NATS: {text}; messages between nodes may take a second longer"),
    }
}
