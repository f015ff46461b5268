//! Seeded random tables and random damage.

use std::sync::LazyLock;

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::RngSeed,
};

use super::*;

const TEXTS: &[&str] = &[
    "Title\n\n# note\na,b,c\n1,1,NA\n1,2,4.5\n2,1,\"5\"\nTotal,2,6\n",
    ";a;b\r\nx;1,5;2\r\ny;3;4\r\n",
    "# a b\n1 2\n2 1\n",
    "feature,x1\n'=a,1\n#b,0\n",
    "@relation r\n@attribute a real\n@attribute 'b c' {x,y}\n@data\n1,'x'\n2,y\n",
    "#1.3\n1\t2\t1\t1\nid\tn\ta\tb\nt\t0\t1\t2\ng\t7\t1\t2\n",
    "!t_table_begin\nID\ta\n1\t2\n!t_table_end\n",
    "a\tb\nc\td\n\tclass\n1\t2\n",
    "id,a,b,c\n,10,20,30\n1,1,: c,1\n2,0,1 p,1\n3,0,1,0\nMean,0,1,1\n\nid,a,b,c\n1,2,3,4\n",
    r#"{"a": {"0": 1, "1": NaN}, "b": {"0": 2}}"#,
    r#"{"columns": ["a"], "index": [0, 1], "data": [[1], [2]]}"#,
    "+1 1:0.5 3:2\n-1 2:1.5\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 4\n3 3 1\n",
    "%%MatrixMarket matrix array real skew-symmetric\n2 2\n1\n",
    r#"{"value": [{"a": 1, "b": "x", "c": 2}, {"a": 2, "b": "x", "c": null}]}"#,
];

const KEYS: &[&str] = &[
    "",
    "array = 'X'",
    "array = 'sparse'",
    "transpose = true\nmissing = 'mean'",
    "missing = 'drop'\nlog = true",
    "covariance = true\ndrop = ['1']",
    "header = true\ntext.row_names = true",
    "split_by = 'a'\nfilter = { a = 1 }",
    "pivot = { rows = 'a', columns = 'b', values = 'c' }\nmissing = 'mean'",
];

const PIECES: &[&[u8]] = &[
    b"",
    b"\n",
    b",",
    b" ",
    b"\"",
    b"#",
    b":",
    b"0",
    b"nan",
    b"1e999",
    b"99999999999",
    b"\xff\xff\xff\xff",
    b"\0",
];

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mut paths: Vec<_> = fixtures().read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let texts = TEXTS.iter().map(|text| text.as_bytes().to_vec());
    paths
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .chain(texts)
        .chain([idx(&[2, 1, 2], b"abcd")])
        .collect()
});

/// Random values for a table. Each has a fraction, so that no row looks like a header of years, and four decimals, so
/// that none looks like grouped thousands.
fn fractions() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let value = || (-99_999..99_999).prop_map(|count| f64::from(2 * count + 1) / 16.0);
    (2..6_usize).prop_flat_map(move |width| vec(vec(value(), width), 1..8))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_table_reads_back_in_every_dialect(
        values in fractions(),
        (delimiter, decimal) in select(&[(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", ".")]),
        line_end in select(&["\n", "\r\n", "\r", "\n\n"]),
        quote in select(&["", "\""]),
        preamble in select(&["", "\u{feff}", "# a note\n"]),
        has_header: bool,
    ) {
        let spell = |value: &f64| format!("{quote}{value}{quote}").replace('.', decimal);
        let header = has_header.then(|| (0..values[0].len()).map(|column| format!("c{column}")).collect());
        let lines = header.into_iter().chain(values.iter().map(|row| row.iter().map(spell).collect()));
        let text: String = lines.map(|cells: Vec<String>| cells.join(delimiter) + line_end).collect();
        prop_assert_eq!(rows(&table(format!("{preamble}{text}"), "")), values);
    }

    #[test]
    fn every_float_reads_back_exactly(value in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        prop_assert_eq!(rows(&table(format!("a,b\n{value},{value:e}\n"), "")), [[value; 2]]);
        let with_commas = format!("a;b\n{value};{value:e}\n").replace('.', ",");
        prop_assert_eq!(rows(&table(with_commas, "text.decimal = ','")), [[value; 2]]);
    }

    #[test]
    fn a_damaged_file_gives_an_error_or_a_sound_table(
        file: Index,
        keys in select(KEYS),
        edits in vec((any::<Index>(), select(PIECES), any::<bool>()), 1..4),
    ) {
        let mut file = file.get(&FILES).clone();
        for (place, piece, overwrites) in edits {
            let start = place.index(file.len());
            let end = if overwrites { file.len().min(start + piece.len().max(1)) } else { start };
            file.splice(start..end, piece.iter().copied());
        }
        if let Ok(table) = attempt(file, keys) {
            let (samples, features) = table.samples.shape();
            prop_assert!(samples > 0 && features > 0 && matrix::is_finite(&table.samples));
            prop_assert!(table.features.names.is_none_or(|names| names.len() == features));
            prop_assert!(table.keys.is_none_or(|keys| keys.len() == samples));
        }
    }
}
