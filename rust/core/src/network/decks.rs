//! Passengers and crew on decks, linked by the six rules of Ren, Li and Luo (2021).

use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;

use super::csr::{Csr, check_edges};
use super::{Attribute, Network};
use crate::error::{Error, Result};
use crate::random::{Draws, Key, Purpose};
use crate::space::points::{Hull, Point, PointIndex, Rank};

pub const ROLES: [&str; 2] = ["passenger", "crew"];
/// In order of rule.
pub const LAYERS: [&str; 6] =
    ["passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service"];

/// The one layer that can link two people, given their [`Layout::groups`].
#[inline]
pub fn layer_between(one: u16, other: u16) -> u32 {
    let rule = if one % 2 == other % 2 { one % 2 } else { 2 };
    u32::from(rule) + 3 * u32::from(one / 2 != other / 2)
}

/// Pairs are for passengers and for crew.
#[derive(Clone, Debug, Deserialize)]
pub struct Deck {
    pub people: [u32; 2],
    pub active: [Option<u32>; 2],
    pub degree: [f64; 2],
    /// Links of each crew member to passengers of this deck, and of the others.
    pub service_degree: [f64; 2],
}

/// A built ship. People are numbered by deck, and passengers before crew.
pub struct Layout {
    pub network: Network,
    pub homes: Vec<Point>,
    /// For each person, twice their deck plus their role.
    pub groups: Vec<u16>,
    /// By deck and role, the people who walk, from the highest degree down.
    pub active: Vec<[Vec<u32>; 2]>,
}

/// The links of one layer, with a list of each person's to refuse a pair twice.
struct Links {
    pairs: Vec<[u32; 2]>,
    /// Ends are numbered as in `pairs.as_flattened()`.
    latest: Vec<u32>,
    earlier: Vec<u32>,
}

const NO_END: u32 = u32::MAX;

impl Links {
    fn new(people: usize) -> Self {
        Self { pairs: Vec::new(), latest: vec![NO_END; people], earlier: Vec::new() }
    }

    fn has(&self, one: u32, other: u32) -> bool {
        let mut end = self.latest[one as usize];
        while end != NO_END && self.pairs.as_flattened()[end as usize ^ 1] != other {
            end = self.earlier[end as usize];
        }
        end != NO_END || one == other
    }

    /// Adds `count` links, each from a random source to the partner that is found for them.
    /// Says whether there were that many to add.
    fn grow(
        &mut self,
        count: f64,
        mut sources: Vec<u32>,
        key: Key,
        mut partner: impl FnMut(&Self, u32, &mut Draws) -> Option<u32>,
    ) -> bool {
        let (wanted, mut draws) = (self.pairs.len() + count.round() as usize, key.draws());
        while self.pairs.len() < wanted && !sources.is_empty() {
            let index = draws.next_key().below(sources.len() as u32) as usize;
            let Some(target) = partner(self, sources[index], &mut draws) else {
                sources.swap_remove(index);
                continue;
            };
            self.pairs.push([sources[index], target]);
            for end in [sources[index], target] {
                let number = self.earlier.len() as u32;
                self.earlier.push(std::mem::replace(&mut self.latest[end as usize], number));
            }
        }
        self.pairs.len() == wanted
    }

    /// Someone not yet linked to `source`, uniformly from two lists.
    fn anyone(&self, source: u32, lists: [&[u32]; 2], draws: &mut Draws) -> Option<u32> {
        const TRIES: usize = 32;
        let count = (lists[0].len() + lists[1].len()) as u32;
        let nth = |n: usize| lists[0].get(n).or_else(|| lists[1].get(n - lists[0].len())).copied();
        let mut tries = (0..TRIES).filter_map(|_| nth(draws.next_key().below(count) as usize));
        tries.find(|&other| !self.has(source, other)).or_else(|| {
            let free: Vec<_> =
                lists.concat().into_iter().filter(|&o| !self.has(source, o)).collect();
            free.get(draws.next_key().below(free.len() as u32) as usize).copied()
        })
    }
}

struct Builder<'a> {
    decks: &'a [Deck],
    hull: &'a Hull,
    /// By deck and role.
    members: Vec<[Range<u32>; 2]>,
    homes: Vec<Point>,
    degrees: Vec<u32>,
    network: Network,
    key: Key,
}

