//! Text tables as people and programs write them.

use super::*;

const VALUES: [[f64; 2]; 2] = [[1.5, -2.0], [3.0, 4.25]];

#[track_caller]
fn assert_clean(file: impl AsRef<[u8]>, keys: &str) -> Table {
    let table = table(&file, keys);
    let shown = String::from_utf8_lossy(file.as_ref());
    assert_eq!(rows(&table), VALUES, "{shown:?}");
    assert_eq!(names(&table), ["a", "b"], "{shown:?}");
    table
}

#[test]
fn delimiters_and_decimal_marks_are_detected() {
    for file in [
        "a,b\n1.5,-2\n3,4.25\n",
        "a, b\n1.5, -2\n3, 4.25\n",
        "a;b\n1.5;-2\n3;4.25\n",
        "a;b\n1,5;-2\n3;4,25\n",
        "a\tb\n1,5\t-2\n3\t4,25\n",
        "a|b\n1.5|-2\n3|4.25\n",
        "  a    b\n  1.5  -2\n  3.\t 4.25\n",
        "a b\n1,5 -2\n3 4,25\n",
        "a,b\n\"1,5\",\"-2\"\n\"3\",\"4,25\"\n",
        "a,b,\n1.5,-2,\n3,4.25,\n",
        "sep=;\na;b\n1.5;-2\n3;4.25\n",
        "a b\n0.15D+01 −2\n+3e0 4.25\n",
    ] {
        assert_eq!(assert_clean(file, "").notices, [""; 0], "{file:?}");
    }
}

#[test]
fn encodings_give_the_same_names() {
    let text = "Août,b\r\n1,2\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for file in [
        text.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        b"Ao\xfbt,b\r1,2\r".to_vec(),
    ] {
        let table = table(file, "");
        assert_eq!(names(&table), ["Août", "b"]);
        assert_eq!(rows(&table), [[1.0, 2.0]]);
    }
    assert_eq!(names(&table(b"\xe4\xe0,b\n1,2\n", "text.encoding = 'windows-1251'")), ["да", "b"]);
}

#[test]
fn a_latin1_line_leaves_the_utf8_lines_intact() {
    let table = table(b"city,\xc3\xa9t\xc3\xa9\nMalm\xf6,1\n", "split_by = 'city'");
    assert_eq!(names(&table), ["été"]);
    assert_notice(&table, "data.text.encoding");
    assert_eq!(table.keys.unwrap(), ["Malmö"]);
}

#[test]
fn titles_comments_blank_rows_and_footnotes_are_skipped() {
    for file in [
        "Rates, by age, 2020\n\na b\n1.5 -2\n3 4.25\n",
        "A title,\n,\na,b\n1.5,-2\n,\n3,4.25\n",
        "# one\n% two\na,b\n1.5,-2\n# three\n\n3,4.25",
        "# a b\n1.5 -2\n3 4.25\n",
        "a,b\n1.5,-2\n3,4.25\n\nSource: a survey\n",
    ] {
        assert_clean(file, "");
    }
    assert_clean("7,7\n8,8\na,b\n1.5,-2\n3,4.25\n", "text.skip = 2");
}

#[test]
fn a_row_is_never_skipped_in_silence() {
    assert_notice(&assert_clean("n,a,b\nx,1.5,-2\n# y,0,0\nz,3,4.25\n", ""), "comments: 1, from line 3");
    assert_notice(&assert_clean("n,a,b\nx,1.5,-2\nz,3,4.25\nTotal,4.5,2.25\n", ""), "totals on line 4");
    assert_clean("n,a,b\n% change,1.5,-2\n#ff0000,3,4.25\n", "");
}

#[test]
fn row_names_of_r_and_pandas_are_no_feature() {
    for file in [
        "\"\",\"a\",\"b\"\n\"1\",1.5,-2\n\"2\",3,4.25\n",
        "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 4.25\n",
        ",a,b\n0,1.5,-2\n1,3,4.25\n",
        "Unnamed: 0,a,b\n0,1.5,-2\n1,3,4.25\n",
    ] {
        assert_notice(&assert_clean(file, ""), "row names");
    }
    assert_clean("id,a,b\n7,1.5,-2\n9,3,4.25\n", "text.row_names = true");
}

