//! The `freshroute` command.

/// Searches and reviews move between threads, and glibc keeps what each has freed for that thread.
/// Under load, that nearly doubles the memory.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    freshroute::run_command_line()
}
