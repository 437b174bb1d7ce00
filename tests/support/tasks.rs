//! Futures that a test polls one step at a time.

use std::boxed::Box;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use std::vec::Vec;

pub struct Flag(pub AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future that is polled only after it was woken.
pub struct Task<'a, T> {
    pub future: Pin<Box<dyn Future<Output = T> + Send + 'a>>,
    pub woken: Arc<Flag>,
    pub polls: usize,
}

impl<'a, T> Task<'a, T> {
    pub fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self { future: Box::pin(future), woken: Arc::new(Flag(true.into())), polls: 0 }
    }

    pub fn waiting(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.run().is_none());
        task
    }

    pub fn step(&mut self) -> Option<T> {
        self.woken.0.swap(false, SeqCst).then_some(())?;
        self.polls += 1;
        match self.future.as_mut().poll(&mut Context::from_waker(&Waker::from(self.woken.clone()))) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// Until it is done or asleep.
    pub fn run(&mut self) -> Option<T> {
        std::iter::from_fn(|| self.is_woken().then(|| self.step())).flatten().next()
    }
}

pub async fn yield_once() {
    let mut yielded = false;
    let poll = |context: &mut Context<'_>| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut yielded, true) { Poll::Ready(()) } else { Poll::Pending }
    };
    std::future::poll_fn(poll).await;
}

/// Polls each task that is woken in turn until all are done, and gives the most polls that any took.
pub fn run_all(mut tasks: Vec<Task<'_, ()>>) -> usize {
    let mut most = 0;
    while !tasks.is_empty() {
        assert!(tasks.iter().any(Task::is_woken), "a wake-up was lost");
        tasks.retain_mut(|task| task.step().inspect(|()| most = most.max(task.polls)).is_none());
    }
    most
}
