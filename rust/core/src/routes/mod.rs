//! Routes of transmission.
//!
//! A route turns the infectious into [`Exposure`]s without reading their targets. Each target's
//! shard then decides which exposures infect, and who gets the credit.

pub mod contacts;

use crate::population::Part;
use crate::population::ledger::Infection;
use crate::population::mail::Mail;
use crate::random::Key;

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

/// A layer in a place.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub layer: u16,
    pub place: u16,
    /// A hash of the layer's name.
    pub salt: u64,
}

/// A successful exposure, ranked against the others of its target.
#[derive(Clone, Copy, Debug)]
pub struct Success {
    rank: u64,
    infection: Infection,
}

/// Infects the people of `part` whom an exposure reaches, in order of id.
pub fn receive(
    part: &mut Part,
    mail: &Mail<Exposure>,
    settings: &[Setting],
    credit: Key,
    successes: &mut Vec<Success>,
) {
    let disease = &*part.biology.disease;
    for exposures in mail.inbox(part.index) {
        for &Exposure { target, source, needed, setting } in exposures {
            let person = part.person(target);
            let Setting { layer, place, salt } = settings[setting as usize];
            if needed < disease.susceptibility(person.state, person.band) && person.place == place {
                let rank = credit.at(target).at(person.infections).at(source).at(salt).bits();
                let infection = Infection { target, source, layer, place };
                successes.push(Success { rank, infection });
            }
        }
    }
    successes.sort_unstable_by_key(|success| success.infection.target);
    for rivals in successes.chunk_by(|a, b| a.infection.target == b.infection.target) {
        if let Some(winner) = rivals.iter().min_by_key(|success| success.rank) {
            part.infect(winner.infection);
        }
    }
    successes.clear();
}
