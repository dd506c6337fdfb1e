//! The `freshroute` command.

/// Searches and reviews move between threads, and glibc keeps what each has freed for that thread.
/// Under load, this one needs a sixth less memory and reads a backlog faster.
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

fn main() -> std::process::ExitCode {
    freshroute::run_command_line()
}
