//! JSON as pandas and Python write it.

use super::*;

#[test]
fn each_layout_of_pandas_gives_the_same_table() {
    for (file, has_index) in [
        (r#"{"b":{"0":1.5,"1":3},"a":{"0":-2,"1":4.25}}"#, true),
        (r#"{"0":{"b":1.5,"a":-2},"1":{"b":3,"a":4.25}}"#, true),
        (r#"{"0":{"n":"x","b":1.5,"a":-2},"1":{"n":"y","b":3,"a":4.25}}"#, true),
        (r#"{"columns":["b","a"],"index":[0,1],"data":[[1.5,-2],[3,4.25]]}"#, true),
        (
            r#"{"schema":{"fields":[{"name":"index"}],"primaryKey":["index"]},
                "data":[{"index":0,"b":1.5,"a":-2},{"index":1,"b":3,"a":4.25}]}"#,
            true,
        ),
        (r#"{"b":[1.5,3],"a":[-2,4.25]}"#, false),
        ("{\"b\":1.5,\"a\":-2}\n{\"a\":4.25,\"b\":3}\n", false),
        (r#"{"count":2,"results":[{"b":1.5,"a":-2},{"b":3,"a":4.25}]}"#, false),
    ] {
        let table = table(file, "");
        assert_eq!(rows(&table), [[1.5, -2.0], [3.0, 4.25]], "{file}");
        assert_eq!(names(&table), ["b", "a"], "{file}");
        assert_eq!(table.row_names, has_index.then(|| vec!["0".into(), "1".into()]), "{file}");
    }
    assert_eq!(rows(&table("[1, 2, 3]\n[4, 5, 6]\n", "")), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
}

#[test]
fn keys_that_could_be_rows_or_columns_get_a_notice() {
    assert_notice(&table(r#"{"a":{"x":1,"y":2},"b":{"x":3,"y":4}}"#, ""), "data.transpose");
    assert_silent(r#"{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}"#, "");
}

#[test]
fn nan_and_an_absent_field_are_missing_values() {
    for first in [r#"{"a":1,"NaN":NaN}"#, r#"{"a":1}"#] {
        let file = format!(r#"[{first},{{"a":2,"NaN":3,"note":"\\\" NaN"}}]"#);
        assert_refused(&file, "", &["row 0", "column `NaN`", "missing"]);
        assert_eq!(rows(&table(&file, "missing = 'drop'")), [[2.0, 3.0]]);
    }
    assert_refused(r#"[{"a":1},{"a":-Infinity}]"#, "", &["row 1", "infinite"]);
}

#[test]
fn broken_json_is_called_so_with_its_line() {
    for (file, line) in [
        ("// exported\n[{\"a\":1}]", "line 1"),
        ("/* one\ntwo */\n[{\"a\":1}]", "line 1"),
        ("```json\n[{\"a\":1}]\n```\n", "line 1"),
        ("[\n{\"a\":1}, // first\n{\"a\":2}]", "line 2"),
        ("{\"a\":1}\n{\"a\":2}\n{\"a\":", "line 3"),
    ] {
        assert_refused(file, "", &["JSON", line]);
    }
    assert_refused(r#"{"a":[1,2],"b":[3]}"#, "", &["`b` has 1 values"]);
    assert_eq!(names(&table("[mm],[kg]\n1,2\n", "")), ["[mm]", "[kg]"]);
}
