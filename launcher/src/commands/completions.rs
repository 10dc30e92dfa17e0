//! `orrery completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::{Failure, print};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery completions bash > ~/.local/share/bash-completion/completions/orrery"
)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(Args { shell }: Args) -> Result<(), Failure> {
    // A user's own program is this same command under another name.
    let path = std::env::current_exe().unwrap_or_default();
    let name = path
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or("orrery");
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::Cli::command(), name, &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}
