use crate::column::{self, TableOptions};
use crate::measure::{self, Figures};
use crate::{chains, compare, keys, queries, table};
use indicatif::ProgressBar;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const CLEAN: &str = "café\nnaïve\ntwo words\nZoë\n";

struct TempFile(PathBuf);

impl TempFile {
    fn holding(bytes: &[u8]) -> Self {
        static FILES: AtomicUsize = AtomicUsize::new(0);
        let path = std::env::temp_dir().join(format!("compare-{}-{}", std::process::id(), FILES.fetch_add(1, Relaxed)));
        std::fs::write(&path, bytes).unwrap();
        Self(path)
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.0);
    }
}

fn keys_of(bytes: &[u8]) -> Vec<String> {
    let text = keys::read_text(&TempFile::holding(bytes).0).unwrap();
    keys::distinct_lines(&text).into_iter().map(String::from).collect()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_and_layout_gives_the_same_keys() {
    let layouts = [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', " \t\n\n  \n"),
        CLEAN.repeat(2),
    ];
    for text in layouts {
        let marked = format!("\u{feff}{text}");
        let mut files = vec![text.chars().map(|c| c as u8).collect()];
        for text in [text, marked] {
            files.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()]);
        }
        for bytes in files {
            assert_eq!(keys_of(&bytes), ["café", "naïve", "two words", "Zoë"], "{bytes:?}");
        }
    }
}

#[test]
fn unmarked_utf16_is_recognised_in_any_script() {
    // The second has a zero in the low byte of most characters, which mimics the other byte order.
    for text in ["один\nдва\n", "一一\n一最一\n", "上海\n上下\n🦀", "word"] {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(keys_of(&utf16(text, unit)), Vec::from_iter(text.lines()));
        }
    }
}

#[test]
fn joined_files_keep_their_keys() {
    assert_eq!(keys_of(b"caf\xc3\xa9\nZo\xeb\n"), ["café", "Zoë"]);
    assert_eq!(keys_of("\u{feff}a\n\u{feff}b\n".as_bytes()), ["a", "b"]);
}

