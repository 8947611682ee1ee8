//! Changing server, or identity. Nothing is given up until the new server has answered, so a mistyped address costs nothing.

use super::Registry;
use super::requests::Requests;
use crate::ServerSettings;
use crate::machine::context::Context;
use crate::machine::io::Output;
use crate::store::Result;
use wakeline_protocol::Secret;

impl Registry {
    /// The chosen server has greeted us with `uaid`.
    pub fn connected(
        &mut self,
        cx: &mut Context,
        uaid: &Secret,
        upa: bool,
        endpoint_prefix: Option<&str>,
    ) -> Result<()> {
        self.requests = Some(Requests::new(upa));
        adopt_identity(cx, uaid)?;
        endpoint_prefix.map_or(Ok(()), |prefix| follow_public_url(cx, prefix))?;
        self.announce_recovery(cx)
    }
}

fn adopt_identity(cx: &mut Context, uaid: &Secret) -> Result<()> {
    match cx.store.identity()? {
        Some((home, old_uaid)) if cx.store.is_moving()? => leave(cx, home, old_uaid)?,
        Some((_, known)) if known == *uaid => return cx.store.set_identity(uaid),
        Some(_) => cx.log("the server has forgotten this device, so every app gets a new endpoint"),
        None => {}
    }
    cx.store.set_identity(uaid)?;
    cx.store.forget_unsent()?;
    // Every subscription went with the old identity. Registrations and their messages stay, on new channels.
    for mut registration in cx.store.registrations()? {
        registration.renew_channel(cx.new_id());
        cx.store.save_registration(&registration)?;
    }
    Ok(())
}

/// The server's own address may have been corrected. The channels stay, and with them every waiting message.
fn follow_public_url(cx: &mut Context, prefix: &str) -> Result<()> {
    let outdated = cx.store.resync_endpoints_outside(prefix)?;
    if outdated > 0 {
        cx.log(format!("the server's endpoints have moved, so {outdated} registration(s) get new ones"));
    }
    Ok(())
}

fn leave(cx: &mut Context, server: ServerSettings, uaid: Secret) -> Result<()> {
    cx.log("moving every app to the new server");
    let mut channels = cx.store.retired_channels(u32::MAX)?;
    channels.extend(cx.store.registrations()?.iter().filter(|old| old.address.is_some()).map(|old| old.channel));
    if !channels.is_empty() {
        cx.emit(Output::Leave { server, uaid, channels });
    }
    Ok(())
}
