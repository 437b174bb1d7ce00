//! Each thread's handles to the collectors of the maps that it uses most.
//!
//! A handle takes over 2 KB, so a thread keeps a fixed number, and asks for one only once in about a thousand of the
//! pins that it makes without. A program's memory therefore does not grow with its maps times its threads.

use super::collector::{CollectorId, ID_STEP, Member, Registry};
use super::shared_box::SharedBox;
use super::sync::{per_thread, sized};
use core::cell::{Cell, UnsafeCell};
use core::mem::ManuallyDrop;
use core::ptr;
use crossbeam_epoch::{Guard, LocalHandle};

const HANDLES: usize = sized(32, 1);
const PINS_PER_REQUEST: usize = sized(1024, 0);
/// Marks a free place in the cache. It is not zero, which is the id that a map has before its first collector.
const FREE: CollectorId = CollectorId::MAX;

struct Handle {
    member: Member,
    owner: SharedBox<Registry>,
}

/// A place in the cache. It has a handle exactly when its id is not `FREE`.
#[repr(align(32))]
struct Cached {
    id: Cell<CollectorId>,
    handle: UnsafeCell<ManuallyDrop<Option<Handle>>>,
}

const _: () = assert!(size_of::<Cached>() == ID_STEP as usize);

per_thread! {
    /// A collector's handle can be only in the place that its id selects. The cache has no destructor of its
    /// own, which every pin would have to check for.
    static CACHE: [Cached; HANDLES] = [const { Cached { id: Cell::new(FREE), handle: UnsafeCell::new(ManuallyDrop::new(None)) } }; HANDLES];
    static ON_EXIT: OnExit = OnExit;
    /// How many pins without a handle are left before the next request, and its number.
    static COUNTDOWN: Cell<(usize, u8)> = Cell::new((PINS_PER_REQUEST, 1));
}

#[inline(always)]
fn place_of(id: CollectorId) -> usize {
    (id / ID_STEP) as usize % HANDLES
}

impl Cached {
    /// `look` must not change the cache.
    #[inline(always)]
    fn with_handle<R>(&self, look: impl FnOnce(&Handle) -> R) -> Option<R> {
        // SAFETY: only this thread reaches the place, and only `take` and `install` write to it.
        unsafe { &*self.handle.get() }.as_ref().map(look)
    }

    /// Frees the place unless the thread is pinned through it, and tells whether it is free.
    fn evict(&self) -> bool {
        if self.with_handle(|handle| handle.member.local.is_pinned()) == Some(true) {
            return false;
        }
        let (id, handle) = self.take();
        if let Some(owner) = handle.map(|handle| handle.owner).filter(|owner| !owner.map_is_gone()) {
            owner.lock().leave(id);
        }
        true
    }

    /// Frees the place in any case. If the thread is still pinned it never leaves the collector, so the map keeps that.
    fn abandon(&self) {
        if !self.evict() {
            self.take();
        }
    }

    fn take(&self) -> (CollectorId, Option<Handle>) {
        // SAFETY: no reference from `with_handle` is alive.
        (self.id.replace(FREE), unsafe { &mut *self.handle.get() }.take())
    }
}

/// Loom takes all of a thread's values away before it drops any, so `OnExit` cannot reach the cache there.
#[cfg(loom)]
impl Drop for Cached {
    fn drop(&mut self) {
        self.abandon();
    }
}

/// Empties the cache when its thread exits.
struct OnExit;

impl Drop for OnExit {
    fn drop(&mut self) {
        _ = CACHE.try_with(|cache| cache.iter().for_each(Cached::abandon));
    }
}

/// `look` must not change the cache.
#[inline(always)]
fn with_handle<R>(id: CollectorId, look: impl FnOnce(&LocalHandle) -> R) -> Option<R> {
    // A longer closure would keep `try_with` from being inlined.
    let cache = CACHE.try_with(ptr::from_ref).ok()?;
    // SAFETY: the cache lasts as long as this thread runs. No collector has the id `FREE`, so the place has a handle.
    unsafe {
        let cached = &(*cache)[place_of(id)];
        if cached.id.get() != id {
            return None;
        }
        Some(look(&(*cached.handle.get()).as_ref().unwrap_unchecked().member.local))
    }
}

/// Pins the thread in this collector, if it has a handle to it.
#[inline(always)]
pub(super) fn pin(id: CollectorId) -> Option<Guard> {
    with_handle(
        id,
        #[inline(always)]
        |local| local.pin(),
    )
}

/// Hands in the collector's own garbage that has gathered in this thread's handle, which would grow to 128 KB.
pub(super) fn flush(id: CollectorId) {
    with_handle(id, |local| local.pin().flush());
}

/// Whether the thread is pinned in one of this map's collectors.
pub(super) fn is_pinned(owner: &Registry) -> bool {
    let pinned = |handle: &Handle| ptr::eq(&*handle.owner, owner) && handle.member.local.is_pinned();
    CACHE.try_with(|cache| cache.iter().any(|cached| cached.with_handle(pinned) == Some(true))).unwrap_or(false)
}

/// Counts a pin that was made without a handle. If it is time to ask for one, gives the number of that request.
pub(super) fn next_request() -> Option<u8> {
    // crossbeam-epoch breaks Stacked Borrows, which Miri checks by default. Pins by count never call it.
    if cfg!(miri) {
        return None;
    }
    let tick = |countdown: &Cell<(usize, u8)>| {
        let (left, request) = countdown.get();
        // The interval varies, or a loop over several maps could always ask for the same one.
        let restart = (PINS_PER_REQUEST + sized(request.into(), 0), request.wrapping_add(1));
        countdown.set(if left == 0 { restart } else { (left - 1, request) });
        (left == 0).then_some(request)
    };
    COUNTDOWN.try_with(tick).ok().flatten()
}

/// Gives up this thread's handles to this map's collectors, and to those of maps that are gone.
pub(super) fn release(owner: &Registry) {
    let is_stale = |handle: &Handle| ptr::eq(&*handle.owner, owner) || handle.owner.map_is_gone();
    _ = CACHE.try_with(|cache| {
        cache.iter().filter(|cached| cached.with_handle(is_stale) == Some(true)).for_each(|cached| _ = cached.evict());
    });
}

/// Gets this thread a handle to the map's open collector, unless the thread is exiting or the handle's place is in use.
/// See `Collectors::join` for `publish`.
pub(super) fn install(owner: &SharedBox<Registry>, open: CollectorId, publish: impl FnOnce(CollectorId)) {
    if ON_EXIT.try_with(|_| ()).is_err() {
        return;
    }
    release(owner);
    _ = CACHE.try_with(|cache| {
        // Joining in vain would use up the collector's capacity.
        if open != 0 && !cache[place_of(open)].evict() {
            return;
        }
        let (id, member) = owner.lock().join(publish);
        let cached = &cache[place_of(id)];
        if cached.evict() {
            // SAFETY: no reference from `with_handle` is alive.
            unsafe { **cached.handle.get() = Some(Handle { member, owner: owner.clone() }) };
            cached.id.set(id);
        } else {
            owner.lock().leave(id);
        }
    });
}
