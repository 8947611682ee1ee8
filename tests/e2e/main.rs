//! Tests that cross parts: real processes, sockets and databases, on loopback.

mod support;

mod acme;
mod bridges;
mod cluster;
mod console;
mod deferring;
mod distributor;
mod formats;
mod in_flight;
mod keys;
mod limits;
mod listening;
mod matrix;
mod moving;
mod operations;
mod package;
mod promise;
#[cfg(target_os = "linux")]
mod quotas;
mod relay;
mod settings;
mod slow_links;
mod socket;
mod store;
mod upa;
mod webpush;
