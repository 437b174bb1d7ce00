//! Reproducible hashers, from good to useless.

use std::hash::{BuildHasher, Hasher};

/// The default hasher with fixed keys.
pub fn seeded(seed: u64) -> ahash::RandomState {
    ahash::RandomState::with_seeds(seed, seed ^ 0x1319_8a2e_0370_7344, 0xa409_3822_299f_31d0, 0x082e_fa98_ec4e_6c89)
}

/// A hasher of a given quality.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quality {
    #[default]
    Good,
    /// An integer key is its own hash.
    Identity,
    /// The low 32 bits are zero.
    HighBitsOnly,
    /// The high 32 bits are zero.
    LowBitsOnly,
    /// Only 16 hashes exist.
    FourBit,
    /// Every fourth integer key has one and the same hash.
    Clustered,
    Constant,
}

impl Quality {
    pub const ALL: [Self; 7] = [
        Self::Good,
        Self::Identity,
        Self::HighBitsOnly,
        Self::LowBitsOnly,
        Self::FourBit,
        Self::Clustered,
        Self::Constant,
    ];
}

impl BuildHasher for Quality {
    type Hasher = QualityHasher;

    fn build_hasher(&self) -> QualityHasher {
        QualityHasher { quality: *self, state: 0 }
    }
}

pub struct QualityHasher {
    quality: Quality,
    state: u64,
}

impl Hasher for QualityHasher {
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.write_u64(u64::from_le_bytes(word));
        }
    }

    fn write_u64(&mut self, word: u64) {
        self.state = scatter(self.state) ^ word;
    }

    fn finish(&self) -> u64 {
        let good = scatter(self.state);
        match self.quality {
            Quality::Good => good,
            Quality::Identity => self.state,
            Quality::HighBitsOnly => good << 32,
            Quality::LowBitsOnly => good >> 32,
            Quality::FourBit => good % 16,
            Quality::Clustered if self.state.is_multiple_of(4) => 7,
            Quality::Clustered => good,
            Quality::Constant => 7,
        }
    }
}

/// A bijection that scatters consecutive numbers and keeps zero.
pub fn scatter(n: u64) -> u64 {
    let x = (n ^ n >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
