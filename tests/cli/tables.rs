//! Tables as people have them, from `tests/fixtures/tables`. All are made up, and the shares are those of NumPy's SVD.

use crate::sandbox::{Record, Sandbox, assert_has, assert_near, number};

const FIT: &str = "drprox fit --lambda 0 --out r --force";
const RUN: &str = "drprox run config.toml --out r --force";

fn in_folder(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("cp tests/fixtures/tables/{name}/* ."));
    sandbox
}

fn transform(sandbox: &Sandbox, arguments: &str) -> (Vec<Record>, String) {
    let said = sandbox.run(&format!("drprox transform {arguments} --output new_scores.csv")).stderr;
    (sandbox.records("new_scores.csv"), said)
}

/// Messages are wrapped, so they are compared as one line.
#[track_caller]
fn assert_says(said: &str, words: &[&str]) {
    assert_has(&said.split_whitespace().collect::<Vec<_>>().join(" "), words);
}

#[test]
fn each_gives_the_shares_of_its_numbers() {
    for (folder, arguments, expected) in [
        ("constant-with-gaps", "data.csv --standardize --set data.missing=mean", [73.35, 17.32]),
        (
            "missing-value-codes",
            "data.csv --set data.missing=drop --set data.missing_values=-99.99",
            [83.55, 13.67],
        ),
        ("codes-row-under-header", "data.csv --set data.text.skip_below=1", [91.12, 4.35]),
        ("survey-three-headers", "data.csv --drop Duration", [78.92, 11.55]),
        (
            "semicolons-in-tab-cells",
            "counts.txt --set data.transpose=true --drop Chr,Start,End,Strand,Length",
            [50.34, 33.73],
        ),
        ("other-missing-marks", "nd.csv --set data.missing=drop --set data.missing_values=ND", [98.22, 1.20]),
        (
            "other-missing-marks",
            "dash.csv --set data.missing=drop --set data.missing_values=-",
            [98.22, 1.20],
        ),
        ("short-rows", "data.csv --set data.missing=drop --set data.text.short_rows=true", [98.22, 1.20]),
        ("percent-column", "data.csv --standardize", [84.98, 12.42]),
        ("words-and-wavelengths-header", "data.csv --drop Pixel_x", [92.90, 5.87]),
        ("site-extra-column", "north.csv south.csv --drop ward", [59.99, 34.85]),
    ] {
        let sandbox = in_folder(folder);
        sandbox.run(&format!("{FIT} {arguments}"));
        let components = sandbox.records("r/components/fit.csv");
        for (index, share) in expected.into_iter().enumerate() {
            let found = 100.0 * number(&components[index], "share_of_variance");
            assert!((found - share).abs() < 0.006, "{folder}: {found} for {share}");
        }
    }
}

#[test]
fn what_may_be_misread_gets_a_message_with_the_key_that_settles_it() {
    for (folder, code, command, words) in [
        ("missing-value-codes", 0, format!("{FIT} data.csv"), &["`data.missing_values = [-99.99]`"][..]),
        ("correlations-as-samples", 0, format!("{FIT} data.csv"), &["`data.covariance = true`"]),
        ("codes-row-under-header", 0, format!("{FIT} data.csv"), &["`data.text.skip_below = 1`"]),
        ("completion-without-gaps", 0, RUN.into(), &["no entry is missing", "`data.pivot`"]),
        ("other-missing-marks", 2, format!("{FIT} nd.csv"), &["`ND`", "`data.missing_values`"]),
        ("other-missing-marks", 2, format!("{FIT} dash.csv"), &["`data.missing_values`"]),
        ("short-rows", 2, format!("{FIT} data.csv"), &["`data.text.short_rows = true`"]),
        ("long-table-no-hint", 2, format!("{FIT} Mx.txt"), &["`7+`", "`data.pivot`"]),
        ("graph-dimacs", 2, "drprox check config.toml".into(), &["DIMACS"]),
        ("site-extra-column", 2, format!("{FIT} south.csv north.csv"), &["`ward`", "`data.drop`"]),
        ("site-extra-column", 2, format!("{FIT} south.csv north.csv --drop wrad"), &["no column `wrad`"]),
        (
            "site-column-called-missing",
            2,
            format!("{FIT} north.csv empty.csv"),
            &["`d` is empty or holds text"],
        ),
        (
            "site-column-called-missing",
            2,
            format!("{FIT} north.csv words.csv"),
            &["`d` is empty or holds text"],
        ),
    ] {
        assert_says(&in_folder(folder).expect(code, &command).stderr, words);
    }
}

