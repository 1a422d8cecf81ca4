//! A run of migration in a study: populations or flows, summed to the strata that were asked for.

use std::sync::Arc;

use super::{Geography, Keep, Migration};
use crate::error::Result;
use crate::strata::Label;
use crate::study::{Replicable, Request, Table, Worker};

impl Replicable for Arc<Geography> {
    /// A run that becomes stable keeps its last populations, so that all runs have every step.
    fn replicate(&self, seed: u64, request: &Request, worker: &mut Worker) -> Result<Table> {
        let spec = &self.spec;
        let mut keys: Vec<_> = request.by.iter().map(|stratum| stratum.name.as_str()).collect();
        if keys.is_empty() {
            keys = vec!["city", "group"];
        }
        let of_flows = keys.iter().any(|&key| key == "origin" || key == "destination");
        let group_names: Vec<_> = spec.groups.iter().map(|group| group.name.clone()).collect();
        let names = |key: &str| if key == "group" { &group_names } else { &spec.cities };

        let mut groups = vec![Vec::new()];
        for key in &keys {
            let longer = |labels: &Vec<Label>, name: &String| {
                [labels.clone(), vec![Label::Text(name.clone())]].concat()
            };
            groups = groups
                .iter()
                .flat_map(|labels| names(key).iter().map(|name| longer(labels, name)))
                .collect();
        }
        let row = |list: usize, destination: u32| {
            keys.iter().fold(0, |row, &key| {
                let own = match key {
                    "group" => list % group_names.len(),
                    "destination" => destination as usize,
                    _ => list / group_names.len(),
                };
                row * names(key).len() + own
            })
        };

        let height = (request.steps as usize + 1) * groups.len();
        let columns: &[&str] = if of_flows { &["movers", "refused"] } else { &["population"] };
        let mut values = vec![0.0; height * columns.len()];
        let mut run = Migration::new(self.clone(), seed, Keep::None);
        for first in (0..height).step_by(groups.len()) {
            worker.carry_on()?;
            let moved = first > 0 && !run.is_stable();
            if moved {
                run.history = Default::default();
                run.step();
            }
            for (list, (people, flows)) in run.people.iter().zip(&run.moves).enumerate() {
                if !of_flows {
                    values[first + row(list, 0)] += people;
                }
                for (destination, movers, refused) in flows.iter().take_while(|_| of_flows && moved)
                {
                    values[first + row(list, destination)] += movers;
                    values[height + first + row(list, destination)] += refused;
                }
            }
        }
        let names = columns.iter().map(|&name| name.into()).collect();
        Ok(Table { groups, names, values, notice: run.notice() })
    }
}
