//! `drprox transform`, against plain matrix products.

use ndarray::Axis;
use ndarray_linalg::SVD;

use crate::{
    fit::{FEATURES, Planted, assert_same},
    sandbox::{Sandbox, assert_has, assert_near, number},
};

#[test]
fn a_site_gets_its_scores_from_the_folder_alone_with_its_columns_in_any_order() {
    let planted = Planted::new();
    let (centred, sandbox) = (planted.centred(), &planted.sandbox);
    let lengths = centred.map_axis(Axis(0), |feature| feature.dot(&feature).sqrt());
    let largest = centred.svd(false, false).unwrap().1[0];
    planted.write("new.csv", 50..80, &(0..FEATURES).rev().collect::<Vec<_>>());
    for (flags, prepared) in [
        ("--standardize", &centred / &lengths),
        ("--set data.scale=spectral", &centred / largest),
        ("", centred.clone()),
    ] {
        let expected = prepared.dot(&planted.fit(&format!("sites/*.csv --nonzeros 12 {flags}")));
        assert_same(&planted.matrix("out/scores/fit.csv"), &expected, 1e-10);
        sandbox.run("mv sites away; drprox transform out new.csv > scores.csv; mv away sites");
        assert_same(&planted.matrix("scores.csv"), &expected.slice(ndarray::s![50.., ..]).to_owned(), 1e-10);
    }
    assert!(sandbox.read("scores.csv").starts_with("group,x1,x2,score_distance,residual_distance\n'=odd,"));
}

#[test]
fn after_local_centring_new_samples_take_the_means_of_their_site() {
    let planted = Planted::new();
    planted.write("few.csv", 0..3, &(0..FEATURES).collect::<Vec<_>>());
    let loadings = planted.fit("all.csv --lambda 20 --set data.split_by=group --set data.center=local");
    let own = planted.values.slice(ndarray::s![..;2, ..]);
    let first = (&own.row(0) - &own.mean_axis(Axis(0)).unwrap()).dot(&loadings);
    assert_eq!(planted.sandbox.run("drprox transform out few.csv --output scores.csv").stderr, "");
    assert_near(planted.matrix("scores.csv")[(0, 1)], first[1], 1e-10);
    let output = planted.sandbox.run("cut -d, -f2- few.csv > bare.csv; drprox transform out bare.csv");
    assert_has(&output.stderr, &["the table's own are used"]);
}

#[test]
fn a_folder_of_the_first_release_gives_scores() {
    let sandbox = Sandbox::new();
    let table = "data/mortality/europe_wpp_decadal.csv --algorithm drgta";
    sandbox.run(&format!(
        "drprox run tests/released/1/shuffled/config.toml --out new
         drprox transform tests/released/1/shuffled {table} --output old.csv
         drprox transform new {table} --output new.csv
         drprox compare old.csv new.csv"
    ));
    assert_eq!(sandbox.records("old.csv").len(), 400);
}

#[test]
fn after_filling_with_means_transform_takes_those_of_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "a,b,c\n1,2,0.5\n3,,1.5\n8,7,-1\n4,9,2\n");
    sandbox.write("new.csv", "a,b,c\n2,,1\n2,6,1\n5,100,0\n");
    sandbox.write("single.csv", "a,b,c\n2,,1\n");
    for center in ["global", "none"] {
        sandbox.run(&format!(
            "drprox fit old.csv --components 1 --lambda 0.1 --set data.missing=mean --set data.center={center} --out out --force
             drprox transform out new.csv --output new_scores.csv
             drprox transform out single.csv --output single_scores.csv
             drprox transform out old.csv --output old_scores.csv"
        ));
        let score = |file: &str, row: usize| number(&sandbox.records(file)[row], "x1");
        assert_near(score("new_scores.csv", 0), score("new_scores.csv", 1), 1e-12);
        assert_near(score("single_scores.csv", 0), score("new_scores.csv", 1), 1e-12);
        assert_eq!(sandbox.read("old_scores.csv"), sandbox.read("out/scores/fit.csv"));
    }
}

#[test]
fn a_file_that_does_not_match_the_fit_is_refused_with_its_cause() {
    let planted = Planted::new();
    let sandbox = &planted.sandbox;
    planted.fit("all.csv --lambda 20 --drop f19");
    planted.write("short.csv", 0..5, &(0..18).collect::<Vec<_>>());
    sandbox.refuses("drprox transform out short.csv", &["short.csv", "`f18` of the run is missing"]);
    sandbox.refuses(
        "sed s/f19/other/ all.csv > long.csv; drprox transform out long.csv",
        &["`other` is not in the run"],
    );
    sandbox.refuses("drprox transform out all.csv --algorithm manpg", &["labels are: fit"]);
    sandbox.refuses("drprox transform out all.csv --output all.csv", &["replace their own samples"]);
    sandbox.refuses("drprox transform sites all.csv", &["not the folder of a fit"]);
    planted.write("unlabelled.csv", 0..5, &(0..19).collect::<Vec<_>>());
    assert_eq!(sandbox.run("drprox transform out unlabelled.csv").stdout.lines().count(), 6);
}