#[test]
fn numbers_alone_have_no_header() {
    let table = table("1.5,-2\n3,4.25\n", "");
    assert_eq!(rows(&table), VALUES);
    assert_eq!(table.features.names, None);
}

#[test]
fn years_above_the_columns_need_a_key_unless_a_corner_names_them() {
    let file = "2019,2020\n1.5,-2\n3,4.25\n";
    assert_refused(file, "", &["line 1", "data.header"]);
    assert_eq!(rows(&table(file, "header = true")), VALUES);
    assert_eq!(rows(&table(file, "header = false")).len(), 3);
    assert_eq!(names(&table("land,2019,2020\nx,1.5,-2\ny,3,4.25\n", "")), ["2019", "2020"]);
}

#[test]
fn two_header_rows_are_joined() {
    let table = table(",2016,2016\nAge,Male,Female\n<1,1.5,-2\n1-4,3,4.25\n", "");
    assert_eq!(names(&table), ["2016 Male", "2016 Female"]);
    assert_eq!(rows(&table), VALUES);
}

#[test]
fn a_comma_before_three_digits_needs_the_decimal_mark() {
    let file = "a;b\n1,234;5\n";
    assert_refused(file, "", &["line 2", "`1,234`", "data.text.decimal"]);
    assert_eq!(rows(&table(file, "text.decimal = ','")), [[1.234, 5.0]]);
    assert_eq!(rows(&table(file, "text.decimal = '.'")), [[1234.0, 5.0]]);
    assert_eq!(rows(&table("a;b\n1.234,5;6\n", "")), [[1234.5, 6.0]]);
}

#[test]
fn text_columns_are_set_aside_with_a_notice() {
    assert_notice(&assert_clean("a,car,b\n1.5,\"ford, red\",-2\n3,fiat,4.25\n", ""), "text column `car`");
    assert_clean("a b car\n1.5 -2\t\"ford torino\"\n3 4.25\t\"fiat 128\"\n", "");
}

#[test]
fn a_stray_word_is_an_error_with_its_line_and_column() {
    assert_refused("a,b\r\n1,2\r\n\r\n3,oops\r\n5,6\r\n", "", &["line 4, column `b`", "`oops`"]);
    assert_refused(format!("{}3 oops\n", "1 2\n".repeat(500)), "", &["line 501, column 1"]);
}

#[test]
fn each_spelling_of_a_missing_value_is_recognized() {
    for marker in ["NA", "NaN", "nan", ".", "?", "", "n/a", "#N/A", "null"] {
        let file = format!("a,b\n1.5,-2\n{marker},7\n3,4.25\n");
        assert_refused(&file, "", &["line 3, column `a`", "data.missing"]);
        assert_clean(&file, "missing = 'drop'");
    }
}

#[test]
fn broken_rows_are_errors_with_their_line() {
    assert_refused("a,b,c\n1,2,3\n4,5\n6,7,8\n", "", &["line 3", "3 columns"]);
    assert_refused("a,b\n1,2\n\"3,4\n5,6\n", "", &["line 3", "quote"]);
    assert_refused("a,b\n1,2\n3,1e999\n", "", &["line 3, column `b`", "infinite"]);
    assert_refused("a,b\n", "", &["no rows"]);
    assert_refused("", "", &["empty"]);
}

#[test]
fn a_saved_solution_gives_back_any_feature_name() {
    let saved = ["'=1+1", "''s", "'-", "# of days", "% fat", "NA", "\"a,b\"", "1;2;3", "\"4,5\"", "Total"];
    let lines = saved.iter().zip(0..).map(|(name, row)| format!("{name},{row}.5\n"));
    let table = table(format!("feature,x1\n{}", lines.collect::<String>()), "");
    assert_eq!(rows(&table), (0..10).map(|row| [f64::from(row) + 0.5]).collect::<Vec<_>>());
    let expected = ["=1+1", "'s", "-", "# of days", "% fat", "NA", "a,b", "1;2;3", "4,5", "Total"];
    assert_eq!(table.row_names.unwrap(), expected);
}