#[test]
fn unmixing_warns_of_a_dominating_column_and_of_a_poor_fit() {
    let sandbox = in_folder("unmixing-wavelength-column");
    assert_says(&sandbox.run(RUN).stderr, &["warning:", "`wavelength` dominates"]);
    assert_eq!(sandbox.run(&format!("{RUN} --quiet --set data.drop=wavelength")).stderr, "");
    let roots = sandbox.records("r/solutions/dr-proxgt-fast.csv");
    for (material, share) in [0.2, 0.3, 0.5].into_iter().enumerate() {
        assert_near(number(&roots[material], "x2").powi(2), share, 0.01);
    }
    assert_says(&in_folder("unmixing-units-differ").run(RUN).stderr, &["does not fit the data", "same unit"]);
    sandbox.write("dim.csv", "p,q,r,s\n1,2,1e-5,2e-5\n3,1,2e-5,1e-5\n2,5,4e-5,3e-5\n4,3,3e-5,4e-5\n");
    let flags = "--set data.path=dim.csv --set problem.components=2 --set network.topology=complete --set network.agents=2";
    assert_says(&sandbox.run(&format!("{RUN} {flags}")).stderr, &["e9 times the data's sum of squares"]);
    sandbox.refuses(&format!("{RUN} --set run.scores=true"), &["run.scores", "no scores"]);
}

#[test]
fn completion_leaves_the_gaps_that_nothing_determines() {
    let sandbox = in_folder("unlinked-halves");
    let said = sandbox.run("drprox run halves.toml --out r").stderr;
    assert_says(&said, &["warning:", "`f0`, `f1`, `f2`, `f3`, `f4` to `f5`"]);
    let (filled, said) = transform(&sandbox, "r/model.json blank-row.csv --fill");
    assert_says(&said, &["gaps stay NaN"]);
    assert!(number(&filled[0], "f0") == 4.214 && number(&filled[0], "f5").is_nan());
    assert!(number(&filled[2], "f0").is_nan() && number(&filled[3], "f0") == -4.337);
}

/// Two groups of samples, each of which observes `shared` of the other's features. Rank 2 needs two.
#[test]
fn groups_of_features_are_linked_by_as_many_shared_ones_as_there_are_components() {
    let sandbox = in_folder("unlinked-halves");
    let entry = |row: usize, feature: usize| {
        let (row, feature) = (row as f64, feature as f64);
        (1.3 * row).sin() * (0.7 * feature + 0.2).cos() + (2.1 * row).cos() * (1.9 * feature + 1.0).sin()
    };
    for shared in [1, 2] {
        let cell = |row: usize, feature: usize| {
            let is_observed = if row.is_multiple_of(2) { feature < 5 + shared } else { feature >= 5 };
            if is_observed { entry(row, feature).to_string() } else { String::new() }
        };
        let line = |row| (0..10).map(|feature| cell(row, feature)).collect::<Vec<_>>().join(",") + "\n";
        sandbox
            .write("halves.csv", format!("a,b,c,d,e,f,g,h,i,j\n{}", (0..40).map(line).collect::<String>()));
        let said = sandbox.run("drprox run halves.toml --out r --force").stderr;
        assert_eq!(said.contains("too few samples link"), shared == 1, "{said}");
        let (filled, _) = transform(&sandbox, "r halves.csv --fill");
        assert_eq!(number(&filled[0], "j").is_nan(), shared == 1);
    }
}

