//! A Unix socket, for a proxy on the same machine.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};
use tokio::net::UnixListener;

/// The proxy runs as another user. Like a port on loopback it is open to all, unless its folder keeps them out.
const MODE: u32 = 0o666;

/// Its file goes with it.
pub struct UnixSocket {
    pub listener: UnixListener,
    pub path: PathBuf,
}

impl UnixSocket {
    pub fn bind(path: &Path) -> io::Result<Self> {
        if let Ok(found) = fs::symlink_metadata(path) {
            if !found.file_type().is_socket() {
                return Err(io::Error::other("a file that is not a socket has that name"));
            }
            // A server that was killed leaves its socket behind.
            let probe = std::os::unix::net::UnixStream::connect(path);
            if probe.is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused) {
                fs::remove_file(path)?;
            }
        }
        let socket = Self { listener: UnixListener::bind(path)?, path: path.into() };
        fs::set_permissions(path, Permissions::from_mode(MODE))?;
        Ok(socket)
    }
}

impl Drop for UnixSocket {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
