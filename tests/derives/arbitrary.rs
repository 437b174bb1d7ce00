use arbitrary::{Arbitrary, Unstructured};
use std::collections::{HashMap, HashSet};
use std::fmt::Debug;

fn same_values<Ours, Theirs>()
where
    Ours: for<'a> Arbitrary<'a> + Into<Theirs>,
    Theirs: for<'a> Arbitrary<'a> + PartialEq + Debug,
{
    let mut random = fastrand::Rng::with_seed(1);
    for len in 0..200 {
        // An odd byte asks for another entry.
        let bytes = Vec::from_iter((0..len).map(|_| random.u8(..) | u8::from(random.u8(..) > 20)));
        let input = || Unstructured::new(&bytes);
        let (ours, after): (Ours, u32) = input().arbitrary().unwrap();
        assert_eq!((ours.into(), after), input().arbitrary::<(Theirs, u32)>().unwrap());
        assert_eq!(Ours::arbitrary_take_rest(input()).map(Into::into), Theirs::arbitrary_take_rest(input()));
    }
    assert_eq!(Ours::size_hint(0), Theirs::size_hint(0));
}

for_each_kind! {
    #[test]
    fn a_corpus_gives_the_same_values() {
        same_values::<Map<u8, Vec<u8>>, HashMap<u8, Vec<u8>>>();
        same_values::<Map<bool, u16>, HashMap<bool, u16>>();
        same_values::<Set<String>, HashSet<String>>();
    }
}
