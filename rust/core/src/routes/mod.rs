//! Routes of transmission.
//!
//! A route turns the infectious into [`Exposure`]s without reading their targets. Each target's
//! shard then decides which exposures infect, and who gets the credit.

pub mod contacts;
pub mod neighbourhood;
pub mod proximity;
pub mod scaling;
pub mod window_rule;

use crate::population::ledger::Infection;
use crate::population::mail::Mail;
use crate::population::{Flags, Part};
use crate::random::Key;
use crate::sieve;

/// A trial that succeeds if its target is susceptible enough.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub target: u32,
    pub source: u32,
    /// The draw, divided by every factor of the probability that is not the target's.
    pub needed: f32,
    /// Which [`Setting`] it happened in.
    pub setting: u32,
}

/// The [`Exposure::needed`] of a draw, where `chance` has all the factors but the target's.
#[inline]
pub fn needed(draw: f64, chance: f32) -> f32 {
    // Rounding can reach 1, and a probability of 1 must be certain.
    (draw as f32).min(1f32.next_down()) / chance
}

/// A layer in a place.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub layer: u16,
    pub place: u16,
    /// The layer's part of an address, made from its name.
    pub key: Key,
    pub quarantine_factor: f32,
}

/// Infects the people of `part` whom an exposure reaches, in order of id.
pub fn receive(
    part: &mut Part,
    mail: &Mail<Exposure>,
    settings: &[Setting],
    credit: Key,
    successes: &mut Vec<Exposure>,
) {
    successes.clear();
    mail.inbox(part.index).for_each(|exposures| successes.extend_from_slice(exposures));
    sieve::retain(successes, |exposure| {
        part.biology.disease.is_susceptible(part.person(exposure.target).state)
    });
    sieve::retain(successes, |exposure| {
        let person = part.person(exposure.target);
        let setting = &settings[exposure.setting as usize];
        let quarantined = person.flags.any(Flags::QUARANTINED);
        let shelter = [1.0, setting.quarantine_factor][usize::from(quarantined)];
        let reached = exposure.needed
            < part.biology.susceptibility(exposure.target, person, part.body(exposure.target))
                * shelter;
        reached & (part.place(exposure.target) == setting.place)
    });
    successes.sort_unstable_by_key(|success| success.target);
    for rivals in successes.chunk_by(|a, b| a.target == b.target) {
        let Exposure { target, source, setting, .. } = match rivals {
            [only] => *only,
            _ => {
                let target = rivals[0].target;
                let key = credit.at(target).at(part.body(target).infections);
                let rank = |rival: &&Exposure| {
                    key.at(rival.source).at(settings[rival.setting as usize].key.bits()).bits()
                };
                *rivals.iter().min_by_key(rank).unwrap_or(&rivals[0])
            }
        };
        let Setting { layer, place, .. } = settings[setting as usize];
        part.infect(Infection { target, source, layer, place });
    }
}
