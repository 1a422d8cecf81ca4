//! The course of disease in one run of consecutive people.

use super::calendar::Calendar;
use super::ledger::{Infection, Ledger, NOBODY};
use super::{Biology, Body, Flags, Person, Places, Tally};
use crate::disease::{Course, Disease};
use crate::memory::{prefetch, push, stream};
use crate::network::degrees::Degrees;
use crate::random::Key;
use crate::sieve;

/// Someone who is infectious.
#[derive(Clone, Copy, Debug)]
pub struct Carrier {
    pub person: u32,
    pub infected_at: u32,
    /// Addresses the transmission draws of this infection.
    pub key: Key,
    pub infectiousness: f32,
    /// The last step of the early peak.
    pub peak_until: u32,
    /// At home, once the network route has looked them up.
    pub degrees: Degrees,
}

impl Carrier {
    /// All that the source of an exposure multiplies beta by, but for confinement.
    #[inline]
    pub fn strength(&self, disease: &Disease, person: Person, step: u32) -> f32 {
        let level = disease.peak_levels[usize::from(step > self.peak_until)];
        self.infectiousness * level * disease.infectiousness(person.state)
    }
}

/// An entry into a state.
#[derive(Clone, Copy, Debug)]
struct Transition {
    person: u32,
    infected_at: u32,
    hop: u32,
    /// Which of the person's infections this belongs to. A new one cancels the rest of the old.
    infection: u16,
    state: u8,
    /// The protection that the person had when they were infected.
    protection: u8,
}

#[derive(Clone, Debug)]
pub struct Shard {
    pub first: u32,
    /// The infectious, in an order that decides nothing. The newest are last.
    pub carriers: Vec<Carrier>,
    /// Their ids again, for the passes that need nothing else.
    pub carrier_ids: Vec<u32>,
    pub ledger: Ledger,
    transitions: Calendar<Transition>,
    joining: Vec<Carrier>,
    someone_left: bool,
}

impl Shard {
    pub fn new(first: u32, people: usize, history: bool) -> Self {
        Self {
            first,
            carriers: Vec::new(),
            carrier_ids: Vec::new(),
            ledger: Ledger::new(people, history),
            transitions: Calendar::default(),
            joining: Vec::new(),
            someone_left: false,
        }
    }

    /// How many can be infected.
    pub fn susceptible(&self, disease: &Disease) -> i64 {
        let open = (0..disease.states.len() as u8).filter(|&state| disease.is_susceptible(state));
        open.map(|state| self.ledger.counts[Tally::state(state).index()]).sum()
    }

    /// A measure of how much there is to do in `step`.
    pub fn work(&self, step: u32) -> usize {
        self.carriers.len() + self.transitions.due(step)
    }
}

/// A shard together with its people, for one step.
pub struct Part<'a> {
    pub index: usize,
    pub step: u32,
    pub shard: &'a mut Shard,
    pub people: &'a mut [Person],
    pub bodies: &'a mut [Body],
    pub biology: &'a Biology,
    pub places: &'a Places,
}

