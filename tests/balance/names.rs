//! Named servers, whose keys every balancer agrees on.

use fastrand::Rng;
use std::sync::{Arc, Weak};
use two_way_map::balance::{Balancer, Error, Policy, Task};

fn add(balancer: &Balancer<usize>, server: usize) {
    balancer.add_named_with_capacity(&format!("cache-{server}"), server, server as u32 % 3 + 1).unwrap();
}

fn named(servers: impl IntoIterator<Item = usize>) -> Balancer<usize> {
    let balancer = Balancer::default();
    servers.into_iter().for_each(|server| add(&balancer, server));
    balancer
}

/// A key's first server, and the one that it falls back on.
fn candidates(balancer: &Balancer<usize>, task: Task<'_>) -> [usize; 2] {
    let first = balancer.acquire_for(task).unwrap();
    [*first, *balancer.acquire_for(task.exclude(&[first.server_id()])).unwrap()]
}

fn all_candidates(balancer: &Balancer<usize>) -> Vec<[usize; 2]> {
    (0..2_000_u32).map(|key| candidates(balancer, Task::new().key(key))).collect()
}

/// These may never change: proxies of different releases run side by side.
#[test]
fn keys_have_the_same_candidates_on_every_platform_and_in_every_release() {
    let balancer = named(0..100);
    let ids = balancer.ids();
    let check = |task: Task<'_>, among_all, among_eligible| {
        assert_eq!(candidates(&balancer, task), among_all, "{task:?}");
        assert_eq!(candidates(&balancer, task.eligible(&ids)), among_eligible, "{task:?}");
    };
    check(Task::new().key(""), [50, 88], [17, 94]);
    check(Task::new().key("/logo.png"), [26, 5], [43, 28]);
    check(Task::new().key(String::from("/logo.png")), [26, 5], [43, 28]);
    check(Task::new().key("a longer key, with ünïcödé in it"), [95, 26], [87, 8]);
    check(Task::new().key(b"".as_slice()), [45, 41], [13, 47]);
    check(Task::new().key(b"\x00\xffbytes"), [36, 7], [59, 1]);
    check(Task::new().key(vec![7_u8; 300]), [49, 86], [65, 87]);
    check(Task::new().key(7_u8), [29, 3], [84, 74]);
    check(Task::new().key(0x0102_u16), [19, 97], [38, 35]);
    check(Task::new().key(42_u32), [31, 91], [55, 47]);
    check(Task::new().key(42_u64), [89, 12], [0, 4]);
    check(Task::new().key(42_usize), [89, 12], [0, 4]);
    check(Task::new().key(-2_i32), [83, 26], [29, 95]);
    check(Task::new().key(-2_i64), [7, 10], [88, 71]);
    check(Task::new().key(-2_isize), [7, 10], [88, 71]);
    check(Task::new().key(u128::MAX - 1), [81, 79], [89, 35]);
    check(Task::new().key(("tenant", 9_u32, 9_u64)), [48, 59], [74, 99]);
}

#[test]
fn order_and_history_do_not_matter() {
    let expected = all_candidates(&named(0..30));
    assert_eq!(all_candidates(&named((0..30).rev())), expected);

    let mut order: Vec<usize> = (0..50).collect();
    Rng::with_seed(1).shuffle(&mut order);
    let balancer = named(order);
    balancer.acquire_for(Task::new().key(0)).unwrap();
    balancer.remove(balancer.add(99));
    (20..50).for_each(|server| assert!(balancer.remove(balancer.id_of(&format!("cache-{server}")).unwrap())));
    (20..30).for_each(|server| add(&balancer, server));
    assert_eq!(all_candidates(&balancer), expected);
}

#[test]
fn servers_with_a_point_in_common_rank_alike_in_either_order() {
    // Among this many servers, some points of the ring coincide.
    let balancers = [false, true].map(|reversed| {
        let balancer = Balancer::default();
        for server in (0..8_000).map(|server| if reversed { 7_999 - server } else { server }) {
            balancer.add_named(&server.to_string(), server).unwrap();
        }
        balancer
    });
    for key in 0..100_000_u32 {
        let [one, other] = balancers.each_ref().map(|balancer| *balancer.acquire_for(Task::new().key(key)).unwrap());
        assert_eq!(one, other, "key {key}");
    }
}

#[test]
fn a_policy_does_not_change_where_keys_go() {
    let balancer = Balancer::default().with_policy(Policy::new().clock(Default::default));
    (0..30).rev().for_each(|server| add(&balancer, server));
    assert_eq!(all_candidates(&balancer), all_candidates(&named(0..30)));
}

#[test]
fn a_missing_server_moves_only_its_own_keys() {
    let (with, without) =
        (all_candidates(&named(0..30)), all_candidates(&named((0..30).filter(|&server| server != 7))));
    for (with, without) in with.iter().zip(&without) {
        let others: Vec<usize> = with.iter().copied().filter(|&server| server != 7).collect();
        assert!(without.starts_with(&others), "{with:?} against {without:?}");
    }
    assert!((40..100).contains(&with.iter().filter(|pair| pair[0] == 7).count()));
}

#[test]
fn keys_spread_over_named_servers_by_capacity() {
    let mut by_capacity = [0_usize; 3];
    all_candidates(&named(0..30)).iter().for_each(|pair| by_capacity[pair[0] % 3] += 1);
    assert!(by_capacity.iter().zip([333, 667, 1_000]).all(|(keys, due)| keys.abs_diff(due) < 80), "{by_capacity:?}");
}

#[test]
fn a_repeated_name_is_refused_and_changes_nothing() {
    let balancer = named(0..3);
    let before = (balancer.ids(), all_candidates(&balancer));
    balancer.set_available(before.0[1], false);
    assert_eq!(balancer.add_named("cache-1", 9), Err(Error::DuplicateName));
    assert_eq!(balancer.add_named_with_capacity("cache-2", 9, 50), Err(Error::DuplicateName));
    balancer.set_available(before.0[1], true);
    assert_eq!((balancer.ids(), all_candidates(&balancer)), before);
    assert_eq!(balancer.id_of("cache-1"), Some(before.0[1]));
}

#[test]
fn a_refused_servers_drop_may_call_the_balancer() {
    struct Caller(Weak<Balancer<Caller>>);
    impl Drop for Caller {
        fn drop(&mut self) {
            self.0.upgrade().inspect(|balancer| assert_eq!(balancer.len(), 1));
        }
    }
    let balancer = Arc::new(Balancer::default());
    let add = || balancer.add_named("twin", Caller(Arc::downgrade(&balancer)));
    assert_eq!((add().is_ok(), add()), (true, Err(Error::DuplicateName)));
}
