use super::growth::{Action::*, Counts};
use super::sizes::Shape;

/// A table of 16 full-size segments that grew by itself, and is past what they are good for.
const LARGE: Counts = Counts {
    len: 29_500,
    planned: 28_224,
    reserved: 0,
    may_hash: true,
    slots: 2048,
    full_slots: 2048,
    places: 16,
    width: 1,
    taken: 1900,
    overflowed: 0,
    is_chain_long: false,
};
const SMALL: Counts = Counts { len: 100, planned: 116, slots: 128, places: 0, taken: 100, ..LARGE };

#[test]
fn a_key_whose_buckets_are_full_gets_room_as_the_design_says() {
    let cases = [
        ("a full segment splits", LARGE, false, Split),
        ("below the threshold entries move first", Counts { taken: 1800, ..LARGE }, true, Split),
        ("so they do within the plan", Counts { len: 28_300, ..LARGE }, true, Split),
        ("unless it is nearly full", Counts { len: 28_000, taken: 2020, ..LARGE }, false, Split),
        ("and was promised nothing", Counts { reserved: 30_000, taken: 2020, ..LARGE }, true, Split),
        ("without the hasher a split waits", Counts { may_hash: false, ..LARGE }, true, Postpone),
        ("a poor hasher gets no split", Counts { taken: 700, ..LARGE }, true, Overflow),
        ("nor a second search", Counts { taken: 700, is_chain_long: true, ..LARGE }, false, Overflow),
        ("the directory is limited", Counts { places: 2048, ..LARGE }, true, Overflow),
        ("but a wide segment needs no more", Counts { places: 2048, width: 2, ..LARGE }, false, Split),
        ("a small table overflows below its plan", SMALL, true, AddDirectory),
        ("and doubles at it", Counts { len: 116, taken: 116, ..SMALL }, true, Double),
        ("a single row always doubles", Counts { len: 3, slots: 16, taken: 3, ..SMALL }, true, Double),
    ];
    for (name, counts, relocates, action) in cases {
        assert_eq!((counts.relocates(), counts.when_full()), (relocates, action), "{name}");
    }
}

#[test]
fn only_a_lone_segment_grows_because_of_the_length() {
    let lone = Counts { len: 1856, taken: 1856, places: 1, ..LARGE };
    let cases = [SMALL, Counts { len: 116, ..SMALL }, Counts { places: 0, ..lone }, lone, LARGE];
    assert_eq!(cases.map(|it| it.at_capacity()), [None, Some(Double), Some(AddDirectory), Some(Split), None]);
}

#[test]
fn a_large_shape_has_at_most_a_twentieth_to_spare() {
    for entries in (40_000..4_000_000).step_by(997) {
        let shape = Shape::holding(entries, 2048).unwrap();
        assert!((entries..entries + entries / 20).contains(&shape.capacity()), "{entries}: {shape:?}");
        assert_eq!(Shape::holding(shape.capacity(), 2048), Ok(shape));
    }
}