impl Part<'_> {
    #[inline]
    pub fn person(&self, person: u32) -> Person {
        self.people[(person - self.shard.first) as usize]
    }

    #[inline]
    pub fn person_mut(&mut self, person: u32) -> &mut Person {
        &mut self.people[(person - self.shard.first) as usize]
    }

    #[inline]
    pub fn body(&self, person: u32) -> Body {
        self.bodies[(person - self.shard.first) as usize]
    }

    #[inline]
    pub fn body_mut(&mut self, person: u32) -> &mut Body {
        &mut self.bodies[(person - self.shard.first) as usize]
    }

    #[inline]
    pub fn place(&self, person: u32) -> u16 {
        self.places.of(person, self.person(person))
    }

    /// False only for someone of this shard who cannot be infected.
    #[inline]
    pub fn may_be_susceptible(&self, person: u32) -> bool {
        let own = self.people.get(person.wrapping_sub(self.shard.first) as usize);
        own.is_none_or(|own| self.biology.disease.is_susceptible(own.state))
    }

    /// Starts loading these people, ahead of a loop whose branches would make it wait for each.
    #[inline]
    pub fn warm(&self, people: impl Iterator<Item = u32>) {
        for index in people.map(|person| (person - self.shard.first) as usize) {
            prefetch(self.people, index);
            prefetch(self.bodies, index);
        }
    }

    /// Loads all the shard's people, if a step's pass over the carriers will need many anyway.
    pub fn warm_people(&self) {
        stream(self.people, self.shard.carriers.len());
    }

    /// The same for all that the infections and transitions of the step will need.
    pub fn warm_bodies(&self) {
        self.warm_people();
        stream(self.bodies, 2 * self.shard.transitions.due(self.step));
    }

    /// Raises or lowers one flag, and keeps its count.
    #[inline(always)]
    pub fn set_flag(&mut self, person: u32, flag: Flags, on: bool) {
        let flags = &mut self.person_mut(person).flags;
        if flags.any(flag) == on {
            return;
        }
        flags.toggle(flag);
        match flag.tally() {
            Some(tally) if on => self.count(person, tally),
            Some(tally) => self.shard.ledger.record(person, tally, Tally::NONE),
            None => {}
        }
    }

    #[inline]
    pub fn count(&mut self, person: u32, tally: Tally) {
        self.shard.ledger.record(person, Tally::NONE, tally);
    }

    pub fn infect(&mut self, infection: Infection) {
        let transition = self.begin(infection);
        self.enter(transition);
    }

    /// Infects a seed or an import, who may have gone through their latency elsewhere.
    pub fn introduce(&mut self, target: u32, past_latency: bool) {
        let place = self.place(target);
        let mut transition = self.begin(Infection { target, source: NOBODY, layer: 0, place });
        let (disease, course) = (&*self.biology.disease, self.course(&transition));
        while past_latency
            && !disease.state(transition.state).is_infectious()
            && (transition.hop as usize) < disease.states.len()
            && let Some(stay) = disease.stay(course, transition.state, transition.hop)
            && disease.is_ill(stay.next)
        {
            (transition.state, transition.hop) = (stay.next, transition.hop + 1);
        }
        self.enter(transition);
    }

    /// Puts someone in a state from outside their course, which goes on from there.
    pub fn redirect(&mut self, person: u32, state: u8) {
        // Far from the hops that the course has used, and its own for each step.
        let hop = (1 << 31) + self.step;
        let Body { infections: infection, protection, .. } = self.body(person);
        self.enter(Transition {
            person,
            infected_at: self.step,
            hop,
            infection,
            state,
            protection,
        });
    }

    /// The same, and it cancels what was due for them.
    pub fn interrupt(&mut self, person: u32, state: u8) {
        let own = self.body_mut(person);
        own.infections = own.infections.wrapping_add(1);
        self.redirect(person, state);
    }

    /// Takes someone out of the world.
    pub fn remove(&mut self, person: u32) {
        if let Some(absent) = self.biology.disease.absent() {
            self.interrupt(person, absent);
        }
    }

    /// Brings in someone who was absent. If they are ill, that counts as an import.
    pub fn arrive(&mut self, target: u32, state: u8) {
        if self.biology.disease.is_ill(state) {
            let transition = self.begin(Infection { target, source: NOBODY, layer: 0, place: 0 });
            self.enter(Transition { state, ..transition });
        } else {
            self.redirect(target, state);
        }
    }

    /// Isolates someone in the habitat's care, where a course that was waiting for it goes on.
    pub fn admit(&mut self, person: u32) {
        self.set_flag(person, Flags::ISOLATED, true);
        self.set_flag(person, Flags::ADMITTED, true);
        let state = self.person(person).state;
        if self.biology.awaits_admission[usize::from(state)] {
            self.redirect(person, state);
        }
    }

    fn begin(&mut self, infection: Infection) -> Transition {
        self.shard.ledger.record_infection(infection);
        self.set_flag(infection.target, Flags::AWAITING, false);
        self.set_flag(infection.target, Flags::DIAGNOSED, false);
        let (step, state) = (self.step, self.biology.disease.after_infection);
        let body = self.body_mut(infection.target);
        body.infections = body.infections.wrapping_add(1);
        Transition {
            person: infection.target,
            infection: body.infections,
            protection: body.protection,
            infected_at: step,
            hop: 0,
            state,
        }
    }

    #[inline]
    fn course(&self, transition: &Transition) -> Course {
        let protection = self.biology.protections[usize::from(transition.protection)];
        Course {
            key: self.biology.course.at(transition.person).at(transition.infection),
            band: self.body(transition.person).band,
            symptom_factor: protection.symptom_factor,
        }
    }

    /// Makes the transitions that are due, and ends the step.
    pub fn progress(&mut self) {
        if self.step > 0 {
            let due = self.shard.transitions.take(self.step);
            self.warm(due.iter().map(|transition| transition.person));
            for &transition in &due {
                if self.body(transition.person).infections == transition.infection {
                    self.enter(transition);
                }
            }
            self.shard.transitions.recycle(due);
        }
        self.update_carriers();
        self.shard.ledger.close(self.step);
    }

    /// Enters a state, passing through any that last no time, and schedules the next.
    fn enter(&mut self, mut transition: Transition) {
        let (biology, id) = (self.biology, transition.person);
        let disease = &*biology.disease;
        let before = self.person(id);
        let course = self.course(&transition);
        let stay = loop {
            if biology.awaits_admission[usize::from(transition.state)]
                && !before.flags.any(Flags::ADMITTED | Flags::EXEMPT)
                && !biology.refuses(id)
            {
                break None;
            }
            match disease.stay(course, transition.state, transition.hop) {
                Some(stay) if stay.steps == 0 => {
                    transition.state = stay.next;
                    transition.hop += 1;
                }
                stay => break stay,
            }
        };
        let Transition { state, hop, infected_at, infection, .. } = transition;
        if let Some(stay) = stay {
            let next = Transition { state: stay.next, hop: hop.wrapping_add(1), ..transition };
            push(self.shard.transitions.at(self.step + stay.steps), next);
        }
        self.person_mut(id).state = state;
        self.shard.ledger.record(id, Tally::state(before.state), Tally::state(state));
        if before.flags != Flags::default() && !disease.is_ill(state) {
            self.set_flag(id, Flags::ISOLATED, false);
            self.set_flag(id, Flags::ADMITTED, false);
            self.set_flag(id, Flags::DIAGNOSED, false);
            if disease.state(state).dead {
                self.set_flag(id, Flags::QUARANTINED, false);
            }
        }

        match (disease.state(before.state).is_infectious(), disease.state(state).is_infectious()) {
            (false, true) => self.shard.joining.push(Carrier {
                person: id,
                infected_at,
                key: biology.transmission.at(id).at(infection),
                infectiousness: disease.personal_infectiousness(biology.infectiousness.at(id))
                    * biology.own_infectiousness.of(id),
                peak_until: self.step + disease.peak_steps(course, stay, hop),
                degrees: Degrees::UNKNOWN,
            }),
            (true, false) => self.shard.someone_left = true,
            _ => {}
        }
    }

    pub fn update_carriers(&mut self) {
        let Shard { first, carriers, carrier_ids, joining, someone_left, .. } = &mut *self.shard;
        if std::mem::take(someone_left) {
            let (people, disease, first) = (&*self.people, &*self.biology.disease, *first);
            sieve::retain_unordered(carrier_ids, carriers, |&id| {
                disease.infectiousness(people[(id - first) as usize].state) > 0.0
            });
        }
        carrier_ids.extend(joining.iter().map(|carrier| carrier.person));
        carriers.append(joining);
    }
}
