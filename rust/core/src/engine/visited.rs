/// A set of visited cities, by position in the order.
///
/// Every city before `first` is visited, `first` is not, and bit b stands for city `first + b`.
/// No city from `first + k` on can have been visited, so k bits suffice whatever the size of
/// the problem. In layer i, the visited cities from i on are Balas's S⁻, and the unvisited
/// cities before i are his S⁺.
#[derive(Clone, Copy)]
pub struct Visited<'a> {
    pub first: usize,
    pub words: &'a [u64],
}

impl Visited<'_> {
    #[inline(always)]
    pub fn contains(&self, position: usize) -> bool {
        let Some(bit) = position.checked_sub(self.first) else { return true };
        self.words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    /// Appends the words of this set with `position` added to `out`, and returns their `first`.
    #[inline(always)]
    pub fn with(&self, position: usize, out: &mut Vec<u64>) -> usize {
        let bit = position - self.first;
        if let [word] = self.words {
            let word = word | 1 << bit;
            out.push(word.unbounded_shr(word.trailing_ones()));
            return self.first + word.trailing_ones() as usize;
        }
        let start = out.len();
        out.extend_from_slice(self.words);
        let words = &mut out[start..];
        words[bit / 64] |= 1 << (bit % 64);
        let whole = words.iter().take_while(|&&word| word == u64::MAX).count();
        let bits = words.get(whole).map_or(0, |word| word.trailing_ones());
        for index in 0..words.len() {
            let word = |offset| words.get(index + whole + offset).copied().unwrap_or(0);
            words[index] = word(0) >> bits | word(1).unbounded_shl(64 - bits);
        }
        self.first + 64 * whole + bits as usize
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn behaves_like_a_set_at_any_width(k in 1usize..200, seed: u64) {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut plain = vec![false; 700];
            let (mut first, mut words) = (0, vec![0; k.div_ceil(64)]);
            for _ in 0..450 {
                let open: Vec<_> = (first..first + k).filter(|&city| !plain[city]).collect();
                let city = open[random.usize(..open.len())];
                plain[city] = true;
                let mut next = Vec::new();
                first = Visited { first, words: &words }.with(city, &mut next);
                words = next;
                let set = Visited { first, words: &words };
                prop_assert!(!plain[first]);
                prop_assert!((0..700).all(|city| set.contains(city) == plain[city]));
            }
        }
    }
}
