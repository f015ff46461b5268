//! Users' own configs, data, networks and starts, from end to end. Each format has its tests beside its reader.

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

/// Runs `small.toml` for a few rounds, as it is and as `changed`, and expects the same traces.
#[track_caller]
fn assert_same_as_small(sandbox: &Sandbox, changed: &str) {
    sandbox.run(&format!(
        "drprox run small.toml --set run.rounds=8 --out a --force
         drprox run {changed} --set run.rounds=8 --out b --force
         drprox compare a/traces b/traces --rtol 1e-9 --atol 1e-12"
    ));
}

#[test]
fn a_config_may_come_from_windows_and_spell_names_freely() {
    let sandbox = Sandbox::new();
    let text = sandbox.read("small.toml").replace("\"dr-proxgt\"", "\"DR_ProxGT\"").replace("lambda", "mu");
    let text = text
        .replace("\"tests/expected/small.csv\"", "'tests\\expected\\small.csv'")
        .replace("\"ring\"", "\"Ring\"");
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    sandbox.write("utf8.toml", &text);
    sandbox.write("utf16.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_same_as_small(&sandbox, "utf8.toml");
    assert_same_as_small(&sandbox, "utf16.toml");
    assert_has(
        &sandbox.run("drprox check small.toml --set network.topology=Erdős_Rényi").stdout,
        &["probability 0.5"],
    );
}

/// The shards of `small.toml` as files, the last with its columns in another order.
pub const WRITE_SITES: &str = r#"
    mkdir sites
    awk -F, -v OFS=, 'NR == 1 { header = $0; next }
        { site = NR < 24 ? int((NR - 2) / 11) : int((NR - 4) / 10); file = "sites/" site ".csv" }
        !seen[site]++ { print header > file } { print > file }' tests/expected/small.csv
    awk -F, -v OFS=, '{ first = $1; $1 = $9; $9 = first; print }' sites/5.csv > swapped && mv swapped sites/5.csv"#;

#[test]
fn one_file_for_each_agent_gives_the_same_run() {
    let sandbox = Sandbox::new();
    sandbox.run(WRITE_SITES);
    assert_same_as_small(&sandbox, "small.toml --set 'data.path=sites/*.csv'");
    sandbox.refuses(
        "drprox run small.toml --set 'data.path=sites/[0-3].csv'",
        &["says 6 agents, but the data has 4"],
    );
    sandbox.run("sed -i '1s/c/q/' sites/3.csv");
    sandbox.refuses("drprox run small.toml --set 'data.path=sites/*.csv'", &["sites/3.csv", "`c`"]);
}

#[test]
fn a_network_may_come_from_an_edge_list_or_a_matrix() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.txt", "# a ring\n2 4\n4 6\n6 8\n8 10\n10 12\n12 2\n2 12\n");
    assert_same_as_small(&sandbox, "small.toml --set network.topology=file --set network.path=ring.txt");
    let weight =
        |row: usize, column: usize| [2.0 / 3.0, 1.0 / 6.0, 0.0, 0.0, 0.0, 1.0 / 6.0][row.abs_diff(column)];
    let line = |row| {
        (0..6).map(|column| weight(row, column)).map(|entry: f64| entry.to_string() + " ").collect::<String>()
            + "\n"
    };
    sandbox.write("w.txt", (0..6).map(line).collect::<String>());
    assert_same_as_small(&sandbox, "small.toml --set network.topology=file --set network.matrix=w.txt");
}

#[test]
fn a_network_that_cannot_agree_is_refused() {
    let sandbox = Sandbox::new();
    for (key, content, words) in [
        ("path", "a b\nb c\nx y\n", "2 parts, the smallest first: {x, y}, {a, b, c}"),
        ("matrix", "0,1\n1,0\n", "σ"),
        ("matrix", "1,0\n0,1\n", "{0}, {1}"),
    ] {
        sandbox.write("net.txt", content);
        sandbox.refuses(
            &format!("drprox run small.toml --set network.topology=file --set network.{key}=net.txt"),
            &[words],
        );
    }
}

#[test]
fn a_saved_solution_is_a_start_even_with_its_rows_reordered() {
    let sandbox = Sandbox::new();
    let value = number(&sandbox.summary_of("small.toml", "")[0], "objective");
    sandbox.run(
        "(head -1 out/solutions/dr-proxgt.csv; tail -n +2 out/solutions/dr-proxgt.csv | tac) > saved.csv",
    );
    sandbox.run("tail -n +2 out/solutions/dr-proxgt.csv | cut -d, -f2- > bare.csv");
    sandbox.run("gzip -k saved.csv; sed 's/^feature//; s/,/;/g' saved.csv > pandas.csv");
    for file in ["saved.csv", "saved.csv.gz", "pandas.csv", "bare.csv"] {
        let resumed =
            sandbox.summary_of("small.toml", &format!("--set run.start.path={file} --set run.rounds=0"));
        assert_near(number(&resumed[0], "objective"), value, 1e-11);
    }
    sandbox.refuses(
        "drprox run small.toml --set run.start.path=bare.csv --set problem.components=2",
        &["9 × 3"],
    );
}

#[test]
fn an_override_drops_the_keys_that_it_makes_inapplicable() {
    let sandbox = Sandbox::new();
    for (flags, gone) in [
        ("--set network.topology=ring", "probability"),
        ("--set data.path=data/mortality/europe_wpp_decadal.csv", "builtin"),
        ("--set data.split=shuffled --set network.agents=5", "split_by"),
        ("--set algorithm.dr-proxgt.kind=manpg", "eta"),
        ("--set problem.kind=pca", "lambda"),
        ("--set problem.kind=compressed-modes --set network.agents=5", "[data]"),
    ] {
        sandbox.summary_of("configs/mortality_er.toml", &format!("--set run.rounds=1 {flags}"));
        assert!(!sandbox.read("out/config.toml").contains(gone), "{flags}");
        sandbox.run("drprox check out/config.toml");
    }
}
