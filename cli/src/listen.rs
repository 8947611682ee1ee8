//! `wakeline listen`: the real core as a desktop distributor with one registration.

mod connection;
mod event;
mod relay;
mod session;

pub use connection::{ConnectionArgs, platform_authorities};
pub use event::Event;
pub use session::{Registration, Session};

use std::path::PathBuf;
use wakeline_core::ServerLink;
use wakeline_server::config::PublicUrl;

#[derive(clap::Args)]
pub struct Args {
    /// The push server's address, or the link of an invitation
    #[arg(long, value_name = "URL")]
    server: String,
    /// Where to keep the identity and the inbox
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    /// Accept only messages signed for this VAPID public key
    #[arg(long, value_name = "KEY", conflicts_with = "upa")]
    vapid: Option<String>,
    /// Register through UPA for this app, rather than through UnifiedPush
    #[arg(long, value_name = "APP_ID", requires = "package", allow_hyphen_values = true)]
    upa: Option<String>,
    /// The app's own server, which relays its messages if --server does not know the app
    #[arg(long, value_name = "URL", requires = "upa")]
    upa_server: Option<PublicUrl>,
    /// The package name to register under
    #[arg(long, value_name = "PKG")]
    package: Option<String>,
    /// The UPA app's key, which the server checks if it is given
    #[arg(long, value_name = "KEY", requires = "upa", allow_hyphen_values = true)]
    app_key: Option<String>,
    /// The user that STPush audiences address
    #[arg(long, value_name = "ID", requires = "upa")]
    user_id: Option<String>,
    /// The package's signing certificate, for a UPA app that is bound to one
    #[arg(long, value_name = "FILE", requires = "upa")]
    signing_certificate: Option<PathBuf>,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let link = ServerLink::is_link(&args.server).then(|| ServerLink::parse(&args.server)).transpose()?;
    let settings = args.connection.settings(link.as_ref().map_or(&args.server, ServerLink::url))?;
    let invitation = link.filter(ServerLink::has_invitation);
    anyhow::ensure!(
        invitation.is_none() || settings.access_key.is_none(),
        "an invitation takes the place of --access-key"
    );
    let registration = match args.upa {
        Some(app_id) => Registration::Upa {
            app_id,
            server: args.upa_server,
            app_key: args.app_key,
            user_id: args.user_id,
            certificate: args.signing_certificate.as_deref().map(connection::signing_certificate).transpose()?,
        },
        None => Registration::unifiedpush(args.vapid.as_deref())?,
    };
    let mut session = Session::start(&args.data, settings, invitation, args.package, registration)?;
    loop {
        session.next(|event| event.print(args.json))?;
    }
}
