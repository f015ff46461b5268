//! `drprox keygen`, `share`, and `fit` on shares, against fits of the pooled table.
//!
//! python/tests/test_shares.py checks the format and the masks with another library.

use std::{fs, os::unix::fs::PermissionsExt};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

const SITES: [(&str, usize); 4] = [("north", 90), ("south", 12), ("east", 47), ("west", 151)];
const SHARES: &str = "north/north.share south/south.share east/east.share west/west.share";
const FEATURES: usize = 20;

/// Writes `all.csv`, and each site's rows as `table.csv` in its own folder. The features f0 to f3 share one factor, and
/// f4 to f7 a weaker one. `unit` changes a feature's value. Later sites have their columns in other orders.
fn write_tables(sandbox: &Sandbox, seed: u64, unit: fn(usize, f64) -> f64) {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let mut sample = || {
        let factors = [3.0 * normal(), 2.0 * normal()];
        Vec::from_iter((0..FEATURES).map(|at| unit(at, factors.get(at / 4).unwrap_or(&0.0) + normal())))
    };
    let table = |rows: &[Vec<f64>], turn: usize| {
        let line = |cell: &dyn Fn(usize) -> String| {
            Vec::from_iter((0..FEATURES).map(|at| cell((at + turn) % FEATURES))).join(",") + "\n"
        };
        line(&|at| format!("f{at}"))
            + &String::from_iter(rows.iter().map(|row| line(&|at| format!("{:e}", row[at]))))
    };
    let mut all = Vec::new();
    for (position, (site, size)) in SITES.into_iter().enumerate() {
        let rows = Vec::from_iter((0..size).map(|_| sample()));
        sandbox.write(&format!("{site}/table.csv"), table(&rows, 3 * position));
        all.extend(rows);
    }
    sandbox.write("all.csv", table(&all, 0));
}

fn with_keys(unit: fn(usize, f64) -> f64) -> Sandbox {
    let sandbox = Sandbox::empty();
    write_tables(&sandbox, 1, unit);
    sandbox
        .run("for site in north south east west; do drprox keygen $site/$site; mv $site/$site.pub .; done");
    sandbox
}

fn share(site: &str, flags: &str) -> String {
    format!("(cd {site}; drprox share table.csv --key {site}.key --with ../*.pub {flags})")
}

fn share_all(sandbox: &Sandbox, flags: &str) {
    let messages = sandbox.run(&SITES.map(|(site, _)| share(site, flags)).join("\n")).stderr;
    assert!(!messages.contains("warning"), "{messages}");
}

fn study() -> Sandbox {
    let sandbox = with_keys(|_, value| value + 30.0);
    share_all(&sandbox, "--study one");
    sandbox
}

#[track_caller]
fn assert_pooled_loadings(sandbox: &Sandbox, flags: &str, reading: &str) {
    sandbox.run(&format!(
        "drprox fit {SHARES} {flags} --out shared --force; drprox fit all.csv {flags} {reading} --out pooled --force
         drprox compare shared/loadings/fit.csv pooled/loadings/fit.csv --rtol 0 --atol 1e-8
         drprox compare shared/components/fit.csv pooled/components/fit.csv --rtol 1e-8"
    ));
}

