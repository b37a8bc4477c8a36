//! What each epoch does. Early ones are cheap and rough, and later ones take more into account.

use super::multipliers::Tuning;

/// What depends on the kind of instance. The values were tuned on the public benchmarks.
pub struct Settings {
    /// The size of the ng sets at first.
    pub remembered: usize,
    /// How many direct arcs the core keeps into and out of each vertex.
    pub degree: usize,
    /// An epoch takes at least about this many steps for each arc.
    pub steps_per_arc: u64,
    /// The first step of the ascent, in units of the relaxation's `spread` per vertex.
    pub step: f64,
    /// As in `Tuning`.
    cooling: f64,
    fresh: f64,
    /// Of the first three epochs, and of all later ones.
    iterations: [usize; 4],
    /// The first two epochs have at most this many iterations for each vertex, and later ones one.
    early_iterations: f64,
}

const SMALL: Settings = Settings {
    remembered: 3,
    degree: 7,
    steps_per_arc: 100,
    step: 0.3,
    cooling: 2.0,
    fresh: 0.7,
    iterations: [30, 12, 50, 50],
    early_iterations: 0.67,
};
/// With few windows, the first bounds decide how much effort the cuts leave to later epochs. So
/// they are tuned with care, where other small instances get them cheaply.
const SMALL_AND_WIDE: Settings = Settings {
    remembered: 5,
    degree: 9,
    steps_per_arc: 500,
    step: 0.3,
    cooling: 1.0,
    fresh: 0.25,
    iterations: [50; 4],
    early_iterations: 1.0,
};
const LARGE: Settings = Settings {
    remembered: 4,
    degree: 9,
    steps_per_arc: 300,
    step: 0.13,
    cooling: 2.0,
    fresh: 0.4,
    iterations: [30, 30, 50, 50],
    early_iterations: 1.0,
};
/// The third epoch is the first with the battery. More iterations there raise the bound, but also
/// leave more paths, and tracking gains nothing by it.
const HEAVY: Settings =
    Settings { cooling: 1.0, fresh: 0.25, iterations: [50, 50, 20, 50], ..LARGE };
/// The step's factor from epoch to epoch, and its floor.
const STEP_DECAY: f64 = 0.6;
const LEAST_STEP: f64 = 0.02;
/// Until there is a tour, multipliers stay this near to their first values, in the same units and
/// for each epoch so far. With one, they stay within `spread`.
const FIRST_RADIUS: usize = 3;
/// Tracking that closes none of the gap may take this share of the steps of all epochs so far.
const PATIENCE: f64 = 0.3;
/// With a battery, new multipliers are dear and gain little.
const HEAVY_PATIENCE: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Epoch {
    /// From 0.
    pub number: usize,
    /// Whether sweeps with the battery are cheap enough for the first epoch.
    pub is_small: bool,
    /// As in `Network`.
    pub is_wide: bool,
    pub has_battery: bool,
}

impl Epoch {
    /// Whether the battery makes epochs long and beams slow.
    pub fn is_heavy(self) -> bool {
        self.has_battery && !self.is_small
    }

    /// Whether it tunes with the battery and goes on to track customers. Both multiply the paths,
    /// so the multipliers get close without them first.
    pub fn is_mature(self) -> bool {
        self.number >= if self.is_heavy() { 2 } else { 1 }
    }

    /// Whether it splits the cities by load. That multiplies the paths once more, so it waits until
    /// tracking has failed without it.
    pub fn counts_load(self) -> bool {
        self.number >= if self.is_heavy() { 3 } else { 2 }
    }

    /// The steps that tracking may take without closing any of the gap.
    pub fn patience(self, steps_of_epochs: u64) -> f64 {
        (if self.is_heavy() { HEAVY_PATIENCE } else { PATIENCE }) * steps_of_epochs as f64
    }

    pub fn settings(self) -> &'static Settings {
        match self.is_small {
            true if self.is_wide => &SMALL_AND_WIDE,
            true => &SMALL,
            false if self.has_battery => &HEAVY,
            false => &LARGE,
        }
    }

    /// `unit` is the spread per vertex, in cost ticks.
    pub fn tuning(self, vertices: usize, unit: f64, has_tour: bool) -> Tuning {
        let &Settings { remembered, step, cooling, fresh, iterations, early_iterations, .. } =
            self.settings();
        // Paths with a battery are many already, so their ng sets grow more slowly.
        let growth = if self.has_battery { 1 } else { 2 };
        let grows = self.number > 0 || self.is_small;
        let remembered = if grows { remembered + 1 + growth * self.number } else { 0 };
        let per_vertex = if self.number < 2 { early_iterations } else { 1.0 };
        // Without a tour among the core's arcs, its bound may rise without end.
        let radius = if has_tour { vertices } else { FIRST_RADIUS * (1 + self.number) };
        Tuning {
            iterations: iterations[self.number.min(3)].min((per_vertex * vertices as f64) as usize),
            step: (step * STEP_DECAY.powi(self.number as i32)).max(LEAST_STEP) * unit,
            cooling,
            fresh,
            radius: radius as f64 * unit,
            remembered,
            longest_cycle: remembered * (1 + growth) / 2,
        }
    }

    /// For each of its sweeps: the size of the ng sets, up to `full`, and whether the battery counts.
    pub fn sweeps(self, full: usize) -> Vec<(usize, bool)> {
        let with_battery = self.has_battery && (self.is_small || self.is_mature());
        let mut sweeps = vec![(full, false), (full, with_battery)];
        // A small instance often needs only its first guide, and so gets that one cheaply.
        if self.number > 0 || !self.is_small {
            sweeps.splice(0..0, [(2, false)].into_iter().chain((full > 8).then_some((6, false))));
        }
        sweeps
    }
}
