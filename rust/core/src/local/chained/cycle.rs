//! A tour as a cycle in an array, changed only by reversing paths.

pub struct Cycle {
    vertices: Vec<u32>,
    /// By vertex.
    positions: Vec<u32>,
    /// Whether the array is read backwards. So the shorter side of a reversal can be turned.
    is_backward: bool,
    /// The reversals since the last `forget`.
    log: Vec<(u32, u32)>,
    /// Steps not yet reported to a meter.
    pub steps: usize,
}

impl Cycle {
    /// `size` exceeds every vertex.
    pub fn new(vertices: Vec<u32>, size: usize) -> Self {
        let mut positions = vec![0; size];
        vertices
            .iter()
            .zip(0..)
            .for_each(|(&vertex, position)| positions[vertex as usize] = position);
        Self { vertices, positions, is_backward: false, log: Vec::new(), steps: 0 }
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    pub fn at(&self, position: usize) -> u32 {
        self.vertices[position]
    }

    /// The vertex `offset` places after `vertex`, for an offset below the length.
    #[inline(always)]
    pub fn after(&self, vertex: u32, offset: usize) -> u32 {
        let offset = if self.is_backward { self.len() - offset } else { offset };
        let position = self.positions[vertex as usize] as usize + offset;
        self.vertices[if position >= self.len() { position - self.len() } else { position }]
    }

    #[inline(always)]
    pub fn next(&self, vertex: u32) -> u32 {
        self.after(vertex, 1)
    }

    #[inline(always)]
    pub fn previous(&self, vertex: u32) -> u32 {
        self.after(vertex, self.len() - 1)
    }

    /// How many places `to` comes after `from`.
    #[inline(always)]
    pub fn offset(&self, from: u32, to: u32) -> usize {
        let (from, to) = if self.is_backward { (to, from) } else { (from, to) };
        let (from, to) =
            (self.positions[from as usize] as usize, self.positions[to as usize] as usize);
        if to >= from { to - from } else { to + self.len() - from }
    }

    /// Every vertex but `first`, in order after it.
    pub fn from(&self, first: u32) -> impl Iterator<Item = u32> {
        (1..self.len()).map(move |offset| self.after(first, offset))
    }

    /// Reverses the path from `first` to `last`.
    pub fn reverse(&mut self, first: u32, last: u32) {
        self.log.push((last, first));
        self.turn(first, last);
    }

    /// Reverses the whole cycle, which takes no time.
    pub fn mirror(&mut self) {
        self.reverse(self.next(self.vertices[0]), self.vertices[0]);
    }

    /// Exchanges two paths that follow each other, each given by its ends.
    pub fn exchange(&mut self, first: (u32, u32), second: (u32, u32)) {
        self.reverse(first.0, first.1);
        self.reverse(second.0, second.1);
        self.reverse(first.1, second.0);
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn undo_to(&mut self, mark: usize) {
        while self.log.len() > mark
            && let Some((first, last)) = self.log.pop()
        {
            self.turn(first, last);
        }
    }

    pub fn forget(&mut self) {
        self.log.clear();
    }

    #[inline(always)]
    fn turn(&mut self, first: u32, last: u32) {
        let (size, mut count) = (self.len(), self.offset(first, last) + 1);
        let mut low = self.positions[if self.is_backward { last } else { first } as usize] as usize;
        if 2 * count > size {
            (low, count, self.is_backward) =
                ((low + count) % size, size - count, !self.is_backward);
        }
        let mut high = (low + count + size - 1) % size;
        for _ in 0..count / 2 {
            let (a, b) = (self.vertices[low], self.vertices[high]);
            (self.vertices[low], self.vertices[high]) = (b, a);
            (self.positions[a as usize], self.positions[b as usize]) = (high as u32, low as u32);
            low = if low + 1 == size { 0 } else { low + 1 };
            high = if high == 0 { size - 1 } else { high - 1 };
        }
        self.steps += 20 + count;
    }
}
