//! What a program with many map types costs to compile, and how much the maps add to its binary.
//!
//! The programs are built in a scratch package, one job at a time. Dependencies are built first, off the clock.

use crate::options::Options;
use crate::report::{Report, ratio, slashed, table};
use crate::timing::{least, take_turns, timed};
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const MAPS: [&str; 2] = ["two_way_map::TwoWayMap", "hashbrown::HashMap"];
/// Each key type with an expression that makes one from `n: u32`.
const KEYS: [(&str, &str); 8] = [
    ("u32", "n"),
    ("String", "format!(\"{n}\")"),
    ("u64", "u64::from(n)"),
    ("(u16, u16)", "(n as u16, 7)"),
    ("char", "char::from(n as u8)"),
    ("[u8; 4]", "n.to_le_bytes()"),
    ("Box<[u32]>", "Box::from([n])"),
    ("Option<usize>", "Some(n as usize)"),
];
const VALUES: [&str; 5] = ["usize", "bool", "String", "Vec<u64>", "[f64; 6]"];

pub(crate) fn run(options: &Options, report: &mut Report) {
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compile");
    fs::create_dir_all(package.join("src")).expect("the scratch directory can be made");
    let manifest = format!(
        "[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n\
         [dependencies]\nhashbrown = \"0.17\"\ntwo-way-map = {{ path = {:?} }}\n\
         [profile.dev]\nincremental = false\nstrip = true\n[profile.release]\nstrip = true\n",
        env!("CARGO_MANIFEST_DIR")
    );
    fs::write(package.join("Cargo.toml"), manifest).expect("the manifest can be written");

    let types = options.scaled(KEYS.len() * VALUES.len());
    let mut rows = Vec::new();
    for profile in ["release", "debug"] {
        let (_, bare) = build(&package, profile, "fn main() {}");
        let turns: [_; 2] =
            take_turns(options.rounds(2), |_, who| build(&package, profile, &program(MAPS[who], types)));
        let seconds = turns.each_ref().map(|turns| least(turns.iter().map(|&(time, _)| time / 1e9)));
        let added = turns.each_ref().map(|turns| (turns[0].1 - bare) / 1e3);
        let ratios = [seconds, added].map(|[ours, theirs]| ratio(ours / theirs));
        report.figure(format!("Compile time and code size ÷ hashbrown, {profile}"), ratios.join(" and "));
        let figures = [seconds, added].map(|pair| slashed(pair.map(|figure| format!("{figure:.1}"))));
        rows.push([profile.into()].into_iter().chain(ratios).chain(figures).collect());
    }
    let header = ["Profile", "Time ÷ hashbrown's", "Code ÷ hashbrown's", "Seconds", "KB added to a stripped binary"];
    table(&format!("Compiling {types} map types"), &header, &rows);
}

/// A program that puts each of so many map types to everyday use.
fn program(map: &str, types: usize) -> String {
    let mut text = format!("use {map} as Map;\nuse std::hint::black_box;\nfn main() {{\n");
    let pairs = VALUES.iter().flat_map(|value| KEYS.map(|(key, make)| (key, make, value)));
    for (key, make, value) in pairs.take(types) {
        let function = format!(
            "#[inline(never)]
            fn exercise(numbers: &[u32]) {{
                let key = |n: u32| -> {key} {{ {make} }};
                let mut map: Map<{key}, {value}> = Map::new();
                for &n in numbers {{
                    black_box(map.insert(key(n), Default::default()));
                    black_box(map.entry(key(n + 1)).or_default());
                    black_box(map.get(&key(n + 2)));
                    black_box(map.remove(&key(n + 3)));
                }}
                for entry in &map {{ black_box(entry); }}
            }}"
        );
        writeln!(text, "{{ {function} exercise(black_box(&[1, 2, 3])); }}").expect("a string takes any text");
    }
    text + "}"
}

/// The nanoseconds that `source` takes to build, and the bytes of its binary.
fn build(package: &Path, profile: &str, source: &str) -> (f64, f64) {
    fs::write(package.join("src/main.rs"), source).expect("the program can be written");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(package).args(["build", "--quiet", "--jobs", "1", "--target-dir", "target"]);
    let (time, status) = timed(|| cargo.args((profile == "release").then_some("--release")).status());
    assert!(status.expect("cargo starts").success(), "the program in {} does not build", package.display());
    let binary = package.join("target").join(profile).join("user").with_extension(env::consts::EXE_EXTENSION);
    (time, fs::metadata(binary).expect("cargo made the binary").len() as f64)
}
