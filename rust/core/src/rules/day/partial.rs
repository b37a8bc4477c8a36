//! With partial recharge, the amounts and the departure all stay open until later stops decide them.
//!
//! Every rule is linear in pieces. So a state is a polygon of ways to be there, and each rule splits
//! it where the rule bends and moves the corners of the parts.

use super::cover::is_covered;
use super::polygon::{Point, Polygon};
use super::span::{Span, larger, smaller};
use super::{DayPolicy, Plug, finishes_better};
use crate::rules::{Outlook, Step};
use crate::{Battery, SLACK, TIE};

/// Its polygons have up to `N` corners.
pub struct PartialDay<'a, const N: usize> {
    battery: &'a Battery,
    /// The most energy that any charger adds in a unit of time.
    power: f64,
}

impl<'a, const N: usize> PartialDay<'a, N> {
    pub fn new(battery: &'a Battery) -> Self {
        let rates = battery.chargers.iter().flatten().map(|charger| charger.fastest_rate());
        Self { battery, power: rates.fold(f64::INFINITY, f64::min).recip().min(f64::MAX) }
    }

    /// Emits the parts of `state` on which `span` is linear.
    fn bend(state: &Polygon<N>, span: Span, emit: &mut dyn FnMut(&Polygon<N>)) {
        state.keep(|it| it.time - span.latest, &mut |state| {
            state.split(|it| it.time + span.duration - span.end, &mut |part, _| emit(part))
        });
    }

    /// Charges for as long as the driver is busy anyway, and then for any time more. `pieces` are
    /// those of the curve that the levels may still lie in.
    fn charge_on(
        state: &Polygon<N>,
        mut pieces: impl Iterator<Item = (f64, f64)> + Clone,
        ends_by: f64,
        emit: &mut dyn FnMut(&Polygon<N>),
    ) {
        let wait = |it: &mut Point| it.time = larger(it.time, it.ready);
        let whole = pieces.clone();
        let Some((top, rate)) = pieces.next() else { return emit(&state.map(wait)) };
        let free = |it: &Point| larger(smaller(it.ready, ends_by) - it.time, 0.0);
        let to_top = |it: &Point| rate * larger(top - it.level, 0.0);
        state.split(|it| it.level - top, &mut |part, is_above| {
            if is_above {
                return Self::charge_on(part, pieces.clone(), ends_by, emit);
            }
            part.split(|it| free(it) - to_top(it), &mut |part, gets_there| {
                if gets_there || rate == 0.0 {
                    let raised = part.map(|it| {
                        (it.time, it.level) = (it.time + to_top(it), larger(it.level, top));
                    });
                    return Self::charge_on(&raised, pieces.clone(), ends_by, emit);
                }
                let charged = part.map(|it| {
                    it.level += smaller(free(it), to_top(it)) / rate;
                    wait(it);
                });
                Self::sweep(&charged, whole.clone(), ends_by, emit);
                emit(&charged);
            });
        });
    }

    /// Emits what further charging leads to. For each departure it only pays to start from the
    /// point that would reach the top of the first piece soonest.
    fn sweep(
        state: &Polygon<N>,
        pieces: impl Iterator<Item = (f64, f64)> + Clone,
        ends_by: f64,
        emit: &mut dyn FnMut(&Polygon<N>),
    ) {
        let rate = pieces.clone().next().map_or(0.0, |piece| piece.1);
        let starts = soonest(state, |it| it.time - rate * it.level);
        let starts = starts.corners();
        for edge in starts.windows(starts.len().min(2)) {
            let mut low = Polygon::<N>::of(edge.iter().copied());
            for (top, rate) in pieces.clone() {
                let high = low.map(|it| {
                    (it.time, it.level) = (it.time + rate * larger(top - it.level, 0.0), top);
                });
                let corners = low.corners().iter().chain(high.corners().iter().rev());
                Polygon::of(corners.copied()).keep(|it| it.time - ends_by, emit);
                low = high;
            }
        }
    }
}

/// The corners of the edge along which `delay` is least for each departure, from the latest
/// departure back to where an earlier one gains nothing.
fn soonest<const N: usize>(state: &Polygon<N>, delay: impl Fn(&Point) -> f64) -> Polygon<N> {
    let latest = state.most(|it| it.departure);
    let is_better = |a: &Point, b: &Point| match delay(a) - delay(b) {
        ahead if ahead.abs() > TIE => ahead < 0.0,
        _ => a.level < b.level,
    };
    let last = state.corners().iter().filter(|it| it.departure >= latest - TIE);
    let mut next = last.reduce(|a, b| if is_better(b, a) { b } else { a });
    let mut chain = Polygon::of([]);
    while let Some(from) = next {
        chain.push(*from);
        let steepness = |it: &Point| (delay(from) - delay(it)) / (from.departure - it.departure);
        let earlier = state.corners().iter();
        next = earlier
            .filter(|it| it.departure < from.departure && delay(it) < delay(from) - TIE)
            .max_by(|a, b| steepness(a).total_cmp(&steepness(b)));
    }
    chain
}

