//! Passengers and crew on decks, linked by the six rules of Ren, Li and Luo (2021).

use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;

use super::csr::{Csr, check_edges};
use super::links::{Linked, grow};
use super::{Attribute, Network};
use crate::error::{Error, Result};
use crate::random::{Key, Purpose};
use crate::space::nearest::Nearest;
use crate::space::points::{Hull, Point};

pub const ROLES: [&str; 2] = ["passenger", "crew"];
/// In order of rule.
pub const LAYERS: [&str; 6] =
    ["passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service"];

/// The most links that room is made for before they are known to be possible.
const ROOM: f64 = 1e6;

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
    /// By role, how many make links across decks: those who walk, where the decks give numbers.
    pub linking: [usize; 2],
}

struct Builder<'a> {
    decks: &'a [Deck],
    hull: &'a Hull,
    /// By deck and role.
    members: Vec<[Range<u32>; 2]>,
    homes: &'a [Point],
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
    let mut builder = Builder { decks, hull, members, homes: &homes, degrees, network, key };

    builder.link_nearest(0)?;
    builder.link_crew()?;
    builder.link_nearest(2)?;
    let mut active = builder.by_degree(|deck, role, mean| (decks[deck].active[role], mean));
    let popular = builder.popular();
    builder.link_across(0, &active, &popular)?;
    let crew: Vec<_> = builder.members.iter().flat_map(|own| own[1].clone()).collect();
    builder.link_across(1, &active, &crew)?;
    builder.link_nearest(5)?;

    let linking: [usize; 2] = [0, 1].map(|role| active.iter().map(|deck| deck[role].len()).sum());

    // Section 1.4 of the paper: who walks, where no number is given.
    let usual_degree = [0, 1].map(|role| {
        let weighted =
            decks.iter().zip(&active).map(|(d, a)| d.degree[role] * a[role].len() as f64);
        weighted.sum::<f64>() / linking[role] as f64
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

    let mut network = builder.network;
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
    Ok(Layout { network, homes, groups, active, linking })
}

impl Builder<'_> {
    /// Makes a rule's layer deck by deck. `link` says whether a deck's count could be reached.
    fn layer(
        &mut self,
        rule: usize,
        count: impl Fn(usize) -> f64,
        mut link: impl FnMut(&Self, &mut Vec<[u32; 2]>, usize, f64, Key) -> bool,
    ) -> Result<()> {
        let total: f64 = (0..self.decks.len()).map(&count).sum();
        check_edges(total)?;
        let mut links = Vec::with_capacity(total.min(ROOM) as usize + self.decks.len());
        for deck in (0..self.decks.len()).filter(|&deck| count(deck) > 0.0) {
            let key = self.key.named(LAYERS[rule]).at(deck as u64);
            if !link(self, &mut links, deck, count(deck), key) {
                let field = format!("{} links of deck {}", LAYERS[rule], deck + 1);
                let allowed = "no more than there are pairs for; lower the deck's degree";
                return Err(Error::invalid(field, count(deck).round(), allowed));
            }
        }
        links.as_flattened().iter().for_each(|&end| self.degrees[end as usize] += 1);
        self.network.add_layer(LAYERS[rule], Csr::from_listing(self.homes.len(), links)?);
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
        let mut nearest = Nearest::new(self.hull, self.homes);
        self.layer(rule, count, |this, links, deck, count, key| {
            let from = (0..decks.len()).filter(|&other| (other == deck) == (rule < 5));
            let sources: Vec<_> = from.flat_map(|other| this.members[other][0].clone()).collect();
            nearest.start(&sources, this.members[deck][usize::from(rule > 0)].clone());
            grow(links, count, sources, key, |source, _| {
                loop {
                    // Among passengers, whoever has had this one as their nearest is linked to them.
                    let found = nearest.next(source)?;
                    if rule > 0 || !nearest.has_had(found, source) {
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
        let mut linked = Linked::default();
        self.layer(1, count, |this, links, deck, count, key| {
            let crew: Vec<_> = this.members[deck][1].clone().collect();
            linked.reserve(links.capacity() - links.len());
            grow(links, count, crew.clone(), key, |one, draws| {
                linked.anyone(one, [&crew, &[]], draws)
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
        let mut linked = Linked::default();
        self.layer(3 + role, count, |_, links, deck, count, key| {
            let (sources, others) = (active[deck][role].clone(), others(deck));
            linked.reserve(links.capacity() - links.len());
            grow(links, count, sources, key, |one, draws| linked.anyone(one, others, draws))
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
