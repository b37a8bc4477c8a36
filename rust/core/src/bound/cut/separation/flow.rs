//! Minimum cuts in small sparse graphs, by shortest augmenting paths.

use crate::bound::cut::row::Set;

const ZERO: f64 = 1e-9;

pub struct Flow {
    /// By vertex: its arcs. An arc's reverse is its index with the last bit flipped.
    arcs: Vec<Vec<u32>>,
    heads: Vec<u32>,
    capacities: Vec<f64>,
    residual: Vec<f64>,
    /// Steps not yet reported to a meter.
    pub steps: usize,
}

impl Flow {
    /// Each of `links` has its two ends, and its capacities there and back.
    pub fn new(size: usize, links: impl Iterator<Item = (usize, usize, f64, f64)>) -> Self {
        let (mut arcs, mut heads, mut capacities) =
            (vec![Vec::new(); size], Vec::new(), Vec::new());
        for (a, b, there, back) in links {
            arcs[a].push(heads.len() as u32);
            arcs[b].push(heads.len() as u32 + 1);
            heads.extend([b as u32, a as u32]);
            capacities.extend([there, back]);
        }
        Self { steps: 40 * size + 10 * heads.len(), arcs, heads, capacities, residual: Vec::new() }
    }

    /// The smallest set around `source` without a sink that less than `limit` can leave, and how
    /// much can. No flow passes a vertex that `is_closed`.
    pub fn cut(
        &mut self,
        source: usize,
        is_sink: impl Fn(usize) -> bool,
        is_closed: impl Fn(usize) -> bool,
        limit: f64,
    ) -> Option<(f64, Set)> {
        const UNSEEN: u32 = u32::MAX;
        self.residual.clone_from(&self.capacities);
        let (mut total, mut entered, mut queue) = (0.0, vec![UNSEEN; self.arcs.len()], Vec::new());
        self.steps += 100 + self.residual.len() / 2;
        while total < limit {
            queue.drain(..).for_each(|vertex: usize| entered[vertex] = UNSEEN);
            queue.push(source);
            entered[source] = 0;
            let (mut next, mut sink) = (0, None);
            while let Some(&vertex) = queue.get(next).filter(|_| sink.is_none()) {
                next += 1;
                for &arc in &self.arcs[vertex] {
                    let head = self.heads[arc as usize] as usize;
                    if entered[head] == UNSEEN
                        && self.residual[arc as usize] > ZERO
                        && !is_closed(head)
                    {
                        entered[head] = arc;
                        queue.push(head);
                        sink = sink.or(is_sink(head).then_some(head));
                    }
                }
            }
            self.steps += 25 * next;
            let Some(sink) = sink else {
                return Some((total, entered.iter().map(|&arc| arc != UNSEEN).collect()));
            };
            let back = |&arc: &usize| {
                Some(self.heads[arc ^ 1] as usize)
                    .filter(|&it| it != source)
                    .map(|it| entered[it] as usize)
            };
            let path = || std::iter::successors(Some(entered[sink] as usize), back);
            let amount = path().map(|arc| self.residual[arc]).fold(f64::INFINITY, f64::min);
            for arc in path() {
                self.residual[arc] -= amount;
                self.residual[arc ^ 1] += amount;
            }
            total += amount;
        }
        None
    }
}
