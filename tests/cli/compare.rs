//! `drprox compare`.

use crate::sandbox::{Sandbox, assert_has};

#[test]
fn compare_names_the_file_row_and_column_of_a_difference() {
    let sandbox = Sandbox::new();
    sandbox.write("a/t.csv", "iteration,objective,seconds\n0,1,5\n2,3,5\n");
    for (content, code, words) in [
        ("seconds,objective,iteration,more\n9,1.0000001,0,x\n9,2,1,x\n9,3,2,x\n", 0, "agree"),
        (
            "iteration,objective\n0,1\n2,3.1\n",
            1,
            "b/t.csv: line 3 (iteration 2), column objective: 3.1, not 3",
        ),
        ("iteration,objective\n0,NaN\n2,3\n", 1, "NaN, not 1"),
        ("iteration,objective\n0,1\n", 1, "the row of iteration 2 is missing"),
        ("iteration\n0\n2\n", 1, "the column objective is missing"),
    ] {
        sandbox.write("b/t.csv", content);
        assert_has(&sandbox.expect(code, "drprox compare a b").stdout, &[words]);
    }
    assert_has(
        &sandbox.expect(1, "rm b/t.csv; drprox compare a b").stdout,
        &["b/t.csv: the file is missing"],
    );
    sandbox.refuses("drprox compare b a", &["no values"]);
    sandbox.refuses("drprox compare a absent", &["absent"]);
}
