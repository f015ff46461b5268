//! In a program of its own, since counting replaces the allocator.

use drprox::Experiment;

const CISE: &str = "kind = 'cise', lambda = 0.02";

fn allocations(problem: &str, kind: &str, rounds: usize) -> u64 {
    let config = format!(
        "problem = {{ {problem}, components = 3 }}
         data = {{ synthetic = {{ samples = 400, features = 40 }}, scale = 'spectral' }}
         network = {{ topology = 'grid', agents = 6, link_failure = 0.1 }}
         algorithm = {{ kind = '{kind}' }}
         run = {{ rounds = {rounds}, record_every = 1000 }}"
    );
    let count = || allocation_counter::measure(|| _ = Experiment::from_toml(&config).unwrap().run().unwrap());
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(count).count_total
}

#[test]
fn rounds_allocate_nothing() {
    let nonsmooth =
        ["dr-proxgt", "dr-proxgt-fast", "dr-proxgt-lean", "drsm", "thanos", "manpg"].map(|kind| (CISE, kind));
    let smooth = ["deepca", "drfgt", "drsgd"].map(|kind| ("kind = 'pca'", kind));
    let others = ["kind = 'somnmf', lambda = 0.02", "kind = 'matrix-completion'"]
        .map(|problem| (problem, "dr-proxgt"));
    for (problem, kind) in [&nonsmooth[..], &smooth, &others].concat() {
        // The slack is for the wording of the closing warnings.
        let [short, long] = [100, 900].map(|rounds| allocations(problem, kind, rounds));
        assert!(long < short + 20, "{problem}, {kind}: {long} against {short}");
    }
}