pub fn build(decks: &[Deck], hull: &Hull, seed: u64) -> Result<Layout> {
    let key = Key::new(seed, Purpose::Placement);
    let (mut homes, mut roles, mut members) = (Vec::new(), Vec::new(), Vec::new());
    for (deck, spec) in (0..).zip(decks) {
        members.push([0, 1].map(|role| {
            let own = homes.len() as u32..homes.len() as u32 + spec.people[role];
            homes.extend(own.clone().map(|person| {
                let [x, y] = [0u32, 1].map(|axis| key.at(person).at(axis).uniform() as f32);
                Point { x: x * hull.length, y: y * hull.width, deck }
            }));
            roles.resize(homes.len(), role as u32);
            own
        }));
    }
    let people = homes.len();
    let (degrees, network) = (vec![0; people], Network::new(people));
    let key = Key::new(seed, Purpose::Edges);
    let mut builder = Builder { decks, hull, members, homes, degrees, network, key };

    builder.link_nearest(0)?;
    builder.link_crew()?;
    builder.link_nearest(2)?;
    let mut active = builder.by_degree(|deck, role, mean| (decks[deck].active[role], mean));
    let popular = builder.popular();
    builder.link_across(0, &active, &popular)?;
    let crew: Vec<_> = builder.members.iter().flat_map(|own| own[1].clone()).collect();
    builder.link_across(1, &active, &crew)?;
    builder.link_nearest(5)?;

    // Section 1.4 of the paper: who walks, where no number is given.
    let usual_degree = [0, 1].map(|role| {
        let weighted =
            decks.iter().zip(&active).map(|(d, a)| d.degree[role] * a[role].len() as f64);
        weighted.sum::<f64>() / active.iter().map(|a| a[role].len()).sum::<usize>() as f64
    });
    if decks.iter().any(|deck| deck.active.contains(&None)) {
        let walking = builder.by_degree(|deck, role, _| {
            let deck = &decks[deck];
            let service = if deck.people.contains(&0) { 0.0 } else { deck.service_degree[0] };
            (None, service + deck.degree[role].max(usual_degree[role]))
        });
        for ((deck, own), walking) in decks.iter().zip(&mut active).zip(walking) {
            for (role, list) in
                walking.into_iter().enumerate().filter(|(r, _)| deck.active[*r].is_none())
            {
                own[role] = list;
            }
        }
    }

    let Builder { mut network, homes, .. } = builder;
    let groups =
        homes.iter().zip(&roles).map(|(home, &role)| 2 * home.deck + role as u16).collect();
    let mut flags = vec![0; people];
    active.iter().flatten().flatten().for_each(|&person| flags[person as usize] = 1);
    let labels = |codes, names: [&str; 2]| Attribute::Labels {
        codes: Arc::new(codes),
        names: names.map(String::from).into(),
    };
    let numbers = homes.iter().map(|home| u32::from(home.deck) + 1).collect();
    network.set_attribute("deck", Attribute::Groups(Arc::new(numbers)))?;
    network.set_attribute("role", labels(roles, ROLES))?;
    network.set_attribute("active", labels(flags, ["false", "true"]))?;
    Ok(Layout { network, homes, groups, active })
}

