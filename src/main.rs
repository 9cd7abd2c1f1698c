//! The `dfhweno` command.

fn main() -> std::process::ExitCode {
    dfhweno::cli::main()
}
