//! `drprox init`.

use crate::sandbox::Sandbox;

#[test]
fn init_writes_configs_that_run_and_spares_edited_ones() {
    let sandbox = Sandbox::empty();
    sandbox
        .run("drprox init; drprox init; drprox run configs/mortality_er.toml --set run.rounds=3 --out out");
    assert_eq!(sandbox.files("configs"), Sandbox::new().files("configs/"));
    sandbox.refuses("drprox run configs/mnist_ring.toml", &["data/mnist/train-images-idx3-ubyte.gz", "copy"]);
    sandbox.refuses("echo '# mine' >> configs/pca.toml; drprox init", &["pca.toml", "nothing was written"]);
}

#[test]
fn init_writes_only_the_files_that_are_missing() {
    let sandbox = Sandbox::empty();
    sandbox.run("drprox init; rm configs/pca.toml; touch -t 200001010000 configs/* data/mortality/*");
    assert!(sandbox.run("drprox init").stdout.starts_with("Wrote\n  configs/pca.toml\n\n"));
    assert_eq!(sandbox.run("find . -type f -mtime -1").stdout, "./configs/pca.toml\n");
}
