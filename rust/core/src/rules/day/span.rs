//! What takes time, as a function of when it may begin (Savelsbergh, 1992).

use crate::{Break, SLACK};

/// What may begin at a time t, no later than `latest`, is over at t + `duration` or at `end`,
/// whichever is later. Driving, waiting, service and breaks are of this form, and so are any of them
/// in a row or side by side.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub latest: f64,
    pub duration: f64,
    pub end: f64,
}

/// Unlike `f64::max`, one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Span {
    pub const NOTHING: Self = Self::lasting(0.0);

    #[inline(always)]
    pub const fn lasting(duration: f64) -> Self {
        Self { latest: f64::INFINITY, duration, end: f64::NEG_INFINITY }
    }

    /// Something that starts inside a window.
    #[inline(always)]
    pub fn within((early, late): (f64, f64), duration: f64) -> Self {
        Self { latest: late, duration, end: early + duration }
    }

    #[inline(always)]
    pub fn of(rest: &Break) -> Self {
        Self::within((rest.early, rest.late), rest.duration)
    }

    #[inline(always)]
    pub fn after(&self, time: f64) -> f64 {
        larger(time + self.duration, self.end)
    }

    /// `None` if it is never over in time for `next`.
    #[inline(always)]
    pub fn then(self, next: Self) -> Option<Self> {
        (self.end <= next.latest + SLACK).then(|| self.followed_by(next))
    }

    /// Like `then`, where it is known to be over in time.
    #[inline(always)]
    pub fn followed_by(self, next: Self) -> Self {
        Self {
            latest: smaller(self.latest, next.latest - self.duration),
            duration: self.duration + next.duration,
            end: next.after(self.end),
        }
    }

    #[inline(always)]
    pub fn beside(self, other: Self) -> Self {
        Self {
            latest: smaller(self.latest, other.latest),
            duration: larger(self.duration, other.duration),
            end: larger(self.end, other.end),
        }
    }

    /// With a drive that pauses for it, and fills its gaps.
    #[inline(always)]
    pub fn on_the_road(self, time: f64) -> Self {
        Self { duration: self.duration + time, ..self }
    }

    /// Only as far as it is over by `time`.
    #[inline(always)]
    pub fn over_by(self, time: f64) -> Option<Self> {
        self.then(Self { latest: time, ..Self::NOTHING })
    }
}
