//! The ways to take some of the breaks that are left, one after another.

use super::span::Span;
use crate::{Break, SLACK};

/// Breaks in the order in which they are taken: four bits for each, and the last in the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sequence(u64);

impl Sequence {
    /// Their places in the problem's list.
    pub fn places(self) -> impl Iterator<Item = usize> {
        let digits = (0..16).rev().map(move |digit| (self.0 >> (4 * digit) & 15) as usize);
        digits.filter_map(|digit| digit.checked_sub(1))
    }

    pub fn span(self, breaks: &[Break]) -> Span {
        self.places().fold(Span::NOTHING, |span, place| span.followed_by(Span::of(&breaks[place])))
    }
}

#[derive(Clone, Copy)]
pub struct Run {
    pub sequence: Sequence,
    pub span: Span,
    /// A bit for each break that is still to be taken afterwards.
    pub left: u16,
}

/// The time by which one of the breaks in `left` has to start.
#[inline(always)]
pub fn next_due(breaks: &[Break], left: u16) -> f64 {
    places(left).fold(f64::INFINITY, |due, place| due.min(breaks[place].late))
}

/// Visits each run, the empty one first, that can begin at `time`. A break that opens after `until`,
/// when the stop is over without it, loses nothing by being left to the next road.
#[inline(always)]
pub fn runs(breaks: &[Break], left: u16, (time, until): (f64, f64), mut visit: impl FnMut(Run)) {
    let none = Run { sequence: Sequence::default(), span: Span::NOTHING, left };
    visit(none);
    if places(left).any(|place| breaks[place].early <= until) {
        longer_runs(breaks, none, (time, until), &mut visit);
    }
}

fn longer_runs(breaks: &[Break], run: Run, (time, until): (f64, f64), visit: &mut dyn FnMut(Run)) {
    for place in places(run.left).filter(|&it| breaks[it].early <= until + run.span.duration) {
        let left = run.left & !(1 << place);
        if let Some(span) = run.span.then(Span::of(&breaks[place]))
            && time <= span.latest + SLACK
            && span.after(time) <= next_due(breaks, left) + SLACK
        {
            let run =
                Run { sequence: Sequence(run.sequence.0 << 4 | (place as u64 + 1)), span, left };
            visit(run);
            longer_runs(breaks, run, (time, until), visit);
        }
    }
}

#[inline(always)]
pub fn places(set: u16) -> impl Iterator<Item = usize> {
    let rest = |&set: &u16| Some(set & (set - 1)).filter(|&rest| rest != 0);
    std::iter::successors((set != 0).then_some(set), rest).map(|it| it.trailing_zeros() as usize)
}
