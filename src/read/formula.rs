//! Escapes names with a leading `'`, so that a spreadsheet does not evaluate them as formulas.

use std::borrow::Cow;

fn looks_like_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '\'']) || text.starts_with(['\t', '\r'])
}

/// Adds a leading `'` to a user's text if a spreadsheet would take it for a formula.
pub fn escaped(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// The inverse of [`escaped`]. A quote that it would not have added is part of the name.
pub fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_come_back() {
        for (name, cell) in
            [("=1+1", "'=1+1"), ("@a", "'@a"), ("-x", "'-x"), ("'a", "''a"), ("-1.5", "-1.5"), ("<1", "<1")]
        {
            assert_eq!((&*escaped(name), unescaped(cell)), (cell, name));
        }
        assert_eq!(unescaped("'tis"), "'tis");
    }
}
