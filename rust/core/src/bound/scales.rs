//! The integer units of the relaxation.

use super::chains::charging_rate;
use super::day::Day;
use crate::network::Network;
use crate::rules::Outlook;
use crate::{Battery, Node, PRUNING_SLACK, power_of_two_below};

const TIME_TICKS: f64 = (1 << 27) as f64;
const COST_TICKS: f64 = (1 << 24) as f64;
pub const DEFICIT_CELLS: usize = 16;
const MOST_BUCKETS: i32 = 1 << 15;

/// Time, deficit, and the time at which the battery could be full. Less is better in each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resources {
    pub time: i32,
    pub deficit: i32,
    pub refilled: i32,
}

/// Converts real quantities to ticks.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    pub cost: f64,
    pub time: f64,
    pub energy: f64,
    pub day: Day,
    full: f64,
    /// Times are rounded down to multiples of 2 to this power, and no arc takes less.
    pub bucket_bits: u32,
    /// When windows are too loose to keep paths short, the clock counts customers instead.
    pub counts_stops: bool,
    /// All ones if charging takes time, and zero if the relaxation treats it as instant.
    pub coupling: i32,
    /// The most that a path and its completion may use between them.
    pub total: Resources,
}

impl Scales {
    /// `typical_cost` sets the resolution of costs.
    pub fn new(network: &Network, battery: Option<&Battery>, typical_cost: f64) -> Self {
        let problem = network.problem;
        let (customers, count) = (&problem.customers, problem.customers.len() as f64);
        let entry = |&to: &Node| {
            let others = customers.iter().chain([&problem.depot]).filter(|&&from| from != to);
            let times = others.map(|&from| problem.travel_time(from, to));
            times.filter(|time| time.is_finite()).reduce(f64::min).unwrap_or(0.0)
                + problem.service[to]
        };
        let short_step = customers.iter().map(entry).sum::<f64>() / count;
        let day = Day::new(network, short_step);
        let span = day.length();
        let open =
            |&node: &Node| network.late[node].min(day.end) - network.early[node].max(day.start);
        let width = customers.iter().map(open).sum::<f64>() / count;
        let counts_stops = !(span.is_finite() && span > 0.0 && width < 4.0 * count * short_step);

        let usable =
            battery.map_or(0.0, |battery| battery.capacity - battery.reserve + PRUNING_SLACK);
        let rate = battery
            .filter(|_| !counts_stops)
            .map_or(0.0, |battery| charging_rate(network, battery));
        let coupled = rate * usable > 1e-4 * span && rate * usable < 100.0 * span;
        let time = match counts_stops {
            true => 1.0,
            false => {
                power_of_two_below(TIME_TICKS / (span + if coupled { rate * usable } else { 0.0 }))
            }
        };
        let energy =
            if coupled { rate * time } else { power_of_two_below(TIME_TICKS / usable.max(1e-9)) };
        let bucket = (short_step * time / 16.0)
            .max(span * time / f64::from(MOST_BUCKETS / 2))
            .min(span * time / 64.0);
        Self {
            cost: power_of_two_below(COST_TICKS / typical_cost),
            time,
            energy,
            day,
            full: battery.map_or(f64::NEG_INFINITY, |battery| battery.capacity),
            bucket_bits: if counts_stops { 0 } else { bucket.max(1.0).log2() as u32 },
            counts_stops,
            coupling: -i32::from(coupled),
            total: Resources { deficit: (usable * energy) as i32, ..Resources::default() },
        }
    }

    /// What a label of the search leaves for its completion.
    #[inline(always)]
    pub fn spare(&self, depth: usize, outlook: Outlook) -> Resources {
        let time = if self.counts_stops {
            depth as i32
        } else {
            let last = self.day.last_deadline;
            let time = if outlook.time < last { outlook.time } else { last };
            (((time - self.day.start) * self.time) as i32).max(0)
        };
        let deficit = |level: f64| (((self.full - level) * self.energy) as i32).max(0);
        let refilled = time.saturating_add(deficit(outlook.level) & self.coupling);
        self.left_by(Resources { time, deficit: deficit(outlook.fullest), refilled })
    }

    #[inline(always)]
    pub fn left_by(&self, used: Resources) -> Resources {
        Resources {
            time: self.total.time - used.time,
            deficit: self.total.deficit - used.deficit,
            refilled: self.total.refilled - used.refilled,
        }
    }

    /// Shifting a deficit by this many bits gives a number below `DEFICIT_CELLS`.
    #[inline(always)]
    pub fn deficit_bits(&self) -> u32 {
        i32::BITS - (self.total.deficit / DEFICIT_CELLS as i32).leading_zeros()
    }

    #[inline(always)]
    pub fn bucket(&self, time: i32) -> usize {
        (time >> self.bucket_bits) as usize
    }

    /// The time of an arc.
    pub fn ticks(&self, time: f64) -> i32 {
        match self.counts_stops {
            true => 1,
            false => (time.min(self.day.longest_arc) * self.time).min(2.0 * TIME_TICKS) as i32,
        }
    }

    /// A time of the day.
    pub fn clock(&self, time: f64) -> i32 {
        ((time.min(self.day.end) - self.day.start).max(0.0) * self.time) as i32
    }

    pub fn energy_ticks(&self, energy: f64) -> i32 {
        (energy * self.energy).clamp(-2.0 * TIME_TICKS, 2.0 * TIME_TICKS).floor() as i32
    }
}
