//! The rules of a working day that bear on the times of one route.

/// It starts between `early` and `late`, unless the route has ended by then.
#[derive(Clone, Copy, Debug)]
pub struct Break {
    /// In the caller's list.
    pub index: usize,
    pub early: f64,
    pub late: f64,
    pub duration: f64,
}

#[derive(Clone, Debug)]
pub struct WorkingDay {
    /// By node: its windows by rising time, if it has several. Empty if no node has.
    pub windows: Vec<Vec<(f64, f64)>>,
    /// At most `MOST_BREAKS`.
    pub breaks: Vec<Break>,
    /// A bit for each break that the tour is sure to take on its way. The solver finds them.
    pub sure_breaks: u16,
    pub max_duration: f64,
    /// The limit on a route's length, where the objective does not keep count of that.
    pub max_length: f64,
    /// Whether a route goes on to the end after its last customer.
    pub returns: bool,
}

impl Default for WorkingDay {
    fn default() -> Self {
        Self {
            windows: Vec::new(),
            breaks: Vec::new(),
            sure_breaks: 0,
            max_duration: f64::INFINITY,
            max_length: f64::INFINITY,
            returns: true,
        }
    }
}

impl WorkingDay {
    pub const MOST_BREAKS: usize = 10;

    /// The openings and closes of its windows and breaks.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let breaks = self.breaks.iter().map(|it| (it.early, it.late));
        self.windows.iter().flatten().copied().chain(breaks)
    }

    /// The time of the breaks in this set.
    #[inline(always)]
    pub(crate) fn time_of(&self, set: u16) -> f64 {
        let chosen = self.breaks.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
        chosen.fold(0.0, |sum, (_, it)| sum + it.duration)
    }
}
