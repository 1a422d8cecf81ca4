//! Lists of moves, and cutting them to fit.

use crate::random::Key;

/// From one city and group. Lists of these are the bulk of a large world's memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(Rust, packed(4))]
pub struct Flow {
    pub destination: u32,
    pub movers: f64,
    pub refused: f64,
}

/// Adds one list to another. Both are in order of destination.
pub fn merge(total: &mut Vec<Flow>, more: &[Flow]) {
    let (mut at, known) = (0, total.len());
    for flow in more {
        while at < known && total[at].destination < flow.destination {
            at += 1;
        }
        if at < known && total[at].destination == flow.destination {
            total[at].movers += flow.movers;
            total[at].refused += flow.refused;
        } else {
            total.push(*flow);
        }
    }
    if total.len() > known {
        total.sort_by_key(|flow| flow.destination);
        total.shrink_to_fit();
    }
}

/// Shares out `room` among requests that add up to `demand`, in proportion.
///
/// In whole people it rounds the running total, from a random offset. Each request then gets its
/// exact share rounded up or down, and right on average, and together they fill the room exactly.
#[derive(Clone, Copy, Debug)]
pub struct Ration {
    room: f64,
    demand: f64,
    /// The running remainder, in units of 1 / `demand` people; none for fractions of people.
    carried: Option<u128>,
}

impl Ration {
    pub fn new(room: f64, demand: f64, whole: bool, key: Key) -> Self {
        let room = if whole { room.floor() } else { room };
        Self { room, demand, carried: whole.then_some((key.uniform() * demand) as u128) }
    }

    /// All that will be granted.
    pub fn total(&self) -> f64 {
        self.room.min(self.demand)
    }

    #[inline]
    pub fn grant(&mut self, request: f64) -> f64 {
        if self.demand <= self.room {
            return request;
        }
        let Some(carried) = &mut self.carried else { return request * (self.room / self.demand) };
        let [request, room, demand] =
            [request, self.room, self.demand].map(|n| u128::from(n as u64));
        let granted = (*carried + request * room) / demand;
        *carried = *carried + request * room - granted * demand;
        granted as u64 as f64
    }
}
