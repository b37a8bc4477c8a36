use std::ops::{Index, IndexMut};

/// A square matrix, indexed as `matrix[row][column]`.
#[derive(Clone, Debug)]
pub struct Matrix {
    size: usize,
    values: Vec<f64>,
}

impl Matrix {
    /// `None` unless `values` holds `size` rows of `size`.
    pub fn new(size: usize, values: Vec<f64>) -> Option<Self> {
        (values.len() == size * size).then_some(Self { size, values })
    }

    pub fn from_fn(size: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(size * size);
        for row in 0..size {
            values.extend((0..size).map(|column| value(row, column)));
        }
        Self { size, values }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// One round of Floyd and Warshall's algorithm: lets every path pass through `via`.
    pub(crate) fn shortcut_through(&mut self, via: usize, onward: &mut Vec<f64>) {
        onward.clear();
        onward.extend_from_slice(&self[via]);
        for row in self.values.chunks_exact_mut(self.size) {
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

impl IndexMut<usize> for Matrix {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.size..][..self.size]
    }
}