/// Without root, which alone can take other users' ids, the sites have only their own folders.
#[test]
fn four_sites_under_their_own_users_get_the_pooled_loadings() {
    let sandbox = Sandbox::empty();
    write_tables(&sandbox, 1, |at, value| if at == 0 { 1.9e12 + (1000.0 * value).round() } else { value });
    let has_users = sandbox.attempt("setpriv --reuid 61000 --regid 61000 --clear-groups true").0 == 0;
    sandbox.run("chmod 755 .; mkdir -m 777 post; cp $(which drprox) post; chmod 755 post/drprox");
    let at = |position: usize, script: &str| {
        let (site, id) = (SITES[position].0, 61000 + position);
        let user = format!("chown -R {id} .; chmod 700 .; setpriv --reuid {id} --regid {id} --clear-groups");
        let user = if has_users { &user } else { "" };
        format!("cd {site}; {user} bash -ec 'umask 022; site={site}; {script}'")
    };
    let at_each = |script: &str| (0..4).for_each(|position| _ = sandbox.run(&at(position, script)));
    at_each("../post/drprox keygen $site; cp $site.pub ../post");
    at_each(
        "../post/drprox share table.csv --key $site.key --with ../post/*.pub --study trial; cp $site.share ../post",
    );
    assert_eq!(fs::metadata(sandbox.path("north/north.key")).unwrap().permissions().mode() & 0o777, 0o600);
    if has_users {
        sandbox.expect(1, &at(1, "cat ../north/north.key"));
    }
    let flags = "--nonzeros 4,4 --scale";
    sandbox.run(&at(
        0,
        &format!("../post/drprox fit ../post/{{north,south,east,west}}.share {flags} --out ../post/fit"),
    ));
    at_each("../post/drprox transform ../post/fit/model.json table.csv --output scores.csv");
    sandbox.run(&format!(
        "drprox fit all.csv {flags} --out pooled; drprox transform pooled west/table.csv --output expected.csv
         drprox compare post/fit/loadings/fit.csv pooled/loadings/fit.csv --rtol 0 --atol 1e-8
         drprox compare west/scores.csv expected.csv --atol 1e-6
         test -s post/fit/loadings/fit.svg; test ! -e post/fit/scores"
    ));
    assert_eq!(sandbox.json("post/fit/run.json")["samples"], 300);
}

#[test]
fn columns_of_any_scale_and_offset_give_the_pooled_loadings() {
    let sandbox = with_keys(|at, value| match at {
        0 => 1.9e18 + 1e9 * value,
        1 => 1e-20 * value,
        2 => -1e30 * value,
        4 => -1e12 + value,
        19 => 0.1,
        _ => value,
    });
    share_all(&sandbox, "--study one");
    assert_pooled_loadings(&sandbox, "--nonzeros 4,4,3 --scale", "");
    assert_eq!(sandbox.json("shared/model.json")["factors"][19], 0.0);
    for value in ["1e34", "1e-24"] {
        sandbox.write("north/table.csv", format!("a,b\n{}", format!("1,{value}\n").repeat(10)));
        sandbox.refuses(&share("north", "--study two"), &["`b`", "Change its unit"]);
    }
}

#[test]
fn the_flags_of_fit_work_on_shares() {
    let sandbox = study();
    for flags in [
        "--nonzeros 9",
        "--lambda 0.1 --standardize",
        "--nonzeros 6 --set problem.kind=cise",
        "--nonzeros 25 --set data.center=none --set data.scale=spectral",
    ] {
        assert_pooled_loadings(&sandbox, flags, "");
    }
    let again = sandbox.run(&format!(
        "drprox fit {SHARES} --out first; drprox run first/config.toml --out second; drprox compare first second
         drprox check first/config.toml; drprox report first; drprox fit {SHARES} --out first --resume
         drprox sweep first/config.toml --lambda 1,10 --out sweep"
    ));
    assert_has(&again.stderr, &["finished already"]);
    assert_has(&again.stdout, &["the 4 shares of the study `one`: 300 samples"]);
}

#[test]
fn the_default_finds_planted_supports_as_well_as_on_pooled_data() {
    let (sandbox, mut mistakes) = (with_keys(|_, value| value), [0, 0]);
    for seed in 0..5 {
        write_tables(&sandbox, seed, |_, value| value);
        share_all(&sandbox, &format!("--study {seed}"));
        for (files, mistakes) in [SHARES, "all.csv"].into_iter().zip(&mut mistakes) {
            sandbox.run(&format!("drprox fit {files} -p auto --out out --force"));
            for (at, row) in sandbox.records("out/loadings/fit.csv").iter().enumerate() {
                assert!(!row.contains_key("x3"));
                let is_wrong =
                    |(own, column): &(usize, &str)| (number(row, column) != 0.0) != (at / 4 == *own);
                *mistakes += ["x1", "x2"].into_iter().enumerate().filter(is_wrong).count();
            }
        }
    }
    assert!(mistakes[0] <= mistakes[1] && mistakes[0] <= 2, "{mistakes:?}");
}

