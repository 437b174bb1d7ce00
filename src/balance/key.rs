//! The hash of keys and names: SipHash-1-3 with a key of zero, over integers in little-endian order.
//!
//! Proxies of different releases and platforms must agree on it, so it may never change. std does not promise that of
//! its own hasher.

use core::hash::{Hash, Hasher};

pub(super) fn hash_key(key: impl Hash) -> u64 {
    let mut hasher = StableHasher::new();
    key.hash(&mut hasher);
    hasher.finish()
}

pub(super) fn hash_name(name: &str) -> u64 {
    let mut hasher = StableHasher::new();
    hasher.write(name.as_bytes());
    hasher.finish()
}

#[derive(Clone, Copy)]
struct StableHasher {
    state: [u64; 4],
    /// The last `len % 8` bytes, which do not fill a word yet.
    tail: u64,
    len: u64,
}

impl StableHasher {
    #[inline]
    fn new() -> Self {
        Self {
            state: [b"somepseu", b"dorandom", b"lygenera", b"tedbytes"].map(|word| u64::from_be_bytes(*word)),
            tail: 0,
            len: 0,
        }
    }

    #[inline]
    fn round(&mut self) {
        let [a, b, c, d] = self.state;
        let (a, c) = (a.wrapping_add(b), c.wrapping_add(d));
        let (b, d) = (b.rotate_left(13) ^ a, d.rotate_left(16) ^ c);
        let (a, c) = (a.rotate_left(32).wrapping_add(d), c.wrapping_add(b));
        self.state = [a, b.rotate_left(17) ^ c, c.rotate_left(32), d.rotate_left(21) ^ a];
    }

    #[inline]
    fn compress(&mut self, word: u64) {
        self.state[3] ^= word;
        self.round();
        self.state[0] ^= word;
    }

    /// Appends the low `bytes` bytes of `word`, whose others are zero.
    #[inline]
    fn append(&mut self, word: u64, bytes: usize) {
        let filled = 8 * (self.len % 8) as u32;
        self.tail |= word << filled;
        self.len += bytes as u64;
        if filled + 8 * bytes as u32 >= 64 {
            self.compress(self.tail);
            self.tail = word.unbounded_shr(64 - filled);
        }
    }
}

// The other signed methods forward to these by default.
macro_rules! write_integers {
    ($($method:ident($integer:ty) as $bytes:literal),*) => {$(
        #[inline]
        fn $method(&mut self, integer: $integer) {
            self.append(integer as u64, $bytes);
        }
    )*};
}

impl Hasher for StableHasher {
    write_integers!(write_u8(u8) as 1, write_u16(u16) as 2, write_u32(u32) as 4, write_u64(u64) as 8);
    write_integers!(write_usize(usize) as 8, write_isize(isize) as 8);

    #[inline]
    fn write_u128(&mut self, integer: u128) {
        self.write(&integer.to_le_bytes());
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|&word| self.append(u64::from_le_bytes(word), 8));
        self.append(rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)), rest.len());
    }

    #[inline]
    fn finish(&self) -> u64 {
        let mut last = *self;
        last.compress(self.tail | self.len << 56);
        last.state[2] ^= 0xff;
        (0..3).for_each(|_| last.round());
        last.state.into_iter().fold(0, |hash, word| hash ^ word)
    }
}
