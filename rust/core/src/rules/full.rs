use super::{Outlook, Policy, Step};
use crate::{Battery, Charger, SLACK, TIE};

/// Every charge fills the battery.
pub struct Full<'a>(pub &'a Battery);

#[derive(Clone, Copy, Debug)]
pub struct Charge {
    time: f64,
    level: f64,
}

impl Policy for Full<'_> {
    type State = Charge;
    const CHARGES: bool = true;

    fn start(&self, time: f64) -> Charge {
        Charge { time, level: self.0.initial }
    }

    #[inline(always)]
    fn drive(&self, state: Charge, step: &Step) -> Option<Charge> {
        let battery = self.0;
        let level = state.level - battery.energy(step.from, step.to, step.leg.distance, step.load);
        let level = if level > battery.capacity { battery.capacity } else { level };
        (level >= battery.reserve - SLACK)
            .then_some(Charge { time: state.time + step.leg.time, level })
    }

    #[inline(always)]
    fn charge(&self, state: Charge, charger: &Charger, mut emit: impl FnMut(Charge, f64)) {
        let level = if state.level > self.0.limit { state.level } else { self.0.limit };
        let time = state.time + self.0.stop_time + charger.duration(state.level, level);
        emit(Charge { time, level }, state.level);
    }

    #[inline(always)]
    fn start_within(state: Charge, early: f64, _due: f64) -> Charge {
        Charge { time: if state.time < early { early } else { state.time }, ..state }
    }

    #[inline(always)]
    fn delay(state: Charge, by: f64) -> Charge {
        Charge { time: state.time + by, ..state }
    }

    #[inline(always)]
    fn outlook(state: &Charge) -> Outlook {
        Outlook { time: state.time, level: state.level, fullest: state.level }
    }

    #[inline(always)]
    fn dominates(a: &Charge, b: &Charge, lead: f64) -> bool {
        (a.time <= b.time + lead) & (a.level >= b.level - TIE)
    }
}
