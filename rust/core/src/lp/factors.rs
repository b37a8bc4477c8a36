//! The inverse of a basis: sparse LU factors by Markowitz's rule, and the product form of the
//! pivots since.

/// A pivot is at least this share of the largest entry in its column.
const STABILITY: f64 = 0.1;
pub const ZERO: f64 = 1e-11;
const LEAST_PIVOT: f64 = 1e-7;

pub type Entry = (u32, f64);

/// Sparse vectors, one after another.
#[derive(Default)]
struct Lists {
    entries: Vec<Entry>,
    ends: Vec<u32>,
}

impl Lists {
    fn truncate(&mut self, lists: usize) {
        self.ends.truncate(lists);
        self.entries.truncate(self.ends.last().map_or(0, |&end| end as usize));
    }

    fn close(&mut self) {
        self.ends.push(self.entries.len() as u32);
    }

    #[inline(always)]
    fn get(&self, list: usize) -> &[Entry] {
        let start = list.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[list] as usize]
    }
}

#[inline(always)]
fn subtract(entries: &[Entry], factor: f64, from: &mut [f64]) {
    entries.iter().for_each(|&(index, value)| from[index as usize] -= factor * value);
}

#[inline(always)]
pub fn dot(entries: &[Entry], with: &[f64]) -> f64 {
    entries.iter().map(|&(index, value)| value * with[index as usize]).sum()
}

#[derive(Default)]
pub struct Factors {
    /// The row, the column and the inverse of each pivot, in order.
    pivots: Vec<(u32, u32, f64)>,
    /// The rows that were subtracted from others, and the multiples.
    eliminated: Vec<u32>,
    lower: Lists,
    /// By pivot: the rest of its row. By column: the same entries.
    upper_rows: Lists,
    upper_columns: Vec<Vec<Entry>>,
    /// The position and the inverse pivot of each later exchange, and the rest of its column.
    /// Those columns are dense.
    exchanges: Vec<(u32, f64)>,
    exchanged: Vec<f64>,
    /// What is left to eliminate: by row its entries, and by column its rows.
    rows: Vec<Vec<Entry>>,
    columns: Vec<Vec<u32>>,
}

