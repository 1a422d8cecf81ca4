//! Measures against an outbreak.
//!
//! No draw is addressed by a policy's place in the list. Policies of one kind that act on the same
//! person share one draw through [`crate::random::Trials`], so one without effect moves nothing.

mod border;
mod clinic;
mod importation;
mod schedule;
mod testing;
mod tracing;
mod vaccination;

use std::sync::Arc;

use serde::Deserialize;

use crate::error::Result;
use crate::movers::travel::{Habits, Party};
use crate::population::audience::{Audience, Census, Target};
use crate::population::ledger::Tally;
use crate::population::mail::Mail;
use crate::population::{Part, Population};
use crate::random::{Key, Purpose};
use crate::routes::contacts::Contacts;
use crate::routes::scaling::Scale;
use crate::series::{Column, Series};
use crate::threads::for_each;
use clinic::Clinic;
use schedule::{Schedule, When};

#[derive(Clone, Debug, Deserialize)]
pub struct PolicySpec {
    start: When,
    stop: Option<When>,
    target: Target,
    rule: RuleSpec,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum RuleSpec {
    Testing(testing::Test),
    Tracing(tracing::TracingSpec),
    ScaleBeta { layers: Option<Vec<String>>, factor: f64, share: f64 },
    Vaccination(vaccination::VaccinationSpec),
    Importation(importation::ImportationSpec),
    BorderClosure(border::Closure),
    BorderScreening(border::Screening),
}

/// The columns that these policies add to the series.
pub fn columns(specs: &[PolicySpec], has_ward: bool) -> Vec<Column> {
    use RuleSpec::{BorderScreening, Testing, Tracing, Vaccination};
    let any = |is: fn(&RuleSpec) -> bool| specs.iter().any(|spec| is(&spec.rule));
    let tests = any(|rule| matches!(rule, Testing(_) | BorderScreening(_)));
    let quarantines = any(|rule| matches!(rule, Tracing(_) | BorderScreening(_)));
    let vaccinates = any(|rule| matches!(rule, Vaccination(_)));
    let all = [
        (tests, "cumulative_diagnoses", Tally::DIAGNOSES),
        (tests || has_ward, "isolated", Tally::ISOLATED),
        (quarantines, "quarantined", Tally::QUARANTINED),
        (vaccinates, "vaccinated", Tally::VACCINATED),
        (vaccinates, "cumulative_doses", Tally::DOSES),
    ];
    all.into_iter().filter(|(has, ..)| *has).map(|(_, name, of)| Column::of(name, of)).collect()
}

#[derive(Clone, Debug)]
pub struct Policy<Rule> {
    schedule: Schedule,
    audience: Audience,
    rule: Rule,
}

impl<Rule> Policy<Rule> {
    #[inline]
    fn reaches(&self, person: u32, place: u16) -> bool {
        self.schedule.in_force() && self.audience.includes(person, place)
    }
}

fn in_force<Rule>(policies: &[Policy<Rule>]) -> impl Iterator<Item = &Policy<Rule>> {
    policies.iter().filter(|policy| policy.schedule.in_force())
}

#[derive(Clone, Debug, Default)]
struct Rules {
    testing: Vec<Policy<testing::Test>>,
    tracing: Vec<Policy<tracing::Tracing>>,
    scaling: Vec<Policy<Scale>>,
    vaccination: Vec<Policy<vaccination::Vaccination>>,
    importation: Vec<Policy<importation::Importation>>,
    closure: Vec<Policy<border::Closure>>,
    screening: Vec<Policy<border::Screening>>,
}

#[derive(Clone, Debug)]
pub struct Policies {
    rules: Rules,
    /// One for each shard.
    clinics: Vec<Option<Clinic>>,
    notices: Mail<tracing::Notice>,
    seed: u64,
}

impl Policies {
    /// `specs` must come in an order that does not depend on how the user listed them.
    pub fn new(
        specs: &[PolicySpec],
        census: &mut Census,
        columns: &[Column],
        population: &mut Population,
        seed: u64,
    ) -> Result<Self> {
        let mut rules = Rules::default();
        let mut queues: Vec<(_, Arc<Vec<u32>>)> = Vec::new();
        for (owner, spec) in specs.iter().enumerate() {
            let schedule = Schedule::new(&spec.start, spec.stop.as_ref(), columns)?;
            let audience = census.audience(&spec.target)?;
            let base = Policy { schedule, audience, rule: () };
            let network = census.whole;
            match &spec.rule {
                RuleSpec::Testing(test) => rules.testing.push(base.with(*test)),
                RuleSpec::Tracing(rule) => {
                    rules.tracing.push(base.with(tracing::Tracing::new(rule, network)?));
                }
                &RuleSpec::ScaleBeta { ref layers, factor, share } => {
                    let index = |name: &String| Ok(network.layer_index(name)? as u16);
                    let layers = match layers {
                        Some(names) => names.iter().map(index).collect::<Result<_>>()?,
                        None => (0..network.layers.len() as u16).collect(),
                    };
                    let audience = base.audience.clone();
                    rules.scaling.push(base.with(Scale { owner, layers, factor, share, audience }));
                }
                RuleSpec::Vaccination(rule) => {
                    let who = (&spec.target.conditions, &rule.priority);
                    let queue = match queues.iter().find(|(other, _)| *other == who) {
                        Some((_, queue)) => queue.clone(),
                        None => {
                            let key = Key::new(seed, Purpose::Vaccination);
                            Arc::new(vaccination::queue(&base.audience, who.1, census, key)?)
                        }
                    };
                    queues.push((who, queue.clone()));
                    let rule = vaccination::Vaccination::new(rule, queue, population)?;
                    rules.vaccination.push(base.with(rule));
                }
                RuleSpec::Importation(rule) => {
                    let rule = importation::Importation::new(
                        rule,
                        &spec.target,
                        &base.audience,
                        population,
                    );
                    rules.importation.push(base.with(rule));
                }
                RuleSpec::BorderClosure(rule) => rules.closure.push(base.with(rule.clone())),
                RuleSpec::BorderScreening(rule) => rules.screening.push(base.with(rule.clone())),
            }
        }
        let at_borders = rules.screening.iter().map(|policy| policy.rule.test.delay);
        let mut delays = rules.testing.iter().map(|policy| policy.rule.delay).chain(at_borders);
        let clinic = delays.next().map(|first| Clinic::new(delays.any(|delay| delay != first)));
        let clinics = vec![clinic; population.shards.len()];
        Ok(Self { rules, clinics, notices: population.mail(), seed })
    }

