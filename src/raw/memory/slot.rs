//! The addresses of one slot, and of a window of neighbouring ones.

use crate::raw::geometry::MAX_SLOTS;
use core::num::NonZero;
use core::ptr::NonNull;

/// The tag of a free slot. That of an entry is odd.
pub(in crate::raw) const FREE: u16 = 0;
/// The tag of a slot that is neither free nor the table's: it does not exist, or is another's to read and write.
pub(in crate::raw) const BLOCKED: u16 = 2;
/// The slots that one mask covers. The end of a mask is a mispredicted branch, so the wider the better.
pub(in crate::raw) const WINDOW: usize = 64;

/// A slot of a segment or of an overflow block. Being two words, it is returned in registers.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Slot {
    pub(in crate::raw) tag: NonNull<u16>,
    pub(in crate::raw) entry: NonNull<u8>,
}

// SAFETY: it is a pair of addresses. The typed entry that holds one says where it may go.
unsafe impl Send for Slot {}
// SAFETY: as above.
unsafe impl Sync for Slot {}

impl Slot {
    /// Copies the tag and the entry of `from` here.
    ///
    /// # Safety
    /// Both must be live and distinct, with entries of `size` bytes. The caller must see that only one of the two
    /// copies is used from then on.
    #[inline]
    pub(in crate::raw) unsafe fn copy_from(self, from: Self, size: usize) {
        // SAFETY: as the caller promises. The commonest sizes are constants, which need no call.
        unsafe {
            debug_assert!(self.tag.read() == FREE && from.tag.read() % 2 == 1);
            match size {
                4 => self.entry.copy_from_nonoverlapping(from.entry, 4),
                8 => self.entry.copy_from_nonoverlapping(from.entry, 8),
                16 => self.entry.copy_from_nonoverlapping(from.entry, 16),
                _ => self.entry.copy_from_nonoverlapping(from.entry, size),
            }
            self.tag.write(from.tag.read());
        }
    }
}

/// Up to [`WINDOW`] neighbouring slots.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Window {
    pub(in crate::raw) tags: NonNull<u16>,
    pub(in crate::raw) entries: NonNull<u8>,
    pub(in crate::raw) occupied: Bits,
}

// SAFETY: as for `Slot`.
unsafe impl Send for Window {}
// SAFETY: as for `Slot`.
unsafe impl Sync for Window {}

impl Window {
    pub(in crate::raw) const EMPTY: Self =
        Self { tags: NonNull::dangling(), entries: NonNull::dangling(), occupied: Bits(0) };

    /// # Safety
    /// The window must be live and have this slot, with entries of `size` bytes.
    #[inline]
    pub(in crate::raw) unsafe fn slot(&self, number: usize, size: usize) -> Slot {
        // SAFETY: as the caller promises.
        unsafe { Slot { tag: self.tags.add(number), entry: self.entries.add(number * size) } }
    }
}

/// The numbers of a mask's set bits, lowest first.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Bits(pub(in crate::raw) u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let bit = NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(bit as usize)
    }
}

/// Some of a segment's own slots, by number. Each word is the mask of a window.
#[derive(Clone, Default)]
pub(in crate::raw) struct SlotSet(pub(in crate::raw) [u64; MAX_SLOTS / WINDOW]);

impl SlotSet {
    /// Puts a slot in or takes it out, and tells whether it was in.
    #[inline]
    pub(in crate::raw) fn replace(&mut self, number: usize, is_in: bool) -> bool {
        let (word, bit) = (&mut self.0[number / WINDOW], number % WINDOW);
        let was_in = *word >> bit & 1;
        *word ^= (was_in ^ u64::from(is_in)) << bit;
        was_in != 0
    }

    pub(in crate::raw) fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub(in crate::raw) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(window, &word)| Bits(word).map(move |bit| window * WINDOW + bit))
    }
}
