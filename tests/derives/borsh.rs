use crate::samples;
use crate::support::allocator::measure;
use borsh::{BorshDeserialize, from_slice, to_vec};
use std::collections::{HashMap, HashSet};

fn read<T: BorshDeserialize + Into<Theirs>, Theirs>(bytes: &[u8]) -> Result<Theirs, String> {
    from_slice::<T>(bytes).map(Into::into).map_err(|error| error.to_string())
}

for_each_kind! {
    #[test]
    fn the_bytes_are_those_of_std() {
        for (map, set) in samples() {
            let bytes = to_vec(&(&map, &set)).unwrap();
            assert_eq!(to_vec(&(Map::from(map.clone()), Set::from(set.clone()))).unwrap(), bytes);
            let (our_map, our_set): (Map<String, u32>, Set<u32>) = from_slice(&bytes).unwrap();
            assert_eq!((our_map.into(), our_set.into()), (map, set));
        }
    }

    #[test]
    fn odd_input_is_read_or_refused_as_by_std() {
        let (cut, unsorted, repeated) = ([2, 0, 0, 0, 1], [2, 0, 0, 0, 9, 1, 8, 2], [2, 0, 0, 0, 9, 1, 9, 2]);
        for bytes in [&cut[..], &unsorted, &repeated, &[0; 4], &[]] {
            assert_eq!(read::<Map<u8, u8>, _>(bytes), read::<HashMap<u8, u8>, HashMap<_, _>>(bytes));
            assert_eq!(read::<Set<u16>, _>(bytes), read::<HashSet<u16>, HashSet<_>>(bytes));
            assert_eq!(read::<Map<(), u8>, _>(bytes), read::<HashMap<(), u8>, HashMap<_, _>>(bytes));
        }
        let refusal = to_vec(&HashSet::from([()])).unwrap_err().to_string();
        assert_eq!(to_vec(&Set::from([()])).unwrap_err().to_string(), refusal);
    }

    #[test]
    fn a_claimed_length_is_not_trusted() {
        let bytes = [0xff, 0xff, 0xff, 0x7f, 1, 2];
        let (failed, usage) =
            measure(|| from_slice::<Map<u8, u8>>(&bytes).is_err() && from_slice::<Set<u16>>(&bytes).is_err());
        assert!(failed && usage.peak < 8192, "{usage:?}");
    }
}
