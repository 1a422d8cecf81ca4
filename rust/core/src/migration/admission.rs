//! Who may leave a city and who may enter one, and where the refused turn.

use rayon::prelude::*;

use super::flows::{Flow, Moves, Ration, snapped};
use super::{Migration, PAIRS_A_TASK, Scene};
use crate::random::{Key, Purpose};
use crate::sieve;

/// By city, the movers of one group into it and out of it.
pub struct Tally {
    pub arrived: Vec<f64>,
    pub left: Vec<f64>,
}

impl Migration {
    fn ration(&self, round: u32, city: usize, room: f64, demand: f64) -> Ration {
        let key = Key::new(self.seed, Purpose::Admission).at(self.step).at(round).at(city as u64);
        Ration::new(room, demand, !self.spec().expected, key)
    }

    pub(super) fn limit_outflow(&self, totals: &[f64], moves: &mut [Moves]) {
        let Some(share) = self.spec().max_outflow else { return };
        for (city, lists) in moves.chunks_mut(self.spec().groups.len()).enumerate() {
            let demand = lists.iter().flat_map(|own| &own.movers).map(|flow| flow.people).sum();
            let mut ration = self.ration(2, city, snapped(share * totals[city]), demand);
            for Moves { movers: flows, .. } in lists {
                flows.iter_mut().for_each(|flow| flow.people = ration.grant(flow.people));
                flows.retain(|flow| flow.people > 0.0);
            }
        }
    }

    /// Cuts the moves to the cities' capacities, and adds the second tries of the refused.
    /// Gives each group's tally of each round.
    pub(super) fn settle(&self, mut scene: Scene, moves: &mut [Moves]) -> Vec<Vec<Tally>> {
        let (spec, groups) = (self.spec(), self.spec().groups.len());
        let spare = |(all, here): (&f64, &f64)| (all - here).max(0.0);
        let mut room: Vec<_> = self.capacities.iter().zip(scene.totals).map(spare).collect();
        let mut tallies: Vec<_> = (0..groups).map(|_| Vec::new()).collect();
        let mut second = vec![Moves::default(); if spec.retry { moves.len() } else { 0 }];
        for turn in spec.turns() {
            let mut keep = |round: Vec<Tally>| {
                turn.iter().zip(round).for_each(|(&group, own)| tallies[group].push(own));
            };
            keep(self.admit(0, &turn, &mut room, moves));
            if spec.retry {
                let least = if spec.expected { 1e-9 } else { 1.0 };
                for (size, &room) in scene.sizes.iter_mut().zip(&room) {
                    *size *= f64::from(room >= least);
                }
                let refused = |list: usize| moves[list].refused.iter().map(|f| f.people).sum();
                self.choose(1, &turn, refused, &scene, &mut second);
                keep(self.admit(1, &turn, &mut room, &mut second));
            }
        }
        let spread = &mut vec![f64::NAN; room.len()];
        moves.iter_mut().zip(&second).for_each(|(first, second)| first.add(second, spread));
        tallies
    }

    /// Cuts the moves of the groups whose `turn` it is to the room that there is, which it uses up.
    /// Gives what is left of each.
    fn admit(
        &self,
        round: u32,
        turn: &[usize],
        room: &mut [f64],
        moves: &mut [Moves],
    ) -> Vec<Tally> {
        let (groups, cities) = (&self.spec().groups, room.len());
        let least = PAIRS_A_TASK.div_ceil(cities * cities);
        let mut demands = self.tally(turn, moves);
        // Each group gets the rations as they stand after the groups before it, and so can go alone.
        let mut rations = vec![Vec::with_capacity(cities); turn.len()];
        for tier in 0..groups.len() {
            let members = || (0..turn.len()).filter(|&at| groups[turn[at]].tier == tier);
            for (city, room) in
                room.iter_mut().enumerate().take_while(|_| members().next().is_some())
            {
                let demand = members().map(|at| demands[at].arrived[city]).sum();
                let mut ration = self.ration(round, tier * cities + city, *room, demand);
                *room -= ration.total();
                for at in members() {
                    rations[at].push(ration);
                    ration.grant(demands[at].arrived[city]);
                }
            }
        }
        if !rations.iter().flatten().any(Ration::is_short) {
            return demands;
        }
        let mut by_group: Vec<Vec<&mut Moves>> = turn.iter().map(|_| Vec::new()).collect();
        for lists in moves.chunks_mut(groups.len()) {
            let (mut lists, mut next) = (lists.iter_mut(), 0);
            for (own, &group) in by_group.iter_mut().zip(turn) {
                own.extend(lists.nth(group - next));
                next = group + 1;
            }
        }
        let tasks = by_group.into_par_iter().zip(rations).zip(&mut demands).with_min_len(least);
        tasks.for_each(|((lists, mut rations), Tally { arrived, left })| {
            let short: Vec<_> = rations.iter().map(Ration::is_short).collect();
            arrived.iter_mut().zip(&short).for_each(|(sum, &short)| *sum *= f64::from(!short));
            for (Moves { movers, refused }, left) in lists.into_iter().zip(left) {
                for lot in movers.chunks_mut(sieve::LOT) {
                    for at in
                        sieve::passing(lot.iter(), |flow| short[usize::from(flow.destination)])
                    {
                        let Flow { destination, people } = lot[at];
                        let granted = rations[usize::from(destination)].grant(people);
                        arrived[usize::from(destination)] += granted;
                        if granted < people {
                            refused.push(Flow { destination, people: people - granted });
                            (lot[at].people, *left) =
                                (granted, (*left - (people - granted)).max(0.0));
                        }
                    }
                }
            }
        });
        demands
    }

    fn tally(&self, turn: &[usize], moves: &[Moves]) -> Vec<Tally> {
        let (cities, groups) = (self.spec().cities.len(), self.spec().groups.len());
        let tally = |&group: &usize| {
            let (mut arrived, mut left) = (vec![0.0; cities], vec![0.0; cities]);
            for (left, own) in left.iter_mut().zip(moves[group..].iter().step_by(groups)) {
                *left = own.movers.iter().fold(0.0, |sum, flow| {
                    arrived[usize::from(flow.destination)] += flow.people;
                    sum + flow.people
                });
            }
            Tally { arrived, left }
        };
        let least = PAIRS_A_TASK.div_ceil(cities * cities);
        turn.par_iter().with_min_len(least).map(tally).collect()
    }
}
