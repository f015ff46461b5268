//! In a program of its own, since counting replaces the allocator.

use std::{fs, sync::Mutex};

use drprox::{Dataset, Experiment, ShareOptions};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

/// The tests take turns. The process measures its memory again whenever work begins, so one test would make the other
/// allocate.
static TURN: Mutex<()> = Mutex::new(());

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
    let _turn = TURN.lock();
    let nonsmooth = [
        "dr-proxgt",
        "dr-proxgt-fast",
        "dr-proxgt-lean",
        "drsm",
        "thanos",
        "manpg",
        "manpg-accelerated",
        "prox-extra",
    ]
    .map(|kind| (CISE, kind));
    let smooth = ["deepca", "drfgt", "drsgd", "rextra", "ddrs", "vrsgt"].map(|kind| ("kind = 'pca'", kind));
    let others = ["kind = 'somnmf', lambda = 0.02", "kind = 'matrix-completion'"]
        .map(|problem| (problem, "dr-proxgt"));
    for (problem, kind) in [&nonsmooth[..], &smooth, &others].concat() {
        // The slack is for the wording of the closing warnings.
        let [short, long] = [100, 900].map(|rounds| allocations(problem, kind, rounds));
        assert!(long < short + 20, "{problem}, {kind}: {long} against {short}");
    }
}

/// Damages a share in one of several ways. Half of the results get a fitting checksum, so they reach the later checks.
fn damaged(whole: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    const PIECES: [&str; 8] =
        ["99999999999999999999", "[[[[[[", "\"\"", "null", "\n", "\\u0000", "{}", ",\"z\""];
    let header = whole.iter().enumerate().filter(|(_, byte)| **byte == b'\n').nth(1).unwrap().0;
    let (mut bytes, in_header) = (whole.to_vec(), random.random_range(0..header));
    let anywhere = random.random_range(0..whole.len());
    match random.random_range(0..6) {
        0 => bytes[in_header] = random.random(),
        1 => bytes[anywhere] ^= 1 << random.random_range(0..8),
        2 => bytes.truncate(anywhere),
        3 => _ = bytes.drain(in_header..in_header + random.random_range(1..20)),
        4 => _ = bytes.splice(in_header..in_header, PIECES[random.random_range(0..PIECES.len())].bytes()),
        _ => {
            // A header that promises the numbers of up to 2,100 features, which would take 700 MB.
            let start = whole.windows(12).position(|text| text == b"\"features\":[").unwrap() + 12;
            let names = String::from_iter((0..random.random_range(1..2100)).map(|at| format!("\"n{at}\",")));
            bytes.splice(start..start, names.bytes());
        }
    }
    if let Some(end) = bytes.len().checked_sub(32).filter(|_| random.random()) {
        let checksum = Sha256::digest(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum);
    }
    bytes
}

#[test]
fn a_damaged_share_gives_no_panic_no_large_allocation_and_no_other_fit() {
    let _turn = TURN.lock();
    let (folder, mut random) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let files = |ending: &str| ["a", "b", "c"].map(|site| folder.path().join(site).with_extension(ending));
    files("").iter().for_each(|name| _ = drprox::keygen(name).unwrap());
    for (key, share) in files("key").into_iter().zip(files("share")) {
        let mut options = ShareOptions::new(key, files("pub").into(), "fuzz".into());
        options.output = Some(share);
        options
            .share_data(&Dataset::dense((12, 3), (0..36).map(|_| random.random()).collect()).unwrap())
            .unwrap();
    }
    let shares = files("share");
    let fit = || {
        Experiment::fit_shares(&shares)?
            .set("problem.nonzeros", 4)?
            .run()
            .map(|mut all| all.remove(0).solution)
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (expected, mut refusals) = (fit().unwrap(), 0);
        for turn in 0..1500 {
            let (path, mut result) = (&shares[turn % 3], None);
            let whole = fs::read(path).unwrap();
            fs::write(path, damaged(&whole, &mut random)).unwrap();
            let most = allocation_counter::measure(|| result = Some(fit())).bytes_max;
            assert!(most < 8 << 20, "turn {turn} took {most} bytes");
            match result.unwrap() {
                Ok(loadings) => {
                    assert!((0..2).all(|at| loadings.column(at) == expected.column(at)), "turn {turn}")
                }
                Err(_) => refusals += 1,
            }
            fs::write(path, whole).unwrap();
        }
        assert!(refusals > 1400, "{refusals}");
    });
}
