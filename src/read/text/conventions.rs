//! Text formats that declare where their table is and what its columns are: GEO, GCT, ARFF, Orange and Eurostat.

use super::{
    arff,
    declaration::Declaration,
    records::{Delimiter, Record, Records},
};
use crate::{
    error::{Error, Result},
    read::Options,
};

const TAB: Delimiter = Delimiter::Character(b'\t');
const SAMPLES_ACROSS: &str = "files of this kind have a column for each sample; see `data.transpose`";

/// Finds the declaration in `text`. There is none if the user's options say where the table is.
pub fn find(text: &str, delimiter: Option<Delimiter>, options: &Options) -> Result<Option<Declaration>> {
    if options.text.skip.is_some() || options.header == Some(false) {
        return Ok(None);
    }
    let start = &text[..text.split_inclusive('\n').take(3).map(str::len).sum()];
    let mark =
        b"\t;,".iter().find(|&&mark| start.lines().take(2).any(|line| line.as_bytes().contains(&mark)));
    let delimiter = delimiter.unwrap_or(mark.map_or(TAB, |&mark| Delimiter::Character(mark)));
    let start = Records::new(start, delimiter, 0).sample();
    let expression = geo(text, delimiter).map(Ok).or_else(|| gct(text, &start, delimiter)).transpose()?;
    if let Some(mut declaration) = expression {
        declaration.notices.extend((!options.transpose).then(|| SAMPLES_ACROSS.into()));
        return Ok(Some(declaration));
    }
    Ok(arff::declaration(text, options)?
        .or_else(|| orange(&start, delimiter))
        .or_else(|| orange_in_one_line(&start, delimiter))
        .or_else(|| eurostat(&start, delimiter)))
}

/// Declares a table whose rows follow the `header` and begin with their names.
fn below(header: &Record, delimiter: Delimiter) -> Declaration {
    let mut names: Vec<String> = header.cells().map(String::from).collect();
    names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1));
    Declaration { has_row_names: true, ..Declaration::new(names, header.line, delimiter) }
}

/// A file of the Gene Expression Omnibus, whose table lies between the lines `!…_table_begin` and `!…_table_end`.
fn geo(text: &str, delimiter: Delimiter) -> Option<Declaration> {
    if !text.trim_start().trim_start_matches('"').starts_with(['!', '^']) {
        return None;
    }
    let is_mark = |line: &str, mark: &str| {
        line.trim_start_matches('"').starts_with('!')
            && line.trim_end_matches(['\t', ',', ';', '"', ' ']).ends_with(mark)
    };
    let mut lines = text.lines().zip(1..);
    lines.find(|(line, _)| is_mark(line, "_table_begin"))?;
    let (header, number) = lines.next()?;
    let delimiter = if header.contains('\t') { TAB } else { delimiter };
    let mut declaration = below(Records::new(header, delimiter, number - 1).sample().first()?, delimiter);
    declaration.last_line = lines.find(|(line, _)| is_mark(line, "_table_end")).map(|(_, number)| number - 1);
    if declaration.last_line.is_none() {
        declaration
            .notices
            .push("the line that ends the table is missing, so the file may be cut off".into());
    }
    if let Some((_, number)) = lines.find(|(line, _)| is_mark(line, "_table_begin")) {
        declaration.notices.push(format!("read the first table only: another begins on line {number}"));
    }
    Some(declaration)
}

/// A GCT file. Its second line counts the rows and columns, and from version 1.3 on also the annotations of each.
fn gct(text: &str, start: &[Record], delimiter: Delimiter) -> Option<Result<Declaration>> {
    let [version, sizes, header] = start else { return None };
    let sizes: Vec<usize> = sizes.filled_cells().map(|size| size.parse().ok()).collect::<Option<_>>()?;
    let (rows, columns, left, above) = match (version.cell(0), &sizes[..]) {
        ("#1.2", &[rows, columns]) => (rows, columns, 1, 0),
        ("#1.3", &[rows, columns, left, above]) => (rows, columns, left, above),
        _ => return None,
    };
    let mut declaration = below(header, delimiter);
    declaration.lines_above = header.line.checked_add(above)?;
    declaration.annotations = (1..declaration.names.len()).take(left).collect();
    // Counts records and not lines, since a stray quote joins several lines into one row.
    let (mut records, mut record, mut count) = (Records::new(text, delimiter, 0), Record::default(), 0);
    let mut stray_quote = None;
    while records.advance(&mut record).unwrap_or(false) {
        stray_quote =
            stray_quote.or_else(|| records.hides_rows(&record).then(|| record.describe_stray_quote()));
        count += usize::from(record.line > declaration.lines_above);
    }
    let found = (count, declaration.names.len() - 1 - declaration.annotations.len());
    if found != (rows, columns) {
        let notice =
            format!("line 2 announces {rows} × {columns} values, but there are {} × {}", found.0, found.1);
        if let Some(cause) = stray_quote {
            return Some(Err(Error::input(format!("{notice}: {cause}"))));
        }
        declaration.notices.push(notice);
    }
    Some(Ok(declaration))
}

