//! The two tasks of the udb3 benchmark: 20 million `u32` keys, drawn from a range that widens as they come.

use crate::common::hashers::scatter;
use crate::duel::{self, Duel};
use crate::options::Operation::{Count, Toggle};
use crate::options::Options;
use crate::report::Report;

const INPUTS: usize = 20_000_000;
/// The published final length and checksum of each task.
const COUNTED: (usize, u64) = (4_161_545, 0x548_c9dc);
const TOGGLED: (usize, u64) = (2_308_016, 0xaa_3258);

/// Hands each key to `task`. The range widens at 11 checkpoints, of which the first is at an eighth of the inputs.
#[inline(always)]
fn for_each_key(inputs: usize, mut task: impl FnMut(u32)) {
    let (first, mut done, mut splitmix) = (inputs as u64 / 8, 0, 1_u64);
    for checkpoint in (0..=10).map(|step| first + step * (inputs as u64 - first) / 10) {
        for _ in done..checkpoint {
            splitmix = splitmix.wrapping_add(0x9e37_79b9_7f4a_7c15);
            task(((scatter(splitmix) % (checkpoint / 4)) as u32).wrapping_mul(0x45d_9f3b));
        }
        done = checkpoint;
    }
}

/// From the number of inputs to the map's final length and the checksum.
type Task = fn(usize) -> (usize, u64);

macro_rules! tasks {
    ($map:ty, $entry:path) => {{
        use $entry as Entry;
        let count: Task = |inputs| {
            let (mut map, mut checksum) = (<$map>::new(), 0);
            for_each_key(inputs, |key| {
                let value = map.entry(key).or_insert(0);
                *value += 1;
                checksum += u64::from(*value);
            });
            (map.len(), checksum)
        };
        let toggle: Task = |inputs| {
            let (mut map, mut checksum) = (<$map>::new(), 0);
            for_each_key(inputs, |key| match map.entry(key) {
                Entry::Occupied(entry) => _ = entry.remove(),
                Entry::Vacant(entry) => {
                    entry.insert(checksum as u32);
                    checksum += 1;
                }
            });
            (map.len(), checksum)
        };
        (count, toggle)
    }};
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let ours = tasks!(two_way_map::TwoWayMap<u32, u32>, two_way_map::map::Entry);
    let theirs = tasks!(hashbrown::HashMap<u32, u32>, hashbrown::hash_map::Entry);
    let (inputs, mut duels) = (options.scaled(INPUTS), Vec::new());
    for operation in options.operations(&[Count, Toggle]) {
        let (tasks, published) =
            if operation == Count { ([ours.0, theirs.0], COUNTED) } else { ([ours.1, theirs.1], TOGGLED) };
        let job = |who: usize| {
            let (len, checksum) = tasks[who](inputs);
            assert!(inputs != INPUTS || (len, checksum) == published, "{len} and {checksum:#x} are not udb3's results");
            scatter(checksum) ^ len as u64
        };
        let duel = Duel::measure(operation.title().into(), options.rounds(3), [&|| job(0), &|| job(1)]);
        report.ratio(format!("udb3 ÷ hashbrown, {}", operation.title().to_lowercase()), duel.time_ratio());
        duels.push(duel);
    }
    duel::print("udb3 against hashbrown, default hashers", &duels);
}
