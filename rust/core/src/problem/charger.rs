/// A charging curve: the time to reach each level from empty. It is piecewise linear, and
/// charging never gets faster as the battery fills.
#[derive(Clone, Debug)]
pub struct Charger {
    /// Time per unit of energy on the first piece, which is the fastest.
    rate: f64,
    /// (level, added time per unit from there on), by rising level.
    bends: Vec<(f64, f64)>,
}

impl Charger {
    pub fn linear(time_per_energy: f64) -> Self {
        Self { rate: time_per_energy, bends: Vec::new() }
    }

    /// The curve through (level, time) points, which start at (0, 0).
    pub fn through(points: &[(f64, f64)]) -> Self {
        let mut pieces = points
            .windows(2)
            .filter(|pair| pair[1].0 > pair[0].0)
            .map(|pair| (pair[0].0, (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)));
        let rate = pieces.next().map_or(0.0, |(_, rate)| rate);
        let mut previous = rate;
        let bends =
            pieces.map(|(level, next)| (level, next - std::mem::replace(&mut previous, next)));
        Self { rate, bends: bends.collect() }
    }

    /// The same curve in other units.
    pub(crate) fn converted(&self, level: impl Fn(f64) -> f64, rate: impl Fn(f64) -> f64) -> Self {
        let bends = self.bends.iter().map(|&(from, slower)| (level(from), rate(slower)));
        Self { rate: rate(self.rate), bends: bends.collect() }
    }

    pub(crate) fn fastest_rate(&self) -> f64 {
        self.rate
    }

    pub(crate) fn bend_levels(&self) -> impl Iterator<Item = f64> {
        self.bends.iter().map(|&(level, _)| level)
    }

    #[inline]
    pub(crate) fn duration(&self, from: f64, to: f64) -> f64 {
        let mut time = self.rate * (to - from);
        for &(level, slower) in &self.bends {
            time += slower * (to - from.max(level)).max(0.0);
        }
        time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duration_follows_the_curve() {
        let charger = Charger::through(&[(0.0, 0.0), (8.0, 8.0), (9.0, 10.0), (10.0, 15.0)]);
        assert_eq!(charger.duration(0.0, 10.0), 15.0);
        assert_eq!(charger.duration(2.0, 5.0), 3.0);
        assert_eq!(charger.duration(8.5, 9.5), 3.5);
    }
}
