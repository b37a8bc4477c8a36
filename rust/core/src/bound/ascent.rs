//! Subgradient ascent on the multipliers of "visit each customer once".

pub struct Ascent {
    /// By vertex, in cost ticks. Those of the start and the end stay zero.
    point: Vec<f64>,
    direction: Vec<f64>,
    step: f64,
    pub best: Vec<i32>,
    pub best_value: i64,
    stalled: usize,
}

const LARGEST: f64 = (1 << 24) as f64;

impl Ascent {
    pub fn new(point: Vec<f64>) -> Self {
        let mean = point.iter().sum::<f64>() / point.len() as f64;
        let best = point.iter().map(|&value| value as i32).collect();
        Self {
            direction: vec![0.0; point.len()],
            point,
            step: mean.max(1000.0) * crate::knob("STEP", 0.5),
            best,
            best_value: i64::MIN,
            stalled: 0,
        }
    }

    pub fn multipliers(&self) -> Vec<i32> {
        self.point.iter().map(|&value| value.clamp(-LARGEST, LARGEST) as i32).collect()
    }

    pub fn observe(&mut self, value: i64, path: &[u16]) {
        self.stalled += 1;
        if value > self.best_value {
            (self.best_value, self.best, self.stalled) = (value, self.multipliers(), 0);
        }
        if self.stalled >= crate::knob("STALL", 8.0) as usize {
            self.step *= crate::knob("DECAY", 0.7);
            self.stalled = 0;
        }
        let fresh = crate::knob("FRESH", 0.3);
        let customers = self.point.len() - 2;
        self.direction[..customers].iter_mut().for_each(|value| *value += fresh * (1.0 - *value));
        path.iter().for_each(|&vertex| self.direction[vertex as usize] -= fresh);
        for (value, direction) in self.point.iter_mut().zip(&self.direction) {
            *value += self.step * direction.clamp(-1.0, 1.0);
        }
    }
}