#[test]
fn ratings_are_completed_for_new_users_and_scored_in_the_run() {
    let sandbox = in_folder("ratings-double-colon");
    sandbox.run(&format!("{RUN} --set run.scores=true"));
    assert!(
        sandbox.json("r/run.json")["features"] == 6
            && sandbox.records("r/scores/dr-proxgt-fast.csv").len() == 14
    );

    let sandbox = in_folder("transform-new-ratings");
    sandbox.run(RUN);
    let (filled, _) = transform(&sandbox, "r new.csv --fill");
    assert_eq!((filled.len(), number(&filled[0], "30")), (1, 2.0));
    assert!(["20", "50", "60"].iter().all(|item| (0.0..6.0).contains(&number(&filled[0], item))));

    let sandbox = in_folder("fill-loses-empty-row");
    sandbox.run(RUN);
    assert_eq!(transform(&sandbox, "r data.csv --fill").0.len(), 14);
}

#[test]
fn what_parsed_the_runs_file_or_chose_its_rows_does_not_bind_a_new_one() {
    let sandbox = in_folder("transform-inherits-decimal");
    sandbox.run(&format!("{FIT} data.csv --set data.text.decimal=,"));
    let own = number(&sandbox.records("r/scores/fit.csv")[0], "x1");
    assert_near(own.abs(), 0.9247, 1e-4);
    for arguments in ["r new.csv", "r data.csv", "r/model.json data.csv", "r/model.json new.csv"] {
        assert_near(number(&transform(&sandbox, arguments).0[0], "x1"), own, 1e-12);
    }
    assert_says(&transform(&sandbox, "r/model.json data.csv").1, &["as the run's own data was"]);
    sandbox.refuses("drprox transform r new.csv --set data.log=true", &["data.missing_values"]);

    let sandbox = in_folder("transform-inherits-filter");
    sandbox.run(&format!("{FIT} data.csv --set 'data.filter={{set=\"train\"}}'"));
    assert_eq!(transform(&sandbox, "r new.csv").0.len(), 3);
    assert_eq!(transform(&sandbox, "r data.csv").0.len(), sandbox.records("data.csv").len());
    assert_eq!(transform(&sandbox, "r new.csv --set data.filter.a=10..11").0.len(), 2);
}

#[test]
fn a_libsvm_file_takes_the_width_and_the_first_index_of_the_run() {
    let sandbox = in_folder("transform-libsvm-narrower");
    sandbox.run(&format!("{FIT} data.svm"));
    sandbox.write("dense.csv", "9.5,0,10.25,0,0\n0,11,0,8.5,0\n");
    let [sparse, dense] = ["r new.svm", "r dense.csv"].map(|arguments| transform(&sandbox, arguments).0);
    assert_eq!(sparse.len(), 2);
    (0..2).for_each(|row| assert_near(number(&sparse[row], "x2"), number(&dense[row], "x2"), 1e-12));
}

#[test]
fn every_score_can_be_traced_to_its_site_and_its_row() {
    let sandbox = in_folder("scores-without-keys");
    sandbox.run(&format!("{FIT} north.csv south.csv --drop id --set data.missing=drop"));
    let (all, (south, _)) = (sandbox.records("r/scores/fit.csv"), transform(&sandbox, "r south.csv"));
    assert_eq!((all.len(), &*all[2]["id"], &*all[2]["site"], &*all[2]["x1"]), (10, "1093", "north", "NaN"));
    assert!(["id", "site", "x1"].iter().all(|column| all[5][*column] == south[0][*column]));
    assert!(!sandbox.read("r/model.json").contains("1093,"));
}

#[test]
fn a_fit_reads_a_pipe_and_drops_a_name_with_a_comma() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "a,\"weight, kg\",b\n1,070,2\n3,81,1\n4,-5,7\n");
    sandbox.run(&format!("{FIT} <(cat t.csv) --drop 'weight, kg'"));
    let weights: Vec<_> =
        sandbox.records("r/scores/fit.csv").iter().map(|row| row["weight, kg"].clone()).collect();
    assert_eq!(weights, ["070", "81", "-5"]);
}

