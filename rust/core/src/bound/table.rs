//! The result of a sweep, arranged for looking up the cheapest completion of a label.

use super::columns::Columns;
use super::course::{Course, Vertex};
use super::graph::Graph;
use super::memory::Memories;
use super::scales::{DEFICIT_CELLS, Resources, Scales};
use super::sweep::Path;
use crate::Node;
use crate::rules::Outlook;

const TIME_CELLS: usize = 64;

/// The cheapest path that needs no more time and deficit than the cell allows.
#[derive(Clone, Copy)]
struct Cell {
    cost: i32,
    index: u32,
}

struct Page {
    /// By rising cost.
    paths: Columns,
    earliest: i32,
    time_bits: u32,
    remembered: Vec<Node>,
}

pub struct Table {
    /// By vertex.
    pages: Vec<Page>,
    cells: Vec<Cell>,
    deficit_cells: usize,
    deficit_bits: u32,
    /// By node.
    vertex: Vec<u16>,
    scales: Scales,
    tick: f64,
}

impl Table {
    pub fn new(graph: &Graph, memories: &Memories, course: &Course, paths: &mut [Path]) -> Self {
        let page = |(vertex, remembered): (&Vertex, &Vec<u16>)| {
            let earliest = vertex.window.0 & -(1 << course.scales.bucket_bits);
            let span = (vertex.window.1 - earliest).max(0) as usize;
            let remembered = remembered.iter().map(|&other| graph.nodes[other as usize]).collect();
            let time_bits = (span / TIME_CELLS + 1).next_power_of_two().ilog2();
            Page { paths: Columns::default(), earliest, time_bits, remembered }
        };
        let pages: Vec<Page> = course.vertices.iter().zip(&memories.0).map(page).collect();
        let deficit_cells = if course.has_battery { DEFICIT_CELLS } else { 1 };
        let mut vertex = vec![0; graph.nodes.iter().max().map_or(0, |node| node + 1)];
        graph.nodes.iter().enumerate().for_each(|(index, &node)| vertex[node] = index as u16);
        let mut table = Self {
            cells: vec![
                Cell { cost: i32::MAX, index: 0 };
                pages.len() * TIME_CELLS * deficit_cells
            ],
            pages,
            deficit_cells,
            deficit_bits: course.scales.deficit_bits(),
            vertex,
            scales: course.scales,
            tick: course.scales.cost.recip(),
        };

        paths.sort_unstable_by_key(|path| (path.vertex, path.cost));
        for path in paths.iter() {
            let vertex = path.vertex as usize;
            let index = table.pages[vertex].paths.len() as u32;
            table.pages[vertex].paths.push(path);
            if let Some(cell) = table.cell(vertex, path.used)
                && path.cost < table.cells[cell].cost
            {
                table.cells[cell] = Cell { cost: path.cost, index };
            }
        }
        for page in table.cells.chunks_exact_mut(TIME_CELLS * deficit_cells) {
            for cell in 1..page.len() {
                let less_deficit = (cell % deficit_cells > 0).then(|| cell - 1);
                for other in [less_deficit, cell.checked_sub(deficit_cells)].into_iter().flatten() {
                    if (page[other].cost, page[other].index) < (page[cell].cost, page[cell].index) {
                        page[cell] = page[other];
                    }
                }
            }
        }
        table
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    fn cell(&self, vertex: usize, spare: Resources) -> Option<usize> {
        let page = &self.pages[vertex];
        let time = (usize::try_from(spare.time - page.earliest).ok()? >> page.time_bits)
            .min(TIME_CELLS - 1);
        let deficit =
            (usize::try_from(spare.deficit).ok()? >> self.deficit_bits).min(self.deficit_cells - 1);
        Some((vertex * TIME_CELLS + time) * self.deficit_cells + deficit)
    }

    /// A lower bound on `least`, in constant time.
    #[inline(always)]
    pub fn quick_least(&self, vertex: usize, spare: Resources) -> i32 {
        self.cell(vertex, spare).map_or(i32::MAX, |cell| self.cells[cell].cost)
    }

    /// The cheapest path at `vertex` that fits into `spare` and remembers nothing in `memory`,
    /// or some value above `allowance` if it exceeds that.
    #[inline(always)]
    pub fn least(
        &self,
        vertex: usize,
        spare: Resources,
        memory: i32,
        allowance: i32,
        steps: &mut usize,
    ) -> i32 {
        match self.cell(vertex, spare).map(|cell| self.cells[cell]) {
            Some(Cell { cost, index }) if cost <= allowance && cost != i32::MAX => {
                self.pages[vertex].paths.cheapest(index as usize, spare, memory, allowance, steps)
            }
            _ => i32::MAX,
        }
    }

    #[inline(always)]
    fn real(&self, cost: i32) -> f64 {
        if cost == i32::MAX { f64::INFINITY } else { f64::from(cost) * self.tick }
    }

    #[inline(always)]
    pub fn quick_cost(&self, node: Node, depth: usize, outlook: Outlook) -> f64 {
        self.real(self.quick_least(self.vertex[node].into(), self.scales.spare(depth, outlook)))
    }

    #[inline(always)]
    pub fn cost(
        &self,
        node: Node,
        depth: usize,
        outlook: Outlook,
        memory: u32,
        allowance: f64,
        steps: &mut usize,
    ) -> f64 {
        let allowance = ((allowance * self.scales.cost) as i32).saturating_add(1);
        let spare = self.scales.spare(depth, outlook);
        self.real(self.least(self.vertex[node].into(), spare, memory as i32, allowance, steps))
    }

    #[inline(always)]
    pub fn memory(&self, node: Node, is_visited: impl Fn(Node) -> bool) -> u32 {
        let remembered = self.pages[self.vertex[node] as usize].remembered.iter().enumerate();
        remembered.fold(0, |memory, (bit, &other)| memory | u32::from(is_visited(other)) << bit)
    }
}
