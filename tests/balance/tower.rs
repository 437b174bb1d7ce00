//! The tower adapter, polled by hand. Its services are neither `Clone` nor `Sync`.

use crate::simulation::{Clock, seconds};
use futures_core::Stream;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::future::{Ready, ready};
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;
use tower::Service;
use tower::discover::Change;
use two_way_map::balance::tower::{Balance, ResponseFuture};
use two_way_map::balance::{Error, Policy};

/// What a test can set and see of one back end.
#[derive(Default)]
struct Controls {
    blocked: Cell<bool>,
    broken: Cell<bool>,
    failing: Cell<bool>,
    waker: Cell<Option<Waker>>,
    polls: Cell<u32>,
    calls: Cell<u32>,
}

impl Controls {
    fn unblock(&self) {
        self.blocked.set(false);
        self.waker.take().expect("a blocked service was polled").wake();
    }
}

struct Backend {
    number: usize,
    controls: Rc<Controls>,
    is_ready: bool,
}

type Reply = Ready<Result<usize, &'static str>>;

impl Service<()> for Backend {
    type Response = usize;
    type Error = &'static str;
    type Future = Reply;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), &'static str>> {
        let controls = &self.controls;
        controls.polls.set(controls.polls.get() + 1);
        self.is_ready = !controls.blocked.get();
        if controls.broken.get() {
            return Poll::Ready(Err("broken"));
        }
        controls.waker.set(Some(cx.waker().clone()));
        if self.is_ready { Poll::Ready(Ok(())) } else { Poll::Pending }
    }

    fn call(&mut self, (): ()) -> Reply {
        assert!(std::mem::take(&mut self.is_ready), "called while not ready");
        self.controls.calls.set(self.controls.calls.get() + 1);
        ready(if self.controls.failing.get() { Err("failed") } else { Ok(self.number) })
    }
}

type Event = Option<Result<Change<usize, Backend>, &'static str>>;

struct Discovery(Rc<RefCell<VecDeque<Event>>>);

impl Stream for Discovery {
    type Item = Result<Change<usize, Backend>, &'static str>;

