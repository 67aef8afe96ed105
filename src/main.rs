//! The `squeeze` program.

#[cfg(target_os = "linux")]
mod allocator;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: allocator::HugePages = allocator::HugePages;

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    allocator::spare_address_space();
    squeeze::run_command_line()
}