#[test]
fn the_numbers_that_name_a_solutions_rows_are_no_column() {
    for file in ["feature,x1,x2\n0,1.5,-2\n1,3,4.25\n", "feature;x1;x2\r\n0;1,5;-2\r\n1;3;4,25\r\n"] {
        assert_eq!(rows(&table(file, "")), VALUES);
        assert_eq!(table(file, "").row_names.unwrap(), ["0", "1"]);
    }
}

#[test]
fn thousands_are_read_where_other_features_show_the_decimal_mark() {
    for file in ["x,y\n1.5,\"2,960\"\n", "x;y\n1,5;2.960\n", "x\ty\n1.5\t2,960\n", "x;y\n1,5;2 960\n"] {
        assert_eq!(rows(&table(file, "")), [[1.5, 2960.0]]);
        assert_notice(&table(file, ""), "as 2960");
    }
    assert_refused("code;y\n1,2;2.960\n", "drop = ['code']", &["data.text.decimal"]);
    assert_refused("w;x;y\n0.5;1,5;2,960\n", "", &["data.text.decimal"]);
}

#[test]
fn a_group_above_several_columns_names_each() {
    for upper in ["n,2019,2019,2020,2020", ",2019,,2020,"] {
        let table = table(format!("{upper}\nn,f,m,f,m\nx,1,2,3,4.5\ny,5,6,7,8.5\n"), "");
        assert_eq!(names(&table), ["2019 f", "2019 m", "2020 f", "2020 m"]);
    }
    let from_pandas = table(",g,g\n,a,b\nid,,\n7,1.5,-2\n9,3,4.25\n", "");
    assert_eq!(rows(&from_pandas), VALUES);
    assert_eq!(from_pandas.row_heading.unwrap(), "id");
    assert_eq!(names(&table("n,a,b\n,kg,\nx,1.5,-2\ny,3,4.25\n", "")), ["a kg", "b"]);
    assert_eq!(names(&table("n,a,b,c\n,kg,1,m\nx,1,2,4\ny,3,4,0\n", "")), ["a kg", "b 1", "c m"]);
}

#[test]
fn a_table_ends_where_the_next_begins() {
    for (rest, skip) in [
        ("\nYearly\nn,a,b\nz,7,8\n", 5),
        ("\nn,c,d\nz,7,8\n", 4),
        ("Yearly,,\nn,c,d\nz,7,8\n", 4),
        ("\nc,d\n7,8\n", 4),
        ("\nBy year\n,n,2019,2020\nz,z,7,8\n", 5),
    ] {
        let file = format!("n,a,b\nx,1.5,-2\ny,3,4.25\n{rest}");
        let key = format!("text.skip = {skip}");
        assert_notice(&assert_clean(&file, ""), &key);
        assert_eq!(rows(&table(&file, &key)), [[7.0, 8.0]]);
    }
    let years = table("n,2019,2020\nx,1.5,-2\ny,3,4.25\n\nn,2021,2022\nx,7,8\n", "");
    assert_eq!(rows(&years), VALUES);
}

#[test]
fn a_smaller_table_above_is_pointed_at() {
    let file = "a,b\n1,2\n3,4\n5,7\n\nc,d,e\n1,2,5\n1,3,6\n1,4,1\n1,5,0\n";
    assert_notice(&table(file, ""), "`data.text.skip = 0` reads that one");
    assert_eq!(names(&table(file, "text.skip = 0")), ["a", "b"]);
}

#[test]
fn text_between_the_rows_of_one_table_does_not_end_it() {
    assert_refused("n,a,b\nx,1,2\n\nEurope,,\ny,3,4\n", "", &["line 4", "interrupts"]);
    assert_refused("n,a,b\nx,1,2\nn,a,b\ny,3,4\n", "", &["line 3", "header is repeated"]);
    assert_notice(&table("n,a,b\nw,,\nx,1,2\ny,,\nz,,\n", "missing = 'drop'"), "3 of 4");
    assert_refused("a,b\n1,2\n\n-,-\n\n3,4\n", "", &["line 4", "not a number"]);
}
