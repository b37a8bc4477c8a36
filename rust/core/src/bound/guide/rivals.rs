//! What the earlier paths at a vertex leave for a new one to do.

/// Of the earlier paths that are no worse than a new one in cost and time. A move that forgets the
/// customers which only such a path remembers, or that makes up its deficit, leads that path to a
/// label which dominates the new one's. So the new path leaves the move out.
#[derive(Clone, Copy)]
pub struct Rivals {
    /// The least deficit of those that remember no more, and of all.
    pub deficit: i32,
    pub any_deficit: i32,
    /// The others have no greater deficit. This has a bit for each that remembers one customer more.
    pub one_more: u32,
    /// And this has the customers of one that remembers several more. All ones if there is none.
    pub several_more: u32,
}

impl Rivals {
    pub const NONE: Self =
        Self { deficit: i32::MAX, any_deficit: i32::MAX, one_more: 0, several_more: u32::MAX };

    /// Whether one that has no greater deficit is no worse after a move that `keeps` these bits of
    /// the memory. One of them must be a bit that no customer has.
    #[inline(always)]
    pub fn lead_after(self, keeps: u32) -> bool {
        (self.one_more & !keeps != 0) | (self.several_more & keeps == 0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::bound::guide::{Blocks, Day, Path, Resources, Scales, Slowness};

    const NO_CUSTOMER: u32 = 1 << 31;

    fn path((cost, deficit, memory): (i32, i32, u32)) -> Path {
        Path { cost, used: Resources { deficit, ..Resources::default() }, memory, ..Path::WORST }
    }

    proptest! {
        #[test]
        fn a_move_is_left_only_to_a_path_that_does_as_well_on_it(
            earlier in prop::collection::vec((0..6, 0..6, 0u32..32), 0..20),
            own in (0..6, 0..6, 0u32..32),
            keeps in 0u32..32,
        ) {
            let scales = Scales {
                cost: 1.0,
                time: 1.0,
                energy: 1.0,
                day: Day { start: 0.0, end: 0.0, last_deadline: 0.0, longest_arc: 0.0 },
                full: 0.0,
                bucket_bits: 0,
                counts_stops: false,
                coupling: 0,
                slowness: Slowness::default(),
                total: Resources::default(),
            };
            let mut front = Blocks::default();
            earlier.iter().for_each(|&it| front.push(&path(it)));
            prop_assume!(!front.dominates::<true, false>(&path(own), 0));
            let rivals = front.replace_dominated::<true, false>(&path(own), 0, &scales);

            let cheap = || earlier.iter().filter(|it| it.0 <= own.0);
            let more = || cheap().filter(|it| it.1 <= own.1).map(|it| it.2 & !own.2);
            let forgotten = || more().filter(|more| more & keeps == 0);
            match rivals.lead_after(keeps | NO_CUSTOMER) {
                true => prop_assert!(forgotten().count() > 0),
                false => prop_assert!(forgotten().all(|more| more.count_ones() > 1)),
            }
            let least = |ignored: u32| {
                let remembers_less = cheap().filter(|it| it.2 & !ignored == 0);
                remembers_less.map(|it| it.1).min().unwrap_or(i32::MAX)
            };
            prop_assert_eq!((rivals.deficit, rivals.any_deficit), (least(own.2), least(u32::MAX)));
        }
    }
}
