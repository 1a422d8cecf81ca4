use epicore_core::model::Model;
use epicore_core::population::Options;
use epicore_core::study::{Replicable, Request, Worker};
use epicore_core::threads;
use serde_json::json;

fn sirs() -> Model {
    let state = |name: &str, infectiousness: f32, susceptibility: f32| {
        json!({"name": name, "infectiousness": infectiousness, "susceptibility": susceptibility,
               "symptomatic": false, "severe": false, "dead": false})
    };
    let way = |source: u8, target: u8, probability: f64| {
        json!({"source": source, "target": target, "probability": [1.0],
               "duration": {"kind": "geometric", "probability": probability}})
    };
    let spec = json!({
        "policies": [],
        "regions": [{
            "network": {"recipe": {"kind": "scale_free", "layer": "all", "people": 30_000, "degree": 12}},
            "weights": {},
            "seeds": 30,
        }],
        "disease": {
            "beta": 0.05,
            "states": [state("s", 0.0, 1.0), state("i", 1.0, 0.0), state("r", 0.0, 0.1)],
            "transitions": [way(1, 2, 0.2), way(2, 0, 0.02)],
            "after_infection": 1, "age_bands": [0.0], "susceptibility": [1.0], "dispersion": 0.5,
        },
    });
    Model::new(serde_json::from_value(spec).unwrap(), Vec::new()).unwrap()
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
