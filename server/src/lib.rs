//! The Wakeline push server, in three layers whose imports point one way. *Doors* parse, authenticate and translate
//! one outside protocol each. The *hub* knows one [`model`] and decides. *Back ends* ([`store`], bus, bridges, relay)
//! sit behind small traits.

mod acme;
mod bridges;
mod bus;
pub mod config;
mod doors;
mod hub;
mod jwt;
mod key_files;
pub mod model;
mod net;
mod outgoing;
mod relay;
mod server;
mod start_error;
pub mod store;
pub mod text;
mod trust;

pub use config::Config;
pub use server::Server;
pub use start_error::StartError;

#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
