//! Measures where the most promising relaxed paths differ from tours.

use crate::bound::guide::Path;
use crate::bound::ng::graph::Directed;
use crate::bound::ng::sweep::Sweeper;

/// The day is cut into this many periods. Complete paths form one more.
const PERIODS: usize = 48;
/// Each period's sample has one path for this many of the sweep, within the range.
const PATHS_PER_SAMPLE: usize = 200;
const SAMPLES: (usize, usize) = (4, 1_000);

/// A path, after the cost of the cheapest complete path that starts with it.
type Sample<'a> = (i32, &'a Path);

impl Sweeper {
    /// By customer, after a pruned sweep: the share of the most promising paths just after its
    /// window that have not visited it exactly once. Better paths weigh more. Leaving it out is
    /// no violation where that has no surcharge.
    pub fn violations(&self, directed: &Directed, surcharges: &[Option<i32>]) -> Vec<f64> {
        let length = directed.scales.total.time as usize / PERIODS + 1;
        let mut periods: Vec<Vec<Sample>> = vec![Vec::new(); PERIODS + 1];
        for (bound, path, is_complete) in self.bounded_paths() {
            let period = if is_complete { PERIODS } else { path.used.time as usize / length };
            periods[period].push((bound, path));
        }
        let mut violations = vec![0.0; directed.windows.len() - 2];
        let mut closed = vec![Vec::new(); PERIODS + 1];
        for (city, &(_, late)) in directed.windows[..violations.len()].iter().enumerate() {
            let mut after = late.max(0) as usize / length + 1..PERIODS;
            closed[after.find(|&period| !periods[period].is_empty()).unwrap_or(PERIODS)].push(city);
        }
        let count = (self.path_count() / PATHS_PER_SAMPLE).clamp(SAMPLES.0, SAMPLES.1);
        for (mut samples, cities) in periods.into_iter().zip(closed) {
            if samples.len() > count {
                samples.select_nth_unstable_by_key(count, |sample| sample.0);
                samples.truncate(count);
            }
            samples.sort_unstable_by_key(|sample| sample.0);
            self.judge(directed, &samples, (&cities, surcharges), &mut violations);
        }
        violations
    }

    /// Sets the violations of `cities`, whose windows have closed before the samples.
    fn judge(
        &self,
        directed: &Directed,
        samples: &[Sample],
        (cities, surcharges): (&[usize], &[Option<i32>]),
        violations: &mut [f64],
    ) {
        let opening = |&city: &usize| directed.scales.bucket(directed.windows[city].0);
        let Some(since) = cities.iter().map(opening).min() else { return };
        let weight = |rank: usize| (rank as f64 + 5.0).recip();
        let total: f64 = (0..samples.len()).map(weight).sum();
        let mut visits = vec![0; directed.windows.len()];
        for (rank, &(_, &path)) in samples.iter().enumerate() {
            visits.fill(0);
            self.trace(path)
                .take_while(|step| directed.scales.bucket(step.used.time) >= since)
                .for_each(|step| visits[directed.city(step.vertex)] += 1);
            let is_wrong = |&&city: &&usize| {
                visits[city] > 1 || (visits[city] == 0 && surcharges[city] != Some(0))
            };
            for &city in cities.iter().filter(is_wrong) {
                violations[city] += weight(rank) / total;
            }
        }
    }
}
