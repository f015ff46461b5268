//! The `drprox` program. The allocator and the set-up of OpenBLAS are installed here, since they affect the whole
//! process and a library must not impose them.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
#[path = "runtime/loading.rs"]
mod loading;

#[global_allocator]
static ALLOCATOR: drprox::Allocator = drprox::Allocator(|bytes| drprox::out_of_memory(bytes));

fn main() -> std::process::ExitCode {
    drprox::main()
}
