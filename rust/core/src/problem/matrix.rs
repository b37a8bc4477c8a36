use std::ops::Index;
use std::sync::Arc;

use multiversion::multiversion;

use crate::less;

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

    /// `self[row][column]`, with one check of the bounds for two.
    #[inline(always)]
    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        debug_assert!(column < self.size);
        self.values[row * self.size + column]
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

    /// Four rounds of Floyd and Warshall's algorithm in one pass: lets every path go through `vias`.
    pub(crate) fn shortcut_through(&mut self, vias: [usize; 4]) {
        let mut onward = vias.map(|via| self[via].to_vec());
        for (index, via) in vias.into_iter().enumerate() {
            let own = std::mem::take(&mut onward[index]);
            for row in onward.iter_mut().filter(|row| !row.is_empty()) {
                let first = row[via];
                row.iter_mut().zip(&own).for_each(|(it, second)| *it = less(first + second, *it));
            }
            onward[index] = own;
        }
        shortcut_rows(Arc::make_mut(&mut self.values), vias, &onward);
    }
}

/// `onward` has the row of each of `vias`.
#[multiversion(targets("x86_64+avx2"))]
fn shortcut_rows(values: &mut [f64], vias: [usize; 4], onward: &[Vec<f64>; 4]) {
    let size = onward[0].len();
    let onward = [0, 1, 2, 3].map(|index| &onward[index][..size]);
    for row in values.chunks_exact_mut(size) {
        let first = vias.map(|via| row[via]);
        for (to, direct) in row[..size].iter_mut().enumerate() {
            let by = |index: usize| first[index] + onward[index][to];
            *direct = less(less(less(by(0), by(1)), less(by(2), by(3))), *direct);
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn four_rounds_in_one_pass_equal_four_passes(seed: u64, vias in [0..7usize, 0..7, 0..7, 0..7]) {
            let mut random = fastrand::Rng::with_seed(seed);
            let lengths = [0.0, 1.0, 2.0, 7.0, 30.0, f64::INFINITY, f64::INFINITY];
            let mut matrix = Matrix::from_fn(7, |_, _| lengths[random.usize(..lengths.len())]);
            let expected = vias.into_iter().fold(matrix.clone(), |it, via| {
                Matrix::from_fn(7, |from, to| it[from][to].min(it[from][via] + it[via][to]))
            });
            matrix.shortcut_through(vias);
            prop_assert_eq!(matrix.values(), expected.values());
        }
    }
}
