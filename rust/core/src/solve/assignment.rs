//! When the threads of the local search go over to the proof.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::Limits;
use crate::control::{MICROSECOND, MILLISECOND};

/// The local search runs in full for this long, and for as long again as it took to find its
/// best tour.
const LEAST_LOCAL_SEARCH: u64 = 4_000 * MILLISECOND;
/// Beams with a strong guide find tours too, so with a proof in sight this much is enough, and a
/// quarter as long again.
const LEAST_NEAR_A_PROOF: u64 = 400 * MILLISECOND;
/// Several threads that have this many seconds will see that proof, and so give up sooner.
const LEAST_IN_AMPLE_TIME: (f64, u64) = (5.0, 120 * MILLISECOND);
/// Branch and cut finds tours too, so where it leads this much is enough, or this much for each pair
/// of customers.
const LEAST_BESIDE_CUTS: (u64, u64) = (1_000 * MILLISECOND, 200 * MICROSECOND);
/// From then on it keeps one part in this many of all the work.
const LOCAL_SEARCH_SHARE: u64 = 16;

/// Times are in steps of one thread's local search.
#[derive(Default)]
pub struct Assignment {
    /// The threads with a lower index work on the proof.
    proving: AtomicUsize,
    searched: AtomicU64,
    improved_at: AtomicU64,
    least: u64,
    least_near_a_proof: u64,
}

impl Assignment {
    pub fn new(cuts_lead: bool, customers: usize, limits: Limits) -> Self {
        let beside_cuts = LEAST_BESIDE_CUTS.0.min(LEAST_BESIDE_CUTS.1 * (customers as u64).pow(2));
        let least = if cuts_lead { beside_cuts } else { LEAST_LOCAL_SEARCH };
        let is_ample = limits.threads > 1 && limits.seconds >= LEAST_IN_AMPLE_TIME.0;
        let near = if is_ample { LEAST_IN_AMPLE_TIME.1 } else { LEAST_NEAR_A_PROOF };
        Self { least, least_near_a_proof: least.min(near), ..Self::default() }
    }

    pub fn is_proving(&self, thread: usize) -> bool {
        thread < self.proving.load(Relaxed)
    }

    /// Pauses the local search on as many threads, and resumes it on the others.
    pub fn assign(&self, proving: usize) -> usize {
        self.proving.store(proving, Relaxed);
        proving
    }

    /// Takes note that a thread has searched for `searched` steps so far.
    pub fn report(&self, searched: u64, improved: bool) {
        self.searched.fetch_max(searched, Relaxed);
        if improved {
            self.improved_at.fetch_max(searched, Relaxed);
        }
    }

    /// Whether the local search has had its due, when the solve has done `work` in all.
    pub fn is_stale(&self, work: u64, is_near_a_proof: bool) -> bool {
        let improved_at = self.improved_at.load(Relaxed);
        let due = match is_near_a_proof {
            true => self.least_near_a_proof.max(improved_at + improved_at / 4),
            false => self.least.max(2 * improved_at),
        };
        self.searched.load(Relaxed) >= due.max(work * MICROSECOND / LOCAL_SEARCH_SHARE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn local_search_keeps_its_thread_while_it_improves_and_a_share_afterwards() {
        let assignment = Assignment::new(false, 50, Limits::default());
        let work = |steps| steps / MICROSECOND;
        assignment.report(LEAST_LOCAL_SEARCH, true);
        assert!(!assignment.is_stale(work(2 * LEAST_LOCAL_SEARCH), false));
        assignment.report(2 * LEAST_LOCAL_SEARCH, false);
        assert!(assignment.is_stale(work(4 * LEAST_LOCAL_SEARCH), false));
        assert!(!assignment.is_stale(work(3 * LOCAL_SEARCH_SHARE * LEAST_LOCAL_SEARCH), false));
    }

    #[test]
    fn it_gives_way_sooner_with_a_proof_in_sight() {
        let assignment = Assignment::new(false, 50, Limits::default());
        assignment.report(LEAST_NEAR_A_PROOF, false);
        assert!(assignment.is_stale(0, true));
        assert!(!assignment.is_stale(0, false));
    }

    #[test]
    fn and_sooner_still_on_several_threads_with_time_for_that_proof() {
        let gives_way = |threads, seconds| {
            let assignment =
                Assignment::new(false, 50, Limits { threads, seconds, ..Limits::default() });
            assignment.report(LEAST_IN_AMPLE_TIME.1, false);
            assignment.is_stale(0, true)
        };
        assert!(gives_way(2, 60.0));
        assert!(!gives_way(2, 1.0));
        assert!(!gives_way(1, 60.0));
    }
}