impl<const N: usize> DayPolicy for PartialDay<'_, N> {
    type State = Polygon<N>;
    const CHARGES: bool = true;
    const STEPS: usize = 50 * N;

    fn start(&self, earliest: f64, latest: f64) -> Polygon<N> {
        let level = self.battery.initial;
        let at = |time| Point { time, departure: time, level, arrived: level, ready: 0.0 };
        Polygon::of([earliest, latest].map(at)).pruned()
    }

    #[inline(always)]
    fn drive(&self, state: &Polygon<N>, step: &Step, mut emit: impl FnMut(&Polygon<N>)) {
        let Battery { capacity, reserve, .. } = *self.battery;
        let energy = self.battery.energy(step.from, step.to, step.leg.distance, step.load);
        let arrive = |it: &mut Point| {
            it.level = smaller(it.level - energy, capacity);
            it.arrived = it.level;
        };
        state.keep(|it| reserve - (it.level - energy), &mut |state| {
            state.split(|it| it.level - energy - capacity, &mut |part, _| emit(&part.map(arrive)))
        });
    }

    fn spend(state: &Polygon<N>, span: Span, mut emit: impl FnMut(&Polygon<N>)) {
        // With a fixed departure, the part that does not wait comes first and dominates the other.
        let mut is_first = true;
        Self::bend(state, span, &mut |part| {
            if std::mem::take(&mut is_first) || N > 2 {
                emit(&part.map(|it| it.time = span.after(it.time)).pruned());
            }
        });
    }

    fn charge(&self, state: &Polygon<N>, plug: &Plug, mut emit: impl FnMut(&Polygon<N>)) {
        let Plug { charger, before, ends_by, beside } = *plug;
        let Some(before) = before.over_by(ends_by) else { return };
        let plug_in =
            |it: &mut Point| (it.time, it.ready) = (before.after(it.time), beside.after(it.time));
        let mut emit = |part: &Polygon<N>| emit(&part.pruned());
        let mut charge = |part: &Polygon<N>, _| {
            Self::charge_on(part, charger.pieces(self.battery.limit), ends_by, &mut emit);
        };
        Self::bend(state, before, &mut |state| {
            Self::bend(state, beside, &mut |state| {
                state.map(plug_in).split(|it| it.ready - it.time, &mut |part, _| {
                    part.split(|it| it.ready - ends_by, &mut charge)
                });
            });
        });
    }

    /// Leaving earlier than that allows is of no use later either.
    #[inline(always)]
    fn keep_duration(state: &Polygon<N>, most: f64, mut emit: impl FnMut(&Polygon<N>)) {
        state.keep(|it| it.time - it.departure - most, &mut emit);
    }

    #[inline(always)]
    fn outlook(&self, state: &Polygon<N>) -> Outlook {
        let (time, fullest) = (state.least(|it| it.time), state.most(|it| it.level));
        let level = state.most(|it| it.level - (it.time - time) * self.power);
        Outlook { time, level, fullest }
    }

    #[inline(always)]
    fn times(state: &Polygon<N>) -> Span {
        Span {
            latest: state.most(|it| it.departure),
            duration: state.least(|it| it.time - it.departure),
            end: state.least(|it| it.time),
        }
    }

    #[inline(always)]
    fn last_time(state: &Polygon<N>) -> f64 {
        state.most(|it| it.time)
    }

    fn last_choice(state: &Polygon<N>) -> Polygon<N> {
        Polygon::of(state.corners().iter().copied().max_by(|a, b| a.time.total_cmp(&b.time)))
    }

    #[inline(always)]
    fn dominates(a: &Polygon<N>, b: &Polygon<N>) -> bool {
        a.dominates(b)
    }

    fn charge_for(state: &Polygon<N>, need: f64, departure: f64) -> Option<(f64, f64)> {
        let (need, departure) =
            (need.min(state.most(|it| it.level)), departure.min(state.most(|it| it.departure)));
        let mut slacks = [TIE, SLACK, 4.0 * SLACK].into_iter();
        let point = slacks.find_map(|slack| state.earliest(need, departure, slack))?;
        Some((point.arrived, need.min(point.level)))
    }

    fn finish(state: &Polygon<N>, by_duration: bool) -> (f64, f64) {
        let times = state.corners().iter().map(|it| (it.time, it.departure));
        times
            .reduce(|a, b| if finishes_better(b, a, by_duration) { b } else { a })
            .unwrap_or_default()
    }

    fn is_covered<'s>(
        state: &Polygon<N>,
        others: impl Iterator<Item = &'s Polygon<N>> + Clone,
    ) -> bool {
        N > 2 && is_covered(state, others)
    }
}
