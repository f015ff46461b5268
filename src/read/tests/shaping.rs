//! The keys that reshape what was read.

use super::*;

const PIVOT: &str = "pivot = { rows = ['country', ' YEAR '], columns = 'Age', values = 'Rate' }";
const LONG: &str = "Country,Year,Sex,Age,Rate\n\
    NA,2000,Both,10-14,3\nNA,2000,Both,<1,1\nNA,2000,Male,<1,9\nNA,2000,Both,5-9,2\n\
    DE,2000,Both,5-9,5\nDE,2000,Both,10-14,6\nDE,2000,Both,<1,4\n";

#[test]
fn a_long_table_is_filtered_and_pivoted() {
    let table =
        table(LONG, &format!("{PIVOT}\nfilter = {{ sex = 'both', Year = 2000 }}\nsplit_by = 'Country'"));
    assert_eq!(names(&table), ["<1", "5-9", "10-14"]);
    assert_eq!(rows(&table), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(table.keys.unwrap(), ["NA", "DE"]);
}

#[test]
fn two_values_for_one_cell_are_refused_with_both_lines() {
    assert_refused(LONG, PIVOT, &["line 3 and line 4", "data.filter"]);
}

#[test]
fn a_misspelt_filter_is_refused_with_the_nearest_name() {
    assert_refused(LONG, "filter = { Sex = ['Male', 'Bothe'] }", &["`Bothe`", "Did you mean `Both`?"]);
    assert_refused(LONG, "filter = { Contry = 'DE' }", &["Did you mean `Country`?"]);
    assert_refused(LONG, "filter = { Country = 'DE', Sex = 'Male' }", &["all the conditions"]);
}

#[test]
fn ages_take_their_natural_order() {
    for ages in [
        ["0", "1-4", "5-9", "10-14", "110+"],
        ["AGELT1", "AGE1-4", "AGE5-9", "AGE10-14", "AGE85PLUS"],
        ["YEARS00-01", "YEARS01-04", "YEARS05-09", "YEARS10-14", "YEARS85PLUS"],
        ["&lt;1 year", "1-4 years", "10-14 years", "85+ years", "All ages"],
        ["-1", "0.25", "0.5", "2", "10"],
    ] {
        let lines = [4, 1, 3, 0, 2].map(|index| format!("X,2000,{},{index}\n", ages[index]));
        let table = table(format!("Country,Year,Age,Rate\n{}", lines.concat()), PIVOT);
        assert_eq!(names(&table), ages);
        assert_eq!(rows(&table), [[0.0, 1.0, 2.0, 3.0, 4.0]]);
    }
}

#[test]
fn a_download_from_the_global_health_observatory_gives_an_agent_for_each_country() {
    let record = |country, region, sex, age, rate| {
        serde_json::json!({
            "SpatialDim": country, "ParentLocationCode": region, "TimeDim": 2000, "Dim1": sex, "Dim2": age,
            "Dim3": null, "Value": "0.1 [0-1]", "NumericValue": rate,
        })
    };
    let download = serde_json::json!({ "value": [
        record("SWE", "EUR", "SEX_BTSX", "AGEGROUP_YEARS01-04", 0.0002),
        record("SWE", "EUR", "SEX_MLE", "AGEGROUP_YEARS01-04", 0.0003),
        record("PER", "AMR", "SEX_BTSX", "AGEGROUP_YEARS01-04", 0.002),
        record("SWE", "EUR", "SEX_BTSX", "AGEGROUP_YEARS00-01", 0.004),
    ]});
    let keys = "filter = { ParentLocationCode = 'EUR', Dim1 = 'SEX_BTSX', TimeDim = [2000] }
        pivot = { rows = ['SpatialDim', 'TimeDim'], columns = 'Dim2', values = 'NumericValue' }
        split_by = 'SpatialDim'";
    let table = table(download.to_string(), keys);
    assert_eq!(rows(&table), [[0.004, 0.0002]]);
    assert_eq!(table.keys.unwrap(), ["SWE"]);
}

#[test]
fn a_file_of_the_human_mortality_database_gives_a_sample_for_each_year() {
    let file = "Utopia, Death rates (period 5x1), \tLast modified: 1 Jan 2020;  Methods Protocol: v6 (2017)\n\n\
        Year   Age   Female  Male  Total\n\
        1921     0   0.1     0.3   0.2\n1921   1-4   0.01    0.03  0.02\n1921  110+   .       .     .\n\
        1922     0   0.3     0.5   0.4\n1922   1-4   0.03    0.05  0.04\n1922  110+   1.5     .     1.5\n";
    let pivot = "pivot = { rows = 'Year', columns = 'Age', values = 'Total' }";
    assert_refused(file, pivot, &["row `1921`, column `110+`", "data.drop"]);
    assert_eq!(rows(&table(file, &format!("{pivot}\ndrop = ['110+']"))), [[0.2, 0.02], [0.4, 0.04]]);
}

#[test]
fn columns_are_dropped_by_name_or_by_number() {
    assert_eq!(names(&table("Year,a\n2000,1\n", "drop = [' year']")), ["a"]);
    assert_eq!(rows(&table("x,1,2\ny,3,4\n", "drop = ['1']")), [[2.0], [4.0]]);
    assert_eq!(rows(&table(fixture("csr.npz"), "drop = ['1']")), [[1.5, -3.0], [0.0, 0.25]]);
    assert_refused("Year,a\n2000,1\n", "drop = ['yaer']", &["data.drop", "`Year`"]);
}

#[test]
fn transposing_makes_row_names_the_features() {
    let table = table("gene,s1,s2\nabc,1,2\nxyz,3,4\n", "transpose = true");
    assert_eq!(names(&table), ["abc", "xyz"]);
    assert_eq!(rows(&table), [[1.0, 3.0], [2.0, 4.0]]);
}

#[test]
fn the_mean_is_filled_in_before_logarithms_are_taken() {
    let table = table("a,b\n1,1\nNA,1\n3,1\n", "missing = 'mean'\nlog = true");
    assert_eq!(rows(&table)[1], [std::f64::consts::LN_2, 0.0]);
    assert_refused("a,b\n1,2\n3,0\n", "log = true", &["data.log", "line 3, column `b`"]);
    assert_refused(fixture("csr.npz"), "log = true", &["data.log", "sparse"]);
}

#[test]
fn a_covariance_matrix_must_be_symmetric_and_loses_a_row_with_each_column() {
    let file = "a b c\n4 1 2\n1 5 3\n2 3 6\n";
    assert_eq!(rows(&table(file, "covariance = true\ndrop = ['b']")), [[4.0, 2.0], [2.0, 6.0]]);
    assert_refused("1 0.5\n0.4 1\n", "covariance = true", &["not symmetric", "0.5", "0.4"]);
    assert_refused("1 0.5\n", "covariance = true", &["1 × 2, not square"]);
}

#[test]
fn the_columns_of_agents_files_are_matched_by_name() {
    let matched = |file| {
        match_columns(table(file, ""), &["a".into(), "b".into()], "the first file", Path::new("second.csv"))
    };
    assert_eq!(rows(&matched("B, a\n1,2\n").unwrap()), [[2.0, 1.0]]);
    for (file, fault) in [("a,c\n1,2\n", "`b`"), ("a,b,c\n1,2,3\n", "`c`"), ("1,2\n", "no names")] {
        let message = matched(file).unwrap_err().to_string();
        assert!(message.starts_with("second.csv") && message.contains(fault), "{message}");
    }
}

#[test]
fn the_text_columns_of_the_kept_samples_are_returned_on_request() {
    let file = "who,kind,a,site,note,b\nann,x,1,7,p,2\nbo,y,NA,7,q,3\ncy,z,4,8,r,5\n";
    let keys = "text.row_names = true\nsplit_by = 'site'\ndrop = ['note', 'b']\nmissing = 'drop'";
    assert_eq!(table(file, keys).texts, []);
    let table = table(file, &format!("{keys}\nkeep_texts = true"));
    let texts: Vec<_> =
        table.texts.iter().map(|text| format!("{} {}", text.name, text.values.concat())).collect();
    assert_eq!(texts, ["kind xz", "site 78", "note pr"]);
    assert_eq!(table.row_names.unwrap(), ["ann", "cy"]);
    assert_eq!(table.row_heading.unwrap(), "who");
}

#[test]
fn a_filter_takes_ranges_of_numbers_and_of_dates() {
    let file =
        "day,year,a\n2030-12-31,1999,1\n2031-01-01,2000,2\n2031-06-30 12:00,2005,3\n2032-01-01,2011,5\n";
    let kept =
        |filter: &str| rows(&table(file, &format!("drop = ['year']\nfilter = {{ {filter} }}"))).concat();
    assert_eq!(kept("year = '2000..2005'"), [2.0, 3.0]);
    assert_eq!(kept("year = ['..1999', '2006..']"), [1.0, 5.0]);
    assert_eq!(kept("day = '2031-01-01..2031-06-30'"), [2.0, 3.0]);
    assert_refused(file, "filter = { year = '3000..' }", &["no row has `3000..`"]);
}

#[test]
fn a_mark_of_a_gap_stays_a_name_in_a_text_column() {
    let states = table(
        "state,a,b\nND,ND,1\nSD,2,-9\nND,4,3\n",
        "missing = 'mean'\nmissing_values = ['ND', -9]\nsplit_by = 'state'",
    );
    assert_eq!(rows(&states), [[3.0, 1.0], [2.0, 2.0], [4.0, 3.0]]);
    assert_eq!(states.keys.unwrap(), ["ND", "SD", "ND"]);
}
