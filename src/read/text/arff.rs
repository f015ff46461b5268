//! Weka's ARFF, which declares a column on each line above `@data`.

use super::{
    declaration::Declaration,
    records::{Delimiter, first_word},
};
use crate::{error::Result, read::Options};

/// The rest of the `line`, if it begins with the `keyword` in any case.
fn after<'a>(keyword: &str, line: &'a str) -> Option<&'a str> {
    let (first, rest) = line.split_at_checked(keyword.len())?;
    (first.eq_ignore_ascii_case(keyword) && !rest.starts_with(char::is_alphanumeric))
        .then(|| rest.trim_start())
}

/// Reads the attributes, or returns `None` if the text is not ARFF.
pub fn declaration(text: &str, options: &Options) -> Result<Option<Declaration>> {
    let mut lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(['%', '#']));
    let (mut names, mut annotations, mut lines_above) = (Vec::new(), Vec::new(), None);
    for (line, number) in lines.by_ref().take_while(|(line, _)| line.starts_with('@')) {
        if let Some(attribute) = after("@attribute", line) {
            let (name, kind) = first_word(attribute, |mark| mark.is_whitespace() || mark == '{');
            let is_kind = |wanted| after(wanted, kind.trim_start()).is_some();
            if is_kind("relational") {
                refuse!(
                    "line {number}: drprox does not read ARFF with relational attributes. Save the table as CSV."
                );
            }
            if !["numeric", "real", "integer"].into_iter().any(is_kind) {
                annotations.push(names.len());
            }
            names.push(name.into_owned());
        } else if after("@data", line).is_some() {
            lines_above = Some(number);
            break;
        }
    }
    let Some(lines_above) = lines_above.filter(|_| !names.is_empty()) else { return Ok(None) };
    for (line, number) in lines {
        if line.starts_with('{') {
            refuse!(
                "line {number}: drprox does not read sparse ARFF. Save the table as dense ARFF, LIBSVM or CSV."
            );
        }
        let in_braces = line.strip_suffix('}').and_then(|rest| rest.rsplit_once('{'));
        if in_braces.is_some_and(|(_, weight)| weight.trim().parse::<f64>().is_ok()) {
            refuse!(
                "line {number}: drprox does not read ARFF whose rows end in weights. Save the table as CSV."
            );
        }
    }
    // If a setting refers to a column by its number, read the file as a plain table without names, so that the setting
    // still applies.
    if options
        .columns()
        .any(|name| name.trim().parse::<usize>().is_ok() && !names.iter().any(|own| own == name))
    {
        return Ok(None);
    }
    Ok(Some(Declaration { annotations, ..Declaration::new(names, lines_above, Delimiter::Arff) }))
}