impl Builder<'_> {
    /// Makes a rule's layer deck by deck. `grow` says whether a deck's count could be reached.
    fn layer(
        &mut self,
        rule: usize,
        count: impl Fn(usize) -> f64,
        mut grow: impl FnMut(&Self, &mut Links, usize, f64, Key) -> bool,
    ) -> Result<()> {
        check_edges((0..self.decks.len()).map(&count).sum())?;
        let mut links = Links::new(self.homes.len());
        for deck in (0..self.decks.len()).filter(|&deck| count(deck) > 0.0) {
            let key = self.key.named(LAYERS[rule]).at(deck as u64);
            if !grow(self, &mut links, deck, count(deck), key) {
                let field = format!("{} links of deck {}", LAYERS[rule], deck + 1);
                let allowed = "no more than there are pairs for; lower the deck's degree";
                return Err(Error::invalid(field, count(deck).round(), allowed));
            }
        }
        links.pairs.iter().flatten().for_each(|&end| self.degrees[end as usize] += 1);
        self.network.add_layer(LAYERS[rule], Csr::from_listing(self.homes.len(), links.pairs)?);
        Ok(())
    }

    /// Rules 1, 3 and 6: a random passenger, to the nearest who is not yet linked to them.
    fn link_nearest(&mut self, rule: usize) -> Result<()> {
        let decks = self.decks;
        let passengers: u32 = decks.iter().map(|deck| deck.people[0]).sum();
        let count = |deck: usize| {
            let Deck { people, degree, service_degree, .. } = decks[deck];
            match rule {
                0 => f64::from(people[0]) * degree[0] / 2.0,
                2 if people[0] > 0 => f64::from(people[1]) * service_degree[0],
                5 if people[0] < passengers => f64::from(people[1]) * service_degree[1],
                _ => 0.0,
            }
        };
        let (mut index, mut last) = (PointIndex::default(), Vec::<Option<Rank>>::new());
        self.layer(rule, count, |this, links, deck, count, key| {
            let flat = |person: u32| Point { deck: 0, ..this.homes[person as usize] };
            let targets = this.members[deck][usize::from(rule > 0)].clone();
            index.fill(this.hull, 1, 2.0, targets.map(|person| (person, flat(person))));
            let from = (0..decks.len()).filter(|&other| (other == deck) == (rule < 5));
            let sources: Vec<_> = from.flat_map(|other| this.members[other][0].clone()).collect();
            last.resize(this.homes.len(), None);
            sources.iter().for_each(|&source| last[source as usize] = None);
            links.grow(count, sources, key, |links, source, _| {
                // All who are nearer than a source's last partner are linked to them already.
                let last = &mut last[source as usize];
                loop {
                    let found = last.insert(index.next_nearest(flat(source), *last)?).person();
                    if rule > 0 || !links.has(source, found) {
                        return Some(found);
                    }
                }
            })
        })
    }

    /// Rule 2: random pairs of a deck's crew.
    fn link_crew(&mut self) -> Result<()> {
        let decks = self.decks;
        let count = |deck: usize| f64::from(decks[deck].people[1]) * decks[deck].degree[1] / 2.0;
        self.layer(1, count, |this, links, deck, count, key| {
            let crew: Vec<_> = this.members[deck][1].clone().collect();
            links.grow(count, crew.clone(), key, |links, one, draws| {
                links.anyone(one, [&crew, &[]], draws)
            })
        })
    }

    /// Rules 4 and 5: a random active person, to any of the `targets` on another deck.
    fn link_across(
        &mut self,
        role: usize,
        active: &[[Vec<u32>; 2]],
        targets: &[u32],
    ) -> Result<()> {
        let (decks, members) = (self.decks, self.members.clone());
        let others = |deck: usize| {
            let own = &members[deck][role];
            let [start, end] = [own.start, own.end].map(|id| targets.partition_point(|&t| t < id));
            [&targets[..start], &targets[end..]]
        };
        let count = |deck: usize| match others(deck) {
            [[], []] => 0.0,
            _ => active[deck][role].len() as f64 * decks[deck].degree[role] / 2.0,
        };
        self.layer(3 + role, count, |_, links, deck, count, key| {
            let (sources, others) = (active[deck][role].clone(), others(deck));
            links.grow(count, sources, key, |links, one, draws| links.anyone(one, others, draws))
        })
    }

    fn mean_degree(&self, people: impl Iterator<Item = u32>) -> f64 {
        let degrees = people.map(|person| f64::from(self.degrees[person as usize]));
        let (sum, count) = degrees.fold((0.0, 0.0), |(sum, count), one| (sum + one, count + 1.0));
        sum / count
    }

    /// The passengers whose degree is at least the mean of all passengers.
    fn popular(&self) -> Vec<u32> {
        let all = || self.members.iter().flat_map(|own| own[0].clone());
        let mean = self.mean_degree(all());
        all().filter(|&person| f64::from(self.degrees[person as usize]) >= mean).collect()
    }

    /// By deck and role, the best connected first. Given those and their mean degree, `rule`
    /// answers with how many to take, or else with the least degree.
    fn by_degree(
        &self,
        rule: impl Fn(usize, usize, f64) -> (Option<u32>, f64),
    ) -> Vec<[Vec<u32>; 2]> {
        let choose = |deck: usize, role: usize| {
            let members = self.members[deck][role].clone();
            let (number, least) = rule(deck, role, self.mean_degree(members.clone()));
            let ranked = members.map(|p| u64::from(!self.degrees[p as usize]) << 32 | u64::from(p));
            let mut ranked: Vec<_> = ranked.collect();
            ranked.sort_unstable();
            let enough = ranked.partition_point(|rank| f64::from(!(rank >> 32) as u32) >= least);
            ranked
                .iter()
                .take(number.map_or(enough, |n| n as usize))
                .map(|&rank| rank as u32)
                .collect()
        };
        (0..self.decks.len()).map(|deck| [0, 1].map(|role| choose(deck, role))).collect()
    }
}