#[test]
fn a_bad_file_gets_one_line_that_names_it() {
    let expect = |path: &Path, cause: &str| {
        let error = compare(Some(path), &TableOptions::default(), ProgressBar::hidden()).unwrap_err();
        assert!(error.contains(path.to_str().unwrap()) && error.contains(cause) && !error.contains('\n'), "{error}");
    };
    expect(Path::new("no-such-file"), "cannot read");
    expect(&std::env::temp_dir(), "cannot read");
    let files: [(&[u8], _); 11] = [
        (b"\x1f\x8b\x08\0", "compressed with gzip"),
        (b"BZh91AY&SY", "compressed with bzip2"),
        (b"\xfd7zXZ\0", "compressed with xz"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
        (b"PK\x03\x04", "spreadsheet"),
        (b"", "no keys"),
        (b"\xef\xbb\xbf \r\n\n", "no keys"),
        (b"\xff\xfe", "no keys"),
        (b"\xff\xfea\0b", "UTF-16LE"),
        (b"\xff\xfe\0\0a\0\0\0", "NUL"),
        (b"first\nsec\0ond\nthird\n", "NUL"),
    ];
    files.into_iter().for_each(|(bytes, cause)| expect(&TempFile::holding(bytes).0, cause));
}

fn column_of(text: &str, wanted: &str, no_header: bool) -> Result<Vec<String>, String> {
    column::read(text, wanted, &TableOptions { no_header, ..TableOptions::default() }).map(|column| column.cells)
}

#[test]
fn a_column_is_found_however_its_table_was_saved() {
    let plain = "id,name,price\n1,\"Doe, Jo\",1.5\n2,Zoë,2.5\n";
    let tables = [
        plain,
        &plain.replace('\n', "\r"),
        &format!("Customers\n\nas of today,,\n{plain},,\n"),
        &plain.replace("2,Zoë", "id,name,price\n2, \"Zoë\" "),
        "id;Name ;price\r\n1;Doe, Jo;1,5\r\n2;Zoë;2,5",
        "id\tname\tprice\n1\tDoe, Jo\t\"a\nb\"\n2\tZoë\n",
        "sep=:\nid:name\n1:Doe, Jo\n2:Zoë\n",
    ];
    for (table, wanted) in tables.into_iter().flat_map(|table| [(table, "name"), (table, "2")]) {
        assert_eq!(column_of(table, wanted, false).unwrap(), ["Doe, Jo", "Zoë"], "{table}");
    }
    assert_eq!(column_of("a,b\nc,d\n", "2", true).unwrap(), ["b", "d"]);
    assert_eq!(column_of("city,2024\nOslo,7\n", "2024", false).unwrap(), ["7"]);
    assert_eq!(column_of("name\nDoe, Jo\nZoë\n", "name", false).unwrap(), ["Doe, Jo", "Zoë"]);
}

#[test]
fn a_table_that_is_unclear_is_refused_with_the_cause() {
    let cases = [
        ("a,b\n1,2\n", "c", r#"the headings are ["a", "b"]"#),
        ("a,b\n1,2\n", "3", "no column 3"),
        ("a,b\n1,2\n", "0", "from 1"),
        ("a,A\n1,2\n", "a", "columns 1 and 2"),
        ("a,b\r\n1,2\r\n\r\n3,4,5\r\n", "b", "line 4 has 3 cells"),
        ("a,b\n1,\"2\n3,4\n", "b", "line 2 is never closed"),
        ("\n", "b", "no rows"),
    ];
    for (table, wanted, cause) in cases {
        let error = column_of(table, wanted, false).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_table_names_its_column() {
    let options = TableOptions { column: Some("B".into()), ..TableOptions::default() };
    let table = compare(Some(&TempFile::holding(b"a,b\n1,x\n2,x\n3,\n").0), &options, ProgressBar::hidden()).unwrap();
    let words = Vec::from_iter(table.split_whitespace()).join(" ");
    assert!(words.starts_with("Keys from column 2 (\"b\") of") && words.contains("distinct keys 1 1 1"), "{table}");
}

#[test]
fn misses_are_absent_and_as_long_as_their_keys() {
    // Every printable ending of the empty stem is taken.
    let text: String = ('!'..='~').map(|c| format!("{c}\ncat{c}s\n")).collect();
    let keys = keys::distinct_lines(&text);
    let misses = queries::near_misses(&keys);
    assert_eq!(misses.len(), keys.len());
    assert!(keys.iter().zip(&misses).all(|(key, miss)| miss.len() == key.len() && !keys.contains(&miss.as_str())));
}

#[test]
fn a_wrong_map_fails_the_check() {
    let check = |entries: &[(&str, usize)]| {
        let map: HashMap<String, usize> = entries.iter().map(|&(key, position)| (key.into(), position)).collect();
        measure::check(&map, &["a", "b"], &["c".into()])
    };
    assert_eq!(check(&[("a", 0), ("b", 1)]), Ok(()));
    assert!(check(&[("b", 1)]).unwrap_err().contains("\"a\""));
    assert!(check(&[("a", 0), ("b", 0)]).unwrap_err().contains("\"b\""));
    assert!(check(&[("a", 0), ("b", 1), ("c", 2)]).unwrap_err().contains("\"c\""));
    assert!(check(&[("a", 0), ("b", 1), ("d", 2)]).unwrap_err().contains("3 entries"));
}

#[test]
fn probes_and_direct_chains_match_cases_worked_by_hand() {
    // Consecutive hashes each get their home slot, and equal ones fill their probe sequence from its start.
    assert_eq!(chains::longest_probe(&Vec::from_iter(0..500)), 1);
    for keys in [1, 3, 16, 17, 100, 500] {
        assert_eq!(chains::longest_probe(&vec![13; keys]), keys);
    }
    assert_eq!(chains::direct_histogram(&[0, 1, 2, u64::MAX], 4), [2, 1, 0, 1]);
}

#[test]
fn a_ratio_is_ours_over_theirs() {
    let (times, peak_bytes) = ([20.0, 4e4, 10.0], [96.0, 1.5e6, 2e9]);
    let [hit, miss, build, slowest_insert] = [times; 4];
    let figures =
        Figures { keys: 9, longest: [1, 2, 3], longest_direct: 4, hit, miss, build, slowest_insert, peak_bytes };
    let words = table::render("x", &figures).split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("hit latency 20.0 ns 40.0 µs 10.0 ns 1/2000 2.00"), "{words}");
    assert!(words.contains("peak memory 96 B 1.5 MB 2.0 GB"), "{words}");
}

#[test]
fn the_table_counts_distinct_keys() {
    for count in [1, 300] {
        let text: String = (0..2 * count).map(|n| format!("key {}\n", n % count)).collect();
        let table =
            compare(Some(&TempFile::holding(text.as_bytes()).0), &TableOptions::default(), ProgressBar::hidden())
                .unwrap();
        let counts = table.lines().find_map(|line| line.strip_prefix("distinct keys")).unwrap();
        assert_eq!(Vec::from_iter(counts.split_whitespace()), [&count.to_string(); 3]);
        assert!(table.lines().skip(1).all(|line| line.chars().count() <= 80), "{table}");
    }
}
