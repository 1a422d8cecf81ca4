use epicore_core::model::Model;
use epicore_core::policies::KINDS;
use epicore_core::population::Options;
use epicore_core::study::{Replicable, Request, Worker};
use epicore_core::threads;

use crate::plans;

fn sirs() -> Model {
    Model::new(plans::sirs(0.05, Some(0.5), &[]), plans::scale_free(30), KINDS).unwrap()
}

#[test]
fn neither_shards_nor_threads_change_who_infects_whom() {
    let model = sirs();
    let run = |threads: usize, shift: u32| {
        threads::pool(Some(threads)).unwrap().install(|| {
            let options = Options { shift: Some(shift), ..Options::default() };
            let mut run = model.start(5, options).unwrap();
            (0..90).for_each(|_| run.step().unwrap());
            run.infections().map(|(step, i)| (step, i.source, i.target)).collect::<Vec<_>>()
        })
    };
    let whole = run(1, 20);
    assert!(whole.len() > 40_000, "people are infected again, {} times in all", whole.len());
    assert!(run(1, 9) == whole && run(4, 11) == whole);
}

#[test]
fn a_worker_builds_a_network_once_for_all_arms_on_a_seed() {
    let (request, mut worker) = (Request { steps: 5, by: Vec::new() }, Worker::default());
    let mut run = |seed| sirs().replicate(seed, &request, &mut worker).unwrap().values;
    let (first, again, other) = (run(1), run(1), run(2));
    assert!(first == again && first != other);
    assert_eq!(worker.networks.built, 2);
}
