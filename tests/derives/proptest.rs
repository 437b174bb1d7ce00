use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use std::collections::{HashMap, HashSet};

/// The first value from a fixed seed, and its first simplifications.
fn values<T>(strategy: impl Strategy<Value: Into<T>>) -> Vec<T> {
    let mut tree = strategy.new_tree(&mut TestRunner::deterministic()).unwrap();
    let mut values = vec![tree.current().into()];
    while values.len() < 30 && tree.simplify() {
        values.push(tree.current().into());
    }
    values
}

for_each_kind! {
    #[test]
    fn a_seed_gives_the_same_values_and_shrinks_alike() {
        let ours = values::<HashMap<_, _>>(any::<Map<u8, u32>>());
        assert!(ours.len() > 1 && ours == values::<HashMap<_, _>>(any::<HashMap<u8, u32>>()));
        let ours = values::<HashSet<_>>(any_with::<Set<u16>>((5.into(), ())));
        assert!(ours[0].len() == 5 && ours == values::<HashSet<_>>(any_with::<HashSet<u16>>((5.into(), ()))));
    }
}
