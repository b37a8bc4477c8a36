//! Where the search goes on when kicks no longer help.

use fastrand::Rng;

use super::moves::Tour;
use crate::Node;
use crate::incumbent::Incumbent;
use crate::network::Network;

/// A greedy tour passes over one likely successor in this many.
const SKIPPED: u8 = 20;

impl Tour<'_> {
    /// Starts from a greedy tour, a random one, the best of all, or its own after many kicks at once.
    /// The first two change the order of the clusters, but a large tour is too slow to mend them.
    pub fn restart(
        &mut self,
        network: &Network,
        likeliest: &[Vec<u32>],
        incumbent: &Incumbent,
        random: &mut Rng,
    ) {
        let (size, mut order) = (self.cycle.len(), self.order());
        let is_small = order.len() <= network.options.thresholds.cut_customers;
        match (random.u8(if is_small { 0..20 } else { 12..20 }), incumbent.tour()) {
            (0..8, _) => order = self.greedy_order(network, likeliest, random),
            (8..12, _) => random.shuffle(&mut order),
            (12..16, Some(best)) => order = best.order(),
            _ => return (0..1 + size.min(300) / 15).for_each(|_| self.kick(random)),
        }
        self.load(&order);
        self.wake(order.into_iter().map(|it| it as u32));
    }

    /// Goes to the likeliest successor that is left, or else to the nearest customer.
    fn greedy_order(
        &mut self,
        network: &Network,
        likeliest: &[Vec<u32>],
        random: &mut Rng,
    ) -> Vec<Node> {
        let (mut left, mut from) = (network.problem.customers.clone(), network.problem.depot);
        let mut order = Vec::new();
        self.cycle.steps += left.len().pow(2);
        while !left.is_empty() {
            let place = |&to: &u32| left.iter().position(|&it| it == to as Node);
            let length = |it: usize| self.distance(from as u32, left[it] as u32);
            let likely =
                likeliest[from].iter().filter(|_| random.u8(..SKIPPED) > 0).find_map(place);
            let nearest = || (0..left.len()).min_by(|&a, &b| length(a).total_cmp(&length(b)));
            from = left.swap_remove(likely.or_else(nearest).unwrap_or(0));
            order.push(from);
        }
        order
    }
}
