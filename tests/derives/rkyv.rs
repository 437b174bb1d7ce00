use crate::samples;
use rkyv::rancor::Panic;
use rkyv::{Archived, access, deserialize, to_bytes};
use std::collections::{HashMap, HashSet};
use two_way_map::{TwoWayMap, TwoWaySet};

type Theirs = (HashMap<String, u32>, HashSet<u32>);

for_each_kind! {
    #[test]
    fn each_reads_what_the_other_archived() {
        type Ours = (Map<String, u32>, Set<u32>);
        for theirs in samples() {
            let ours: Ours = (theirs.0.clone().into(), theirs.1.clone().into());
            let archives = [to_bytes::<Panic>(&ours).unwrap(), to_bytes::<Panic>(&theirs).unwrap()];
            for bytes in &archives {
                let archived: &Archived<Theirs> = access::<Archived<Ours>, Panic>(bytes).unwrap();
                assert!(theirs.0.iter().all(|(key, &value)| archived.0[key.as_str()] == value));
                assert!(theirs.1.iter().all(|&value| archived.1.contains(&rkyv::rend::u32_le::from_native(value))));
                assert_eq!(deserialize::<Theirs, Panic>(archived).unwrap(), theirs);
                let (map, set) = deserialize::<Ours, Panic>(archived).unwrap();
                assert_eq!((map.into(), set.into()), theirs);
            }
        }
    }
}

#[test]
fn an_archive_compares_with_the_original() {
    let (map, set) = (TwoWayMap::from([(1_u8, 2_u32)]), TwoWaySet::from([3_u8]));
    let bytes = to_bytes::<Panic>(&(map.clone(), set.clone())).unwrap();
    let archived = access::<Archived<(TwoWayMap<u8, u32>, TwoWaySet<u8>)>, Panic>(&bytes).unwrap();
    assert!(archived.0 == map && archived.1 == set);
    assert!(archived.0 != TwoWayMap::from([(1_u8, 3_u32)]) && archived.1 != TwoWaySet::from([3_u8, 4]));
}
