//! Decodes bytes to text whose lines end in `\n` or `\r\n`.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{
    error::{Error, Result},
    read::quoted,
    runtime::limits::ensure_memory,
};

const KEY: &str = "data.text.encoding";

/// How many of the file's first bytes are examined to tell whether it is text.
const START: usize = 4096;

/// Decodes by the byte-order mark if there is one, else by the encoding called `label`, and else by what the bytes look
/// like.
pub fn decode(mut bytes: Vec<u8>, label: Option<&str>, notices: &mut Vec<String>) -> Result<String> {
    let mut known = label.map(named).transpose()?.or_else(|| unmarked_utf16(&bytes));
    if let Some((marked, length)) = Encoding::for_bom(&bytes) {
        known = Some(marked);
        bytes.drain(..length);
    }
    let text = match known {
        Some(encoding) if encoding != UTF_8 => convert(&bytes, encoding)?,
        _ => match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) if known.is_some() => convert(error.as_bytes(), UTF_8)?,
            Err(error) => {
                notices.push(format!("read what is not UTF-8 as Latin-1 (Windows-1252); see `{KEY}`"));
                with_latin1_lines(error.as_bytes())?
            }
        },
    };
    let controls =
        text.bytes().take(START).filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    if controls.count() > 2 + text.len().min(START) / 25 {
        refuse!("this is neither text nor a binary format that drprox reads");
    }
    if text.split('\r').skip(1).all(|rest| rest.starts_with('\n')) {
        return Ok(text);
    }
    ensure_memory(3.0 * text.len() as f64, "the text")?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Finds the encoding that the setting `label` names.
fn named(label: &str) -> Result<&'static Encoding> {
    // Also try other punctuation, since Python's spellings such as `latin-1` and `utf_8` are not standard labels.
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    let known = spellings.iter().find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()));
    let examples = "\"utf-8\", \"utf-16le\", \"latin1\", \"windows-1251\", \"gbk\" or \"shift_jis\"";
    known.ok_or_else(|| Error::setting(KEY, format!("{} is not an encoding like {examples}", quoted(label))))
}

/// Detects UTF-16 without a byte-order mark. In text that is mostly digits, every other byte is then zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(START)].chunks_exact(2);
    let mostly = |zero: usize| {
        2 * pairs.clone().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(zero, _)| mostly(*zero)).map(|(_, encoding)| encoding)
}

/// Decodes each line as UTF-8 if it is valid, and otherwise as Latin-1. One stray byte then does not garble the accents
/// of the other lines.
fn with_latin1_lines(bytes: &[u8]) -> Result<String> {
    ensure_memory(4.0 * bytes.len() as f64, "the text")?;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let latin1 = |line| WINDOWS_1252.decode_without_bom_handling(line).0;
    Ok(lines.map(|line| str::from_utf8(line).map_or_else(|_| latin1(line), Cow::Borrowed)).collect())
}

fn convert(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    ensure_memory(4.0 * bytes.len() as f64, "the text")?;
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    if is_malformed {
        let line =
            text.chars().take_while(|&character| character != '\u{fffd}').filter(|&c| c == '\n').count() + 1;
        refuse!(
            "line {line} is not valid {}: the file is damaged, or `{KEY}` must name another",
            encoding.name()
        );
    }
    Ok(text.into_owned())
}
