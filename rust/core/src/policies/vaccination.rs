//! Vaccination, from a queue that is drawn up before the run.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use rayon::prelude::*;
use serde::Deserialize;

use super::measure::{Kind, Measure, Now, Policy, Setup, Turn, update};
use crate::error::{Error, Result};
use crate::population::audience::{Audience, Census, Target};
use crate::population::{Flags, Population, Protection, Tally};
use crate::random::{Key, Purpose};

#[derive(Clone, Debug, Deserialize)]
pub struct VaccinationSpec {
    /// Of the audience, at once.
    pub share: Option<f64>,
    /// A step, first and second together.
    pub doses: Option<u32>,
    pub priority: Priority,
    pub first: Protection,
    /// The interval, and the protection from then on.
    pub second: Option<(u32, Protection)>,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    Oldest,
    Youngest,
    /// These in turn, and then everyone else.
    Groups(Vec<Target>),
}

/// An audience in order of priority, and at random within it.
fn queue(
    audience: &Audience,
    priority: &Priority,
    census: &mut Census,
    key: Key,
) -> Result<Vec<u32>> {
    let people = census.whole.people() as u32;
    let ranks: Vec<u32> = match priority {
        Priority::Groups(targets) => {
            let groups: Vec<_> =
                targets.iter().map(|t| census.audience(t)).collect::<Result<_>>()?;
            let rank = |person| groups.iter().take_while(|group| !group.has(person)).count() as u32;
            (0..people).map(rank).collect()
        }
        _ if census.ages().all(f64::is_nan) => {
            return Err(Error::invalid("priority", "by age", "random for people without ages"));
        }
        // The bits of a float that is not negative sort as it does. Unknown ages come last.
        Priority::Youngest => census.ages().map(|age| (age as f32).abs().to_bits()).collect(),
        Priority::Oldest => {
            let rank = |age: f64| if age.is_nan() { 0 } else { (age as f32).abs().to_bits() + 1 };
            census.ages().map(|age| !rank(age)).collect()
        }
    };
    let members = (0..people).filter(|&person| audience.has(person));
    let place = |person: u32| u64::from(ranks[person as usize]) << 32 | key.at(person).bits() >> 32;
    let mut order: Vec<_> = members.map(|person| (place(person), person)).collect();
    order.par_sort_unstable();
    Ok(order.into_iter().map(|(_, person)| person).collect())
}

#[derive(Clone, Debug)]
pub struct Vaccination(Vec<Policy<Campaign>>);

impl Kind for Vaccination {
    type Spec = VaccinationSpec;
    const COLUMNS: &[&str] = &["vaccinated", "cumulative_doses"];

    fn new(policies: Vec<Policy<VaccinationSpec>>, setup: &mut Setup) -> Result<Self> {
        let key = Key::new(setup.seed, Purpose::Vaccination);
        let mut queues: Vec<(_, Arc<Vec<u32>>)> = Vec::new();
        let campaign = |Policy { target, audience, rule, .. }: &Policy<VaccinationSpec>| {
            let who = (target.conditions.clone(), rule.priority.clone());
            let queue = match queues.iter().find(|(other, _)| *other == who) {
                Some((_, queue)) => queue.clone(),
                None => Arc::new(queue(audience, &rule.priority, &mut setup.census, key)?),
            };
            queues.push((who, queue.clone()));
            Campaign::new(rule, queue, setup.population)
        };
        Policy::prepare(policies, campaign).map(Self)
    }
}

impl Measure for Vaccination {
    fn schedule(&mut self, now: &mut Now) {
        update(&mut self.0, now);
    }

    fn act(&mut self, turn: &mut Turn) {
        self.0.iter_mut().for_each(|policy| vaccinate(policy, turn.population));
    }
}

#[derive(Clone, Debug)]
struct Campaign {
    share: Option<f64>,
    doses: Option<u32>,
    first: u8,
    second: Option<(u32, u8)>,
    queue: Arc<Vec<u32>>,
    next: usize,
    /// The places in the queue of those whose turn came while they were elsewhere.
    away: Vec<usize>,
    /// The same by id, for those who had not yet entered.
    expected: BTreeMap<u32, usize>,
    /// Second doses, by the step at which they are due.
    owed: VecDeque<(u32, u32)>,
}

impl Campaign {
    fn new(
        spec: &VaccinationSpec,
        queue: Arc<Vec<u32>>,
        population: &mut Population,
    ) -> Result<Self> {
        let mut number = |protection| population.biology.add_protection(protection);
        Ok(Self {
            share: spec.share,
            doses: spec.doses,
            first: number(spec.first)?,
            second: spec.second.map(|(gap, dose)| Ok((gap, number(dose)?))).transpose()?,
            queue,
            next: 0,
            away: Vec::new(),
            expected: BTreeMap::new(),
            owed: VecDeque::new(),
        })
    }
}

/// Gives this step's doses. Second doses come first, and go on after the policy stops.
fn vaccinate(policy: &mut Policy<Campaign>, population: &mut Population) {
    let Policy { schedule, audience, rule, .. } = policy;
    let step = population.step;
    let mut supply = rule.doses.unwrap_or(u32::MAX);
    while let Some(&(_, person)) = rule.owed.front().filter(|(due, _)| *due <= step && supply > 0) {
        rule.owed.pop_front();
        if let Some((_, protection)) = rule.second.filter(|_| population.is_alive(person)) {
            give_dose(population, person, protection);
            supply -= 1;
        }
    }

    let is_present =
        |population: &Population, person: u32| audience.covers(population.place(person));
    match rule.share {
        Some(share) if schedule.begins(step) => {
            let counted =
                |&&person: &&u32| population.is_alive(person) && is_present(population, person);
            supply = (share * rule.queue.iter().filter(counted).count() as f64).round() as u32;
        }
        None if schedule.in_force() => {}
        _ => return,
    }

    let known = population.known;
    while let Some(entrant) = rule.expected.first_entry().filter(|entry| *entry.key() < known) {
        let turn = entrant.remove();
        rule.away.insert(rule.away.partition_point(|&other| other < turn), turn);
    }

    // Says whether the person is still waiting.
    let mut offer = |person: u32, supply: &mut u32| {
        let flags = population.people[person as usize].flags;
        if flags.any(Flags::VACCINATED) || !population.is_alive(person) {
            return false;
        }
        if *supply == 0 || !is_present(population, person) {
            return audience.may_cover(person, &population.places);
        }
        give_dose(population, person, rule.first);
        rule.owed.extend(rule.second.map(|(interval, _)| (step + interval, person)));
        *supply -= 1;
        false
    };
    rule.away.retain(|&turn| offer(rule.queue[turn], &mut supply));
    while supply > 0
        && let Some(&person) = rule.queue.get(rule.next)
    {
        if person >= known {
            rule.expected.insert(person, rule.next);
        } else if offer(person, &mut supply) {
            rule.away.push(rule.next);
        }
        rule.next += 1;
    }
}

fn give_dose(population: &mut Population, person: u32, protection: u8) {
    let mut part = population.part(person);
    part.body_mut(person).protection = protection;
    part.set_flag(person, Flags::VACCINATED, true);
    part.count(person, Tally::DOSES);
}
