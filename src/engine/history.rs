//! An evenly thinned record of a sequence, so that a long run costs no memory.

/// The number of rows that are enough for a plot.
pub const PLOTTED: usize = 3000;

pub struct History<T> {
    /// Every `stride`-th item, then the last one.
    items: Vec<T>,
    capacity: usize,
    stride: usize,
    seen: usize,
}

impl<T> History<T> {
    pub fn new(capacity: usize) -> Self {
        Self { items: Vec::new(), capacity, stride: 1, seen: 0 }
    }

    pub fn push(&mut self, item: T) {
        self.items.truncate(self.seen.div_ceil(self.stride));
        if self.items.len() > self.capacity {
            // Keeps every third item. Keeping every second would hide an oscillation of period two.
            let mut places = 0..;
            self.items.retain(|_| places.next().is_some_and(|place| place % 3 == 0));
            self.stride *= 3;
        }
        self.items.push(item);
        self.seen += 1;
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_sequence_is_thinned_evenly_and_keeps_its_ends() {
        let mut history = History::new(10);
        (0..=100).for_each(|item| history.push(item));
        assert_eq!(history.into_items(), [0, 27, 54, 81, 100]);
    }
}
