//! The real core on real sockets, against the real server.

mod commands;
mod doctor;
mod driver;
mod history;
mod nginx;
mod phone;
mod proxies;
mod tls;
