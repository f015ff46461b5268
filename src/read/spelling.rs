//! Compares names that may be spelled in several ways, such as those of sites and nodes.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
};

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::quoted;

/// Gives names that look the same one spelling, with composed accents, single plain spaces and no invisible characters.
pub fn normalized(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return name.into();
    }
    let is_visible = |character: &char| !matches!(character, '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}');
    let composed: String = name.chars().filter(is_visible).nfc().collect();
    composed.split_whitespace().collect::<Vec<_>>().join(" ").into()
}

pub fn is_number(name: &str) -> bool {
    name.parse().is_ok_and(f64::is_finite)
}

/// Like [`normalized`], but also gives equal numbers such as `7`, `07` and `7.0e+00` one spelling. Long integers keep
/// all their digits.
pub fn canonical(name: &str) -> String {
    match (name.parse::<i128>(), name.parse::<f64>()) {
        (Ok(whole), _) => whole.to_string(),
        (_, Ok(value)) if value.is_finite() => (value + 0.0).to_string(),
        _ => normalized(name).into_owned(),
    }
}

/// A notice if two of the distinct `names` of some `things` differ only in case or a full stop.
pub fn lookalikes(names: &[String], things: &str) -> Option<String> {
    let mut seen = HashMap::new();
    let mut pairs = names.iter().filter(|name| name.contains(char::is_alphabetic)).filter_map(|name| {
        let lower = normalized(name).to_lowercase();
        // Keep a full stop before a digit, since `v1.11` and `v11.1` are different names.
        let is_kept = |&(at, character): &(usize, char)| {
            character != '.' || lower[at + 1..].starts_with(|next: char| next.is_ascii_digit())
        };
        let plain: String = lower.char_indices().filter(is_kept).map(|(_, character)| character).collect();
        Some((seen.insert(plain, name)?, name))
    });
    let (first, second) = pairs.next().map(|(first, second)| (quoted(first), quoted(second)))?;
    let more = match pairs.count() {
        0 => String::new(),
        more => format!(" (as do {more} more pairs)"),
    };
    Some(format!(
        "{first} and {second} are two {things}, though they differ only in case or a full stop{more}"
    ))
}

/// Whether the names merely number their things, as `3`, `n3`, `(0, 3)` or `a`, `b`, `c` do.
pub fn is_numbering(names: &[String]) -> bool {
    let letters = |name: &String| name.replace(|character: char| !character.is_alphabetic(), "");
    let is_early_letter = |name: &String| matches!(name.to_lowercase().as_bytes(), [letter] if (b'a'..=b'z').take(names.len()).any(|early| early == *letter));
    names.windows(2).all(|pair| letters(&pair[0]) == letters(&pair[1])) || names.iter().all(is_early_letter)
}

/// Finds the first two neighbouring names whose numbers are in descending order, such as `site10` and `site2`.
pub fn descent(names: &[String]) -> Option<&[String]> {
    let parts = |name: &String| -> Vec<_> {
        words(name).into_iter().map(|word| word.parse::<u128>().map_err(|_| word)).collect()
    };
    names.windows(2).find(|pair| {
        let difference = parts(&pair[0]).into_iter().zip(parts(&pair[1])).find(|(a, b)| a != b);
        matches!(difference, Some((Ok(first), Ok(second))) if first > second)
    })
}

/// Finds the position in `own` of each name in `wanted`. It tries ever looser comparisons, and takes the strictest one
/// that pairs the most names.
pub fn namesakes(own: &[String], wanted: &[String]) -> Vec<Option<usize>> {
    type Spelling = fn(&[String]) -> Vec<String>;
    let spellings: [Spelling; 4] = [
        |names| names.iter().map(|name| canonical(name)).collect(),
        |names| names.iter().map(|name| words(name).concat()).collect(),
        |names| distinctive(names, |_| true),
        |names| distinctive(names, |word| !is_number(word)),
    ];
    let mut best = vec![None; wanted.len()];
    let count = |found: &[Option<usize>]| found.iter().flatten().count();
    for spell in spellings {
        if count(&best) == own.len().min(wanted.len()) {
            break;
        }
        let (own, wanted) = (spell(own), spell(wanted));
        if are_distinct(&own) && are_distinct(&wanted) {
            let positions: HashMap<&String, usize> = own.iter().zip(0..).collect();
            let found: Vec<_> = wanted.iter().map(|name| positions.get(name).copied()).collect();
            if count(&found) > count(&best) {
                best = found;
            }
        }
    }
    best
}

pub fn are_distinct(names: &[String]) -> bool {
    let mut seen = HashSet::new();
    names.iter().all(|name| seen.insert(name))
}

/// Splits a name into runs of letters and runs of digits, in lower case and without accents or leading zeros.
fn words(name: &str) -> Vec<String> {
    let plain: Vec<char> =
        name.nfkd().filter(|character| !is_combining_mark(*character)).flat_map(char::to_lowercase).collect();
    let kind = |character: &char| (character.is_alphanumeric(), character.is_ascii_digit());
    let runs = plain.chunk_by(|a, b| kind(a) == kind(b)).filter(|run| run[0].is_alphanumeric());
    let without_zeros = |word: String| word.parse::<u128>().map_or(word, |number| number.to_string());
    runs.map(|run| without_zeros(run.iter().collect())).collect()
}

/// Reduces each name to the words that set it apart, such as `oslo` for `site_Oslo_2020`. It keeps the words that
/// `is_relevant` accepts, and removes those with which all names begin or end.
fn distinctive(names: &[String], is_relevant: fn(&String) -> bool) -> Vec<String> {
    let all: Vec<Vec<String>> =
        names.iter().map(|name| words(name).into_iter().filter(is_relevant).collect()).collect();
    let mut rests: Vec<&[String]> = all.iter().map(Vec::as_slice).collect();
    for split in [<[String]>::split_first, <[String]>::split_last] {
        while let Some((shared, _)) = rests.first().and_then(|first| split(first))
            && rests
                .iter()
                .all(|rest| split(rest).is_some_and(|(word, rest)| word == shared && !rest.is_empty()))
        {
            rests = rests.into_iter().filter_map(|rest| Some(split(rest)?.1)).collect();
        }
    }
    rests.into_iter().map(<[String]>::concat).collect()
}
