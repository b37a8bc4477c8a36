use std::ops::Index;
use std::sync::Arc;

/// A square matrix, indexed as `matrix[row][column]`. Its clones share their values.
#[derive(Clone, Debug)]
pub struct Matrix {
    size: usize,
    values: Arc<[f64]>,
}

impl Matrix {
    /// `None` unless `values` holds `size` rows of `size`.
    pub fn new(size: usize, values: &[f64]) -> Option<Self> {
        (values.len() == size * size).then(|| Self { size, values: values.into() })
    }

    pub fn from_fn(size: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values: Arc<[f64]> = std::iter::repeat_n(0.0, size * size).collect();
        for (row, values) in Arc::make_mut(&mut values).chunks_exact_mut(size).enumerate() {
            values.iter_mut().enumerate().for_each(|(column, entry)| *entry = value(row, column));
        }
        Self { size, values }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { size: self.size, values: self.values.iter().map(|&value| change(value)).collect() }
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        (0..self.size).all(|row| (0..row).all(|column| self[row][column] == self[column][row]))
    }

    pub(crate) fn largest_finite(&self) -> f64 {
        let larger =
            |most: f64, &next: &f64| if next > most && next.is_finite() { next } else { most };
        self.values.iter().fold(0.0, larger)
    }

    /// One round of Floyd and Warshall's algorithm: lets every path pass through `via`.
    pub(crate) fn shortcut_through(&mut self, via: usize, onward: &mut Vec<f64>) {
        onward.clear();
        onward.extend_from_slice(&self[via]);
        for row in Arc::make_mut(&mut self.values).chunks_exact_mut(self.size) {
            let first = row[via];
            for (direct, &second) in row.iter_mut().zip(onward.iter()) {
                let detour = first + second;
                *direct = if detour < *direct { detour } else { *direct };
            }
        }
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }
}
