//! One bit for each place or slot. For a million of them it still fits in the processor's cache.

#[derive(Default)]
pub(crate) struct Flags(Vec<u64>);

impl Flags {
    #[inline]
    pub fn get(&self, at: usize) -> bool {
        self.0
            .get(at / 64)
            .is_some_and(|word| word >> (at % 64) & 1 != 0)
    }

    /// Sets a bit, and says whether it was clear.
    #[inline]
    pub fn raise(&mut self, at: usize) -> bool {
        if self.0.len() <= at / 64 {
            self.0.resize(at / 64 + 1, 0);
        }
        let (word, bit) = (&mut self.0[at / 64], 1 << (at % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Whether a sweep over all bits is quicker than visiting so many.
    pub fn is_dense_with(&self, count: usize) -> bool {
        8 * count > self.0.len()
    }

    pub fn lower_all(&mut self) {
        self.0.fill(0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    #[inline]
    pub fn lower(&mut self, at: usize) {
        if let Some(word) = self.0.get_mut(at / 64) {
            *word &= !(1 << (at % 64));
        }
    }
}
