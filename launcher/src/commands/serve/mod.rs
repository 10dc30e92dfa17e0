//! `orrery serve`: the headless services, which need no Vulkan or display.

mod collision;
mod haptics;

use std::path::PathBuf;

use clap::Subcommand;
use orrery_collision::lines::{Listener, Root, Token};

use crate::failure::Failure;

/// Run a headless service
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery serve collision bunny.ply --listen 7380")]
pub(crate) struct Args {
    #[command(subcommand)]
    service: Service,
}

#[derive(Subcommand)]
enum Service {
    Collision(collision::Args),
    Haptics(Box<haptics::Args>),
}

/// Who may ask, and for which files.
#[derive(clap::Args)]
struct Clients {
    /// Take requests over TCP: a PORT on loopback, or HOST:PORT. Port 0 is any free one
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// The folder that `load` stays inside
    #[arg(long, value_name = "DIR", default_value = ".")]
    root: PathBuf,
    /// The token that clients must give, in place of $ORRERY_TOKEN. Needed beyond loopback
    #[arg(long, value_name = "FILE", requires = "listen")]
    token_file: Option<PathBuf>,
}

impl Clients {
    /// Finds what is wrong with the options, before any time is spent on models.
    fn check(&self) -> Result<(Root, Option<Token>), Failure> {
        let root = Root::new(&self.root)
            .map_err(|error| Failure::input(format!("--root {}: {error}", self.root.display())))?;
        let Some(address) = &self.listen else {
            return Ok((root, None));
        };
        let token = Token::find(self.token_file.as_deref()).map_err(Failure::input)?;
        Listener::check(address, token.as_ref()).map_err(Failure::input)?;
        Ok((root, token))
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.service {
        Service::Haptics(args) => haptics::run(&args),
        Service::Collision(args) => collision::run(args),
    }
}