const FIT: &str = "drprox fit old.csv --lambda 0 --out out --force";
const ROWS: &str = "1,2,4\n5,4,9\n3,9,2\n2,1,1\n";

#[test]
fn the_runs_skips_never_get_round_a_faulty_sample() {
    let sandbox = Sandbox::empty();
    for (above, key, header, faults) in [
        ("a,b,c\nkg,m,s\n", "skip_below=1", "a,b,c\n", [("1,,3\n", "is missing"), ("1,oops,3\n", "`oops`")]),
        ("x\ny\n", "skip=2", "", [("1,2,3\n1,,3\n", "is missing"), ("1,2,3\n1,oops,3\n", "`oops`")]),
    ] {
        sandbox.write("old.csv", format!("{above}{ROWS}"));
        sandbox.run(&format!(
            "{FIT} --set data.text.{key}; drprox transform out old.csv | cmp - out/scores/fit.csv"
        ));
        for (rows, fault) in faults {
            sandbox.write("new.csv", format!("{header}{rows}{ROWS}"));
            sandbox.refuses("drprox transform out new.csv", &["line 2", fault]);
        }
    }
}

#[test]
fn words_in_a_feature_are_refused_with_the_key_that_reads_them() {
    let sandbox = Sandbox::empty();
    sandbox.write("old.csv", format!("a,b,c\n{ROWS}"));
    sandbox.run(&format!("{FIT} --set data.missing=drop"));
    for (rows, words, key) in [
        ("n/d,n/d,n/d\n1,2,3\n4,5,7\n", ["`a n/d`", "`data.missing_values`"], "missing_values=n/d"),
        ("kg,m,s\n1,2,3\n4,5,7\n1,1,2\n", ["`a kg`", "`data.text.skip_below = 1`"], "text.skip_below=1"),
        (
            "1,<0.5,3\n2,<0.5,1\n4,5,7\n",
            ["line 2, column `b`", "`data.missing_values`"],
            "missing_values='<0.5'",
        ),
    ] {
        sandbox.write("new.csv", format!("a,b,c\n{rows}"));
        sandbox.refuses("drprox transform out new.csv", &words);
        assert_eq!(
            sandbox.run(&format!("drprox transform out new.csv --set data.{key}")).stdout.lines().count(),
            4
        );
    }
}

#[test]
fn features_without_names_go_by_their_numbers() {
    let sandbox = Sandbox::empty();
    sandbox.write("old.csv", ROWS);
    sandbox.write("new.csv", "2,1,0\n4,2,1\n9,4,5\n2,9,3\n1,1,2\n");
    sandbox.write("named.csv", format!("a,b,c\n{ROWS}"));
    sandbox.run(&format!(
        "{FIT}; drprox transform out new.csv --set data.header=true | cmp - out/scores/fit.csv"
    ));
    assert_has(&sandbox.run("drprox transform out named.csv").stderr, &["taken in their order"]);
}

#[test]
fn the_fitted_file_and_those_like_it_are_read_as_the_run_read_them() {
    let sandbox = Sandbox::empty();
    let thousands = "a;b;c\n8.621;9.021;9.046\n8.975;9.146;8.541\n9.310;8.007;9.733\n7.512;9.902;8.104\n8.100;8.250;9.125\n";
    let counted = "5,3,1\n4.6,5.1,5.2\n4.9,5.3,4.5\n5.3,4.1,5.7\n4.5,5.9,4.1\n4.1,4.2,5.1\n";
    let stands_out = counted.replace("5,3,1", "400,500,600");
    for (table, key, has_likes) in
        [(counted, "skip=1", false), (&stands_out, "skip=1", true), (thousands, "decimal=,", true)]
    {
        sandbox.write("old.csv", table);
        sandbox.run(&format!("cp old.csv copy.csv; drprox fit old.csv copy.csv --lambda 0 --out sites --force --set data.text.{key}"));
        assert_eq!(sandbox.run("drprox transform sites copy.csv").stdout.lines().count(), 1 + 5);
        sandbox.run(&format!(
            "{FIT} --set data.text.{key}; head -5 old.csv > like.csv; head -5 out/scores/fit.csv > expected"
        ));
        assert_eq!(sandbox.run("drprox transform out copy.csv | cmp - out/scores/fit.csv").stderr, "");
        if has_likes {
            assert_has(
                &sandbox.run("drprox transform out like.csv | cmp - expected").stderr,
                &["as the run's own"],
            );
        }
    }
    sandbox.run("drprox transform out/model.json like.csv | cmp - expected");
    // Here the points are decimal points, as the run's means show.
    sandbox.write("old.csv", thousands.replace('.', ","));
    sandbox.run(&format!("{FIT} --set data.text.decimal=,; head -5 out/scores/fit.csv > expected"));
    assert_has(
        &sandbox.run("drprox transform out like.csv | cmp - expected").stderr,
        &["far from the run's"],
    );
}
