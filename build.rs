//! Links the system's OpenBLAS. ndarray-linalg's `openblas-system` feature would do the same, but it also
//! compiles an HTTP and TLS stack for a download that drprox never makes.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Err(error) = pkg_config::probe_library("openblas") {
        println!(
            "cargo::error=OpenBLAS was not found. On Debian or Ubuntu: apt-get install libopenblas-dev pkg-config. \
             If it is installed, add the folder that holds openblas.pc to PKG_CONFIG_PATH; with Homebrew, that is \
             $(brew --prefix openblas)/lib/pkgconfig"
        );
        eprintln!("{error}");
    }
}
