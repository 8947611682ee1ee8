//! Reads certificates, private keys and fingerprints in the forms in which people save them. It does no I/O.
//!
//! A file's form is told from its content, never from its name.

mod ber;
mod certificate;
mod cipher;
mod contents;
mod derive;
pub mod direct;
mod error;
mod identity;
mod key;
mod password;
mod pem;
mod pin;
mod pkcs12;
mod vapid;

pub use certificate::Certificate;
pub use error::{Error, Fault};
pub use identity::Identity;
pub use pin::read_pin;
pub use vapid::read_vapid_key;

use contents::Contents;

pub const MAX_FILE_BYTES: usize = 512 * 1024;

/// Every certificate in the file, once each. Keys are passed over, so an encrypted one needs no password.
pub fn read_certificates(file: &[u8], password: Option<&str>) -> Result<Vec<Certificate>, Error> {
    let mut contents = Contents::without_keys(password);
    contents.add_file(file)?;
    contents.require_certificate()?;
    Ok(contents.certificates)
}

/// The first key in the files that has a certificate there, with its chain.
pub fn read_identity(files: &[&[u8]], password: Option<&str>) -> Result<Identity, Error> {
    let mut contents = Contents::with_keys(password);
    for (index, file) in files.iter().enumerate() {
        contents.add_file(file).map_err(|error| Error { file: Some(index), ..error })?;
    }
    contents.require_certificate()?;
    contents.require_key()?;
    Identity::assemble(contents.certificates, &contents.keys)
}

/// The file's first private key, which needs no certificate, as unencrypted PKCS#8 in DER.
pub fn read_key(file: &[u8], password: Option<&str>) -> Result<Vec<u8>, Error> {
    let mut contents = Contents::with_keys(password);
    contents.add_file(file)?;
    contents.require_key()?;
    contents.keys[0].alone()
}
