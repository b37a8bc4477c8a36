//! The paths that complete a tour from one vertex, with a grid over time and deficit that is finer
//! the more they are.

use super::blocks::Blocks;
use super::path::Path;
use super::scales::{DEFICIT_CELLS, Resources, Scales};

const TIME_CELLS: usize = 64;
const CELLS_PER_PATH: usize = 2;

/// The cheapest path that needs no more time and deficit than the cell allows.
#[derive(Clone, Copy)]
struct Cell {
    cost: i32,
    index: u32,
}

#[derive(Clone, Copy)]
struct Axis {
    /// A cell is 2 to this power wide.
    bits: u8,
    cells: u8,
}

impl Axis {
    fn new(span: i32, most_cells: usize) -> Self {
        let span = span.max(0) as usize;
        let width = (span / most_cells + 1).next_power_of_two();
        Self { bits: width.ilog2() as u8, cells: (span / width + 1) as u8 }
    }

    #[inline(always)]
    fn cell(self, value: i32) -> Option<usize> {
        Some((usize::try_from(value).ok()? >> self.bits).min(usize::from(self.cells) - 1))
    }
}

pub struct Completions {
    /// By rising cost.
    paths: Blocks,
    cells: Box<[Cell]>,
    earliest: i32,
    time: Axis,
    deficit: Axis,
}

impl Completions {
    /// `paths` come by rising cost.
    pub fn new(
        scales: &Scales,
        has_battery: bool,
        (early, late): (i32, i32),
        paths: &[Path],
    ) -> Self {
        let earliest = early & -(1 << scales.bucket_bits);
        let wanted = (CELLS_PER_PATH * paths.len()).next_power_of_two();
        let most_deficits = if has_battery { DEFICIT_CELLS } else { 1 };
        let deficits = most_deficits.min(1 << (wanted.ilog2() / 2));
        let time = Axis::new(late - earliest, (wanted / deficits).min(TIME_CELLS));
        let deficit = Axis::new(scales.total.deficit, deficits);
        let size = usize::from(time.cells) * usize::from(deficit.cells);
        let cells = vec![Cell { cost: i32::MAX, index: 0 }; size].into();
        let mut completions =
            Self { paths: Blocks::with_capacity(paths.len()), cells, earliest, time, deficit };
        for (path, index) in paths.iter().zip(0..) {
            completions.paths.push(path);
            if let Some(cell) = completions.cell(path.used)
                && path.cost < completions.cells[cell].cost
            {
                completions.cells[cell] = Cell { cost: path.cost, index };
            }
        }
        completions.spread();
        completions
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.paths.bytes() + size_of_val(&*self.cells)
    }

    /// Gives each cell the best of those that allow less.
    fn spread(&mut self) {
        let (cells, width) = (&mut self.cells, usize::from(self.deficit.cells));
        for cell in 1..cells.len() {
            let less_deficit = (cell % width > 0).then(|| cell - 1);
            for other in [less_deficit, cell.checked_sub(width)].into_iter().flatten() {
                if (cells[other].cost, cells[other].index) < (cells[cell].cost, cells[cell].index) {
                    cells[cell] = cells[other];
                }
            }
        }
    }

    #[inline(always)]
    fn cell(&self, spare: Resources) -> Option<usize> {
        let time = self.time.cell(spare.time - self.earliest)?;
        Some(time * usize::from(self.deficit.cells) + self.deficit.cell(spare.deficit)?)
    }

    /// A lower bound on `least`, in constant time.
    #[inline(always)]
    pub fn quick_least(&self, spare: Resources) -> i32 {
        match self.cell(spare) {
            Some(cell) => self.cells[cell].cost,
            None => i32::MAX,
        }
    }

    /// The cheapest path that fits into `spare` and remembers nothing in `memory`, or some value
    /// above `allowance` if it exceeds that.
    #[inline(always)]
    pub fn least(&self, spare: Resources, memory: u32, allowance: i32, steps: &mut usize) -> i32 {
        match self.cell(spare).map(|cell| self.cells[cell]) {
            Some(Cell { cost, index }) if cost <= allowance && cost != i32::MAX => {
                self.paths.cheapest(index as usize, spare, memory as i32, allowance, steps)
            }
            _ => i32::MAX,
        }
    }
}
