//! Reads a text file however it was saved: UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

/// The text of a file, or of standard input for `-`. An error is one line that names the file.
pub(crate) fn read_text(path: &Path) -> Result<String, String> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    let text = bytes.map_err(|error| error.to_string()).and_then(|bytes| decode(&bytes));
    text.map_err(|cause| format!("cannot read {}: {cause}", name(path)))
}

/// What messages call a file, on one line.
pub(crate) fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string().replace('\n', "\\n") }
}

/// The distinct lines of `text`, as `distinct` gives them.
#[allow(dead_code, reason = "an example that shares this file may want only the text")]
pub(crate) fn distinct_lines(text: &str) -> Vec<&str> {
    distinct(text.split(['\n', '\r']))
}

/// The distinct keys in order of first appearance, trimmed, and without blank ones.
pub(crate) fn distinct<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    keys.map(trim).filter(|key| !key.is_empty() && seen.insert(*key)).collect()
}

pub(crate) fn trim(key: &str) -> &str {
    // Files that were joined have marks in the middle, and DOS ends a file with Ctrl-Z.
    key.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}')
}

/// What a compressed file is, by its first bytes, and how to get at its text.
fn packaging(bytes: &[u8]) -> Option<String> {
    let tool = match bytes {
        [0x1f, 0x8b | 0x9d, ..] => "gzip",
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => "bzip2",
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] | [0x5d, 0, 0, 0x80, 0, ..] => "xz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        [0x04, 0x22, 0x4d, 0x18, ..] => "lz4",
        [b'P', b'K', 3, 4, ..] => {
            return Some("it is a compressed zip archive or a spreadsheet; unpack it, or save it as CSV".into());
        }
        [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => {
            return Some("it is a compressed 7z or rar archive; unpack it".into());
        }
        _ => return None,
    };
    Some(format!("it is compressed with {tool}; unpack it, or pipe `{tool} -dc FILE` in and give - as the file"))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    if let Some(cause) = packaging(bytes) {
        return Err(cause);
    }
    let text = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0))) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| format!("it starts as {} but is damaged or not text", encoding.name()))?
            .into_owned(),
        None => bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r').map(utf8_or_latin1).collect(),
    };
    if text.contains('\0') {
        return Err("it holds NUL characters, so it is not UTF-8, UTF-16 or Latin-1 text".into());
    }
    Ok(text)
}

/// Decodes one line, so that a stray Latin-1 line cannot garble the UTF-8 ones around it.
fn utf8_or_latin1(line: &[u8]) -> std::borrow::Cow<'_, str> {
    // Windows-1252 has every printable character of Latin-1 in the same place.
    str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Into::into)
}

/// Only UTF-16 text has zero bytes. Its line ends show the byte order in any script; failing those, its ASCII does.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let evidence = |unit: fn([u8; 2]) -> u16| {
        let units = || bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        let line_ends = units().filter(|&unit| unit == 0x0a || unit == 0x0d).count();
        (line_ends, units().filter(|&unit| unit < 0x100).count())
    };
    if !bytes.contains(&0) {
        return None;
    }
    let (little, big) = (evidence(u16::from_le_bytes), evidence(u16::from_be_bytes));
    let (encoding, (line_ends, narrow)) = if little >= big { (UTF_16LE, little) } else { (UTF_16BE, big) };
    // A stray zero in 8-bit text is no evidence: there, line ends are mostly not beside a zero.
    let line_feed_bytes = bytes.iter().filter(|&&byte| byte == b'\n').count();
    (4 * narrow >= bytes.len() || line_ends > 0 && 4 * line_ends >= line_feed_bytes).then_some(encoding)
}
