//! Destructors that panic, or that call the map, through every path that runs them.

use crate::support::hashers::seeded;
use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::{Rc, Weak};
use two_way_map::concurrent::{Change, ConcurrentTwoWayMap};

thread_local! {
    static BOMBS: Cell<isize> = const { Cell::new(0) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static DEEPEST: Cell<usize> = const { Cell::new(0) };
    static DROPPED: Cell<u32> = const { Cell::new(0) };
}

/// Panics whenever it is dropped, even while its thread unwinds.
#[derive(PartialEq, Eq)]
struct Bomb(u32);

fn bomb(n: u32) -> Bomb {
    BOMBS.set(BOMBS.get() + 1);
    Bomb(n)
}

impl Hash for Bomb {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl Drop for Bomb {
    fn drop(&mut self) {
        BOMBS.set(BOMBS.get() - 1);
        resume_unwind(Box::new(()));
    }
}

fn panics(work: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

type Bombs = ConcurrentTwoWayMap<Bomb, Bomb>;

/// A hundred entries, and as many again that wait to be dropped.
fn bombs() -> Bombs {
    let map = Bombs::with_capacity_hasher_and_stripes(0, seeded(1), 4);
    let pinned = map.pin();
    (0..200).for_each(|n| drop(map.insert(bomb(n % 100), bomb(n))));
    drop(pinned);
    map
}

#[test]
fn many_panicking_destructors_do_not_abort_a_write() {
    let writes: [fn(&Bombs, u32); 4] = [
        |map, n| drop(map.insert(bomb(n), bomb(n))),
        |map, n| drop(map.update(bomb(n), |_| bomb(n))),
        |map, n| drop(map.update_or_insert_with(bomb(n), |_| bomb(n), || bomb(n))),
        |map, n| drop(map.compute(bomb(n), |_| Change::Insert(bomb(n)))),
    ];
    for write in writes {
        let map = bombs();
        assert!((0..500).filter(|n| panics(|| write(&map, n % 100))).count() > 1);
        panics(|| map.reclaim());
        assert_eq!((map.len(), BOMBS.get()), (100, 200));
        assert!(panics(|| drop(map)));
        assert_eq!(BOMBS.get(), 0);
    }
}

#[test]
fn many_panicking_destructors_do_not_abort_a_call_on_the_whole_map() {
    let calls: [fn(Bombs); 7] = [
        drop,
        |map| map.clear(),
        |map| map.retain(|key, _| key.0 < 50),
        |map| map.reclaim(),
        |mut map| map.shrink_to_fit(),
        |map| drop(map.into_iter()),
        |_map| resume_unwind(Box::new(())),
    ];
    for call in calls {
        assert!(panics(|| call(bombs())));
        assert_eq!(BOMBS.get(), 0);
    }
}

#[test]
fn a_call_made_while_unwinding_does_not_abort() {
    struct ClearOnDrop<'a>(&'a Bombs);
    impl Drop for ClearOnDrop<'_> {
        fn drop(&mut self) {
            self.0.clear();
        }
    }
    let map = bombs();
    assert!(panics(|| {
        let _clear = ClearOnDrop(&map);
        resume_unwind(Box::new(()));
    }));
    assert_eq!(BOMBS.get(), 0);
}

type Nodes = ConcurrentTwoWayMap<u32, Node>;

/// Removes the next node when it is dropped, by a given call.
struct Node {
    id: u32,
    map: Weak<Nodes>,
    remove: fn(&Rc<Nodes>, u32),
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Some(map) = self.map.upgrade() {
            DEPTH.set(DEPTH.get() + 1);
            DEEPEST.set(DEEPEST.get().max(DEPTH.get()));
            (self.remove)(&map, self.id + 1);
            DROPPED.set(DROPPED.get() + 1);
            DEPTH.set(DEPTH.get() - 1);
        }
    }
}

#[test]
fn destructors_nest_four_deep_at_most_and_the_outermost_call_finishes_their_work() {
    let ways: [fn(&Rc<Nodes>, u32); 2] = [
        |map, id| map.retain(|&other, _| other != id),
        |map, id| {
            map.remove(&id);
            map.reserve(500);
            map.reclaim();
        },
    ];
    for remove in ways {
        let map = Rc::new(Nodes::with_stripes(2));
        (&*map).extend((0..200).map(|id| (id, Node { id, map: Rc::downgrade(&map), remove })));
        remove(&map, 0);
        assert_eq!((DEEPEST.take(), DROPPED.take(), map.len()), (4, 200, 0));
    }
}

#[test]
fn destructors_that_keep_inserting_nest_four_deep_and_let_each_call_end() {
    fn replace_and_clear(map: &Rc<Nodes>, id: u32) {
        map.insert(id, Node { id, map: Rc::downgrade(map), remove: replace_and_clear });
        map.clear();
    }
    fn overwrite(map: &Rc<Nodes>, id: u32) {
        map.insert(0, Node { id, map: Rc::downgrade(map), remove: overwrite });
    }
    for (call, times) in [(replace_and_clear as fn(&Rc<Nodes>, u32), 2), (overwrite, 300)] {
        let map = Rc::new(Nodes::with_stripes(1));
        (0..times).for_each(|_| call(&map, 0));
        assert!(DROPPED.take() > 0 && DEEPEST.take() <= 4);
    }
}
