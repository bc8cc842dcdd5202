/// It serves OpenSSL and libpq too. With glibc's, allocation is the largest cost after the signature.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tgix_idp::run_command_line()
}
