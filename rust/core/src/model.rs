//! A choice of parts, from which any number of runs can start.

use std::sync::Arc;

use serde::Deserialize;

use crate::disease::{Disease, DiseaseSpec};
use crate::error::Result;
use crate::habitat::{Design, Start};
use crate::network::Networks;
use crate::network::ages::AgeBand;
use crate::policies::{Entry, PolicySpec, Programme};
use crate::population::Options;
use crate::population::audience::Census;
use crate::series::Series;
use crate::simulation::Simulation;
use crate::strata;
use crate::study::{Replicable, Request, Table, Worker};

/// All of a plan but its habitat.
#[derive(Clone, Debug, Deserialize)]
pub struct ModelSpec {
    /// Keep everyone's state and place in each step that is a multiple of this.
    pub record_every: Option<u32>,
    pub policies: Vec<PolicySpec>,
    pub disease: DiseaseSpec,
    /// Gives an age to everyone who has none.
    pub draw_ages: Option<Vec<AgeBand>>,
}

#[derive(Debug)]
pub struct Model {
    design: Box<dyn Design>,
    disease: Arc<Disease>,
    programme: Programme,
    pyramid: Option<Vec<AgeBand>>,
    record_every: Option<u32>,
}

impl Model {
    /// `kinds` are the policies that the spec may name, as in [`crate::policies::KINDS`].
    pub fn new(spec: ModelSpec, design: Box<dyn Design>, kinds: &[Entry]) -> Result<Self> {
        Ok(Self {
            design,
            disease: Arc::new(Disease::new(&spec.disease)?),
            programme: Programme::new(spec.policies, kinds)?,
            pyramid: spec.draw_ages,
            record_every: spec.record_every,
        })
    }

    /// Builds everything and takes no step.
    pub fn start(&self, seed: u64, options: Options) -> Result<Simulation> {
        self.start_reusing(seed, options, &mut Networks::default())
    }

    fn start_reusing(
        &self,
        seed: u64,
        options: Options,
        networks: &mut Networks,
    ) -> Result<Simulation> {
        let (disease, pyramid) = (&self.disease, self.pyramid.as_deref());
        let world = self.design.build(&mut Start { seed, options, disease, pyramid, networks })?;
        Simulation::new(world, &self.programme, self.record_every, seed)
    }
}

impl Replicable for Model {
    fn replicate(&self, seed: u64, request: &Request, worker: &mut Worker) -> Result<Table> {
        let options = Options { history: !request.by.is_empty(), ..Options::default() };
        let mut run = self.start_reusing(seed, options, &mut worker.networks)?;
        run.stop_recording();
        let census = Census::new(run.network(), run.regions());
        let strata = options.history.then(|| strata::group(&census, &request.by)).transpose()?;
        for _ in 0..request.steps {
            worker.carry_on()?;
            run.step()?;
        }
        let (series, groups) = match strata {
            Some((codes, groups)) => {
                (&Series::by_group(run.population(), &codes, groups.len()), groups)
            }
            None => (run.series(), vec![Vec::new()]),
        };
        let mut table = Table { groups, notice: run.notice(), ..Table::default() };
        for column in run.columns() {
            table.names.push(column.name.clone());
            table.values.extend(series.values(column).iter().map(|&count| count as f64));
        }
        for (name, values) in run.gauges().iter().filter(|_| request.by.is_empty()) {
            table.names.push((*name).into());
            table.values.extend(values);
        }
        Ok(table)
    }
}
