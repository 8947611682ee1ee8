//! Starting and stopping a server.

use crate::StartError;
use crate::acme::{Acme, Authority};
use crate::bridges::Bridges;
use crate::bus::Bus;
use crate::bus::nats::Nats;
use crate::config::{Config, Options, PublicUrl};
use crate::hub::Hub;
use crate::model::NodeId;
use crate::net::{HttpServer, Listener, tls::Certificates, tls_files::TlsFiles};
use crate::store::{DataFolder, Store};
use futures_util::StreamExt;
use futures_util::future::OptionFuture;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

/// Shorter than the ten seconds after which Docker kills a container.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(8);

/// A running server. Dropping it stops it without waiting.
pub struct Server {
    hub: Arc<Hub>,
    addresses: Vec<SocketAddr>,
    listening: Vec<String>,
    metrics_address: Option<SocketAddr>,
    _folder_lock: Option<std::fs::File>,
}

impl Server {
    /// Returns once it is listening. It runs on the caller's tokio runtime.
    pub async fn start(config: Config) -> Result<Self, StartError> {
        Self::start_with(config, Options::default()).await
    }

    /// Like [`Self::start`], with options other than the defaults.
    pub async fn start_with(config: Config, options: Options) -> Result<Self, StartError> {
        let certificates = Arc::<Certificates>::default();
        let files = tls_files(&config, &options, &certificates).map_err(StartError::Setting)?;
        let authority = options.tls.acme.then(|| Authority::new(&options.tls, config.public_url.as_ref()));
        let authority = authority.transpose().map_err(StartError::Setting)?;
        let tls = (files.is_some() || authority.is_some())
            .then(|| certificates.acceptor())
            .transpose()
            .map_err(StartError::Setting)?;
        let scheme = if tls.is_some() { "https" } else { "http" };
        let listeners = bind_all(&config.listen).await?;
        let metrics_listeners = bind_all(config.metrics_listen.as_slice()).await?;
        let addresses: Vec<_> = listeners.iter().filter_map(Listener::tcp_address).collect();
        let public_url = public_url(&config, &addresses).map_err(StartError::Setting)?;
        if tls.is_some() && !public_url.is_https() {
            log::warn!(
                "TLS is on, but --public-url is {public_url}, so senders will not use it; start it with https://"
            );
        }
        let folder_lock = match config.store.database {
            Some(_) => None,
            None => Some(DataFolder::create(&config.store.data)?.lock()?),
        };
        let (hub, store) = open_hub(config, options, public_url).await?;
        let acme = OptionFuture::from(authority.map(|it| Acme::load(it, store, certificates))).await.transpose()?;
        let server = Self {
            hub,
            addresses,
            listening: listeners.iter().map(|listener| listener.describe(scheme)).collect(),
            metrics_address: metrics_listeners.first().and_then(Listener::tcp_address),
            _folder_lock: folder_lock,
        };

        let hub = &server.hub;
        let http = Arc::new(HttpServer { hub: hub.clone(), router: crate::doors::router(hub.clone()), tls });
        let metrics_site =
            Arc::new(HttpServer { hub: hub.clone(), router: crate::doors::metrics_router(hub.clone()), tls: None });
        for (http, listeners) in [(http, listeners), (metrics_site, metrics_listeners)] {
            listeners.into_iter().for_each(|listener| drop(hub.tasks.spawn(http.clone().serve(listener))));
        }
        if let Some(files) = files {
            hub.tasks.spawn(hub.stopping.clone().run_until_cancelled_owned(files.follow()));
        }
        if let Some(acme) = acme {
            hub.tasks.spawn(hub.stopping.clone().run_until_cancelled_owned(acme.run()));
        }
        hub.tasks.spawn(hub.clone().keep_house());
        Ok(server)
    }

    /// The TCP addresses that it listens on, in the order of the settings.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    /// Everything that it listens on, such as `https://[::]:443` or `unix:/run/wakeline/http`.
    pub fn listening(&self) -> &[String] {
        &self.listening
    }

    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    pub fn public_url(&self) -> &PublicUrl {
        &self.hub.public_url
    }

    /// Stops listening, answers the requests under way, and tells each device to reconnect.
    pub async fn drain(self) {
        self.hub.stopping.cancel();
        self.hub.tasks.close();
        if tokio::time::timeout(DRAIN_TIMEOUT, self.hub.tasks.wait()).await.is_err() {
            log::warn!("{} connections did not finish in time", self.hub.tasks.len());
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.hub.stopping.cancel();
    }
}

fn tls_files(config: &Config, options: &Options, certificates: &Arc<Certificates>) -> Result<Option<TlsFiles>, String> {
    const PAIR: &str = "--tls-cert and --tls-key go together, unless the first holds both";
    let load = |paths| TlsFiles::load(paths, options.tls.cert_password.clone(), certificates.clone()).map(Some);
    match (config.tls_cert.clone(), config.tls_key.clone()) {
        (Some(_), _) if options.tls.acme => Err("--acme and --tls-cert each give a certificate; choose one".into()),
        (Some(chain), Some(key)) => load(vec![chain, key]),
        (Some(both), None) => load(vec![both]).map_err(|problem| format!("{problem}. {PAIR}")),
        (None, Some(_)) => Err(PAIR.into()),
        (None, None) => Ok(None),
    }
}

async fn bind_all(addresses: &[String]) -> Result<Vec<Listener>, StartError> {
    let mut bound = Vec::new();
    for address in addresses {
        let listener = Listener::bind(address, addresses).await;
        bound.push(listener.map_err(|cause| StartError::Listen { address: address.clone(), cause })?);
    }
    Ok(bound)
}

fn public_url(config: &Config, addresses: &[SocketAddr]) -> Result<PublicUrl, String> {
    if config.listen.is_empty() {
        return Err("--listen names no address".into());
    }
    if let Some(url) = &config.public_url {
        return Ok(url.clone());
    }
    let first = addresses.first().ok_or("a Unix socket needs --public-url, the address of the proxy in front of it")?;
    if first.ip().is_unspecified() {
        log::warn!("endpoints will name {first}, which no other machine can reach; set --public-url");
    }
    format!("{}://{first}", config.scheme()).parse()
}

async fn open_hub(config: Config, options: Options, public_url: PublicUrl) -> Result<(Arc<Hub>, Store), StartError> {
    if !config.bus.is_empty() && config.store.database.is_none() {
        return Err(StartError::Setting("--bus joins servers that share PostgreSQL, so it needs --database".into()));
    }
    let bridges = Bridges::load(&config.bridges).map_err(StartError::Setting)?;
    let (store, node): (_, NodeId) = (Store::open(&config.store).await?.with_deadlines(), rand::random());
    let (bus, wakes) = match config.bus.as_slice() {
        [] => None,
        urls => Some(Nats::connect(urls, config.bus_ca.as_deref(), node).await.map_err(StartError::Setting)?),
    }
    .unzip();
    let bus = bus.map(|bus| Box::new(bus) as Box<dyn Bus>);
    let hub = Arc::new(Hub::open(config, options, public_url, store.clone(), bridges, node, bus).await?);
    if let Some(wakes) = wakes {
        let woken = hub.clone();
        let follow = wakes.for_each(move |notice| {
            woken.hear(notice);
            std::future::ready(())
        });
        hub.tasks.spawn(hub.stopping.clone().run_until_cancelled_owned(follow));
    }
    Ok((hub, store))
}
