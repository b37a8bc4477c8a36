//! A flat, convex piece of the trade-off between the time, the battery and the departure.

use crate::{SLACK, TIE};

/// One way to be at a stop. An earlier `time`, a higher `level` and a later `departure` are better.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub time: f64,
    pub level: f64,
    /// From the depot.
    pub departure: f64,
    /// The level on arrival at this stop.
    pub arrived: f64,
    /// During a charge: when the driver is done with all else.
    pub ready: f64,
}

impl Point {
    #[inline(always)]
    fn towards(&self, other: &Self, share: f64) -> Self {
        let mix = |a: f64, b: f64| a + share * (b - a);
        Self {
            time: mix(self.time, other.time),
            level: mix(self.level, other.level),
            departure: mix(self.departure, other.departure),
            arrived: mix(self.arrived, other.arrived),
            ready: mix(self.ready, other.ready),
        }
    }

    #[inline(always)]
    fn dominates(&self, other: &Self) -> bool {
        (self.time <= other.time + TIE)
            & (self.level >= other.level - TIE)
            & (self.departure >= other.departure - TIE)
    }
}

/// Its corners in order, of which it has at least one. With a fixed departure two suffice.
#[derive(Clone, Copy, Debug)]
pub struct Polygon<const N: usize> {
    corners: [Point; N],
    count: usize,
}

impl<const N: usize> Polygon<N> {
    #[inline(always)]
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let mut polygon = Self { corners: [Point::default(); N], count: 0 };
        points.into_iter().for_each(|point| polygon.push(point));
        polygon
    }

    #[inline(always)]
    pub fn push(&mut self, point: Point) {
        self.corners[self.count] = point;
        self.count += 1;
    }

    #[inline(always)]
    pub fn corners(&self) -> &[Point] {
        &self.corners[..self.count]
    }

    #[inline(always)]
    pub fn least(&self, value: impl Fn(&Point) -> f64) -> f64 {
        self.corners().iter().map(value).fold(f64::INFINITY, |a, b| if b < a { b } else { a })
    }

    #[inline(always)]
    pub fn most(&self, value: impl Fn(&Point) -> f64) -> f64 {
        -self.least(|point| -value(point))
    }

    /// `change` must be linear on the polygon.
    #[inline(always)]
    pub fn map(&self, change: impl Fn(&mut Point)) -> Self {
        let mut polygon = *self;
        polygon.corners[..self.count].iter_mut().for_each(change);
        polygon
    }

    /// Emits the part that keeps a limit, above which `excess` is positive.
    #[inline(always)]
    pub fn keep(&self, excess: impl Fn(&Point) -> f64, emit: &mut dyn FnMut(&Self)) {
        self.clip(&excess, SLACK, emit);
    }

    /// Emits the parts on each side of where `height` is zero, and whether it is positive there.
    #[inline(always)]
    pub fn split(&self, height: impl Fn(&Point) -> f64, emit: &mut dyn FnMut(&Self, bool)) {
        let (low, high) = (self.least(&height), self.most(&height));
        if high <= TIE || low >= -TIE {
            return emit(self, high > TIE);
        }
        for sign in [-1.0, 1.0] {
            self.cut(&|point| sign * height(point), TIE, &mut |part| emit(part, sign < 0.0));
        }
    }

    #[inline(always)]
    fn clip(&self, excess: &impl Fn(&Point) -> f64, slack: f64, emit: &mut dyn FnMut(&Self)) {
        if self.most(excess) <= slack {
            emit(self);
        } else if self.least(excess) <= slack {
            self.cut(excess, slack, emit);
        }
    }

    /// Sutherland and Hodgman's clipping. A corner within `slack` stays as it is, so that rounding
    /// errors cannot halve an edge that runs along the limit.
    fn cut(&self, excess: &dyn Fn(&Point) -> f64, slack: f64, emit: &mut dyn FnMut(&Self)) {
        let (corners, mut part) = (self.corners(), Self::of([]));
        // What does not fit goes on as a second polygon, from the first and the last corner.
        let mut add = |point: Point| {
            if part.count == N {
                emit(&part);
                part = Self::of([part.corners[0], part.corners[N - 1]]);
            }
            part.push(point);
        };
        for (index, here) in corners.iter().enumerate() {
            let next = &corners[(index + 1) % corners.len()];
            let (a, b) = (excess(here), excess(next));
            if a <= slack {
                add(*here);
            }
            let crosses = (a < 0.0 && b > slack) || (a > slack && b < 0.0);
            if crosses && (corners.len() > 2 || index == 0) {
                add(here.towards(next, a / (a - b)));
            }
        }
        emit(&part);
    }

    /// Without the corners that another dominates. The rest dominate the same points.
    #[inline(always)]
    pub fn pruned(&self) -> Self {
        let mut kept = Self::of([]);
        for (index, corner) in self.corners().iter().enumerate() {
            let mut others = kept.corners().iter().chain(&self.corners()[index + 1..]);
            if !others.any(|other| other.dominates(corner)) {
                kept.push(*corner);
            }
        }
        kept
    }

    /// The earliest of its points that have at least this level and departure, to within `slack`.
    pub fn earliest(&self, level: f64, departure: f64, slack: f64) -> Option<Point> {
        let mut best: Option<Point> = None;
        self.clip(&|point| level - point.level, slack, &mut |part| {
            part.clip(&|point| departure - point.departure, slack, &mut |part| {
                let points = best.iter().chain(part.corners()).copied();
                best = points.min_by(|a, b| a.time.total_cmp(&b.time));
            });
        });
        best
    }

    /// A point that is as good as any of its own in each respect.
    #[inline(always)]
    fn ideal(&self) -> Point {
        let (time, level) = (self.least(|it| it.time), self.most(|it| it.level));
        Point { time, level, departure: self.most(|it| it.departure), ..Point::default() }
    }

    /// Whether one of its points dominates this one.
    pub fn covers(&self, point: &Point) -> bool {
        let earliest = || self.earliest(point.level, point.departure, TIE);
        self.corners().iter().any(|corner| corner.dominates(point))
            || (self.ideal().dominates(point)
                && earliest().is_some_and(|it| it.time <= point.time + TIE))
    }

    /// The points that it dominates form a convex set, so it covers `other` if it covers its corners.
    pub fn dominates(&self, other: &Self) -> bool {
        self.ideal().dominates(&other.ideal())
            && other.corners().iter().all(|corner| self.covers(corner))
    }
}
