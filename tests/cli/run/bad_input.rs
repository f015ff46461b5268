//! Bad input gets exit code 2 and a message that names the cause and the place.

use crate::sandbox::Sandbox;

#[test]
fn bad_overrides_are_refused() {
    let sandbox = Sandbox::new();
    for (assignment, words) in [
        ("problem.components=10", "more components (10) than features (9)"),
        ("problem.components=0", "1 or more"),
        ("problem.components=2.5", "whole number"),
        ("problem.lambda=-1", "0 or more"),
        ("problem.lambda=nan", "finite"),
        ("problem.kind=cice", "Did you mean `cise`?"),
        ("problem.lamda=1", "Did you mean `lambda`?"),
        ("problem.points=64", "compressed modes"),
        ("problem=3", "must be one table"),
        ("network.agents=63", "more agents (63) than samples (62)"),
        ("network.agents=1000000000", "above the limit"),
        ("network.probability=0.3", "erdos-renyi"),
        ("network.link_failure=1", "below 1"),
        ("network.topology=file", "network.path"),
        ("data.path=absent.csv", "absent.csv does not exist"),
        ("data.path=absent/*.csv", "no file matches"),
        ("data.path=configs", "write `configs/*.toml`"),
        ("data.scale=standardize", "write `scale = \"unit-variance\"`"),
        ("data.standardize=true", "write `scale = \"unit-variance\"`"),
        ("data.split=sorted", "split_by"),
        ("algorithm.dr-proxgt.tau=inf", "finite"),
        ("algorithm.dr-proxgt.eta=0", "above 0"),
        ("algorithm.drsm.tau=1", "unknown key"),
        ("algorithm.dsrm.step=1", "Did you mean `drsm`?"),
        ("algorithm.drsm.label=../x", "slash"),
        ("algorithm.drsm.label=DR-ProxGT", "is taken"),
        ("run.rounds=-1", "0 or more"),
        ("run.start=specral", "\"spectral\""),
        ("run.rounds", "KEY=VALUE"),
        ("netwrok.agents=2", "Did you mean `network`?"),
    ] {
        sandbox.refuses(&format!("drprox run small.toml --set '{assignment}'"), &[assignment, words]);
    }
    let sparse = "--set network.topology=erdos-renyi --set network.agents=30 --set network.probability=0.001";
    sandbox.refuses(&format!("drprox run small.toml {sparse}"), &["too low to connect 30 agents"]);
}

#[test]
fn a_fault_in_a_config_is_shown_at_its_line() {
    let sandbox = Sandbox::new();
    for (right, wrong, words) in [
        ("components = 3", "componets = 3", &["line 4", "componets = 3", "Did you mean `components`?"][..]),
        ("components = 3", "components = 30", &["line 4", "more components"]),
        ("components = 3", "", &["line 2", "needs the key `components`"]),
        ("components = 3", "components = 3 3", &["line 4", "not valid TOML"]),
        ("tau = 2\n\n[[", "tau = -2\n\n[[", &["tau = -2", "above 0"]),
        ("kind = \"drsm\"", "kind = \"drsm\"\neta = 1", &["line 25", "algorithm.drsm.eta", "step"]),
        ("kind = \"drsm\"", "kind = \"dsrm\"", &["line 24", "Did you mean `drsm`?"]),
        ("agents = 6", "agents = 6\nprobability = 0.5", &["line 14", "does not apply"]),
        ("agents = 6", "", &["needs `agents`"]),
        ("lambda = 0.02", "lambda = 0.02\nmu = 0.02", &["line 6", "another name"]),
        ("lambda = 0.02", &format!("lambda = {}{}", "[".repeat(40), "]".repeat(40)), &["nest"]),
        ("kind = \"cise", "kind =\u{a0}\"cise", &["line 3", "column 7 holds a no-break space"]),
        ("\"ring\"", "“ring”", &["line 12", "typographic quote"]),
        ("[network]\ntopology = \"ring\"\nagents = 6", "", &["is missing", "[network]\n  topology = "]),
        ("tests/expected", "C:\\Users", &["line 8", "single quotes"]),
    ] {
        let wrong_config = sandbox
            .read("small.toml")
            .replace("metric_tau = 2\n", "metric_tau = 2.0\n")
            .replace(right, wrong);
        sandbox.write("wrong.toml", wrong_config);
        sandbox.refuses("drprox run wrong.toml", &[&["wrong.toml"], words].concat());
    }
}

#[test]
fn an_empty_config_is_called_empty() {
    let sandbox = Sandbox::new();
    for text in ["", "\n\n", "# nothing yet\n"] {
        sandbox.write("empty.toml", text);
        sandbox.refuses("drprox run empty.toml", &["empty.toml: the file is empty"]);
    }
}

#[test]
fn unusable_data_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("zero.csv", "0,0,0\n".repeat(9));
    sandbox.write("constant.csv", "0.1,7,3\n".repeat(9));
    sandbox.write("huge.csv", "1e200,0,1\n-1e200,1,0\n".repeat(9));
    sandbox.write("claim.idx", [&[0, 0, 8, 3][..], &10_000_u32.to_be_bytes().repeat(3)].concat());
    sandbox.run("head -c 100000 data/mnist/train-images-idx3-ubyte.gz > cut.gz");
    for (file, words) in [
        ("zero.csv", "all zero"),
        ("constant.csv", "every feature is constant"),
        ("huge.csv", "too large"),
        ("claim.idx", "claim.idx"),
        ("cut.gz", "cut.gz"),
        ("mnist/train-images-idx3-ubyte.gz", "MNIST's training images"),
    ] {
        sandbox.refuses(&format!("drprox run small.toml --set data.path={file}"), &[words]);
    }
}

#[test]
fn what_would_not_fit_in_memory_is_refused_before_it_is_allocated() {
    let sandbox = Sandbox::new();
    for flags in [
        "small.toml --set 'data.synthetic={samples=1000000000,features=1000000}'",
        "configs/compressed_modes.toml --set problem.points=100000 --set network.agents=1000",
        "configs/compressed_modes.toml --set problem.points=4 --set network.agents=9000 --set network.topology=complete",
    ] {
        sandbox.refuses(&format!("ulimit -v 1000000; drprox run {flags} --threads 2"), &["memory"]);
    }
}

#[test]
fn several_ranks_without_the_mpi_backend_are_caught() {
    Sandbox::new().refuses("OMPI_COMM_WORLD_SIZE=4 drprox run small.toml", &["4 ranks", "--backend mpi"]);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_how_to_get_it() {
    Sandbox::new().refuses("drprox run small.toml --backend mpi", &["--features mpi"]);
}