    pub fn can_confine(&self) -> bool {
        self.clinics[0].is_some()
    }

    /// Starts and stops policies for `step`.
    pub fn schedule(&mut self, step: u32, series: &Series, contacts: &mut Contacts) {
        fn update<Rule>(policies: &mut [Policy<Rule>], step: u32, series: &Series) {
            for policy in policies {
                policy.schedule.update(step, series);
            }
        }
        let rules = &mut self.rules;
        update(&mut rules.testing, step, series);
        update(&mut rules.tracing, step, series);
        update(&mut rules.vaccination, step, series);
        update(&mut rules.importation, step, series);
        update(&mut rules.closure, step, series);
        update(&mut rules.screening, step, series);
        for Policy { schedule, rule, .. } in &mut rules.scaling {
            if schedule.update(step, series) {
                contacts.scaling.switch(rule, schedule.in_force(), &contacts.settings);
            }
        }
    }

    /// Vaccinates, tests, isolates and traces.
    pub fn act(&mut self, population: &mut Population, contacts: &Contacts, busy: bool) {
        let Self { rules, clinics, notices, seed } = self;
        for policy in &mut rules.vaccination {
            vaccination::vaccinate(policy, population);
        }
        if clinics[0].is_none() {
            return;
        }
        let key = Key::new(*seed, Purpose::Tracing);
        let shards = population.parts().zip(clinics.iter_mut().flatten());
        for_each(busy, shards.zip(&mut notices.outboxes), |((mut part, clinic), outbox)| {
            clinic.deliver_results(&mut part);
            testing::test(&rules.testing, &mut part, clinic);
            outbox.clear();
            tracing::trace(&rules.tracing, &part, clinic, contacts, key, outbox);
            clinic.cases.clear();
        });
    }

    /// What is left of the step's policies, for each shard to do on its own.
    pub fn wardens(&mut self) -> impl Iterator<Item = Warden<'_>> + Send {
        let (rules, notices) = (&self.rules, &self.notices);
        let key = Key::new(self.seed, Purpose::Screening);
        self.clinics.iter_mut().map(move |clinic| Warden { rules, notices, clinic, key })
    }

    pub fn import(&self, population: &mut Population) {
        let key = Key::new(self.seed, Purpose::Importation);
        importation::import(&self.rules.importation, population, key);
    }
}

/// Keeps quarantines and borders in one shard.
pub struct Warden<'a> {
    rules: &'a Rules,
    notices: &'a Mail<tracing::Notice>,
    clinic: &'a mut Option<Clinic>,
    key: Key,
}

impl Warden<'_> {
    pub fn quarantine(&mut self, part: &mut Part) {
        if let Some(clinic) = self.clinic {
            tracing::notify(&self.rules.tracing, part, self.notices, clinic);
            clinic.enter_and_release(part);
        }
    }

    /// Lets travellers cross, under closure and screening.
    pub fn guard(&mut self, part: &mut Part, party: &mut Party, habits: &Habits) {
        let openness = |crossing: &_| border::openness(&self.rules.closure, crossing);
        party.cross(part, habits, openness, |part, crossing| {
            if let Some(clinic) = self.clinic {
                border::screen(&self.rules.screening, crossing, part, clinic, self.key);
            }
        });
        self.clinic.iter_mut().for_each(|clinic| clinic.hold_arrivals(part));
    }
}

impl Policy<()> {
    fn with<Rule>(self, rule: Rule) -> Policy<Rule> {
        Policy { schedule: self.schedule, audience: self.audience, rule }
    }
}
