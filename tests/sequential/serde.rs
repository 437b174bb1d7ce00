//! The stored form is std's, in a text format and in a binary one.

use crate::support::allocator::measure;
use crate::support::hashers::Quality;
use serde::Deserialize;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, IntoDeserializer};
use std::collections::{BTreeMap, HashMap, HashSet};
use two_way_map::{TwoWayMap, TwoWaySet};

fn via_text<T: DeserializeOwned>(value: &impl serde::Serialize) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

fn via_bytes<T: DeserializeOwned>(value: &impl serde::Serialize) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap()
}

#[test]
fn each_reads_what_the_other_wrote() {
    for len in [0, 1, 2500] {
        let theirs: HashMap<String, u32> = (0..len).map(|n| (n.to_string(), n)).collect();
        let ours: TwoWayMap<String, u32, Quality> = theirs.clone().into_iter().collect();
        assert!(ours == via_text(&theirs) && ours == via_bytes(&theirs));
        assert!(theirs == via_text::<HashMap<_, _>>(&ours) && theirs == via_bytes::<HashMap<_, _>>(&ours));

        let (theirs, ours): (HashSet<u32>, TwoWaySet<u32>) = ((0..len).collect(), (0..len).collect());
        assert!(ours == via_text(&theirs) && ours == via_bytes(&theirs));
        assert!(theirs == via_text::<HashSet<_>>(&ours) && theirs == via_bytes::<HashSet<_>>(&ours));
    }
}

#[test]
fn the_stored_form_is_a_plain_map_or_sequence() {
    let both = (TwoWayMap::from([("k", 7_u8)]), TwoWaySet::from([9_u8]));
    assert_eq!(serde_json::to_string(&both).unwrap(), r#"[{"k":7},[9]]"#);
    assert_eq!(postcard::to_stdvec(&both).unwrap(), [1, 1, b'k', 7, 1, 9]);
}

#[test]
fn keys_may_borrow_from_the_input_and_the_last_repeat_wins() {
    let map: TwoWayMap<&str, u8> = serde_json::from_str(r#"{"k": 1, "k": 2}"#).unwrap();
    assert_eq!(map, TwoWayMap::from([("k", 2)]));
}

#[test]
fn errors_read_as_stds() {
    fn error<T: DeserializeOwned>(text: &str) -> String {
        serde_json::from_str::<T>(text).err().unwrap().to_string()
    }
    for text in ["7", r#"{"k": "v"}"#, r#"{"k": 1"#, "[1, -1]"] {
        assert_eq!(error::<TwoWayMap<String, u8>>(text), error::<HashMap<String, u8>>(text));
        assert_eq!(error::<TwoWaySet<u8>>(text), error::<HashSet<u8>>(text));
    }
}

#[test]
fn a_claimed_length_is_not_trusted() {
    struct Boastful<T>(Option<T>);
    impl<T> Iterator for Boastful<T> {
        type Item = T;
        fn next(&mut self) -> Option<T> {
            self.0.take()
        }
        fn size_hint(&self) -> (usize, Option<usize>) {
            (1 << 24, Some(1 << 24))
        }
    }
    let ((map, set), usage) = measure(|| {
        let map = TwoWayMap::<u8, u8, Quality>::deserialize(MapDeserializer::<_, Error>::new(Boastful(Some((1, 2)))));
        let set = TwoWaySet::<u8, Quality>::deserialize(SeqDeserializer::<_, Error>::new(Boastful(Some(1))));
        (map.unwrap(), set.unwrap())
    });
    assert_eq!((map.len(), set.len()), (1, 1));
    assert!(usage.peak < 1024, "{usage:?}");

    let truncated = [0xff, 0xff, 0xff, 0xff, 0x07, 1, 2];
    let (result, usage) = measure(|| postcard::from_bytes::<TwoWayMap<u8, u8, Quality>>(&truncated));
    assert!(result.is_err() && usage.peak < 1024, "{usage:?}");
}

#[test]
fn a_set_is_refilled_in_place_as_stds_is() {
    let mut ours = TwoWaySet::<u8>::with_capacity(1000);
    let (mut theirs, hash) = (HashSet::<u8>::new(), ours.hasher().hash_one(1));
    for text in ["[1, 2, 2]", "[3]", "7", "[4, -1, 5]", "[]"] {
        let input = || serde_json::Deserializer::from_str(text);
        let ours_failed = Deserialize::deserialize_in_place(&mut input(), &mut ours).is_err();
        assert_eq!(ours_failed, Deserialize::deserialize_in_place(&mut input(), &mut theirs).is_err());
        assert_eq!(HashSet::from_iter(ours.clone()), theirs, "{text}");
        assert!(ours.hasher().hash_one(1) == hash && ours.capacity() >= 1000);
    }
}

#[test]
fn maps_and_sets_are_deserializers() {
    let input = TwoWayMap::from([("k", TwoWaySet::from([1_u8]))]);
    let output: Result<BTreeMap<String, Vec<u8>>, Error> = Deserialize::deserialize(input.into_deserializer());
    assert_eq!(output.unwrap(), BTreeMap::from([("k".to_string(), vec![1])]));
}

#[test]
fn a_large_map_is_read_with_its_repeats_and_up_to_its_error() {
    // Entries with destructors make it look ahead from some 15,000 on.
    let pairs = Vec::from_iter((0..50_000_u32).map(|n| (n - n % 2, n.to_string())));
    let bytes = postcard::to_stdvec(&pairs).unwrap();
    let map: TwoWayMap<u32, String> = postcard::from_bytes(&bytes).unwrap();
    let model = std::collections::BTreeMap::from_iter(pairs);
    assert!(map.len() == model.len() && model.iter().all(|(key, value)| map[key] == *value));
    let cut = postcard::from_bytes::<TwoWayMap<u32, String>>(&bytes[..bytes.len() - 1]);
    assert_eq!(cut.err(), Some(postcard::Error::DeserializeUnexpectedEnd));
}
