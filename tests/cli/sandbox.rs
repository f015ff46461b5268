//! A scratch folder to run shell commands in, with `drprox` on the path.

use std::{
    collections::{BTreeMap, HashMap},
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use tempfile::{NamedTempFile, TempDir};

pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

const SECONDS_FOR_A_SCRIPT: &str = "400";
/// The exit code of `timeout`, and of `await`, when the time is up.
const TIMED_OUT: i32 = 124;

/// Comes before every script. `await FILE` waits up to two minutes for that file to have content. Background jobs are
/// killed when the script ends, so that a failed test leaves no endless run behind.
const PRELUDE: &str = r#"
await() {
    local deadline=$((SECONDS + 120))
    until [ -s "$1" ]; do ((SECONDS < deadline)) || exit 124; sleep 0.02; done
}
trap 'kill -KILL $(jobs -p) 2> /dev/null || true' EXIT"#;

/// The problem of `tests/expected`, without its algorithms.
pub const SMALL: &str = r#"
[problem]
kind = "cise"
components = 3
lambda = 0.02

[data]
path = "tests/expected/small.csv"
scale = "spectral"

[network]
topology = "ring"
agents = 6

[run]
rounds = 200
metric_tau = 2
"#;

const PAPER_ALGORITHMS: &str = r#"
[[algorithm]]
kind = "dr-proxgt"
tau = 2

[[algorithm]]
kind = "drsm"

[[algorithm]]
kind = "thanos"
"#;

pub type Record = HashMap<String, String>;

pub fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap()
}

/// Every built-in `algorithm.kind`, as the program's schema lists them. A new method thus joins the tests by itself.
pub fn kinds() -> Vec<String> {
    kinds_with("kind")
}

/// The built-in kinds that have this `key`.
pub fn kinds_with(key: &str) -> Vec<String> {
    let schema: serde_json::Value =
        serde_json::from_str(&Sandbox::empty().run("drprox schema").stdout).unwrap();
    let kinds = schema["definitions"]["Algorithm"]["oneOf"].as_array().unwrap().iter();
    let kinds = kinds.filter(|kind| kind["properties"].get(key).is_some());
    kinds.map(|kind| kind["properties"]["kind"]["const"].as_str().unwrap().into()).collect()
}

pub struct Sandbox(TempDir);

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox with the repository's configs, data and tests, and `small.toml`, which races the paper's three algorithms.
    pub fn new() -> Self {
        let sandbox = Self::empty();
        for folder in ["configs", "data", "tests"] {
            symlink(Path::new(REPOSITORY).join(folder), sandbox.path(folder)).unwrap();
        }
        sandbox.write("small.toml", format!("{SMALL}{PAPER_ALGORITHMS}"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes `race.toml`: `base` and these kinds with their defaults.
    pub fn write_race(&self, base: &str, kinds: &[impl std::fmt::Display]) {
        let algorithms: String =
            kinds.iter().map(|kind| format!("[[algorithm]]\nkind = '{kind}'\n")).collect();
        self.write("race.toml", format!("{base}\n{algorithms}"));
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn records(&self, name: &str) -> Vec<Record> {
        csv::Reader::from_reader(self.read(name).as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Every file below `folder`, with the times taken out of traces and tables. A state holds times too, so
    /// only its name counts.
    pub fn files(&self, folder: &str) -> BTreeMap<String, String> {
        let timeless = |name: &str| {
            if name.ends_with(".state") {
                return String::new();
            }
            let text = self.read(&format!("{folder}/{name}"));
            let separator = match name.rsplit_once('.') {
                Some((_, "md")) => '|',
                Some((_, "tex")) => '&',
                _ => ',',
            };
            // Columns are counted from the right, since a label on the left may hold the separator.
            let place = |line: &str| {
                line.rsplit(separator).position(|name| name.trim_matches([' ', '\\']) == "seconds")
            };
            let Some(place) = text.lines().take(3).find_map(place) else { return text };
            let without_time = |line: &str| {
                let cells = line.rsplit(separator).enumerate().filter(|(index, _)| *index != place);
                cells.fold("\n".to_owned(), |rest, (_, cell)| format!("{cell}{separator}{rest}"))
            };
            text.lines().map(without_time).collect()
        };
        let names = self.run(&format!("cd '{folder}' && find . -type f")).stdout;
        names.lines().map(|name| (name[2..].to_owned(), timeless(name))).collect()
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Output {
        self.expect(0, script)
    }

    #[track_caller]
    pub fn expect(&self, code: i32, script: &str) -> Output {
        let (found, output) = self.attempt(script);
        assert_eq!(found, code, "{script}\n{}{}", output.stdout, output.stderr);
        output
    }

    /// Runs a bash script that stops at its first failing command, and returns its exit code and output.
    ///
    /// The script gets the default handling of every signal, since a test suite that runs as a background job
    /// inherits an ignored SIGINT. Its output goes to files, since a pipe would stay open while any child lives.
    #[track_caller]
    pub fn attempt(&self, script: &str) -> (i32, Output) {
        let programs = Path::new(env!("CARGO_BIN_EXE_drprox")).parent().unwrap();
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let status = Command::new("timeout")
            .args(["--kill-after=10", SECONDS_FOR_A_SCRIPT, "env", "--default-signal"])
            .args(["bash", "-ec", &format!("{PRELUDE}\n{script}")])
            .env("PATH", format!("{}:{}", programs.display(), env::var("PATH").unwrap()))
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .status()
            .unwrap();
        let [stdout, stderr] =
            [stdout, stderr].map(|file| String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned());
        assert_ne!(status.code(), Some(TIMED_OUT), "out of time: {script}\n{stderr}");
        assert!(!stderr.contains("panicked"), "{script}\n{stderr}");
        (status.code().unwrap_or(-1), Output { stdout, stderr })
    }

    /// Runs a config with `flags` into the folder `out`, and returns its summary.
    #[track_caller]
    pub fn summary_of(&self, config: &str, flags: &str) -> Vec<Record> {
        self.run(&format!("drprox run {config} --out out --force {flags}"));
        self.records("out/summary.csv")
    }

    /// Asserts that the script exits with code 2, says each of `words`, and writes no results.
    #[track_caller]
    pub fn refuses(&self, script: &str, words: &[&str]) {
        assert_has(&self.expect(2, script).stderr, words);
        assert!(!self.path("results").exists(), "{script} wrote results");
    }
}

#[track_caller]
pub fn assert_has(text: &str, words: &[&str]) {
    words.iter().for_each(|word| assert!(text.contains(word), "`{word}` is not in:\n{text}"));
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}
