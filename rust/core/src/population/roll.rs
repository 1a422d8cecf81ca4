//! Who may be present in a world that people enter and leave.
//!
//! Everyone who will ever enter has an id, so a pass over all ids would grow with a run's length.

#[derive(Clone, Debug)]
pub struct Roll {
    /// The first ids, which are there from the start. They stay listed when they leave.
    pub founders: u32,
    /// Those who entered later and are still there and alive, in order of id.
    pub entrants: Vec<u32>,
}

impl Roll {
    pub fn all(&self) -> impl Iterator<Item = u32> {
        (0..self.founders).chain(self.entrants.iter().copied())
    }

    /// Those among `count` consecutive ids.
    pub fn within(&self, first: u32, count: usize) -> impl Iterator<Item = u32> {
        let end = first + count as u32;
        let [from, to] = [first, end].map(|id| self.entrants.partition_point(|&other| other < id));
        (first..end.min(self.founders)).chain(self.entrants[from..to].iter().copied())
    }
}
