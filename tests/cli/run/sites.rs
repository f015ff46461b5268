//! Sites, their features and the nodes of a graph are joined by name.

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

const CONFIG: &str = "
problem = { kind = 'pca', components = 1 }
network = { topology = 'file', path = 'graph.txt' }
algorithm = { kind = 'dr-proxgt', tau = 0.01 }
run = { rounds = 4 }
";
const GROUPS: &str = "path = 'all.csv', split_by = 'site'";

/// The sites' samples as groups of `all.csv`, and as files in `sites`.
fn with_sites(names: &[&str], data: &str, graph: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    let mut all = String::from("site,x,y\n");
    for (site, name) in names.iter().enumerate() {
        let rows = [format!("{site},1\n"), format!("2,{}\n", site * site)];
        sandbox.write(&format!("sites/{name}.csv"), format!("x,y\n{}", rows.concat()));
        all.extend(rows.map(|row| format!("{name},{row}")));
    }
    sandbox.write("all.csv", all);
    sandbox.write("graph.txt", graph);
    sandbox.write("c.toml", format!("{CONFIG}data = {{ {data} }}"));
    sandbox
}

/// The site that is linked to both others, and the notices of the run.
fn hub(sandbox: &Sandbox) -> (String, String) {
    let notices = sandbox.run("drprox run c.toml --out out --force").stderr;
    let weights = sandbox.records("out/weights.csv");
    let hub = weights.chunk_by(|a, b| a["from"] == b["from"]).find(|row| row.len() == 3).unwrap();
    let agent = number(&hub[0], "from") as usize;
    assert_eq!(sandbox.json("out/run.json")["sites"][agent], hub[0]["from_site"]);
    (hub[0]["from_site"].clone(), notices.lines().filter(|line| line.starts_with("note")).collect())
}

#[test]
fn a_site_is_at_the_node_of_its_name() {
    let cities = ["Oslo", "Bergen", "Alta"];
    let listed = "path = ['sites/Oslo.csv', 'sites/Bergen.csv', 'sites/Alta.csv']";
    for (names, data, graph) in [
        (cities, GROUPS, "Oslo Bergen\nOslo Alta\n"),
        (cities, listed, "Oslo Bergen\nOslo Alta\n"),
        (["Orle\u{301}ans", "NICE", "le_mans"], GROUPS, "Orléans,Nice\nOrléans,Le Mans\n"),
        (["1_oslo_2020", "2_bergen_2020", "3_alta_2020"], "path = 'sites/*'", "Oslo Bergen\nOslo Alta\n"),
        (["30", "10", "20"], GROUPS, "30 10\n30 20\n"),
    ] {
        assert_eq!(hub(&with_sites(&names, data, graph)), (names[0].into(), String::new()), "{graph}");
    }
    let sandbox = with_sites(&cities, GROUPS, "Oslo Bergen\nOslo Alta\n");
    assert_has(&sandbox.run("drprox check c.toml").stdout, &["0 = Oslo, 1 = Bergen, 2 = Alta"]);
    sandbox.write("w.csv", ",Alta,Bergen,Oslo\nAlta,.8,0,.2\nBergen,0,.7,.3\nOslo,.2,.3,.5\n");
    sandbox.run(
        "drprox run c.toml --out named
         drprox run c.toml --set network.topology=star --out star; drprox compare star named
         drprox run c.toml --set network.path=named/weights.csv --out again; drprox compare named again
         drprox run c.toml --set network.matrix=w.csv --out matrix",
    );
    assert_has(&sandbox.read("matrix/weights.csv"), &["0,0,0.5,Oslo,Oslo", "0,2,0.2,Oslo,Alta"]);
}

#[test]
fn a_missing_name_is_an_error() {
    for (data, graph, words) in [
        (GROUPS, "Paris Lyon\nParis Nice\n", &["no node for `Oslo`, `Bergen`, `Alta`", "`Paris`"][..]),
        (GROUPS, "Oslo Bergen\n", &["no node for `Alta`."]),
        ("path = 'sites/*'", "Oslo Bergen\nOslo Atla\n", &["no node for `Alta`", "no data for `Atla`"]),
    ] {
        with_sites(&["Oslo", "Bergen", "Alta"], data, graph).refuses("drprox run c.toml", words);
    }
}

