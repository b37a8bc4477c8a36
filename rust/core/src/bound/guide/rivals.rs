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
