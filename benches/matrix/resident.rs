//! The memory that stays resident after a large map is dropped or shrunk among other allocations. Linux only.
//!
//! Each measurement has a process of its own, in which the allocator is as a user's program finds it.

use crate::options::Options;
use crate::report::{Report, table};
use std::hint::black_box;
use std::process::{Command, Stdio};

const ENTRIES: usize = 4_000_000;
/// The entries that a shrunk map keeps.
const KEPT: u64 = 1_000;
/// The small allocations that the program makes while the map grows, and keeps.
const BYSTANDERS: usize = 40;

/// Fills a map with so many entries, shrinks or drops it, and returns the resident MB before and after that.
type Experiment = fn(usize, bool) -> [f64; 2];

macro_rules! experiment {
    ($map:ty) => {
        |entries, shrink| {
            #[allow(unused_mut, reason = "dashmap shrinks through a shared reference")]
            let (start, mut bystanders, mut map) = (resident_mb(), Vec::with_capacity(BYSTANDERS), <$map>::new());
            for key in 1..=entries as u64 {
                map.insert(key, key);
                if key.is_multiple_of((entries / BYSTANDERS) as u64) {
                    bystanders.push(black_box(vec![1_u8; 2_000]));
                }
            }
            let full = resident_mb();
            if shrink {
                map.retain(|&key, _| key <= KEPT);
                map.shrink_to_fit();
                assert_eq!(map.len() as u64, KEPT);
            } else {
                drop(map);
            }
            [full - start, resident_mb() - start]
        }
    };
}

const CONTESTANTS: &[(&str, Experiment)] = &[
    ("TwoWayMap", experiment!(two_way_map::TwoWayMap<u64, u64>)),
    ("hashbrown", experiment!(hashbrown::HashMap<u64, u64>)),
    ("ConcurrentTwoWayMap", experiment!(two_way_map::ConcurrentTwoWayMap<u64, u64>)),
    ("StripedTwoWayMap", experiment!(two_way_map::StripedTwoWayMap<u64, u64>)),
    ("dashmap", experiment!(dashmap::DashMap<u64, u64>)),
];

fn resident_mb() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("Linux reports on each process");
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB")?.trim().parse().ok());
    kibibytes.map(|kibibytes: f64| kibibytes * 1_024.0 / 1e6).expect("the status gives the resident size")
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    if let Some(number) = options.experiment {
        let [full, left] = CONTESTANTS[number / 2].1(options.scaled(ENTRIES), number % 2 == 1);
        println!("{full} {left}");
        return;
    }
    if !cfg!(target_os = "linux") {
        return eprintln!("note: resident memory is measured only on Linux");
    }
    let mut rows = Vec::new();
    for (who, &(name, _)) in CONTESTANTS.iter().enumerate() {
        let [[full, dropped], [_, shrunk]] = [2 * who, 2 * who + 1].map(|number| in_own_process(options, number));
        rows.push([name.into()].into_iter().chain([full, dropped, shrunk].map(|mb| format!("{mb:.1}"))).collect());
        if who == 0 {
            report.figure("MB resident after a drop, and after a shrink", format!("{dropped:.1} and {shrunk:.1}"));
        }
    }
    table("Resident MB", &["Map", "Full", "After a drop", "After shrinking to 1,000 entries"], &rows);
}

fn in_own_process(options: &Options, number: usize) -> [f64; 2] {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.args(["--bench", "resident", "--experiment", &number.to_string()]).args(options.quick.then_some("--quick"));
    let output = command.stderr(Stdio::inherit()).output().expect("the benchmark can start itself");
    let text = String::from_utf8_lossy(&output.stdout);
    let figures = Vec::from_iter(text.split_whitespace().flat_map(str::parse));
    figures.try_into().expect("the experiment prints two figures")
}
