use unicode_width::UnicodeWidthStr;

use super::*;
use crate::{
    engine::{Row, Status},
    results::summary::Line,
};

fn line(values: &[&str], label: &str, round: usize, status: Status) -> Line {
    let values = values.iter().map(|value| value.to_string()).collect();
    Line {
        values,
        label: label.into(),
        algorithm: String::new(),
        status,
        row: Row { round, ..Row::default() },
        share_of_variance: None,
        nonzeros: None,
        sigma: None,
    }
}

fn with_sweep<T>(key: &str, lines: &[Line], has_tolerance: bool, make: impl FnOnce(SweepLines) -> T) -> T {
    make(SweepLines { keys: &[key.into()], lines, has_tolerance, legends: &Default::default() })
}

#[test]
fn a_run_that_did_not_converge_is_never_ranked_as_if_it_had() {
    let repeats = |label, ends: [(usize, Status); 3]| {
        ends.into_iter()
            .zip(["0", "1", "2"])
            .map(move |((round, status), seed)| line(&["8", seed], label, round, status))
    };
    let (done, short) = (Status::Converged, Status::MaxRounds);
    let lines: Vec<Line> = (repeats("slow", [(90, done), (80, done), (100, short)]))
        .chain(repeats("cut", [(10, done), (50, short), (50, short)]))
        .collect();
    with_sweep("network.agents", &lines, true, |sweep| {
        let overview = sweep.overview().plain();
        assert!(overview.contains("90 [80, >100]") && overview.contains(">50 [10, >50]"), "{overview}");
        let latex = sweep.compact().latex();
        assert!(
            latex.contains(r"\textbf{\boldmath $90$} & $>$$50$ \\") && latex.contains("agents &"),
            "{latex}"
        );
    });
}

#[test]
fn repeats_become_a_median_and_a_range_without_the_diverged_one() {
    let lines =
        [(30, Status::Converged), (10, Status::Converged), (2, Status::Diverged), (11, Status::Converged)]
            .map(|(round, status)| line(&["a_b", &round.to_string()], "x|y", round, status));
    let table = with_sweep("key", &lines, false, |sweep| sweep.table(&[ROUNDS, SPARSITY]));
    assert!(table.plain().ends_with("a_b  x|y        11 [10, 30]     0.00%  3 converged, 1 diverged\n"));
    assert!(table.markdown().contains("| a\\_b | x\\|y ") && table.latex().contains("$11$ [$10$, $30$]"));
    let csv = String::from_utf8(table.files().next().unwrap().1).unwrap();
    assert!(
        csv.starts_with("key,algorithm,rounds,rounds_min,rounds_max,") && csv.contains("a_b,x|y,11,10,30,")
    );
}

#[test]
fn an_unchanged_algorithm_has_one_row_and_the_best_value_is_named() {
    let cell =
        |(tau, rounds, status)| [line(&[tau], "a", rounds, status), line(&[tau], "b", 9, Status::Converged)];
    let lines = [("1", 70, Status::Converged), ("2", 40, Status::Converged), ("4", 3, Status::Diverged)]
        .map(cell)
        .concat();
    let (table, report) = with_sweep("algorithm.a.tau", &lines, true, |sweep| {
        (sweep.table(&[ROUNDS]).plain(), sweep.closing_report())
    });
    let rows: Vec<String> =
        table.lines().skip(1).map(|row| Vec::from_iter(row.split_whitespace()).join(" ")).collect();
    assert_eq!(rows, ["1 a 70 converged", "2 a 40 converged", "4 a - diverged", "b 9 converged"]);
    assert!(report.ends_with("\n\nBest for a: tau = 2 (40 rounds)\n"), "{report}");
}

#[test]
fn any_table_fits_and_keeps_its_numbers_whole() {
    for (keys, columns, name) in
        [(1, 0, "a"), (1, 25, "dr-proxgt"), (4, 7, "τ 名前"), (2, 3, &"名".repeat(90))]
    {
        let mut table = Table::default();
        (0..keys).for_each(|_| table.key("algorithm.dr-proxgt.consensus_steps", [name.to_owned()]));
        let values = |column: i32| {
            [1.0, 2.0, 3.0].map(|value| -value * 1e-100_f64.powi(column % 3) - f64::from(column))
        };
        (0..columns).for_each(|column| table.values("function value", OBJECTIVE.format, [values(column)]));
        table.text("features", [format!("{name}; ").repeat(20)]);
        let text = table.plain();
        assert!(text.lines().all(|line| line.width() <= width()), "{text}");
        for column in table.columns.iter().filter(|column| column.role == Role::Number) {
            assert!(text.contains(&column.cells[0].written(str::to_owned)), "{text}");
        }
    }
}

#[test]
fn names_stay_text_in_every_format() {
    let mut table = Table::default();
    table.text("name", ["[1e5] τ--$x$&", "=1+1", "1e5"].map(String::from));
    assert!(table.latex().contains(r"{[}1e5] $\tau$-{}-{}\$x\$\&") && table.latex().contains("  1e5 "));
    table.text("ℓ₁ ≤ 1", ["", "", ""].map(String::from));
    assert!(table.latex().contains(r"$\ell$$_1$ $\le$ 1"));
    assert!(table.markdown().contains(r"\[1e5\] τ--\$x\$\&"));
    assert!(table.files().next().unwrap().1.ends_with(b"'=1+1,\n1e5,\n"));
}

#[test]
fn latex_gets_commands_for_variants_superscripts_and_loose_accents() {
    for (label, expected) in [
        ("ϵ≠1", r"$\epsilon$$\ne$1"),
        ("10⁻³", r"10\textsuperscript{$-$}\textsuperscript{3}"),
        ("X̄ᵀ", r"\={X}\textsuperscript{T}"),
        ("ά", r"\'{$\alpha$}"),
    ] {
        assert_eq!(files::latex_text(label), expected);
    }
}
