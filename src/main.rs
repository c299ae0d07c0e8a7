fn main() -> std::process::ExitCode {
    filedesk::run()
}
