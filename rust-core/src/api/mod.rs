//! The values that cross between the core and its host.

mod certificate_files;
mod check;
mod conditions;
mod courier;
mod delivery;
mod device;
mod history;
mod host;
mod request;
mod server_link;
mod settings;
mod snapshot;

pub use certificate_files::*;
pub use check::*;
pub use conditions::*;
pub use courier::*;
pub use delivery::*;
pub use device::*;
pub use history::*;
pub use host::*;
pub use request::*;
pub use server_link::*;
pub use settings::*;
pub use snapshot::*;
