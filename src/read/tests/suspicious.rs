//! Rows that are not samples, and columns that are not features.

use super::*;

const SAMPLES: &str = "a,1.5,2.0,7\nb,2.5,1.0,9\nc,3.5,4.0,4\nd,0.5,3.0,6\n";

fn with_rows(above: &str, below: &str) -> Table {
    table(format!("name,x,y,z\n{above}{SAMPLES}{below}"), "drop = ['name']")
}

/// Twelve rows with `cell` of the row's number in a first column of that `name`.
fn with_column(name: &str, cell: fn(usize) -> usize) -> String {
    let rows = (0..12).map(|row| format!("{},{}.5,{}.25\n", cell(row), row * 7 % 5, row * 3 % 7));
    format!("{name},a,b\n{}", rows.collect::<String>())
}

#[test]
fn summary_rows_at_the_end_are_skipped() {
    for summaries in [
        "Total,8,10,26\nMean,2.0,2.5,6.5\n",
        "Average,2.0,2.5,6.5\nSD,1.29,1.29,2.08\n",
        "\nN,4,4,4\nMEAN (all),2,2.5,\n",
        "Std. Dev.:,1.118,1.118,1.803\n",
        "min,0.5,1,4\n50%,2,2.5,6.5\nmax,3.5,4,9\n",
    ] {
        let table = with_rows("", summaries);
        assert_eq!(table.samples, with_rows("", "").samples, "{summaries}");
        assert_notice(&table, "skipped");
    }
    assert_eq!(rows(&table("at,x\n3,1.5\n7,2.5\nMean,2\n", "")), [[3.0, 1.5], [7.0, 2.5]]);
}

#[test]
fn a_sample_may_have_the_name_of_a_statistic() {
    for row in ["SD,3.1,0.2,5\n", "Max,1.5,4.0,9\n"] {
        let table = with_rows("", row);
        assert_eq!((rows(&table).len(), table.notices.len()), (5, 0));
        assert_eq!(rows(&with_rows("", &format!("{row}Total,11,12,33\n"))).len(), 5);
    }
}

#[test]
fn a_doubtful_summary_is_kept_with_a_notice() {
    for (above, below, notice) in [
        ("Mean,2.0,2.5,6.5\n", "", "`Mean` on line 2"),
        ("", "Average,3.1,0.2,5\n", "`Average` on line 6"),
        ("", "Yhteensä,8,10,26\nz,1,1,1\n", "line 6, which holds the sums"),
    ] {
        assert_notice(&with_rows(above, below), notice);
    }
    assert_silent("sex,x\nTotal,1\nMale,7\nTotal,2\nTotal,4\n", "filter = { sex = 'Total' }");
}

#[test]
fn wavelengths_below_the_header_are_no_sample() {
    for row in [",1100,1102.5,1105\n", "Wavelength (nm),412,443,490\n", "name,2019,2020,2019\n"] {
        let table = with_rows(row, "");
        assert_eq!(table.samples, with_rows("", "").samples);
        assert_notice(&table, "joined lines 1 to 2");
    }
    let doubtful = table("x,y,z\n412,443,490.5\n1,3,2\n2,1,3\n2,3,1\n", "");
    assert_eq!(rows(&doubtful).len(), 4);
    assert_notice(&doubtful, "line 2 for a sample");
    assert_eq!(with_rows(",1.5,2.5,5\n", "").notices, [""; 0]);
}

#[test]
fn identifiers_labels_and_dates_get_a_notice_that_names_drop() {
    for (file, kind) in [
        (with_column("id", |row| row * 37 % 101), "an identifier"),
        (with_column("PassengerId", |row| row * 37 % 101), "an identifier"),
        (with_column("case_no", |row| 10 * row), "an identifier"),
        (with_column("t", |row| row + 1), "an identifier"),
        (with_column("target", |row| row % 3), "a label"),
        (with_column("visit date", |row| 45_000 + row * 37 % 101), "a date"),
        (with_column("week", |row| 45_000 + 7 * row), "a date"),
    ] {
        let name = file.split(',').next().unwrap();
        assert_eq!(names(&table(&file, "")).len(), 3);
        assert_notice(
            &table(&file, ""),
            &format!("`{name}` looks like {kind}. Each numeric column is a feature, unless `data.drop`"),
        );
        assert_silent(&file, &format!("drop = ['{name}']"));
        assert_silent(&file, &format!("split_by = '{name}'"));
    }
    for name in ["income", "humidity", "price index", "class size"] {
        assert_silent(with_column(name, |row| 30_000 + 100 * (row * 37 % 101)), "");
    }
}

#[test]
fn numbers_may_name_the_features_of_a_transposed_table() {
    const KEYS: &str = "transpose = true";
    for name in ["gene_id", "Wavelength (nm)", "Year"] {
        let file = with_column(name, |row| 2000 + row);
        let turned = table(&file, KEYS);
        assert_eq!((rows(&turned).len(), names(&turned)[1].as_str()), (2, "2001"));
        assert_notice(&turned, name);
        assert_eq!(rows(&table(&file, &format!("{KEYS}\ntext.row_names = false"))).len(), 3);
        assert_silent(&file, &format!("{KEYS}\ndrop = ['{name}']"));
    }
    assert_notice(&table(with_column("λ", |row| 400 + 5 * row), KEYS), "data.text.row_names = true");
    assert_notice(
        &table("g,Length,s,t,Mean\nx,900,1,3,2\ny,70,5,1,3\n", KEYS),
        "`Length`, `Mean` among the samples",
    );
    assert_silent("year 1,year 2,year 3\n1,5,2\n7,3,4\n2,8,1\n", KEYS);
}

#[test]
fn rows_between_two_stray_quotes_get_a_notice_and_a_cell_of_several_lines_gets_none() {
    let below = "c,2.5,1\nd,3.5,4\n";
    assert_notice(&table(format!("name,x,y\n\"a,1.5,3\nb\",1,2\n{below}"), ""), "a quote on line 2");
    assert_silent(format!("name,x,y\n\"a, 1\nb\",1,2\n{below}"), "drop = ['name']");
}

#[test]
fn a_column_of_mostly_one_word_is_offered_missing_values() {
    let file = "a,b\n1,ND\n5,2.5\n2,ND\n7,ND\n3,1.5\n";
    assert_notice(&table(file, ""), "`b` has 2 numbers, and otherwise only `ND`");
    assert_eq!(rows(&table(file, "missing_values = 'ND'\nmissing = 'drop'")), [[5.0, 2.5], [3.0, 1.5]]);
    assert_silent(file, "drop = ['b']");
    assert_eq!(table("a,b\n1,x\n5,2\n2,y\n7,z\n3,1\n", "").notices.len(), 1);
}

#[test]
fn the_key_that_is_offered_for_a_code_makes_it_a_gap() {
    let file = |code: &str| format!("a,b\n1,2.5\n5,{code}\n2,3.5\n7,{code}\n3,1.5\n");
    for code in ["1e20", "-1e20", "-9", "-999"] {
        let key = format!("missing_values = [{code}]");
        assert_notice(&table(file(code), ""), &format!("`data.{key}`"));
        assert_eq!(rows(&table(file(code), &format!("{key}\nmissing = 'drop'"))).len(), 3);
    }
    assert_silent(file("9").replace("3.5", "2"), "");
    assert_silent(file("-9").replace("2.5", "-0.5").replace("3.5", "0.5").replace("1.5", "0"), "");
}
