//! The `drprox` program. The allocator and the set-up of OpenBLAS are installed here, since they affect the whole
//! process and a library must not impose them.

#[allow(unsafe_code)]
#[path = "runtime/allocator.rs"]
mod allocator;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
#[path = "runtime/loading.rs"]
mod loading;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator(drprox::out_of_memory);

fn main() -> std::process::ExitCode {
    drprox::main()
}
