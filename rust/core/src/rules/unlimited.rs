use super::{Outlook, Policy, Step};
use crate::Charger;

/// No battery: the state is the time alone.
pub struct Unlimited;

impl Policy for Unlimited {
    type State = f64;
    const CHARGES: bool = false;

    fn start(&self, time: f64) -> f64 {
        time
    }

    #[inline(always)]
    fn drive(&self, time: f64, step: &Step) -> Option<f64> {
        Some(time + step.leg.time)
    }

    fn charge(&self, _: f64, _: &Charger, _: impl FnMut(f64, f64)) {}

    #[inline(always)]
    fn start_within(time: f64, early: f64, _due: f64) -> f64 {
        if time < early { early } else { time }
    }

    #[inline(always)]
    fn delay(time: f64, by: f64) -> f64 {
        time + by
    }

    #[inline(always)]
    fn outlook(&time: &f64) -> Outlook {
        Outlook { time, level: f64::INFINITY, fullest: f64::INFINITY }
    }

    #[inline(always)]
    fn dominates(a: &f64, b: &f64, lead: f64) -> bool {
        *a <= b + lead
    }
}
