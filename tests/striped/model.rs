//! Works on a map and on a `BTreeMap` while it holds guards, iterators, snapshots and a scan, and injects panics.
//!
//! It uses one thread, so that a failure can be replayed. The fuzz target runs it too, with tiny segments.

use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::Quality;
use std::collections::{BTreeMap, BTreeSet};
use two_way_map::Cursor;
use two_way_map::striped::{Entry, Iter, Ref, RefMut, Snapshot, StripedTwoWayMap, VacantEntry};

/// Large enough to get the smallest segments.
pub(crate) type Value = (u64, Tracked, [u8; 128]);
type Map = StripedTwoWayMap<Tracked, Value, Quality>;
type Model = BTreeMap<u64, u64>;

/// The kinds of step.
const KINDS: u8 = 27;

enum Guard<'a> {
    Shared(Ref<'a, Tracked, Value>),
    Exclusive(RefMut<'a, Tracked, Value>),
    Vacant(VacantEntry<'a, Tracked, Value>),
    Forgotten,
}

/// What an iterator or a scan has met, and must still meet.
struct Promise {
    due: BTreeSet<u64>,
    met: BTreeSet<u64>,
}

impl Promise {
    fn meet(&mut self, key: u64) {
        assert!(self.met.insert(key), "{key} was met twice");
        self.due.remove(&key);
    }
}

struct World<'a> {
    map: &'a Map,
    model: Model,
    guards: BTreeMap<u64, Vec<Guard<'a>>>,
    iterators: [Option<(Iter<'a, Tracked, Value>, Promise)>; 2],
    scan: Option<(Cursor, Promise)>,
    /// Each with what it has yet to yield.
    snapshots: [Option<(Snapshot<'a, Tracked, Value>, Model)>; 2],
    /// The key that is being written, whose fate a panic leaves open.
    in_doubt: Option<u64>,
    clock: u64,
}

fn value(number: u64) -> Value {
    (number, Tracked::new(number), [0; 128])
}

impl<'a> World<'a> {
    fn promise(&self) -> Promise {
        Promise { due: self.model.keys().copied().collect(), met: BTreeSet::new() }
    }

    fn note(&mut self, key: u64, number: Option<u64>) {
        if let Some(number) = number {
            self.model.insert(key, number);
            return;
        }
        self.model.remove(&key);
        let promises = self.iterators.iter_mut().flatten().map(|it| &mut it.1);
        promises.chain(self.scan.as_mut().map(|it| &mut it.1)).for_each(|promise| _ = promise.due.remove(&key));
    }

    fn hold(&mut self, key: u64, guard: Guard<'a>) {
        self.guards.entry(key).or_default().push(guard);
    }

    fn is_written(&self, key: u64) -> bool {
        self.guards.get(&key).is_some_and(|guards| !matches!(guards[0], Guard::Shared(_)))
    }

    /// Drops the guards that `goes` picks, and tells whether it could, which a forgotten one prevents.
    fn release(&mut self, goes: impl Fn(u64, &Guard<'_>) -> bool) -> bool {
        self.guards.retain(|&key, guards| matches!(guards[0], Guard::Forgotten) || !goes(key, &guards[0]));
        !self.guards.iter().any(|(&key, guards)| goes(key, &guards[0]))
    }

    fn on_key(&mut self, kind: u8, key: u64) {
        let (map, probe, before) = (self.map, Tracked::new(key), self.model.get(&key).copied());
        if self.is_written(key) {
            return assert!(map.try_get(&probe).is_locked() && map.try_entry(probe).is_none());
        }
        if self.guards.contains_key(&key) || kind == 0 {
            assert_eq!(map.try_get_mut(&probe).is_locked(), self.guards.contains_key(&key));
            let guard = map.get(&probe);
            assert_eq!((guard.as_ref().map(|it| it.0), map.contains_key(&probe)), (before, before.is_some()));
            return guard.filter(|_| kind == 0).into_iter().for_each(|guard| self.hold(key, Guard::Shared(guard)));
        }
        (self.clock, self.in_doubt) = (self.clock + 1, Some(key));
        let new = self.clock;
        let (found, after) = match kind {
            1 => (map.insert(probe, value(new)).map(|it| it.0), Some(new)),
            2 => (map.remove(&probe).map(|it| it.1.0), None),
            3 => {
                map.alter(&probe, |_, _| (tick(Call::Closure), value(new)).1);
                (before, before.and(Some(new)))
            }
            _ => match (map.entry(probe), kind) {
                (Entry::Occupied(entry), 4) => (Some(entry.remove().0), None),
                (Entry::Occupied(entry), 5) => (Some(entry.replace_entry(value(new)).1.0), Some(new)),
                (Entry::Occupied(entry), _) => {
                    let (guard, number) = (entry.into_ref(), before);
                    self.hold(key, Guard::Exclusive(guard));
                    (number, number)
                }
                (Entry::Vacant(entry), 4 | 5) => (None, Some(entry.insert(value(new)).0)),
                (Entry::Vacant(entry), _) => {
                    self.hold(key, Guard::Vacant(entry));
                    (None, None)
                }
            },
        };
        assert_eq!(found, before);
        self.note(key, after);
        self.in_doubt = None;
    }

    /// Writes through the guards that `picks` accepts, and turns each into the next weaker kind.
    fn use_guards(&mut self, picks: impl Fn(u64) -> bool) {
        for (&key, guards) in self.guards.iter_mut().filter(|(key, _)| picks(**key)) {
            self.clock += 1;
            let guard = match guards.pop().expect("no list is empty") {
                Guard::Vacant(entry) => Guard::Exclusive(entry.insert(value(self.clock))),
                Guard::Exclusive(mut guard) => {
                    guard.0 = self.clock;
                    Guard::Shared(guard.downgrade())
                }
                other => {
                    guards.push(other);
                    continue;
                }
            };
            guards.push(guard);
            self.model.insert(key, self.clock);
        }
    }

    fn iterate(&mut self, which: usize, steps: u64, keep: bool) {
        let (mut iter, mut promise) = self.iterators[which].take().unwrap_or_else(|| (self.map.iter(), self.promise()));
        let is_in_the_way = |key, guard: &Guard<'_>| {
            matches!(guard, Guard::Exclusive(_) | Guard::Forgotten) && !promise.met.contains(&key)
        };
        if !self.release(is_in_the_way) {
            return;
        }
        for _ in 0..steps {
            let Some(guard) = iter.next() else { return assert_eq!(promise.due, BTreeSet::new()) };
            promise.meet(guard.key().get());
            assert_eq!(guard.0, self.model[&guard.key().get()]);
            if keep {
                self.hold(guard.key().get(), Guard::Shared(guard));
            }
        }
        self.iterators[which] = Some((iter, promise));
    }

    fn read_snapshot(&mut self, which: usize, steps: u64) {
        let open = self.snapshots[which].take().or_else(|| {
            self.release(|_, guard| !matches!(guard, Guard::Shared(_)))
                .then(|| (self.map.snapshot(), self.model.clone()))
        });
        let Some((mut snapshot, mut rest)) = open else { return };
        for _ in 0..steps {
            assert_eq!(snapshot.len(), rest.len());
            let Some((key, value)) = snapshot.next() else { return assert_eq!(rest, Model::new()) };
            assert_eq!(rest.remove(&key.get()), Some(value.0));
        }
        self.snapshots[which] = Some((snapshot, rest));
    }

    fn step(&mut self, [kind, a, b, c]: [u8; 4], scale: u64) {
        let (map, picks) = (self.map, |key: u64| a >> (key % 8) & 1 == 1);
        let keys = |len: u64| (0..len).map(move |n| u64::from(a) * scale + n * [1, 1, 1, 4][usize::from(c % 4)]);
        let is_present = |_, guard: &Guard<'_>| !matches!(guard, Guard::Vacant(_));
        match kind % KINDS {
            0..=3 => keys(u64::from(b / 2) * scale).for_each(|key| self.on_key(1, key)),
            4..=6 => keys(u64::from(b) * scale).for_each(|key| self.on_key(2, key)),
            7 => keys(u64::from(b) * scale).for_each(|key| self.on_key(c / 4 % 7, key)),
            8..=11 => keys(u64::from(b % 4)).for_each(|key| self.on_key([0, 6][usize::from(kind % 2)], key)),
            12 => self.use_guards(picks),
            13 | 14 => _ = self.release(|key, _| picks(key)),
            15..=17 => self.iterate(usize::from(a % 2), u64::from(b / 4) * scale, c < 64),
            18 => self.iterators[usize::from(a % 2)] = None,
            19 if b < 192 => map.shrink_to_fit(),
            19 if self.release(is_present) => {
                let copy = map.clone();
                assert_eq!(copy.iter().map(|it| (it.key().get(), it.0)).collect::<BTreeMap<_, _>>(), self.model);
            }
            20 if self.release(|_, guard| matches!(guard, Guard::Exclusive(_) | Guard::Forgotten)) => {
                let (cursor, mut promise) = self.scan.take().unwrap_or_else(|| (Cursor::default(), self.promise()));
                match map.scan(cursor, |key, _| promise.meet(key.get())) {
                    Some(cursor) => self.scan = Some((cursor, promise)),
                    None => assert_eq!(promise.due, BTreeSet::new()),
                }
                let drawn = map.random_entry(|| u64::from(b) << 8 | u64::from(c));
                assert_eq!(drawn.is_some_and(|it| self.model[&it.key().get()] == it.0), !self.model.is_empty());
            }
            21 if b < 32 && self.release(is_present) => {
                map.clear();
                self.model.clone().into_keys().for_each(|key| self.note(key, None));
            }
            21 if self.release(is_present) => {
                map.retain(|key, _| (tick(Call::Closure), picks(key.get())).1);
                self.model.clone().into_keys().filter(|&key| !picks(key)).for_each(|key| self.note(key, None));
            }
            22 => match map.pop().map(|(key, _)| key.get()) {
                Some(key) if self.guards.contains_key(&key) => panic!("{key} has a guard"),
                Some(key) => self.note(key, None),
                None => assert!(self.model.keys().all(|key| self.guards.contains_key(key))),
            },
            23 if b < 16 => {
                let guards = self.guards.values_mut().find(|guards| !matches!(guards[0], Guard::Shared(_)));
                guards.into_iter().for_each(|it| std::mem::forget(std::mem::replace(&mut it[0], Guard::Forgotten)));
            }
            23 if b < 24 => std::mem::forget(self.iterators[0].take().map(|it| it.0)),
            24 | 25 => self.read_snapshot(usize::from(a % 2), u64::from(b / 8) * scale),
            26 if b < 32 => self.snapshots[usize::from(a % 2)] = None,
            _ => {}
        }
    }

    /// After a panic, takes over what the step may have changed.
    fn recover(&mut self, may_remove: bool) {
        let look = |key| self.map.try_get(&Tracked::new(key)).try_unwrap().map(|it| it.0);
        let doubtful = self.model.keys().copied().filter(|_| may_remove).chain(self.in_doubt.take());
        let found: Vec<_> = doubtful.filter(|&key| !self.is_written(key)).map(|key| (key, look(key))).collect();
        found.into_iter().for_each(|(key, number)| self.note(key, number));
    }

    fn check(&self) {
        assert_eq!(self.map.len(), self.model.len());
        for (key, guard) in self.guards.iter().flat_map(|(key, guards)| guards.iter().map(move |it| (key, it))) {
            let (stored, number) = match guard {
                Guard::Shared(guard) => (guard.key(), Some(guard.0)),
                Guard::Exclusive(guard) => (guard.key(), Some(guard.0)),
                Guard::Vacant(entry) => (entry.key(), None),
                Guard::Forgotten => continue,
            };
            assert_eq!((stored.get(), number), (*key, self.model.get(key).copied()));
        }
    }
}

/// Takes a step for every five choices. `scale` multiplies the number of keys.
pub(crate) fn run(map: Map, scale: u64, choices: &mut dyn Iterator<Item = u8>) {
    let (outside, mut may_have_leaked) = (live(), false);
    let (model, guards, iterators, snapshots) = Default::default();
    let mut world = World { map: &map, model, guards, iterators, scan: None, snapshots, in_doubt: None, clock: 0 };
    while let [Some(kind), Some(a), Some(b), Some(c), Some(fault)] = [(); 5].map(|()| choices.next()) {
        // A panic in a guard's destructor would leave the model's own books half written.
        let call = Call::ALL.get(usize::from(fault % 32)).filter(|&&it| it != Call::Drop || kind % KINDS < 8);
        call.into_iter().for_each(|&call| arm(call, usize::from(fault / 32).pow(3)));
        let interrupted = survive(|| world.step([kind, a, b, c], scale)).is_none();
        disarm();
        if interrupted {
            may_have_leaked |= call == Some(&Call::Drop);
            world.recover(matches!(kind % KINDS, 21 | 22));
        }
        world.check();
    }
    let model = std::mem::take(&mut world.model);
    drop(world);
    let pairs: BTreeMap<_, _> = match model.len() % 3 {
        0 => map.into_iter().map(|(key, value)| (key.get(), value.0)).collect(),
        1 => map.into_read_only().iter().map(|(key, value)| (key.get(), value.0)).collect(),
        _ => (drop(map), model.clone()).1,
    };
    assert_eq!(pairs, model);
    assert!(live() == outside || may_have_leaked);
}
