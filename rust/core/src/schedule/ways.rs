//! The undominated ways along fixed visits.

use crate::rules::{Label, Rules, Step};

pub struct Way<S, C> {
    pub label: Label<S>,
    pub choice: C,
    parent: Option<u32>,
}

pub struct Ways<S, C> {
    all: Vec<Way<S, C>>,
    /// Those of the last step start here.
    last: usize,
    front: Vec<Way<S, C>>,
}

impl<S, C> Default for Ways<S, C> {
    fn default() -> Self {
        Self { all: Vec::new(), last: 0, front: Vec::new() }
    }
}

impl<S: 'static, C> Ways<S, C> {
    /// `extend` takes the position of a step and a label, and emits what that leads to.
    #[inline(always)]
    pub fn follow<R: Rules<State = S>>(
        &mut self,
        rules: &R,
        starts: impl IntoIterator<Item = (Label<S>, C)>,
        steps: &[Step],
        extend: impl Fn(usize, &Label<S>, &mut dyn FnMut(Label<S>, C)),
    ) {
        let Self { all, last, front } = self;
        all.clear();
        all.extend(starts.into_iter().map(|(label, choice)| Way { label, choice, parent: None }));
        *last = 0;
        for position in 0..steps.len() {
            for (parent, way) in (0..).zip(&*all).skip(*last) {
                extend(position, &way.label, &mut |label, choice| {
                    if !rules.is_covered(&label, front.iter().map(|way| &way.label)) {
                        front.retain(|way| !rules.dominates(&label, &way.label));
                        front.push(Way { label, choice, parent: Some(parent) });
                    }
                });
            }
            *last = all.len();
            all.append(front);
        }
    }

    /// The best of all, from its last step back to its start.
    pub fn best<R: Rules<State = S>>(&self, rules: &R) -> Option<impl Iterator<Item = &Way<S, C>>> {
        let ends = self.all[self.last..].iter();
        let best = ends.reduce(|a, b| if rules.is_better(&b.label, &a.label) { b } else { a })?;
        Some(std::iter::successors(Some(best), |way| Some(&self.all[way.parent? as usize])))
    }
}
