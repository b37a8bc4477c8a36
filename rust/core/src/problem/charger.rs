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

    /// The same curve for a vehicle that needs at least this time per unit of energy.
    pub fn no_faster_than(&self, least: f64) -> Self {
        let (rate, mut bends) = (self.rate.max(least), Vec::new());
        let (mut own, mut previous) = (self.rate, rate);
        for &(level, slower) in &self.bends {
            own += slower;
            if own > previous {
                bends.push((level, own - std::mem::replace(&mut previous, own)));
            }
        }
        Self { rate, bends }
    }

    /// The level at which each piece ends, up to `limit`, and its time per unit of energy.
    #[inline(always)]
    pub(crate) fn pieces(&self, limit: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        let bends = self.bends.iter().copied().take_while(move |bend| bend.0 < limit);
        bends.chain([(limit, 0.0)]).scan(self.rate, |rate, (level, slower)| {
            Some((level, std::mem::replace(rate, *rate + slower)))
        })
    }

    /// The same curve in other units.
    pub(crate) fn converted(&self, level: impl Fn(f64) -> f64, rate: impl Fn(f64) -> f64) -> Self {
        let bends = self.bends.iter().map(|&(from, slower)| (level(from), rate(slower)));
        Self { rate: rate(self.rate), bends: bends.collect() }
    }

    pub(crate) fn fastest_rate(&self) -> f64 {
        self.rate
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
        assert_eq!(charger.no_faster_than(3.0).duration(0.0, 10.0), 9.0 * 3.0 + 5.0);
        assert!(charger.pieces(8.5).eq([(8.0, 1.0), (8.5, 2.0)]));
    }
}
