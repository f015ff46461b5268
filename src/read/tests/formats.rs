//! The formats besides text tables.

use super::*;

/// `MATRIX` in `make_arrays.py`.
const MATRIX: [[f64; 3]; 2] = [[1.5, 0.0, -3.0], [0.0, 5.0, 0.25]];

#[track_caller]
fn assert_matrix(file: impl AsRef<[u8]>, keys: &str, is_sparse: bool) {
    for table in [table(&file, keys), table(gzip(&file), keys)] {
        assert_eq!(rows(&table), MATRIX);
        assert_eq!(matches!(table.samples, Samples::Sparse(_)), is_sparse);
    }
}

#[test]
fn npy_is_read_in_any_type_order_and_byte_order() {
    for name in ["matrix.npy", "half.npy", "big_endian_fortran.npy"] {
        assert_matrix(fixture(name), "", false);
    }
}

#[test]
fn a_large_npy_file_is_read_in_pieces_as_it_would_be_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.npy");
    for (element, size, order, shape) in
        [("<f8", 8, "False", "(7, 9001)"), (">i4", 4, "True", "(7, 2, 9001)")]
    {
        let dictionary = format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': {shape}}}");
        let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", format!("{dictionary:117}\n").as_bytes()].concat();
        for value in 0..7 * 9001 * 8 / size {
            bytes.extend(if size == 8 {
                f64::from(value).to_le_bytes().to_vec()
            } else {
                i32::to_be_bytes(value).to_vec()
            });
        }
        std::fs::write(&path, &bytes).unwrap();
        assert!(arrays::npy::read_in_pieces(&path).unwrap().is_some());
        let whole = read(Source::Memory { name: "file", bytes: &bytes }, &options("")).unwrap();
        assert!(read(Source::File(&path), &options("")).unwrap() == whole);
        std::fs::write(&path, &bytes[..bytes.len() - 8]).unwrap();
        let error = read(Source::File(&path), &options("")).unwrap_err().to_string();
        assert!(error.contains("large.npy") && error.contains("the header claims"), "{error}");
    }
}

#[test]
fn further_axes_are_flattened_into_images() {
    for (name, keys) in [("cube_fortran.npy", ""), ("version7.mat", "array = 'cube'")] {
        let table = table(fixture(name), keys);
        assert_eq!(rows(&table).concat(), (0..12).map(f64::from).collect::<Vec<_>>());
        assert_eq!(table.features.image, Some((2, 3)));
    }
}

#[test]
fn idx_pixels_stay_bytes() {
    let table = table(gzip(idx(&[2, 1, 2], &[0, 255, 7, 8])), "");
    assert_eq!(table.samples, Samples::Bytes(ndarray::array![[0, 255], [7, 8]]));
    assert_eq!(table.features.image, Some((1, 2)));
}

#[test]
fn the_only_matrix_of_an_archive_is_chosen_and_several_are_listed() {
    assert_matrix(fixture("labelled.npz"), "", false);
    assert_refused(fixture("several.npz"), "", &["`train` (2 × 3)", "`test`", "data.array"]);
    assert_matrix(fixture("several.npz"), "array = ' Train '", false);
    assert_refused(fixture("several.npz"), "array = 'trian'", &["Did you mean `train`?"]);
}

#[test]
fn scipy_matrices_stay_sparse() {
    for name in ["csr.npz", "csc.npz", "coo.npz"] {
        assert_matrix(fixture(name), "", true);
    }
    assert_refused(fixture("dia.npz"), "", &["tocsr"]);
}

#[test]
fn matlab_files_up_to_version_7_are_read() {
    for name in ["version4.mat", "version6.mat", "version7.mat"] {
        assert_matrix(fixture(name), "array = 'X'", false);
        assert_matrix(fixture(name), "array = 'sparse'", true);
        assert_refused(fixture(name), "array = 'complex'", &["real numbers"]);
        assert_refused(fixture(name), "array = 'note'", &["it is text"]);
    }
    assert_eq!(rows(&table(fixture("version7.mat"), "array = 'mask'")), [[1.0, 0.0, 0.0], [0.0, 1.0, 1.0]]);
}

#[test]
fn labels_are_not_taken_for_data_that_cannot_be_read() {
    assert_refused(fixture("struct_and_labels.mat"), "", &["`data`", "struct", "vector `y`"]);
    assert_refused(fixture("pickle_and_labels.npz"), "", &["`X`", "pickled", "vector `y`"]);
    assert_eq!(rows(&table(fixture("struct_and_labels.mat"), "array = 'y'")), [[0.0, 1.0]]);
    assert_eq!(rows(&table(fixture("vector_and_text.mat"), "")), [[0.0, 1.0]]);
}

#[test]
fn dense_arrays_may_have_the_names_of_a_sparse_matrix() {
    assert_matrix(fixture("sparse_names.npz"), "array = 'data'", false);
    assert_matrix(fixture("sparse_names.npz"), "", false);
}

#[test]
fn sparse_booleans_are_0_or_1_as_in_scipy() {
    for name in ["repeated_booleans.npz", "stored_false.mat"] {
        assert_eq!(rows(&table(fixture(name), "")), [[1.0, 0.0], [0.0, 1.0]]);
    }
}

#[test]
fn gzip_may_have_several_members_and_padding_but_needs_content() {
    let padded = [gzip("1.5,0,-3\n"), vec![0; 3], gzip("0,5,.25\n"), vec![0; 512]].concat();
    assert_eq!(rows(&table(padded, "")), MATRIX);
    assert_refused([gzip("1,2\n"), b"and some other bytes".into()].concat(), "", &["gzip"]);
    assert_refused(gzip("\n".repeat(100_000)), "", &["empty, but for blank lines"]);
}

