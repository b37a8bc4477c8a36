//! The unit in which the solver counts one quantity.

use crate::{TOLERANCE, power_of_two_below};

/// Whole numbers that differ stay apart under this tolerance.
const WHOLE_TOLERANCE: f64 = 0.5;
/// The caller's own unit is kept, which saves a copy, if it is no more than this much finer.
const KEPT_WITHIN: f64 = 16.0;

/// By how much a tour may miss a limit on a quantity of this scale, as docs/model.md has it.
pub fn tolerance(scale: f64, is_whole: bool) -> f64 {
    let tolerance =
        if scale > 0.0 { TOLERANCE.clamp(1e-10 * scale, 1e-7 * scale) } else { TOLERANCE };
    if is_whole { tolerance.min(WHOLE_TOLERANCE) } else { tolerance }
}

/// A quantity, in the caller's unit.
#[derive(Clone, Copy)]
pub struct Quantity {
    /// About how much of it a tour takes.
    pub scale: f64,
    /// A step of which all its amounts are multiples.
    pub grain: Option<f64>,
    /// Whether its amounts are whole numbers that have to stay exact.
    pub is_whole: bool,
}

impl Quantity {
    /// The same quantity in two problems that must share their units.
    pub fn and(self, other: Self) -> Self {
        let scale = if self.scale > 0.0 && other.scale > 0.0 {
            self.scale.min(other.scale)
        } else {
            self.scale.max(other.scale)
        };
        let is_whole = self.is_whole && other.is_whole;
        let grain = if self.grain == other.grain { self.grain } else { is_whole.then_some(1.0) };
        Self { scale, grain, is_whole }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// In the caller's unit.
    pub size: f64,
    pub scale: f64,
    pub grain: Option<f64>,
    pub is_whole: bool,
    /// Whether amounts are rounded to the grain, which then is a power of two in this unit.
    rounds: bool,
}

impl Unit {
    pub const SAME: Self =
        Self { size: 1.0, scale: 0.0, grain: None, rounds: false, is_whole: false };

    /// The unit in which the quantity's tolerance is at least `TOLERANCE`, and not much more. It
    /// is a power of two times the grain, or else times the scale. So the search meets the same
    /// digits, and does the same work, whichever unit the caller has chosen.
    pub fn of(quantity: Quantity) -> Self {
        let base = quantity.grain.unwrap_or(quantity.scale);
        Self::multiple_of(if base > 0.0 { base } else { 1.0 }, quantity)
    }

    /// Like `of`, but a power of two, which changes no digit of any amount.
    pub fn binary(quantity: Quantity) -> Self {
        Self::multiple_of(1.0, quantity)
    }

    fn multiple_of(base: f64, Quantity { scale, grain, is_whole }: Quantity) -> Self {
        let largest = tolerance(scale, is_whole) / TOLERANCE;
        let size = match (largest / KEPT_WITHIN..=largest).contains(&base) {
            true => base,
            false => base * power_of_two_below(largest / base),
        };
        Self { size, scale, grain, rounds: grain == Some(base) && !is_whole, is_whole }
    }

    /// Whether amounts need no converting.
    pub fn is_same(&self) -> bool {
        self.size == 1.0 && !self.rounds
    }

    /// One of the caller's amounts, in this unit.
    #[inline]
    pub fn count(&self, amount: f64) -> f64 {
        match self.grain.filter(|_| self.rounds) {
            Some(grain) => (amount / grain).round() * (grain / self.size),
            None => amount / self.size,
        }
    }

    /// So much of this quantity for each unit of another, without the noise that the caller's
    /// units have left on a round number.
    pub fn count_per(&self, other: &Self, rate: f64) -> f64 {
        let rate = rate * other.size / self.size;
        let round = f64::from_bits((rate.to_bits() + (1 << 15)) >> 16 << 16);
        let is_noise = (rate - round).abs() <= 16.0 * f64::EPSILON * rate.abs();
        if is_noise && !self.is_whole { round } else { rate }
    }
}

/// The nearest number of 15 digits, if only rounding errors set `value` apart from it.
pub fn without_noise(value: f64) -> f64 {
    if value == value.trunc() {
        return value;
    }
    let short = format!("{value:.14e}").parse().unwrap_or(value);
    if (short - value).abs() <= 4.0 * f64::EPSILON * value.abs() { short } else { value }
}