#[test]
fn numbered_nodes_and_files_with_other_names_go_by_position() {
    let cities = ["Oslo", "Bergen", "Alta"];
    for graph in ["1 0\n1 2\n", "n2 n1\nn2 n3\n", "b a\nb c\n"] {
        assert_eq!(hub(&with_sites(&cities, GROUPS, graph)), ("Bergen".into(), String::new()));
    }
    let shifted = with_sites(&["site1", "site2", "site3"], "path = 'sites/*'", "n0 n1\nn0 n2\n");
    assert_eq!(hub(&shifted), ("site1".into(), String::new()));
    let (site, notices) = hub(&with_sites(&cities, "path = 'sites/*'", "Paris Lyon\nParis Nice\n"));
    assert_eq!(site, "Oslo");
    assert_has(&notices, &["`Alta` is at `Lyon`"]);
}

#[test]
fn a_glob_keeps_its_order_and_says_if_that_is_not_the_order_of_the_numbers() {
    let sandbox = with_sites(&["site8", "site9", "site10"], "path = 'sites/*'", "0 1\n0 2\n");
    let (site, notices) = hub(&sandbox);
    assert_eq!(site, "site10");
    let on_a_ring = sandbox.run("drprox check c.toml --set network.topology=ring").stderr;
    [notices, on_a_ring].iter().for_each(|text| assert_has(text, &["`site10` comes before `site8`"]));
    sandbox.write("graph.txt", "site9 site8\nsite9 site10\n");
    assert_eq!(hub(&sandbox), ("site9".into(), String::new()));
}

#[test]
fn groups_that_differ_only_in_case_get_a_notice() {
    let sandbox = with_sites(&["Oslo", "Ås", "oslo", "A\u{30a}s"], GROUPS, "0 1\n0 2\n");
    assert_has(&hub(&sandbox).1, &["`Oslo` and `oslo` are two sites"]);
}

/// The objective of the data that `flags` give, on a ring.
fn objective(sandbox: &Sandbox, flags: &str) -> f64 {
    sandbox.write("c.toml", CONFIG);
    number(
        &sandbox.summary_of("c.toml", &format!("--set network.topology=ring --set run.rounds=0 {flags}"))[0],
        "objective",
    )
}

#[test]
fn a_repeated_gene_does_not_cost_the_sites_their_names() {
    let sandbox = Sandbox::empty();
    sandbox.write("north.csv", "gene,s1,s2\ng1,1,-1\ng2,0,0\ng3,0,0\ng1,2,-2\n");
    sandbox.write("south.csv", "gene,s3,s4\ng3,0,0\ng1,1,-1\ng1,2,-2\ng2,0,0\n");
    let flags = "--set 'data.path=*th.csv' --set data.transpose=true";
    // All four samples are ±(1, 0, 0, 2).
    assert_near(objective(&sandbox, flags), -10.0, 1e-12);
    assert_has(
        &sandbox.run(&format!("drprox check c.toml --set network.topology=ring {flags}")).stderr,
        &["`g1`"],
    );
}

/// One file lacks index 0 and the other index 3. The samples are orthogonal only if they share their indices.
pub fn write_libsvm_sites(sandbox: &Sandbox) -> &'static str {
    sandbox.write("1.svm", "1 0:3 2:4\n");
    sandbox.write("2.svm", "1 1:1 3:2\n");
    "--set 'data.path=*.svm' --set data.center=none --set network.agents=2 --set problem.components=1"
}

#[test]
fn libsvm_files_share_their_first_index_and_width() {
    let sandbox = Sandbox::empty();
    let flags = write_libsvm_sites(&sandbox);
    assert_near(objective(&sandbox, flags), -12.5, 1e-12);
    assert_eq!(sandbox.json("out/run.json")["features"], 4);
    assert_near(objective(&sandbox, &format!("{flags} --set 'data.drop=[\"0\", \"3\"]'")), -8.0, 1e-12);
}
