//! The `orrery` command.

fn main() -> std::process::ExitCode {
    orrery::Launcher::new().main()
}
