//! With full recharge or no battery, only the departure is open.

use super::span::{Span, larger};
use super::{DayPolicy, Plug};
use crate::rules::{Outlook, Step};
use crate::{Battery, SLACK, TIE};

pub struct FullDay<'a, const CHARGES: bool>(pub Option<&'a Battery>);

#[derive(Clone, Copy, Debug)]
pub struct Elapsed {
    /// From leaving the depot. Its duration counts the waiting that no departure avoids.
    span: Span,
    level: f64,
}

impl<const CHARGES: bool> DayPolicy for FullDay<'_, CHARGES> {
    type State = Elapsed;
    const CHARGES: bool = CHARGES;
    const STEPS: usize = 30;

    fn start(&self, earliest: f64, latest: f64) -> Elapsed {
        let level = self.0.map_or(f64::INFINITY, |battery| battery.initial);
        Elapsed { span: Span::within((earliest, latest), 0.0), level }
    }

    #[inline(always)]
    fn drive(&self, state: &Elapsed, step: &Step, mut emit: impl FnMut(&Elapsed)) {
        let Some(battery) = self.0.filter(|_| CHARGES) else { return emit(state) };
        let level = state.level - battery.energy(step.from, step.to, step.leg.distance, step.load);
        if level >= battery.reserve - SLACK {
            emit(&Elapsed { level: level.min(battery.capacity), ..*state });
        }
    }

    #[inline(always)]
    fn spend(state: &Elapsed, span: Span, mut emit: impl FnMut(&Elapsed)) {
        if let Some(mut span) = state.span.then(span) {
            span.duration = larger(span.duration, span.end - span.latest);
            emit(&Elapsed { span, ..*state });
        }
    }

    #[inline(always)]
    fn charge(&self, state: &Elapsed, plug: &Plug, emit: impl FnMut(&Elapsed)) {
        let level = self.0.map_or(state.level, |battery| larger(state.level, battery.limit));
        let charging = Span::lasting(plug.charger.duration(state.level, level));
        if let Some(span) = plug.before.followed_by(charging).over_by(plug.ends_by) {
            Self::spend(&Elapsed { level, ..*state }, span.beside(plug.beside), emit);
        }
    }

    #[inline(always)]
    fn keep_duration(state: &Elapsed, most: f64, mut emit: impl FnMut(&Elapsed)) {
        if state.span.duration <= most + SLACK {
            emit(state);
        }
    }

    #[inline(always)]
    fn outlook(&self, state: &Elapsed) -> Outlook {
        Outlook { time: state.span.end, level: state.level, fullest: state.level }
    }

    #[inline(always)]
    fn times(state: &Elapsed) -> Span {
        state.span
    }

    #[inline(always)]
    fn last_time(state: &Elapsed) -> f64 {
        state.span.after(state.span.latest)
    }

    fn last_choice(state: &Elapsed) -> Elapsed {
        Elapsed { span: Span { end: Self::last_time(state), ..state.span }, ..*state }
    }

    #[inline(always)]
    fn dominates(a: &Elapsed, b: &Elapsed) -> bool {
        (a.span.end <= b.span.end + TIE)
            & (a.span.duration <= b.span.duration + TIE)
            & (a.span.latest >= b.span.latest - TIE)
            & (!CHARGES || a.level >= b.level - TIE)
    }
}
