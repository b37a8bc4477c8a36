//! The threads of a sweep: who owns which vertex, and how they hand over paths and keep in step.
//!
//! Each worker owns the paths at some of the cities. Driving to another worker's city takes
//! time, so a worker may run that far ahead of the others and still miss no path.

use std::cell::LazyCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::partition::{cluster, divide};
use crate::bound::guide::Path;
use crate::bound::ng::graph::Directed;
use crate::control::{MICROSECOND, MILLISECOND, Meter};

/// Few cities are open at one time, so more workers would mostly wait for each other.
const MOST_WORKERS: usize = 4;
/// Threads repay starting them, and waiting for each other, from this much work on.
const LEAST_STEPS: u64 = 5 * MILLISECOND;
const LEAST_STEPS_PER_LEAD: u64 = 25 * MICROSECOND;
/// Most waits are shorter than a sleep. A long one suggests that the other worker has no core.
const SPINS_BEFORE_SLEEPING: usize = 2_000;
const SLEEP: Duration = Duration::from_micros(20);

/// The sweep would have taken too many steps or too much memory.
#[derive(Debug)]
pub struct TooLarge;

/// One worker's, on cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Mailbox {
    /// The worker has extended every path in the buckets before this one.
    done: AtomicUsize,
    inbox: Mutex<Vec<Path>>,
}

impl Mailbox {
    fn inbox(&self) -> MutexGuard<'_, Vec<Path>> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Threads {
    /// By vertex.
    owners: Vec<u8>,
    mailboxes: Vec<Mailbox>,
    /// A path handed to another worker is at least this many buckets later than its parent.
    lead: usize,
    abandoned: AtomicBool,
}

impl Threads {
    /// `loads` estimates the work at each city. `granted` is as in `Budget`.
    pub fn new(directed: &Directed, loads: &[u64], granted: &dyn Fn(usize) -> usize) -> Self {
        let clusters = LazyCell::new(|| cluster(directed, loads.len()));
        let (steps, scales) = (loads.iter().sum::<u64>(), &directed.scales);
        let meetings = || (scales.bucket(scales.total.time) / clusters.1) as u64;
        let repay = steps >= LEAST_STEPS && steps >= LEAST_STEPS_PER_LEAD * meetings();
        let count = granted(if repay { MOST_WORKERS } else { 1 });
        let (owners, lead) = match count {
            1 => (vec![0; directed.vertices.len()], usize::MAX),
            _ => (divide(directed, loads, &clusters.0, count), clusters.1),
        };
        let mailboxes = std::iter::repeat_with(Mailbox::default).take(count).collect();
        Self { owners, mailboxes, lead, abandoned: AtomicBool::new(false) }
    }

    pub fn count(&self) -> usize {
        self.mailboxes.len()
    }

    #[inline(always)]
    pub fn owner(&self, vertex: usize) -> usize {
        self.owners[vertex].into()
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
        for (mailbox, outbox) in self.mailboxes.iter().zip(outboxes) {
            if !outbox.is_empty() {
                mailbox.inbox().append(outbox);
            }
        }
        self.mailboxes[worker].done.store(done, Release);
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
        let others = self.mailboxes.iter().enumerate().filter(|&(other, _)| other != worker);
        let mut spins = 0;
        loop {
            let slowest = others.clone().map(|(_, mailbox)| mailbox.done.load(Acquire)).min();
            let open = slowest.map_or(usize::MAX, |done| done.saturating_add(self.lead));
            if self.is_abandoned() || meter.stopped() {
                return Err(TooLarge);
            }
            if open > bucket {
                std::mem::swap(arrivals, &mut *self.mailboxes[worker].inbox());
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
