use super::{Outlook, Policy, Step};
use crate::{Battery, Charger, SLACK, TIE};

/// A charge takes any amount. The amount stays open until later stops decide it.
pub struct Partial<'a>(pub &'a Battery);

#[derive(Clone, Copy, Debug)]
struct Point {
    time: f64,
    level: f64,
}

/// A straight piece of the trade-off between time and battery. Every point on it can be had by
/// charging more at an earlier stop. `low` is no later and no fuller than `high`.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    low: Point,
    high: Point,
}

impl Ramp {
    fn point(point: Point) -> Self {
        Self { low: point, high: point }
    }

    /// The fullest point by `time`, which is at least `low.time`.
    #[inline(always)]
    fn at_time(&self, time: f64) -> Point {
        let Self { low, high } = *self;
        if time >= high.time {
            return Point { time, level: high.level };
        }
        let share = (time - low.time) / (high.time - low.time);
        Point { time, level: low.level + share * (high.level - low.level) }
    }

    /// The earliest point with `level`, which is above `low.level`; or `high` if there is none.
    #[inline(always)]
    fn at_level(&self, level: f64) -> Point {
        let Self { low, high } = *self;
        if level >= high.level {
            return high;
        }
        let share = (level - low.level) / (high.level - low.level);
        Point { time: low.time + share * (high.time - low.time), level }
    }
}

impl Partial<'_> {
    /// One ramp for each piece of the curve above `from`.
    #[inline(always)]
    fn charge_from(&self, from: Point, charger: &Charger, emit: &mut impl FnMut(Ramp, f64)) {
        let mut low = Point { time: from.time + self.0.stop_time, ..from };
        for (level, _) in charger.pieces(self.0.limit) {
            if level > low.level {
                let high = Point { time: low.time + charger.duration(low.level, level), level };
                emit(Ramp { low, high }, from.level);
                low = high;
            }
        }
    }
}

impl Policy for Partial<'_> {
    type State = Ramp;
    const CHARGES: bool = true;

    fn start(&self, time: f64) -> Ramp {
        Ramp::point(Point { time, level: self.0.initial })
    }

    #[inline(always)]
    fn drive(&self, state: Ramp, step: &Step) -> Option<Ramp> {
        let Battery { capacity, reserve, .. } = *self.0;
        let energy = self.0.energy(step.from, step.to, step.leg.distance, step.load);
        let moved =
            |point: Point| Point { time: point.time + step.leg.time, level: point.level - energy };
        let mut ramp = Ramp { low: moved(state.low), high: moved(state.high) };
        if ramp.high.level < reserve - SLACK {
            return None;
        }
        if ramp.low.level >= capacity {
            return Some(Ramp::point(Point { level: capacity, ..ramp.low }));
        }
        if ramp.high.level > capacity {
            ramp.high = ramp.at_level(capacity);
        }
        if ramp.low.level < reserve {
            ramp.low = ramp.at_level(reserve);
        }
        Some(ramp)
    }

    /// Along the ramp, time less the curve's time to that level is concave. So the quickest way
    /// to any level starts charging at one of the two ends, or does not charge here at all.
    #[inline(always)]
    fn charge(&self, state: Ramp, charger: &Charger, mut emit: impl FnMut(Ramp, f64)) {
        let Ramp { low, high } = state;
        self.charge_from(low, charger, &mut emit);
        if high.time < low.time + charger.duration(low.level, high.level) - TIE {
            self.charge_from(high, charger, &mut emit);
        }
    }

    #[inline(always)]
    fn pass_through(&self, state: Ramp) -> Option<Ramp> {
        Some(Self::delay(state, self.0.stop_time))
    }

    #[inline(always)]
    fn start_within(mut ramp: Ramp, early: f64, due: f64) -> Ramp {
        if early >= ramp.high.time {
            return Ramp::point(ramp.at_time(early));
        }
        if early > ramp.low.time {
            ramp.low = ramp.at_time(early);
        }
        if due < ramp.high.time {
            ramp.high = ramp.at_time(due.max(ramp.low.time));
        }
        ramp
    }

    fn fullest_after(ramp: Ramp, due: f64) -> Option<Ramp> {
        (ramp.high.time > due.max(ramp.low.time)).then_some(Ramp::point(ramp.high))
    }

    #[inline(always)]
    fn delay(ramp: Ramp, by: f64) -> Ramp {
        let later = |point: Point| Point { time: point.time + by, ..point };
        Ramp { low: later(ramp.low), high: later(ramp.high) }
    }

    #[inline(always)]
    fn outlook(ramp: &Ramp) -> Outlook {
        Outlook { time: ramp.low.time, level: ramp.low.level, fullest: ramp.high.level }
    }

    /// With waiting, `a` is a concave function of time, so it covers `b` if it covers both ends.
    #[inline(always)]
    fn dominates(a: &Ramp, b: &Ramp, lead: f64) -> bool {
        let covers = |point: Point| a.at_time(point.time + lead).level >= point.level - TIE;
        a.low.time <= b.low.time + lead
            && a.high.level >= b.high.level - TIE
            && covers(b.low)
            && covers(b.high)
    }
}