#[test]
fn the_model_reads_a_table_as_its_site_did() {
    let sandbox = with_keys(|_, value| value + 30.0);
    let reading = "--drop f19 --set data.log=true";
    share_all(&sandbox, &format!("--study one {reading}"));
    assert_pooled_loadings(&sandbox, "--nonzeros 8", reading);
    sandbox.run(
        "for fit in shared pooled; do drprox transform $fit/model.json east/table.csv --output $fit.csv; done
         drprox compare shared.csv pooled.csv --atol 1e-9; sed -i '2s/^/-/' east/table.csv",
    );
    sandbox.refuses("drprox transform shared east/table.csv", &["logarithm"]);
}

#[test]
fn what_needs_samples_is_refused_by_name() {
    let sandbox = study();
    for (flags, words) in [
        ("--color f1", ["--color", "shares"]),
        ("--weights f1", ["--weights", "no samples"]),
        ("--covariance", ["--covariance", "shares"]),
        ("--drop f1", ["--drop", "drprox share"]),
        ("--set data.log=true", ["data.log", "drprox share"]),
        ("--set run.scores=true", ["run.scores", "no samples"]),
        ("--set data.center=local", ["data.center", "own means"]),
        ("--set problem.kind=matrix-completion --lambda 0", ["problem.kind", "needs the samples"]),
        ("all.csv", ["all.csv", "not a share"]),
    ] {
        sandbox.refuses(&format!("drprox fit {SHARES} {flags}"), &words);
    }
    sandbox.refuses("drprox fit <(cat north/north.share)", &["this is a share"]);
    sandbox.refuses(&share("north", "--study two --set data.weights=f1"), &["data.weights", "only the keys"]);
}

#[test]
fn a_share_that_is_missing_repeated_damaged_or_foreign_is_refused_with_its_site() {
    let sandbox = study();
    let fit = |last: &str| format!("drprox fit {last} north/north.share south/south.share east/east.share");
    sandbox.refuses(&fit(""), &["lacks the share of `west`"]);
    sandbox.refuses(&fit("<(cat west/west.share)"), &["no pipe"]);
    sandbox.refuses(&format!("gzip < west/west.share > packed; {}", fit("packed")), &["unpack it"]);
    sandbox.refuses(&fit("east/east.share"), &["`east` is given twice"]);

    let whole = fs::read(sandbox.path("west/west.share")).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    let damaged = [0, 20, 45, 200, 5000, whole.len() - 1].map(flipped);
    for bytes in damaged.into_iter().chain([whole[..9000].to_vec(), Vec::new(), [&whole[..], b"\n"].concat()])
    {
        sandbox.write("other", bytes);
        sandbox.refuses(&fit("other"), &["other: ", "damaged", "`west`"]);
    }
    sandbox.write("other", [b"drprox share 2", &whole[14..]].concat());
    sandbox.refuses(&fit("other"), &["format 2", "later drprox"]);

    sandbox.run("mkdir new; drprox keygen new/east; drprox keygen new/fifth");
    for (flags, words) in [
        ("--study two --with *.pub", "is of the study `two`"),
        ("--study one --with *.pub --drop f3", "lacks `f3` among its features"),
        ("--study one --with *.pub --set data.log=true", "`data.log = true`"),
        ("--study one --with *.pub new/fifth.pub", "has `fifth` among its sites"),
        ("--study one --with north.pub south.pub new/east.pub", "another key of `east`"),
    ] {
        sandbox.run(&format!(
            "rm other; drprox share west/table.csv --key west/west.key {flags} --output other"
        ));
        sandbox.refuses(&fit("other"), &["the share of `west`", words]);
    }
}

#[test]
fn a_mask_never_covers_two_tables() {
    let sandbox = study();
    sandbox
        .run(&format!("{}; cmp north/again north/north.share", share("north", "--study one --output again")));
    sandbox.run(&format!("{}; sed -i '$d' north/table.csv", share("north", "--study two --dry-run")));
    for flags in ["--study one", "--study one --dry-run"] {
        sandbox.refuses(&share("north", flags), &["other data for this study"]);
    }
    sandbox.run("cmp north/again north/north.share");
    assert_has(&sandbox.run(&share("north", "--study one --drop f0")).stderr, &["warning", "both studies"]);
    assert!(!sandbox.run(&share("north", "--study two")).stderr.contains("warning"));
}

