//! Messages between shards: written in one parallel phase and read in the next.

use crate::memory::push;

/// What one shard has sent, by receiving shard.
#[derive(Clone, Debug)]
pub struct Outbox<T> {
    shift: u32,
    by_shard: Vec<Vec<T>>,
}

impl<T> Outbox<T> {
    #[inline]
    pub fn send(&mut self, person: u32, message: T) {
        push(&mut self.by_shard[(person >> self.shift) as usize], message);
    }

    pub fn clear(&mut self) {
        self.by_shard.iter_mut().for_each(Vec::clear);
    }
}

#[derive(Clone, Debug)]
pub struct Mail<T> {
    pub outboxes: Vec<Outbox<T>>,
}

impl<T: Clone> Mail<T> {
    pub fn new(shards: usize, shift: u32) -> Self {
        Self { outboxes: vec![Outbox { shift, by_shard: vec![Vec::new(); shards] }; shards] }
    }

    pub fn inbox(&self, shard: usize) -> impl Iterator<Item = &[T]> {
        self.outboxes.iter().map(move |outbox| outbox.by_shard[shard].as_slice())
    }
}
