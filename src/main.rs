fn main() -> std::process::ExitCode {
    tgix_idp::run_command_line()
}