/// A file of Orange, which has a row of types below the names, and then a row of flags that may be blank.
fn orange(start: &[Record], delimiter: Delimiter) -> Option<Declaration> {
    const CONTINUOUS: [&str; 4] = ["c", "continuous", "n", "numeric"];
    const OTHER_TYPES: [&str; 8] = ["d", "discrete", "categorical", "s", "string", "text", "t", "time"];
    const FLAGS: [&str; 8] = ["class", "meta", "ignore", "weight", "c", "m", "i", "w"];
    let blank = Record::default();
    let on_line = |line| start.iter().find(|record| record.line == line).unwrap_or(&blank);
    let (header, types, flags) = (on_line(1), on_line(2), on_line(3));
    // A discrete column may list its values in place of a type.
    let is_type = |cell| CONTINUOUS.contains(&cell) || OTHER_TYPES.contains(&cell) || cell.contains(' ');
    let words = |column| flags.cell(column).split_whitespace();
    let all_words = || (0..flags.width()).flat_map(words);
    let is_orange = header.width() > 1
        && types.filled_cells().all(is_type)
        && all_words().all(|word| FLAGS.contains(&word) || word.contains('='))
        && (types.cells().any(|cell| CONTINUOUS.contains(&cell))
            || all_words().any(|word| FLAGS[..4].contains(&word)));
    let is_annotation = |&column: &usize| {
        let kind = types.cell(column);
        !(kind.is_empty() || CONTINUOUS.contains(&kind)) || words(column).any(|word| FLAGS.contains(&word))
    };
    is_orange.then(|| Declaration {
        annotations: (0..header.width()).filter(is_annotation).collect(),
        has_short_rows: true,
        ..Declaration::new(header.cells().map(String::from).collect(), 3, delimiter)
    })
}

/// A file of Orange whose names begin with their type and flag, as `cC#price` does.
fn orange_in_one_line(start: &[Record], delimiter: Delimiter) -> Option<Declaration> {
    fn split(cell: &str) -> (&str, &str) {
        let is_prefix = |prefix: &str| {
            matches!(prefix.len(), 1 | 2) && prefix.chars().all(|mark| "CDSTcmiw".contains(mark))
        };
        cell.split_once('#')
            .filter(|(prefix, name)| is_prefix(prefix) && !name.is_empty())
            .unwrap_or(("", cell))
    }
    let header = start.first().filter(|header| header.width() > 1)?;
    let (prefixes, names): (Vec<&str>, Vec<&str>) = header.cells().map(split).unzip();
    prefixes.iter().any(|prefix| !prefix.is_empty()).then(|| Declaration {
        annotations: (0..names.len()).filter(|column| !["", "C"].contains(&prefixes[*column])).collect(),
        has_short_rows: true,
        ..Declaration::new(names.iter().copied().map(String::from).collect(), header.line, delimiter)
    })
}

/// A file of Eurostat, whose first cell names both axes, as in `unit,geo\time`.
fn eurostat(start: &[Record], delimiter: Delimiter) -> Option<Declaration> {
    let header = start.first().filter(|header| header.width() > 1)?;
    let (_, across) = header.cell(0).rsplit_once('\\')?;
    let is_axis = ["time", "time_period", "geo"].iter().any(|axis| across.eq_ignore_ascii_case(axis));
    is_axis.then(|| Declaration { has_flags: true, ..below(header, delimiter) })
}
