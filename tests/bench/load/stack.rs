//! The servers that a run starts for itself.

use crate::Options;
use crate::support::{Authority, Nats, Postgres, Server};
use clap::ValueEnum;
use std::collections::BTreeMap;
use wakeline_server::Config;
use wakeline_server::config::StoreConfig;
use wakeline_server::store::Store;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Layout {
    Sqlite,
    /// One node
    Postgres,
    /// Two nodes, PostgreSQL and NATS; devices use one node and senders the other
    Cluster,
}

pub struct Stack {
    /// Devices use the first, and senders the last.
    pub nodes: Vec<Server>,
    pub authority: Option<Authority>,
    postgres: Option<Postgres>,
    nats: Option<Nats>,
}

impl Stack {
    pub async fn start(options: &Options) -> Self {
        let authority = options.tls.then(Authority::new);
        let postgres = if options.layout == Layout::Sqlite { None } else { Some(Postgres::start_with(&[]).await) };
        let nats = if options.layout == Layout::Cluster { Some(Nats::start_untraced().await) } else { None };
        let tls = authority
            .iter()
            .flat_map(|it| [format!("--tls-cert={}", it.certificate()), format!("--tls-key={}", it.key())]);
        let flags = tls.chain(postgres.iter().flat_map(Postgres::flags)).chain(nats.iter().flat_map(Nats::flags));
        let flags: Vec<String> = flags.chain(options.serve.clone()).collect();
        let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
        let mut nodes = vec![Server::start(&flags).await];
        if nats.is_some() {
            nodes.insert(0, Server::start(&[&flags[..], &["--public-url", &nodes[0].url]].concat()).await);
        }
        Self { nodes, authority, postgres, nats }
    }

    /// By the name under which their CPU is reported.
    pub fn processes(&self) -> BTreeMap<&'static str, Vec<u32>> {
        let nodes = ("server", self.nodes.iter().map(|node| node.process.id()).collect());
        let postgres = self.postgres.iter().map(|postgres| ("postgres", vec![postgres.id()]));
        postgres.chain(self.nats.iter().map(|nats| ("nats", vec![nats.process.id()]))).chain([nodes]).collect()
    }

    pub async fn store(&self) -> anyhow::Result<Store> {
        let (data, database) = (self.nodes[0].data().into(), self.postgres.as_ref().map(|it| it.url().into()));
        Ok(Store::open(&StoreConfig { data, database, ..Config::default().store }).await?)
    }
}
