//! The `physim` command.

fn main() -> std::process::ExitCode {
    physim::main(&[])
}