#[test]
fn scores_are_of_the_fitted_samples_even_if_their_file_changes() {
    let sandbox = Sandbox::new();
    sandbox.expect(
        130,
        "cp tests/expected/small.csv t.csv
         drprox run small.toml -a drsm --set data.path=t.csv --set run.scores=true --set run.rounds=1e12 --out r &
         await r/traces/drsm.partial.csv; head -9 tests/expected/small.csv > t.csv; kill $!; wait $!",
    );
    assert_eq!(sandbox.json("r/run.json")["samples"], sandbox.records("r/scores/drsm.csv").len());
}

#[test]
fn an_output_that_is_a_pipe_or_a_link_is_written_to_and_a_file_keeps_its_mode() {
    let sandbox = in_folder("percent-column");
    sandbox.run(&format!(
        "{FIT} data.csv; drprox transform r data.csv > wanted
         mkfifo pipe; cat pipe > piped & drprox transform r data.csv -o pipe; wait; test -p pipe; cmp wanted piped
         touch target; ln -s target link; drprox transform r data.csv -o link; test -L link; cmp wanted target
         chmod 600 target; drprox transform r data.csv -o target; test $(stat -c %a target) = 600"
    ));
}

#[test]
fn a_list_of_marks_may_lose_its_quotes_to_the_shell_but_not_its_brackets() {
    let sandbox = Sandbox::empty();
    sandbox.write("t.csv", "a,b,c\n1,2,4\nND,1,1\n3,-999,2\n5,4,9\n3,9,2\n");
    let fit = format!("{FIT} t.csv --set data.missing=drop --set data.missing_values");
    sandbox.run(&format!("{fit}=[\"ND\",-999]"));
    let model = sandbox.json("r/model.json");
    assert_eq!(model["data"]["missing_values"], serde_json::json!(["ND", -999]));
    assert_near(model["means"][1].as_f64().unwrap(), 5.0, 1e-12);
    sandbox.refuses(&format!("{fit}=ND,-999"), &["data.missing_values=[ND,-999]"]);
}

#[test]
fn no_text_column_has_the_heading_of_a_number() {
    let sandbox = Sandbox::empty();
    sandbox
        .write("t.csv", "x1,x1_,score_distance,a,b,c\nu,v,w,1,2,4\nu,v,w,5,4,9\nk,l,m,3,9,2\nk,l,m,2,1,1\n");
    sandbox.run(&format!("{FIT} t.csv --color x1"));
    assert!(sandbox.read("r/scores/fit.csv").starts_with("x1__,x1_,score_distance_,x1,x2,score_distance,"));
}

#[test]
fn means_that_are_one_sample_get_a_warning_and_are_not_saved() {
    let sandbox = Sandbox::empty();
    sandbox.write("north.csv", "id,a,b,c\np,1,2,4\nq,5,4,9\nr,3,9,2\ns,2,1,1\n");
    let fit = format!("{FIT} north.csv west.csv --set data.missing=mean --set data.center");
    for (rows, center, warns) in [
        ("w,7,1,3\n", "local", true),
        ("w,7,1,3\nx,,,\ny,,1,\n", "local", true),
        ("w,7,1,3\nx,2,2,5\n", "local", false),
        ("w,7,1,3\n", "global", false),
    ] {
        sandbox.write("west.csv", format!("id,a,b,c\n{rows}"));
        let said = sandbox.run(&format!("{fit}={center}")).stderr;
        assert_eq!(said.contains("only one distinct sample at `west`"), warns, "{said}");
        if warns {
            for means in [&sandbox.json("r/model.json")["site_means"], &sandbox.json("r/site_means.json")] {
                assert!(means["west"].is_null() && means["north"][0] == 2.75);
            }
            assert_eq!(number(&sandbox.records("r/scores/fit.csv")[4], "x1"), 0.0);
        }
    }
}
