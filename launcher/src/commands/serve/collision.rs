//! `orrery serve collision`: loads models, and answers requests until its input ends.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use orrery_collision::Service;
use orrery_collision::lines::{self, Listener};

use super::Clients;
use crate::failure::Failure;
use crate::progress::Progress;

/// Answer proximity queries, one JSON object a line, on standard input and output or on TCP
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  echo '{"op":"ray","origin":[0,1,0],"direction":[0,-1,0]}' | orrery serve collision bunny.ply

Requests: ray, segments, closest, sweep, inside, collide, contacts, distance, batch, list, load,
add, move, remove. docs/collision-service.md has their fields."#)]
pub(super) struct Args {
    /// Models to start with. Each is named by its file's stem
    #[arg(value_name = "MODEL")]
    models: Vec<PathBuf>,
    #[command(flatten)]
    clients: Clients,
}

pub(super) fn run(Args { models, clients }: Args) -> Result<(), Failure> {
    let (root, token) = clients.check()?;
    let mut named = HashMap::new();
    for file in &models {
        if let Some(first) = named.insert(lines::object_name(file), file) {
            let (first, second) = (first.display(), file.display());
            return Err(Failure::input(format!(
                "{first} and {second} would have the same name: give one here, and `load` the other"
            )));
        }
    }
    let (service, progress) = (Service::new(root), Progress::begin("loading"));
    for file in &models {
        let _progress = Progress::loading(file);
        let model = orrery_import::load(file).map_err(Failure::input)?;
        model
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        let refused = |error| Failure::input(format!("{}: {error}", file.display()));
        service
            .insert(&lines::object_name(file), model)
            .map_err(refused)?;
    }
    drop(progress);
    let Some(address) = &clients.listen else {
        return lines::converse(&service, std::io::stdin(), std::io::stdout())
            .map_err(Failure::running);
    };
    let listener = Listener::start(address, token, Arc::new(service)).map_err(Failure::running)?;
    tracing::info!("listening on {}", listener.address());
    listener.wait();
    Ok(())
}
