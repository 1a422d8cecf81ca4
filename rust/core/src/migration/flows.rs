//! Lists of moves, and cutting them to fit.

use crate::memory::prefetch;
use crate::random::Key;

/// People bound for one city. Lists of these are the bulk of a large world's memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(Rust, packed(2))]
pub struct Flow {
    pub destination: u16,
    pub people: f64,
}

/// From one city and group, in order of destination. Each refused flow is among the movers too.
#[derive(Clone, Debug, Default)]
pub struct Moves {
    pub movers: Vec<Flow>,
    pub refused: Vec<Flow>,
}

impl Moves {
    /// No moves, but with a place for every city, so that adding to it needs no search.
    pub fn to_all(cities: usize) -> Self {
        let nobody = |city| Flow { destination: city as u16, people: 0.0 };
        let movers: Vec<_> = (0..cities).map(nobody).collect();
        Self { refused: movers.clone(), movers }
    }

    /// `spread` is scratch space with a NaN for each city.
    pub fn add(&mut self, more: &Self, spread: &mut [f64]) {
        merge(&mut self.movers, &more.movers, spread);
        merge(&mut self.refused, &more.refused, spread);
    }

    /// Each destination that anyone wanted, with its movers and its refused.
    pub fn iter(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        let mut refused = self.refused.iter().peekable();
        self.movers.iter().filter_map(move |&Flow { destination, people }| {
            let turned = refused.next_if(|flow| { flow.destination } == destination);
            let turned = turned.map_or(0.0, |flow| flow.people);
            (people + turned > 0.0).then_some((destination.into(), people, turned))
        })
    }
}

/// `spread` has a NaN for each city, before and after.
fn merge(total: &mut Vec<Flow>, more: &[Flow], spread: &mut [f64]) {
    if total.len() == spread.len() {
        more.iter().for_each(|flow| prefetch(total, flow.destination.into()));
        return more
            .iter()
            .for_each(|flow| total[usize::from(flow.destination)].people += flow.people);
    }
    more.iter().for_each(|flow| spread[usize::from(flow.destination)] = flow.people);
    let mut found = 0;
    for flow in total.iter_mut().take(if more.is_empty() { 0 } else { usize::MAX }) {
        let people = std::mem::replace(&mut spread[usize::from(flow.destination)], f64::NAN);
        found += usize::from(!people.is_nan());
        flow.people += people.max(0.0);
    }
    if found < more.len() {
        let mut end = total.len();
        total.reserve_exact(more.len() - found);
        total.resize(end + more.len() - found, Flow::default());
        let mut free = total.len();
        for flow in more.iter().rev() {
            if !std::mem::replace(&mut spread[usize::from(flow.destination)], f64::NAN).is_nan() {
                let stay = total[..end].partition_point(|old| old.destination < flow.destination);
                total.copy_within(stay..end, free - (end - stay));
                (free, end) = (free - (end - stay) - 1, stay);
                total[free] = *flow;
            }
        }
    }
}

/// A product that is whole but for rounding, such as 0.29 x 100, made whole.
pub fn snapped(limit: f64) -> f64 {
    let whole = limit.round();
    if (limit - whole).abs() <= 4.0 * f64::EPSILON * whole { whole } else { limit }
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

    pub fn is_short(&self) -> bool {
        self.demand > self.room
    }

    /// All that will be granted.
    pub fn total(&self) -> f64 {
        self.room.min(self.demand)
    }

    #[inline]
    pub fn grant(&mut self, request: f64) -> f64 {
        if !self.is_short() {
            return request;
        }
        let Some(carried) = &mut self.carried else { return request * (self.room / self.demand) };
        let [request, room, demand] =
            [request, self.room, self.demand].map(|n| u128::from(n as u64));
        let sum = *carried + request * room;
        let granted =
            u64::try_from(sum).map_or_else(|_| sum / demand, |sum| (sum / demand as u64).into());
        *carried = sum - granted * demand;
        granted as u64 as f64
    }
}
