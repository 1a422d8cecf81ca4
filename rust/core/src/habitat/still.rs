//! Nobody moves, and the network is all.

use std::iter::repeat;

use super::{Design, Habitat, RegionSpec, Start, Step, World};
use crate::error::Result;
use crate::network::Source;

#[derive(Clone, Debug)]
struct Still;

impl Design for RegionSpec<Source> {
    fn build(&self, start: &mut Start) -> Result<World> {
        let network = start.networks.get(0, &self.home, self.seed(start.seed))?;
        self.world(network, start, |_| Still)
    }
}

impl Habitat for Still {
    fn move_and_expose(&mut self, step: &mut Step) -> Result<()> {
        step.by_shard(repeat(()), |shard, ()| shard.expose_contacts(1.0, |_, _, _| true));
        Ok(())
    }
}