impl Factors {
    /// Returns the steps spent, or `None` if the basis is singular.
    pub fn factor<'a>(
        &mut self,
        basis: impl ExactSizeIterator<Item = &'a [Entry]>,
    ) -> Option<usize> {
        let size = basis.len();
        self.clear(size);
        let mut steps = 60 * size;
        for (column, entries) in basis.enumerate() {
            for &(row, value) in entries {
                self.rows[row as usize].push((column as u32, value));
                self.columns[column].push(row);
            }
            steps += 15 * entries.len();
        }
        let mut open: Vec<u32> = (0..size as u32).collect();
        let mut singles: Vec<u32> =
            open.iter().copied().filter(|&it| self.columns[it as usize].len() == 1).collect();
        let mut single_rows: Vec<u32> =
            open.iter().copied().filter(|&it| self.rows[it as usize].len() == 1).collect();
        let (mut is_done, mut place) = (vec![false; size], vec![u32::MAX; size]);
        while self.pivots.len() < size {
            let (row, column) = if let Some(column) = singles.pop() {
                let [row] = self.columns[column as usize][..] else { continue };
                (row, column)
            } else if let Some(row) = single_rows.pop() {
                let [(column, _)] = self.rows[row as usize][..] else { continue };
                (row, column)
            } else {
                open.retain(|&column| !is_done[column as usize]);
                steps += 2 * open.len();
                self.sparsest_pivot(&open)?
            };
            is_done[column as usize] = true;
            steps += self.eliminate(row, column, &mut place, (&mut singles, &mut single_rows))?;
        }
        Some(steps)
    }

    fn clear(&mut self, size: usize) {
        self.pivots.clear();
        self.eliminated.clear();
        self.lower.truncate(0);
        self.upper_rows.truncate(0);
        self.undo_to(0);
        for lists in [&mut self.rows, &mut self.upper_columns] {
            lists.resize_with(size.max(lists.len()), Vec::new);
            lists.iter_mut().for_each(Vec::clear);
        }
        self.columns.resize_with(size.max(self.columns.len()), Vec::new);
        self.columns.iter_mut().for_each(Vec::clear);
    }

    fn value(&self, row: u32, column: u32) -> f64 {
        self.rows[row as usize].iter().find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1)
    }

    /// In the shortest column, the shortest row whose entry is large enough.
    fn sparsest_pivot(&self, open: &[u32]) -> Option<(u32, u32)> {
        let column = *open.iter().min_by_key(|&&column| self.columns[column as usize].len())?;
        let rows =
            self.columns[column as usize].iter().map(|&row| (row, self.value(row, column).abs()));
        let largest = rows.clone().map(|it| it.1).fold(0.0, f64::max);
        let stable = rows.filter(|it| it.1 >= STABILITY * largest);
        stable.min_by_key(|it| self.rows[it.0 as usize].len()).map(|it| (it.0, column))
    }

    /// `place` is scratch. Columns and rows that are left with one entry are added to `singles`.
    fn eliminate(
        &mut self,
        row: u32,
        column: u32,
        place: &mut [u32],
        singles: (&mut Vec<u32>, &mut Vec<u32>),
    ) -> Option<usize> {
        let mut pivot_row = std::mem::take(&mut self.rows[row as usize]);
        let (_, pivot) = pivot_row.swap_remove(pivot_row.iter().position(|it| it.0 == column)?);
        if pivot.abs() < LEAST_PIVOT {
            return None;
        }
        let (mut others, mut steps) = (std::mem::take(&mut self.columns[column as usize]), 0);
        for &other in others.iter().filter(|&&other| other != row) {
            let entries = &mut self.rows[other as usize];
            let factor =
                entries.swap_remove(entries.iter().position(|it| it.0 == column)?).1 / pivot;
            steps += 10 + entries.len();
            if factor.abs() > ZERO {
                self.lower.entries.push((other, factor));
            }
            if factor.abs() > ZERO && !pivot_row.is_empty() {
                entries.iter().zip(0..).for_each(|(entry, index)| place[entry.0 as usize] = index);
                for &(to, value) in &pivot_row {
                    match entries.get_mut(place[to as usize] as usize).filter(|it| it.0 == to) {
                        Some(entry) => entry.1 -= factor * value,
                        None => {
                            entries.push((to, -factor * value));
                            self.columns[to as usize].push(other);
                        }
                    }
                }
                steps += entries.len() + 4 * pivot_row.len();
            }
            singles.1.extend((entries.len() == 1).then_some(other));
        }
        if others.len() > 1 {
            self.eliminated.push(row);
            self.lower.close();
        }
        for &(to, value) in &pivot_row {
            let rows = &mut self.columns[to as usize];
            rows.swap_remove(rows.iter().position(|&it| it == row)?);
            singles.0.extend((rows.len() == 1).then_some(to));
            if value.abs() > ZERO {
                self.upper_rows.entries.push((to, value));
                self.upper_columns[to as usize].push((row, value));
            }
        }
        self.upper_rows.close();
        self.pivots.push((row, column, pivot.recip()));
        pivot_row.clear();
        others.clear();
        (self.rows[row as usize], self.columns[column as usize]) = (pivot_row, others);
        Some(steps)
    }

    /// Solves B·`out` = `rhs`. It leaves zeros in `rhs`.
    pub fn solve(&self, rhs: &mut [f64], out: &mut [f64]) {
        for (index, &row) in self.eliminated.iter().enumerate() {
            if rhs[row as usize].abs() > ZERO {
                subtract(self.lower.get(index), rhs[row as usize], rhs);
            }
        }
        for &(row, column, inverse) in self.pivots.iter().rev() {
            let value = std::mem::take(&mut rhs[row as usize]) * inverse;
            out[column as usize] = if value.abs() > ZERO { value } else { 0.0 };
            if value.abs() > ZERO {
                subtract(&self.upper_columns[column as usize], value, rhs);
            }
        }
        for (&(position, inverse), column) in
            self.exchanges.iter().zip(self.exchanged.chunks_exact(out.len()))
        {
            let value = out[position as usize] * inverse;
            out[position as usize] = value;
            if value.abs() > ZERO {
                out.iter_mut().zip(column).for_each(|(out, entry)| *out -= value * entry);
            }
        }
    }

    /// Solves `out`·B = `rhs`. It leaves zeros in `rhs`.
    pub fn solve_transposed(&self, rhs: &mut [f64], out: &mut [f64]) {
        // So far only the exchanged positions have changed, and `rhs` is mostly a unit vector.
        let mut used: Vec<u32> =
            (0..).zip(&*rhs).filter(|it| *it.1 != 0.0).map(|it| it.0).collect();
        for (&(position, inverse), column) in
            self.exchanges.iter().zip(self.exchanged.chunks_exact(out.len())).rev()
        {
            let sum: f64 = used.iter().map(|&it| column[it as usize] * rhs[it as usize]).sum();
            used.extend((!used.contains(&position)).then_some(position));
            rhs[position as usize] = (rhs[position as usize] - sum) * inverse;
        }
        for (index, &(row, column, inverse)) in self.pivots.iter().enumerate() {
            let value = std::mem::take(&mut rhs[column as usize]) * inverse;
            out[row as usize] = if value.abs() > ZERO { value } else { 0.0 };
            if value.abs() > ZERO {
                subtract(self.upper_rows.get(index), value, rhs);
            }
        }
        for (index, &row) in self.eliminated.iter().enumerate().rev() {
            out[row as usize] -= dot(self.lower.get(index), out);
        }
    }

    /// Replaces the column at `position` by one for which `solve` gave `solved`.
    pub fn exchange(&mut self, position: usize, solved: &[f64]) {
        let start = self.exchanged.len();
        self.exchanged.extend_from_slice(solved);
        self.exchanged[start + position] = 0.0;
        self.exchanges.push((position as u32, solved[position].recip()));
    }

    pub fn exchanges(&self) -> usize {
        self.exchanges.len()
    }

    pub fn undo_to(&mut self, exchanges: usize) {
        self.exchanges.truncate(exchanges);
        self.exchanged.truncate(exchanges * self.pivots.len());
    }

    /// About the steps of one solve.
    pub fn size(&self) -> usize {
        let entries =
            self.lower.entries.len() + self.upper_rows.entries.len() + self.exchanged.len() / 4;
        4 * self.pivots.len() + entries
    }
}
