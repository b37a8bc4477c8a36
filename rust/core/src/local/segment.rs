//! Summaries of consecutive stops that merge in constant time.

/// Vidal's summary of time windows. A late arrival is moved back to the close of its window,
/// and the time so gained is the warp. Starting within `earliest..=latest` takes the least
/// `duration` and the least `warp`; the stops are on time if and only if the warp is zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub duration: f64,
    pub warp: f64,
    pub earliest: f64,
    pub latest: f64,
}

/// Unlike `f64::max`, one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Timing {
    /// The earliest time at which it is over.
    #[inline(always)]
    pub fn end(&self) -> f64 {
        self.earliest + self.duration - self.warp
    }

    #[inline(always)]
    pub fn merge(&self, travel: f64, next: &Self) -> Self {
        let elapsed = self.duration - self.warp + travel;
        let wait = larger(next.earliest - elapsed - self.latest, 0.0);
        let warp = larger(self.earliest + elapsed - next.latest, 0.0);
        Self {
            duration: self.duration + travel + wait + next.duration,
            warp: self.warp + warp + next.warp,
            earliest: larger(next.earliest - elapsed, self.earliest) - wait,
            latest: warp - larger(elapsed - next.latest, -self.latest),
        }
    }
}

/// Energy used before the first charge and after the last, and by how much the stretches
/// between charges exceed the battery. Without a charge, `head` and `tail` are both the total.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drain {
    pub head: f64,
    pub tail: f64,
    pub excess: f64,
    pub charges: u32,
}

impl Drain {
    #[inline(always)]
    pub fn merge(&self, energy: f64, next: &Self, usable: f64) -> Self {
        let stretch = self.tail + energy + next.head;
        let closed = if (self.charges > 0) & (next.charges > 0) {
            larger(stretch - usable, 0.0)
        } else {
            0.0
        };
        Self {
            head: if self.charges > 0 { self.head } else { stretch },
            tail: if next.charges > 0 { next.tail } else { stretch },
            excess: self.excess + closed + next.excess,
            charges: self.charges + next.charges,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Segment {
    pub first: u32,
    pub last: u32,
    pub length: f64,
    pub timing: Timing,
    pub drain: Drain,
    /// The load on leaving the last stop.
    pub load: f64,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn timing_agrees_with_a_simulation_however_it_is_split(
            stops in prop::collection::vec((0u8..20, 0u8..100, 0u8..40, 0u8..5), 2..9),
            split in 1usize..8,
        ) {
            let single = |&(_, early, width, service): &(u8, u8, u8, u8)| Timing {
                duration: service.into(),
                warp: 0.0,
                earliest: early.into(),
                latest: f64::from(early + width),
            };
            let fold = |stops: &[(u8, u8, u8, u8)]| {
                stops[1..].iter().fold(single(&stops[0]), |sum, stop| sum.merge(stop.0.into(), &single(stop)))
            };
            let (left, right) = stops.split_at(split.min(stops.len() - 1));
            let merged = fold(left).merge(right[0].0.into(), &fold(right));

            let (mut time, mut warp) = (f64::NEG_INFINITY, 0.0);
            for stop in &stops {
                let Timing { earliest, latest, duration, .. } = single(stop);
                time = (time + f64::from(stop.0)).max(earliest);
                warp += (time - latest).max(0.0);
                time = time.min(latest) + duration;
            }
            prop_assert_eq!(merged.warp, warp);
        }
    }

    #[test]
    fn drain_counts_the_excess_of_each_stretch() {
        let (charger, customer) = (Drain { charges: 1, ..Drain::default() }, Drain::default());
        let out = charger.merge(6.0, &customer, 10.0);
        let back = customer.merge(3.0, &charger, 10.0).merge(12.0, &charger, 10.0);
        assert_eq!(out.merge(4.0, &back, 10.0).excess, 3.0 + 2.0);
    }
}