    fn poll_next(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Event> {
        self.0.borrow_mut().pop_front().map_or(Poll::Pending, Poll::Ready)
    }
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

struct Proxy {
    balance: Balance<Discovery, ()>,
    events: Rc<RefCell<VecDeque<Event>>>,
    backends: Vec<Rc<Controls>>,
    clock: Clock,
    woken: Arc<Woken>,
}

impl Proxy {
    fn new(backends: usize) -> Self {
        let (events, clock) = (Rc::default(), Clock::default());
        let balance = Balance::with_policy(Discovery(Rc::clone(&events)), clock.drive(Policy::new())).seeded(1);
        let mut proxy = Self { balance, events, backends: Vec::new(), clock, woken: Arc::default() };
        (0..backends).for_each(|key| proxy.insert(key));
        proxy
    }

    fn announce(&self, event: Event) {
        self.events.borrow_mut().push_back(event);
    }

    fn insert(&mut self, key: usize) {
        let backend = Backend { number: self.backends.len(), controls: Rc::default(), is_ready: false };
        self.backends.push(Rc::clone(&backend.controls));
        self.announce(Some(Ok(Change::Insert(key, backend))));
    }

    fn poll(&mut self) -> Poll<Result<(), String>> {
        let waker = Waker::from(Arc::clone(&self.woken));
        self.balance.poll_ready(&mut Context::from_waker(&waker)).map_err(|error| error.to_string())
    }

    fn was_woken(&self) -> bool {
        self.woken.0.swap(false, Relaxed)
    }

    fn start(&mut self) -> ResponseFuture<Reply, usize> {
        assert_eq!(self.poll(), Poll::Ready(Ok(())));
        self.balance.call(())
    }

    /// Sends requests of 10 ms one at a time, and returns how many each back end got.
    fn send(&mut self, requests: u32) -> Vec<u32> {
        self.backends.iter().for_each(|backend| backend.calls.set(0));
        for _ in 0..requests {
            let mut response = self.start();
            self.clock.advance(Duration::from_millis(10));
            finish(&mut response);
        }
        self.backends.iter().map(|backend| backend.calls.get()).collect()
    }

    /// Makes the first of two back ends fail until it is ejected.
    fn eject_first(&mut self) {
        self.backends[0].failing.set(true);
        self.backends[1].blocked.set(true);
        assert_eq!(self.send(5), [5, 0]);
        self.backends[1].unblock();
    }
}

fn finish(response: &mut ResponseFuture<Reply, usize>) -> Option<usize> {
    let Poll::Ready(result) = pin!(response).poll(&mut Context::from_waker(Waker::noop())) else { unreachable!() };
    result.ok()
}

#[test]
fn only_a_ready_service_gets_requests_and_the_others_are_left_alone_until_they_wake() {
    let mut proxy = Proxy::new(100);
    proxy.backends[1..].iter().for_each(|backend| backend.blocked.set(true));
    assert_eq!(proxy.send(50)[0], 50);
    assert!(proxy.backends[1..].iter().all(|backend| backend.polls.get() == 1));

    proxy.backends[0].blocked.set(true);
    assert_eq!((proxy.poll(), proxy.was_woken()), (Poll::Pending, false));
    proxy.backends[7].unblock();
    assert!(proxy.was_woken());
    assert_eq!(proxy.send(50)[7], 50);
}

#[test]
fn a_choice_stands_until_the_call_unless_its_service_goes() {
    let mut proxy = Proxy::new(4);
    (0..20).for_each(|_| assert!(proxy.poll().is_ready()));
    let chosen = proxy.backends.iter().position(|backend| backend.polls.get() == 21).unwrap();
    proxy.announce(Some(Ok(Change::Remove(chosen))));
    assert_eq!(proxy.send(20)[chosen], 0);
}

#[test]
fn inserts_replacements_and_removals_are_followed() {
    let mut proxy = Proxy::new(0);
    assert_eq!(proxy.poll(), Poll::Pending);
    proxy.insert(0);
    let mut late = proxy.start();
    proxy.insert(0);
    assert_eq!((proxy.send(10), proxy.balance.len()), (vec![0, 10], 1));
    proxy.insert(1);
    assert!(proxy.send(100)[2] > 0);
    [0, 99].into_iter().for_each(|key| proxy.announce(Some(Ok(Change::Remove(key)))));
    assert_eq!((proxy.send(10), finish(&mut late)), (vec![0, 0, 10], Some(0)));
    assert!(proxy.backends.iter().map(Rc::strong_count).eq([1, 1, 2]));
}

#[test]
fn load_is_released_when_a_response_arrives_or_its_future_is_dropped() {
    for arrives in [true, false] {
        let mut proxy = Proxy::new(2);
        proxy.backends[1].blocked.set(true);
        let mut responses: Vec<_> = (0..10).map(|_| proxy.start()).collect();
        proxy.backends[1].unblock();
        let _others: Vec<_> = (0..9).map(|_| proxy.start()).collect();
        assert_eq!(proxy.backends[1].calls.get(), 9);
        if arrives {
            responses.iter_mut().for_each(|response| assert_eq!(finish(response), Some(0)));
        } else {
            responses.clear();
        }
        let _more: Vec<_> = (0..9).map(|_| proxy.start()).collect();
        assert_eq!(proxy.backends[0].calls.get(), 19);
    }
}

#[test]
fn two_failing_services_cost_few_of_the_first_requests_and_come_back() {
    let mut proxy = Proxy::new(8);
    proxy.backends[..2].iter().for_each(|backend| backend.failing.set(true));
    assert!(proxy.send(400)[..2].iter().sum::<u32>() <= 10);
    proxy.backends[..2].iter().for_each(|backend| backend.failing.set(false));
    proxy.clock.advance(seconds(20));
    assert!(proxy.send(800).iter().all(|&calls| calls > 70));
}

#[test]
fn a_response_can_count_as_a_failure() {
    let mut proxy = Proxy::new(4);
    proxy.balance = proxy.balance.failure_if(|&number| number == 2);
    assert!(proxy.send(400)[2] <= 5);
}

#[test]
fn an_ejected_service_gets_nothing_while_another_is_only_busy() {
    let mut proxy = Proxy::new(2);
    proxy.eject_first();
    let response = proxy.start();
    proxy.backends[1].blocked.set(true);
    assert_eq!((proxy.poll(), proxy.was_woken()), (Poll::Pending, false));

    // With nothing in flight, the other may never be ready again.
    drop(response);
    assert!(proxy.was_woken());
    assert_eq!(proxy.send(1), [1, 0]);
    proxy.backends[1].unblock();
    assert_eq!(proxy.send(20), [0, 20]);
}

#[test]
fn an_answered_request_is_not_waited_for_though_its_future_is_kept() {
    let mut proxy = Proxy::new(2);
    proxy.eject_first();
    let mut response = proxy.start();
    proxy.backends[1].blocked.set(true);
    assert_eq!((proxy.poll(), proxy.was_woken()), (Poll::Pending, false));

    assert_eq!(finish(&mut response), Some(1));
    assert!(proxy.was_woken());
    assert_eq!(proxy.send(1), [1, 0]);
}

#[test]
fn a_service_whose_readiness_fails_is_dropped() {
    let mut proxy = Proxy::new(2);
    proxy.send(2);
    proxy.backends[0].broken.set(true);
    assert_eq!((proxy.send(20), proxy.balance.len(), Rc::strong_count(&proxy.backends[0])), (vec![0, 20], 1, 1));
    proxy.insert(5);
    proxy.announce(Some(Ok(Change::Remove(0))));
    assert!(proxy.send(200)[2] > 0);
}

#[test]
fn errors_say_that_discovery_failed_or_that_no_service_will_come() {
    let mut proxy = Proxy::new(1);
    proxy.announce(Some(Err("no DNS")));
    assert_eq!(proxy.poll(), Poll::Ready(Err("no DNS".into())));
    proxy.announce(None);
    proxy.announce(Some(Err("polled after its end")));
    assert_eq!(proxy.send(3), [3]);
    proxy.backends[0].broken.set(true);
    assert_eq!(proxy.poll(), Poll::Ready(Err(Error::NoServers.to_string())));
}

#[test]
#[should_panic = "needs `poll_ready`"]
fn a_call_without_readiness_panics() {
    drop(Proxy::new(1).balance.call(()));
}
