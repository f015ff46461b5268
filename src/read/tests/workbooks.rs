//! What a workbook has and a text table lacks. `make_workbooks.py` writes a sheet for each test.

use super::*;

fn sheet(name: &str, keys: &str) -> Table {
    table(fixture("features.xlsx"), &format!("array = '{name}'\n{keys}"))
}

#[test]
fn a_merged_label_holds_for_its_range_and_a_merged_title_stays_one() {
    let north = sheet("merged", "filter = { site = 'north' }");
    assert_eq!(names(&north), ["2019 male", "2019 female", "2020 male", "2020 female"]);
    assert_eq!(rows(&north), [[1.5, 2.0, 3.0, 4.0], [5.5, 1.0, 0.0, 2.0]]);
    assert_notice(&north, "title up to line 1");
    assert_eq!(sheet("merged", "split_by = 'site'").keys.unwrap(), ["north", "north", "south"]);
    assert_eq!(names(&sheet("banner", "")), ["a", "b", "c"]);
}

#[test]
fn a_formula_without_a_value_is_refused_where_the_table_needs_it() {
    for (name, cell) in [("formula row", "cell A3"), ("formula column", "cell B2")] {
        assert_refused(fixture("features.xlsx"), &format!("array = '{name}'"), &[cell, "Open and save"]);
    }
    assert_eq!(rows(&sheet("formula column", "drop = ['b']")), [[1.0], [3.0]]);
    assert_eq!(rows(&sheet("formula total", "")), [[1.0], [3.0]]);
}

#[test]
fn a_number_has_no_decimal_mark_whatever_the_texts_have() {
    assert_eq!(rows(&sheet("codes", "drop = ['codes']")), [[1.234], [2.125]]);
    assert_eq!(rows(&sheet("codes", "text.decimal = ','")), [[1.2, 1.234], [2.3, 2.125]]);
    assert_eq!(rows(&sheet("thousands", "")), [[1.5, 2960.0]]);
}

#[test]
fn times_of_day_and_durations_have_no_date() {
    assert_eq!(
        sheet("times", "split_by = 'at'").keys.unwrap(),
        ["09:30:00", "25:00:00", "2024-01-02 09:30:00"]
    );
}

#[test]
fn a_hidden_sheet_is_read_only_on_request() {
    assert_eq!(rows(&table(fixture("hidden.xlsx"), "")), [[1.0]]);
    assert_eq!(rows(&table(fixture("hidden.xlsx"), "array = 'lookup'")), [[2.0]]);
}

/// `make_frames.py` saves one table in all these ways.
#[test]
fn parquet_and_older_workbooks_give_the_same_table() {
    for file in ["frame.xls", "frame.ods", "snappy.parquet", "zstd.parquet", "brotli.parquet"] {
        let frame = table(fixture(file), "missing = 'mean'\nkeep_texts = true");
        assert_eq!(names(&frame), ["weight", "count", "price"], "{file}");
        assert_eq!(rows(&frame), [[1.5, 4.0, 0.25], [2.0, -7.0, 10.5], [2.5, 0.0, -3.75]], "{file}");
        assert_eq!(
            frame.row_names.as_ref().unwrap_or(&frame.texts[0].values),
            &["Åsa", "Bo", "Cy"],
            "{file}"
        );
        let whole = fixture(file);
        assert!(attempt(&whole[..whole.len() / 2], "").is_err(), "{file}");
    }
}

#[test]
fn in_parquet_a_range_names_the_rows_and_categories_are_no_features() {
    let wards = table(fixture("wards.parquet"), "keep_texts = true");
    assert_eq!(rows(&wards), [[4.0], [-7.0], [0.0]]);
    assert_notice(&wards, "set aside `ward`,");
    assert_eq!(
        wards.texts,
        [Label { name: "ward".into(), values: ["100", "", "200"].map(String::from).into() }]
    );
    assert_eq!(wards.row_heading.unwrap(), "patient");
    assert_eq!(wards.row_names.unwrap(), ["100", "98", "96"]);
    assert_eq!(table(fixture("slice.parquet"), "").row_names.unwrap(), ["1", "2"]);
    assert_eq!(table(fixture("zstd.parquet"), "missing = 'mean'").row_names, None);
}
