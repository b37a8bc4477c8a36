//! How the workers of a sweep hand each other paths and keep in step.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Path, TooLarge};
use crate::control::{MICROSECOND, Meter};

/// Most waits are shorter than a sleep. A long one suggests that the other worker has no core.
const SPINS_BEFORE_SLEEPING: usize = 2_000;
const SLEEP: Duration = Duration::from_micros(20);

/// One worker's, on cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Post {
    /// The worker has extended every path in the buckets before this one.
    done: AtomicUsize,
    inbox: Mutex<Vec<Path>>,
}

impl Post {
    fn inbox(&self) -> MutexGuard<'_, Vec<Path>> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Relay {
    posts: Vec<Post>,
    /// A path handed to another worker is at least this many buckets later than its parent.
    lead: usize,
    abandoned: AtomicBool,
}

impl Relay {
    pub fn new(workers: usize, lead: usize) -> Self {
        let posts = std::iter::repeat_with(Post::default).take(workers).collect();
        Self { posts, lead, abandoned: AtomicBool::new(false) }
    }

    pub fn workers(&self) -> usize {
        self.posts.len()
    }

    /// Tells the other workers not to wait for this one.
    pub fn abandon(&self) {
        self.abandoned.store(true, Relaxed);
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }

    /// Delivers the paths that `worker` has made for the others from the buckets before `done`.
    pub fn send(&self, worker: usize, outboxes: &mut [Vec<Path>], done: usize) {
        for (post, outbox) in self.posts.iter().zip(outboxes) {
            if !outbox.is_empty() {
                post.inbox().append(outbox);
            }
        }
        self.posts[worker].done.store(done, Release);
    }

    /// Waits until no further path can arrive for `bucket`, and swaps those that have arrived
    /// into `arrivals`. Returns the first bucket for which more may follow.
    pub fn receive(
        &self,
        worker: usize,
        bucket: usize,
        arrivals: &mut Vec<Path>,
        meter: &mut Meter,
    ) -> Result<usize, TooLarge> {
        let others = self.posts.iter().enumerate().filter(|&(other, _)| other != worker);
        let mut spins = 0;
        loop {
            let slowest = others.clone().map(|(_, post)| post.done.load(Acquire)).min();
            let open = slowest.map_or(usize::MAX, |done| done.saturating_add(self.lead));
            if self.is_abandoned() || meter.stopped() {
                return Err(TooLarge);
            }
            if open > bucket {
                std::mem::swap(arrivals, &mut *self.posts[worker].inbox());
                return Ok(open);
            }
            spins += 1;
            if spins < SPINS_BEFORE_SLEEPING {
                std::hint::spin_loop();
            } else {
                // Counting something keeps the limits watched.
                meter.spend(MICROSECOND as usize);
                std::thread::sleep(SLEEP);
            }
        }
    }
}