#[test]
fn libsvm_may_begin_with_its_sizes() {
    assert_matrix("2 3 5\n0,4 0:1.5 2:-3\n 1:5 2:.25\n", "", true);
    assert_matrix("2 3\n0 1:1.5 3:-3\n1 2:5 3:.25\n", "", true);
    assert_eq!(rows(&table("1 4 2\n0 1:7\n", "")), [[0.0, 7.0, 0.0, 0.0]]);
    assert_refused("3 4 2\n0 1:7\n", "", &["counts 3 samples", "1 samples follow"]);
}

#[test]
fn unsupported_formats_are_refused_with_a_remedy() {
    assert_refused(fixture("pickled.npy"), "", &["pickled", "astype(float)"]);
    let hdf5 = format!("{:<124}\0\u{2}IM", "MATLAB 7.3 MAT-file");
    assert_refused(hdf5, "", &["MATLAB 7.3", "save -v7"]);
    for stata in [&b"<stata_dta><header>"[..], b"\x72\x02\x01\0\x05\0", b"\x68\x01\x01\x20\0\x05"] {
        assert_refused(stata, "", &["Stata", "export delimited"]);
    }
    for spss in ["$FL2@(#) SPSS DATA FILE", "$FL3@(#) IBM", &format!("{:40}ASCII SPSS PORT FILE", "")] {
        assert_refused(spss, "", &["SPSS", "CSV"]);
    }
    assert_refused("<!DOCTYPE html>\n<p>1</p>", "", &["web page"]);
    assert_refused(gzip(gzip("1,2")), "", &["gunzip"]);
    assert_refused(gzip(format!("{:\0<257}ustar\0", "a.csv")), "", &["tar -xf"]);
}

#[test]
fn matrix_market_is_read_by_coordinates_and_by_columns() {
    let sparse =
        "%%MatrixMarket matrix coordinate real general\n% c\n2 3 4\n1 1 1.5\n2 3 .25\n1 3 -3\n2 2 5\n";
    assert_matrix(sparse, "", true);
    assert_matrix(&sparse[1..], "", true);
    assert_matrix("%%MatrixMarket matrix array real general\n2 3\n1.5\n0\n0\n5\n-3\n.25\n", "", false);
}

#[test]
fn a_stored_triangle_is_mirrored() {
    for (rest, expected) in [
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1.0, 1.0], [1.0, 0.0]]),
        ("array integer symmetric\n2 2\n1\n2\n3\n", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric\n2 2\n4\n", [[0.0, -4.0], [4.0, 0.0]]),
    ] {
        assert_eq!(rows(&table(format!("%%MatrixMarket matrix {rest}"), "")), expected);
    }
    let both = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n";
    assert_refused(both, "", &["both triangles"]);
}

#[test]
fn libsvm_counts_from_0_only_if_index_0_occurs() {
    assert_matrix("+1 1:1.5 3:-3\n-1 qid:4 2:5 3:.25 # note\n", "", true);
    assert_matrix("1 2:-3 0:1.5\n0 1:5 2:.25\n", "", true);
    assert_eq!(table("+1 1:1\n-1 2:1\n1\n", "split_by = 'label'").keys.unwrap(), ["1", "-1", "1"]);
    assert_refused("1 1:1\n1 2:1 2:3\n", "", &["line 2", "twice"]);
}

#[test]
fn the_only_sheet_with_numbers_is_chosen_and_several_are_listed() {
    assert_matrix(fixture("one_table.xlsx"), "", false);
    let dated = table(fixture("one_table.xlsx"), "split_by = 'day'");
    assert_eq!(names(&dated), ["a", "b", "c"]);
    assert_eq!(dated.keys.unwrap(), ["2024-01-01", "2024-01-02"]);
    assert_refused(fixture("two_tables.xlsx"), "", &["`First`, `Second`", "data.array"]);
    assert_matrix(fixture("two_tables.xlsx"), "array = 'first'", false);
}

#[test]
fn json_is_a_list_of_rows_or_of_records() {
    assert_matrix("[[1.5, 0, -3],\n [0, 5, 0.25]]", "", false);
    let records = r#"[{"0": 1.5, "1": 0, "2": -3, "n": "a\tb"}, {"2": 0.25, "1": "5", "0": 0}]"#;
    assert_matrix(records, "", false);
    assert_matrix(format!(r#"{{"@odata.context": "c", "value": {records}}}"#), "", false);
    assert_refused(r#"[{"a": 1}, [2]]"#, "", &["record 2"]);
    assert_refused(r#"{"value": [{"a": 1}], "@odata.nextLink": "more"}"#, "", &["one page"]);
    assert_refused(r#"[{"a": 1}, {"a": null}]"#, "", &["row 1 (from 0), column `a`"]);
    assert_refused(r#"{"a": 1}"#, "", &["not a list of records"]);
}

#[test]
fn a_key_that_the_format_has_no_use_for_is_refused() {
    assert_refused(fixture("matrix.npy"), "header = true", &["data.header", "applies only"]);
    assert_refused("1,2\n", "array = 'X'", &["data.array", "applies only"]);
}

#[test]
fn the_checksum_is_of_the_file_as_stored() {
    let checksum = |bytes| read(Source::Memory { name: "", bytes }, &Options::default()).unwrap().1;
    // From `printf '1\n' | sha256sum`, and the same with `gzip -n` between.
    assert_eq!(checksum(b"1\n"), "4355a46b19d348dc2f57c046f8ef63d4538ebb936000f3c9ee954a27460dd865");
    let packed = b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x33\xe4\x02\x00\x53\xfc\x51\x67\x02\x00\x00\x00";
    assert_eq!(checksum(packed), "288118306e4c7cb89d91b48edff339671496aa31d362532219909f9c370e0f78");
}
