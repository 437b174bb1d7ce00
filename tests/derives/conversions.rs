use crate::samples;
use crate::support::hashers::Quality;
use std::collections::{HashMap, HashSet};

for_each_kind! {
    #[test]
    fn a_round_trip_through_std_needs_no_annotation_and_loses_nothing() {
        for (map, set) in samples() {
            let (our_map, our_set) = (Map::from(map.clone()), Set::from(set.clone()));
            assert!(map.keys().all(|key| our_map.contains_key(key)) && set.iter().all(|value| our_set.contains(value)));
            assert_eq!((HashMap::from(our_map), HashSet::from(our_set)), (map, set));
        }
    }

    #[test]
    fn the_source_may_have_any_hasher() {
        let ours: Map<u8, u8> = HashMap::<_, _, Quality>::from_iter([(1, 2)]).into();
        let theirs: HashMap<u8, u8> = Map::<_, _, Quality>::from_iter(ours).into();
        assert_eq!(theirs, HashMap::from([(1, 2)]));
    }
}
