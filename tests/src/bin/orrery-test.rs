//! The `orrery` command, plus the kinds of task that tests use.

fn main() -> std::process::ExitCode {
    orrery_vr_tests::launcher().main()
}