#[test]
fn a_site_checks_its_samples_and_sees_what_leaves() {
    let sandbox = with_keys(|_, value| value);
    let table = |rows: u32| {
        let row = |at: u32| format!("P-{at},{},{},{}\n", 40 + at * at % 17, u8::from(at == 3), at % 2);
        sandbox
            .write("north/table.csv", format!("id,age,rare,sex\n{}", String::from_iter((0..rows).map(row))));
    };
    table(9);
    sandbox.refuses(&share("north", "--study one"), &["at least 10 samples", "has 9"]);
    table(10);
    sandbox.refuses(&share("north", "--study one --min-samples 11"), &["at least 11 samples"]);
    let output = sandbox.run(&share("north", "--study one"));
    assert_has(&output.stderr, &["stands alone in `rare`."]);
    assert_has(&output.stdout, &["age, rare, sex", "10 samples", "south"]);
    let fewer = sandbox.run(&share("north", "--study two --drop rare --set data.drop=age --dry-run"));
    assert_has(&fewer.stdout, &["features   sex\n", "Nothing was written"]);
    assert!(!String::from_utf8_lossy(&fs::read(sandbox.path("north/north.share")).unwrap()).contains("P-3"));
    // Five folds of a count, three sums and six products, and the check number, with a header of some 500 bytes.
    assert_near(
        fs::metadata(sandbox.path("north/north.share")).unwrap().len() as f64,
        51.0 * 64.0 + 500.0,
        100.0,
    );

    let names = Vec::from_iter((0..2001).map(|at| format!("f{at}"))).join(",");
    sandbox.write("north/table.csv", format!("{names}\n{}", format!("{}1\n", "1,".repeat(2000)).repeat(10)));
    sandbox.refuses(&share("north", "--study two"), &["2000 features", "2001"]);
}

#[test]
fn keys_are_private_never_replaced_and_never_confused() {
    let sandbox = with_keys(|_, value| value);
    sandbox.refuses("drprox keygen north/north", &["never replaced"]);
    sandbox.run("mkdir new; drprox keygen new/south; if cmp south.pub new/south.pub; then false; fi");
    sandbox.write("zero.pub", format!("drprox-public-key-1 {} zero\n", "0".repeat(64)));
    for (flags, words) in [
        ("--key north/north.key --with north.pub south.pub", "3 sites or more"),
        ("--key north.pub --with *.pub", "this is a public key"),
        ("--key north/north.key --with east.pub west/west.key", "this is a private key"),
        ("--key north/north.key --with east.pub all.csv", "not a public key"),
        ("--key north/north.key --with south.pub new/south.pub", "two different keys"),
        ("--key north/north.key --with south.pub zero.pub", "hides nothing"),
        ("--key north/north.key --with east.pub west.pub --output north/north.key", "no share"),
    ] {
        sandbox.refuses(&format!("drprox share north/table.csv --study one {flags}"), &[words]);
    }
    sandbox.refuses(&format!("chmod 640 north/north.key; {}", share("north", "--study one")), &["chmod 600"]);
}

#[test]
fn values_that_were_filled_in_count_for_no_sample() {
    let sandbox = with_keys(|_, value| value);
    let command = share("north", "--study one --dry-run --set data.missing=mean");
    sandbox.write("north/table.csv", format!("id,a,b\np,1.5,2.5\n{}", "q,,\n".repeat(29)));
    sandbox.refuses(&command, &["this has 1, besides 29 rows"]);
    let rows = (0..12).map(|at| {
        format!("{},{},\n", at * at % 7, if at == 5 { String::new() } else { (at % 4).to_string() })
    });
    sandbox.write("north/table.csv", format!("a,b,once\n3,1,2.5\n{}", String::from_iter(rows)));
    assert_has(&sandbox.run(&command).stderr, &["warning", "have a value in `once`,"]);
}

#[test]
fn sites_that_drop_different_unnamed_columns_each_give_their_own_to_transform() {
    let sandbox = with_keys(|_, value| value);
    for (site, _) in SITES {
        let flags = format!("--study one --drop {}", if site == "south" { 3 } else { 0 });
        sandbox.run(&format!("sed -i 1d {site}/table.csv; {}", share(site, &flags)));
    }
    let said = sandbox.run(&format!("drprox fit {SHARES} --lambda 0 --out out")).stderr;
    assert_has(&said, &["dropped different ones"]);
    let scores = sandbox.run("drprox transform out/model.json south/table.csv --set data.drop=3").stdout;
    assert_eq!(scores.lines().count(), 1 + 12);
}
