//! Which customers must come before which.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::Node;

/// Beyond this many ordered customers, only the given pairs are known and not what follows from
/// them. That weakens the pruning, and nothing else.
const MOST_CLOSED: usize = 8_000;
const FREE: u32 = u32::MAX;

/// Its clones share their tables.
#[derive(Clone, Debug, Default)]
pub struct Precedences(Option<Arc<Tables>>);

#[derive(Debug)]
struct Tables {
    /// By node: those that must come right before and after it, with no third one in between.
    before: Vec<Vec<u32>>,
    after: Vec<Vec<u32>>,
    /// By node: its place in an order of the ordered customers that keeps all pairs, or `FREE`.
    rank: Vec<u32>,
    /// By rank: a bit for each rank that must come before it.
    earlier: Vec<Vec<u64>>,
    /// By node: the least node that some chain of pairs links it to, in either direction.
    group: Vec<u32>,
}

impl Precedences {
    /// The pairs must not run in a circle.
    pub fn new(size: usize, pairs: &[(Node, Node)]) -> Self {
        if pairs.is_empty() {
            return Self::default();
        }
        let (mut before, mut after) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for &(first, second) in pairs {
            before[second].push(first as u32);
            after[first].push(second as u32);
        }
        let linked = (0..size).filter(|&node| before[node].len() + after[node].len() > 0);
        let order = sorted(&linked.collect::<Vec<_>>(), &before, &after);
        let mut rank = vec![FREE; size];
        order.iter().zip(0..).for_each(|(&node, place)| rank[node] = place);

        let mut earlier: Vec<Vec<u64>> = Vec::new();
        for &node in order.iter().take_while(|_| order.len() <= MOST_CLOSED) {
            let mut own = vec![0; order.len().div_ceil(64)];
            before[node].sort_unstable_by_key(|&first| Reverse(rank[first as usize]));
            before[node].retain(|&first| {
                let first = rank[first as usize] as usize;
                let is_next = !has(&own, first);
                if is_next {
                    own.iter_mut().zip(&earlier[first]).for_each(|(own, other)| *own |= other);
                    own[first / 64] |= 1 << (first % 64);
                }
                is_next
            });
            earlier.push(own);
        }
        after.iter_mut().for_each(Vec::clear);
        for &node in &order {
            before[node].iter().for_each(|&first| after[first as usize].push(node as u32));
        }
        let group = groups(&before, &after);
        Self(Some(Tables { before, after, rank, earlier, group }.into()))
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The customers that must come before `node`, without those that follow from the others.
    #[inline(always)]
    pub(crate) fn before(&self, node: Node) -> &[u32] {
        self.0.as_ref().map_or(&[], |tables| &tables.before[node])
    }

    #[inline(always)]
    pub(crate) fn after(&self, node: Node) -> &[u32] {
        self.0.as_ref().map_or(&[], |tables| &tables.after[node])
    }

    /// Whether `first` is known to have to come before `second`.
    #[inline(always)]
    pub(crate) fn orders(&self, first: Node, second: Node) -> bool {
        self.0.as_ref().is_some_and(|tables| {
            let earlier = tables.earlier.get(tables.rank[second] as usize);
            earlier.is_some_and(|earlier| has(earlier, tables.rank[first] as usize))
        })
    }

    /// What it shares with all that must go on the same route, if there are any.
    #[inline(always)]
    pub(crate) fn group(&self, node: Node) -> Option<Node> {
        let tables = self.0.as_ref().filter(|tables| tables.rank[node] != FREE)?;
        Some(tables.group[node] as Node)
    }

    /// How many customers are known to have to come before `node`.
    pub(crate) fn count_before(&self, node: Node) -> usize {
        let earlier = self.0.as_ref().and_then(|it| it.earlier.get(it.rank[node] as usize));
        earlier.into_iter().flatten().map(|word| word.count_ones() as usize).sum()
    }

    /// How many of `tour` come before one that they must follow.
    pub(crate) fn count_broken(&self, tour: impl Iterator<Item = Node>) -> usize {
        let Some(tables) = &self.0 else { return 0 };
        let mut is_served = vec![false; tables.before.len()];
        tour.filter(|&node| {
            is_served[node] = true;
            tables.before[node].iter().any(|&first| !is_served[first as usize])
        })
        .count()
    }

    /// `order`, with each customer put off until those that must come before it have come.
    pub(crate) fn sorted(&self, order: &[Node]) -> Vec<Node> {
        self.0.as_ref().map_or_else(|| order.to_vec(), |it| sorted(order, &it.before, &it.after))
    }

    /// The same pairs among `size` nodes, or with `reversed` each the other way round.
    pub(crate) fn among(&self, size: usize, reversed: bool) -> Self {
        let lists = self.0.iter().flat_map(|tables| tables.before.iter().enumerate());
        let pairs =
            lists.flat_map(|(second, list)| list.iter().map(move |&it| (it as Node, second)));
        let turned = |(a, b)| if reversed { (b, a) } else { (a, b) };
        Self::new(size, &pairs.map(turned).collect::<Vec<_>>())
    }
}

#[inline(always)]
fn has(words: &[u64], bit: usize) -> bool {
    words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
}

/// Kahn's method. Pairs with a node that is not in `order` do not count.
fn sorted(order: &[Node], before: &[Vec<u32>], after: &[Vec<u32>]) -> Vec<Node> {
    let mut place = vec![usize::MAX; before.len()];
    order.iter().enumerate().for_each(|(index, &node)| place[node] = index);
    let places = |list: &[u32]| -> Vec<usize> {
        list.iter().map(|&it| place[it as usize]).filter(|&it| it != usize::MAX).collect()
    };
    let mut waiting: Vec<usize> = order.iter().map(|&node| places(&before[node]).len()).collect();
    let mut ready: BinaryHeap<_> =
        (0..order.len()).filter(|&index| waiting[index] == 0).map(Reverse).collect();
    let mut result = Vec::with_capacity(order.len());
    while let Some(Reverse(index)) = ready.pop() {
        result.push(order[index]);
        for next in places(&after[order[index]]) {
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(Reverse(next)));
        }
    }
    result
}

fn groups(before: &[Vec<u32>], after: &[Vec<u32>]) -> Vec<u32> {
    let (mut group, mut open) = (vec![FREE; before.len()], Vec::new());
    for least in 0..before.len() as u32 {
        open.push(least);
        while let Some(node) = open.pop().map(|it| it as usize) {
            if group[node] == FREE {
                group[node] = least;
                open.extend(before[node].iter().chain(&after[node]));
            }
        }
    }
    group
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_follow_from_the_pairs() {
        let precedences = Precedences::new(7, &[(3, 1), (1, 4), (3, 4), (5, 6)]);
        assert!(precedences.orders(3, 4) && !precedences.orders(4, 3) && !precedences.orders(3, 6));
        assert_eq!((precedences.before(4), precedences.count_before(4)), (&[1][..], 2));
        assert_eq!(precedences.sorted(&[4, 2, 6, 1, 3]), [2, 6, 3, 1, 4]);
        assert_eq!([4, 2, 6].map(|node| precedences.group(node)), [Some(1), None, Some(5)]);
    }
}
