//! Files that declare their table: GEO, GCT, ARFF, Orange and Eurostat.

use super::*;

const VALUES: [[f64; 2]; 2] = [[1.5, -2.0], [3.0, 4.25]];

#[track_caller]
fn assert_values(file: &str, keys: &str, features: [&str; 2]) -> Table {
    let table = table(file, keys);
    assert_eq!(rows(&table), VALUES, "{file:?}");
    assert_eq!(names(&table), features, "{file:?}");
    assert_eq!(attempt(file.replace('\n', "\r\n"), keys).unwrap(), table);
    table
}

#[test]
fn a_geo_series_matrix_is_the_table_between_its_marks() {
    let preamble = "!Sample_taxid_ch1\t\"9606\"\t\"9606\"\n".repeat(300) + "!Series_summary\t\"a 5\" disk\n";
    let start = format!("{preamble}!series_matrix_table_begin\n\"ID_REF\"\t\"GSM1\"\t\"GSM2\"\n");
    let (values, end) = ("7\t1.5\t3\n9\t-2\t4.25\n", "!series_matrix_table_end\n");
    let file = format!("{start}{values}{end}");
    assert_eq!(assert_values(&file, "transpose = true", ["7", "9"]).notices, [""; 0]);
    assert_notice(&table(&file, ""), "data.transpose");
    assert_notice(&table(format!("{start}{values}"), ""), "cut off");
    assert_refused(format!("{start}{end}"), "", &["no rows"]);
}

#[test]
fn the_annotations_of_gct_are_no_data() {
    for file in [
        "#1.2\n2\t2\nName\tDescription\ts\tt\n7\t70\t1.5\t3\n9\t90\t-2\t4.25\n",
        "#1.3\t\t\t\t\n2\t2\t2\t1\t\nid\tgene\tat\ts\tt\nhours\tna\tna\t6\t24\n7\tg\t70\t1.5\t3\n9\th\t90\t-2\t4.25\n",
        "#1.3\n2\t2\t0\t0\nid\t1\t2\n7\t1.5\t3\n9\t-2\t4.25\n",
    ] {
        assert_values(file, "transpose = true", ["7", "9"]);
    }
    assert_notice(&table("#1.2\n5\t1\nName\tDescription\ts\ng\tna\t1\n", ""), "announces 5 × 1");
}

#[test]
fn arff_names_its_columns_and_tells_which_are_numeric() {
    let start = "% A note\n@RELATION r\n\n@ATTRIBUTE 'a a' REAL\n@attribute\tb\tinteger[0,9]\n\
        @attribute batch{10,20}\n@attribute note string\n@DATA\n% More\n";
    for values in ["1.5,-2,10,'it\\'s, 5%'\n3, 4.25, 20, ? % last\n", "1.5 -2 10 'x y'\n3\t4.25\t20\tz\n"] {
        let file = format!("{start}{values}");
        assert_notice(&assert_values(&file, "", ["a a", "b"]), "`batch`, `note`");
        assert_eq!(
            assert_values(&file, "split_by = 'batch'\ndrop = ['note']", ["a a", "b"]).keys.unwrap(),
            ["10", "20"]
        );
    }
    assert_eq!(rows(&table(format!("{start}1.5,-2,10,x\n3,4.25,20,y\n"), "drop = ['2']")), VALUES);
    assert_refused(format!("{start}{{0 1.5, 3 x}}\n"), "", &["line 10", "sparse ARFF"]);
    assert_eq!(rows(&table("@relation r\n@attribute a {0,1}\n@data\n0\n1\n", "")), [[0.0], [1.0]]);
}

#[test]
fn the_types_and_flags_of_orange_are_no_names_and_no_sample() {
    for rest in [
        "continuous\tcontinuous\tdiscrete\n\t\tclass",
        "c\tc\t0 1\n",
        "c\t\tc\n\t\tmeta unit=m",
        "\t\t\n\t\tignore",
    ] {
        let file = format!("a\tb\tkind\n{rest}\n1.5\t-2\t0\n3\t4.25\t1\n");
        assert_values(&file, "", ["a", "b"]);
        assert_values(&file.replace('\t', ","), "", ["a", "b"]);
    }
    assert_values("a,b\ns,m\n\n1.5,-2\n3,4.25\n", "", ["a s", "b m"]);
}

#[test]
fn a_colon_is_missing_and_letters_beside_it_are_flags() {
    for corner in ["unit,geo\\time", "freq,geo\\TIME_PERIOD", "region"] {
        let file = format!("{corner}\t2019 \t2020 \nA,B\t1.5 \t-2 p\nA,C\t: c\t7 p\nA,D\t3 b\t4.25 ep\n");
        assert_notice(&assert_values(&file, "missing = 'drop'", ["2019", "2020"]), "flags");
        assert_refused(&file, "", &["line 3", "missing"]);
    }
    assert_eq!(rows(&table("geo\\time\t2019 \nA\t5 p\nB\t6 p\n", "")), [[5.0], [6.0]]);
    assert_refused("a,b\n1,2\n3,4 m\n5,6\n", "", &["`4 m` is not a number"]);
}

#[test]
fn orange_may_have_one_line_of_header_and_rows_that_end_early() {
    let one_line = table(
        "mS#name\tC#height\tweight\tcC#price\ti#batch\nAnn\t1.5\t50\t900\t7\nBob\t1.8\t81\t200\t3\n",
        "",
    );
    assert_eq!(
        (names(&one_line), rows(&one_line)[1].clone()),
        (&["height", "weight"].map(String::from)[..], vec![1.8, 81.0])
    );
    assert_eq!(
        rows(&table("a\tb\tkind\nc\tc\td\n\t\tclass\n1.5\t50\tx\n1.8\t81\n", "")),
        [[1.5, 50.0], [1.8, 81.0]]
    );
}

#[test]
fn arff_may_have_tabs_and_its_weights_are_refused_by_name() {
    let head = "@relation r\n@attribute a numeric\n@attribute b numeric\n@attribute c string\n@data\n";
    assert_eq!(rows(&table(format!("{head}1\t2\t\"x, y\"\n3\t1\tz\n"), "")), [[1.0, 2.0], [3.0, 1.0]]);
    assert_refused(format!("{head}1,2,x,{{5}}\n"), "", &["line 6", "weights"]);
}

#[test]
fn gct_refuses_a_stray_quote_and_notices_its_code_for_a_gap() {
    let head = "#1.2\n3\t2\nName\tDescription\ts1\ts2\n";
    assert_refused(
        format!("{head}g1\t\"5 prime\t1\t2\ng2\tB\t3\t4\ng3\t3\"\t5\t7\n"),
        "",
        &["there are 1 × 2", "a quote on line 4", "up to line 6"],
    );
    assert_notice(
        &table(format!("{head}g1\tA\t-666\t2\ng2\tB\t3\t4\ng3\tC\t5\t7\n"), ""),
        "missing_values = [-666]",
    );
}
