//! Files that are cut off, or claim more than they hold.

use super::*;

#[test]
fn a_claim_of_a_trillion_entries_is_refused_before_allocating() {
    let dictionary = "{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000)}";
    let npy = [b"\x93NUMPY\x01\0", &[dictionary.len() as u8, 0][..], dictionary.as_bytes()].concat();
    assert_refused(npy, "", &["claims an array of 1000000 × 1000000"]);
    assert_refused(idx(&[1_000_000, 1000, 1000], &[0]), "", &["claims an array"]);
    let mat = [0, 1_000_000, 1_000_000, 0, 2, 88].map(u32::to_le_bytes).concat();
    assert_refused(mat, "", &["cut off"]);
    assert_refused("1 1000000000000:1\n", "", &["above the limit"]);
    for (rest, cause) in [
        ("coordinate real general\n9 9 1000000000000\n1 1 1", "calls for 1000000000000 entries"),
        ("coordinate real general\n1000000000000 9 1\n1 1 1", "above the limit"),
        ("array real general\n1000000 1000000\n1", "calls for 1000000000000 entries"),
    ] {
        assert_refused(format!("%%MatrixMarket matrix {rest}"), "", &[cause]);
    }
}

#[test]
fn content_above_the_limit_is_refused_before_it_is_unpacked() {
    let error = bytes::read_all(std::io::repeat(0), 1 << 40, "the content").unwrap_err();
    assert!(error.to_string().contains("larger than the limit"));
}

#[test]
fn a_binary_file_that_is_cut_off_is_never_read() {
    for file in [fixture("matrix.npy"), fixture("csr.npz"), idx(&[2, 2], &[1, 2, 3, 4]), gzip("1,2\n3,4\n")] {
        for length in 8..file.len() {
            assert!(attempt(&file[..length], "").is_err(), "{length} of {} bytes", file.len());
        }
    }
}

#[test]
fn every_member_of_a_gzip_file_is_read() {
    assert_eq!(rows(&table([gzip("1,2\n"), gzip("3,4\n")].concat(), "")), [[1.0, 2.0], [3.0, 4.0]]);
}

#[test]
fn detection_gives_up_after_a_megabyte_of_comments() {
    let file = format!("{}1 2\n", format!("#{:999}\n", "").repeat(1100));
    assert_refused(&file, "", &["data.text.skip"]);
    assert_eq!(rows(&table(&file, "text.skip = 1100")), [[1.0, 2.0]]);
}

#[test]
fn a_quoted_piece_is_short_and_on_one_line() {
    assert_eq!(quoted("a\n\u{1b}b"), "`a  b`");
    assert_eq!(quoted(&"é".repeat(99)), format!("`{}…`", "é".repeat(60)));
}
