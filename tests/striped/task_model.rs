//! Runs random tasks on a few keys, polls and cancels them in random order, and checks each value against a model.
//!
//! Whenever no task is woken, the tasks must have crossed two keys, as they would with a plain lock for each. The fuzz
//! target runs it too.

use crate::support::hashers::Quality;
use crate::support::tasks::{Task, yield_once};
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use two_way_map::StripedTwoWayMap;
use two_way_map::striped::Entry;

type Map = StripedTwoWayMap<u64, u64, Quality>;

const KEYS: u64 = 3;
/// Stands for whichever key a pass comes to.
const ANY: u64 = u64::MAX;

/// What a task has and what it waits for: keys, each with whether it is for writing.
#[derive(Clone, Default)]
struct Claims {
    has: Vec<(u64, bool)>,
    wants: Option<(u64, bool)>,
}

#[derive(Default)]
struct Model {
    values: BTreeMap<u64, u64>,
    tasks: BTreeMap<u64, Claims>,
}

impl Model {
    fn is_locked(&self, (key, writes): (u64, bool)) -> bool {
        self.tasks.values().flat_map(|it| &it.has).any(|held| (key == ANY || key == held.0) && (writes || held.1))
    }
}

/// A task's view of the model.
#[derive(Clone, Copy)]
struct Books<'a>(&'a Mutex<Model>, u64);

impl Books<'_> {
    fn with<R>(self, work: impl FnOnce(&mut Model) -> R) -> R {
        work(&mut self.0.lock().unwrap())
    }

    fn want(self, key: u64, writes: bool) {
        self.with(|model| model.tasks.entry(self.1).or_default().wants = Some((key, writes)));
    }

    /// Checks what a call has found, and notes what it leaves, and whether it keeps the key.
    fn got(self, (key, writes): (u64, bool), found: Option<u64>, left: Option<u64>, keeps: bool) {
        self.with(|model| {
            assert!(!model.is_locked((key, writes)) && found == model.values.get(&key).copied());
            _ = left.map_or_else(|| model.values.remove(&key), |_| None);
            model.values.extend(left.map(|value| (key, value)));
            let claims = model.tasks.entry(self.1).or_default();
            claims.has.extend(keeps.then_some((key, writes)));
        });
    }
}

/// Takes up to two steps, and keeps the guards of the first during the second.
async fn program(map: &Map, books: Books<'_>, steps: [u8; 2]) {
    let (mut readers, mut writers, mut vacant, new) = (Vec::new(), Vec::new(), Vec::new(), books.1);
    for (kind, key) in steps.map(|step| (step % 16, u64::from(step / 16) % KEYS)) {
        books.want(if (10..12).contains(&kind) { ANY } else { key }, !matches!(kind, 0..=4 | 11));
        match kind {
            0..=4 => {
                let guard = map.get_async(&key).await;
                let found = guard.as_deref().copied();
                books.got((key, false), found, found, guard.is_some());
                readers.extend(guard);
            }
            5..=7 => match map.entry_async(key).await {
                Entry::Occupied(entry) => {
                    books.got((key, true), Some(*entry.get()), Some(new), true);
                    writers.push(Entry::Occupied(entry).insert(new));
                }
                Entry::Vacant(entry) => {
                    books.got((key, true), None, None, true);
                    vacant.push(entry);
                }
            },
            8 => books.got((key, true), map.insert_async(key, new).await, Some(new), false),
            9 => books.got((key, true), map.remove_async(&key).await.map(|it| it.1), None, false),
            10 => {
                let keep = |&key: &u64, value: &mut u64| {
                    let stays = key >= KEYS || value.is_multiple_of(2);
                    (key < KEYS).then(|| books.got((key, true), Some(*value), stays.then_some(*value), false));
                    stays
                };
                map.retain_async(keep).await;
            }
            11 => {
                let mut iter = map.iter();
                while let Some(it) = iter.next_async().await {
                    (*it.key() < KEYS).then(|| books.got((*it.key(), false), Some(*it), Some(*it), false));
                }
            }
            _ => {}
        }
        books.with(|model| model.tasks.entry(books.1).or_default().wants = None);
        yield_once().await;
    }
    for entry in vacant.into_iter().filter(|_| new % 4 != 0) {
        books.with(|model| model.values.insert(*entry.key(), new));
        entry.insert(new);
    }
}

/// Takes a step for every three choices.
pub(crate) fn run(map: &Map, choices: &mut dyn Iterator<Item = u8>) {
    let (model, start) = (&Mutex::new(Model::default()), Instant::now());
    let (mut tasks, mut begun) = (Vec::<(u64, Task<'_, ()>)>::new(), 0);
    loop {
        let [kind, a, b] = [(); 3].map(|()| choices.next());
        let Some([kind, a, b]) =
            kind.zip(a.zip(b)).map(|(kind, (a, b))| [kind % 32, a, b]).or(tasks.first().map(|_| [31; 3]))
        else {
            break;
        };
        let woken: Vec<_> = (0..tasks.len()).filter(|&n| tasks[n].1.is_woken()).collect();
        let ended = match kind {
            0..=6 if tasks.len() < 12 => {
                begun += 1;
                tasks.push((begun, Task::new(program(map, Books(model, begun), [a, b]))));
                None
            }
            7 => usize::from(a).checked_rem(tasks.len()),
            // These move the keys, and leave the map as it was.
            8 => ((0..u64::from(a / 4)).for_each(|key| _ = map.insert(KEYS + key, 0)), None).1,
            9 => ((0..64).for_each(|key| _ = map.remove(&(KEYS + key))), None).1,
            // The lines close.
            10 if a < 64 && !cfg!(fuzzing) => (std::thread::sleep(Duration::from_millis(1)), None).1,
            _ if woken.is_empty() => (!tasks.is_empty()).then(|| crossed(&model.lock().unwrap(), start, &tasks)),
            _ => Some(woken[usize::from(a) % woken.len()]).filter(|&n| tasks[n].1.step().is_some()),
        };
        if let Some(ended) = ended {
            let (name, task) = tasks.swap_remove(ended);
            drop(task);
            model.lock().unwrap().tasks.remove(&name);
        }
    }
    let found = (0..KEYS).filter_map(|key| Some((key, *map.try_entry(key).map(drop).and(map.get(&key))?)));
    assert_eq!(found.collect::<BTreeMap<_, _>>(), model.lock().unwrap().values);
    assert!((0..KEYS).all(|key| map.try_entry(key).is_some()));
}

/// Checks that each task that has a key waits for one that is locked against it, and gives one of them.
fn crossed(model: &Model, start: Instant, tasks: &[(u64, Task<'_, ()>)]) -> usize {
    let mut holders = model.tasks.values().filter(|claims| !claims.has.is_empty());
    // A line whose writer has long been kept out holds back even these for a while.
    let may_be_held_back = start.elapsed() > Duration::from_millis(20);
    assert!(holders.all(|claims| model.is_locked(claims.wants.unwrap()) || may_be_held_back), "a holder must go on");
    tasks.iter().position(|(name, _)| !model.tasks[name].has.is_empty()).expect("a wake-up was lost")
}
