//! Both solvers of individual will against exhaustive search.

use epicore_core::movers::grid_walk::Gait;
use epicore_core::movers::will::{Mover, Problem, Will};
use epicore_core::random::{Key, Purpose};
use epicore_core::space::grid::{Cell, Map, MapSpec, Window};
use epicore_core::space::lattice::Lattice;

const WINDOW: Window = Window { radius: 1, diamond: false };
const GAIT: Gait = Gait { speed: 1.5, inertia: 1.0, gates: &[] };

fn map(lattice: Lattice) -> Map {
    Map::new(&MapSpec { rows: 4, columns: 5, runs: vec![7, 1, 4, 1, 7], lattice })
}

fn movers(map: &Map, pull: Option<[f32; 2]>, key: Key) -> Vec<Mover> {
    let mover = |index: u32| {
        let key = key.at(index);
        let from = map.free_cell(key.below(map.free));
        let moves = map.lattice.moves();
        let wanted =
            GAIT.go(map, from, moves[key.at(0u32).below(moves.len() as u32) as usize], pull);
        Mover { from, wanted, symptomatic: index < 2, free: key.at(1u32).uniform() < 0.85, pull }
    };
    (0..4).map(mover).collect()
}

/// The loss as it is defined, pair by pair.
fn plain_loss(lattice: Lattice, movers: &[Mover], cells: &[Cell]) -> f64 {
    let (height, shift) = match lattice {
        Lattice::Square => (1.0, 0.0),
        Lattice::Hexagonal => (0.75f64.sqrt(), 0.5),
    };
    let x = |cell: Cell| f64::from(cell.column()) + shift * f64::from(cell.row() % 2);
    let y = |cell: Cell| f64::from(cell.row()) * height;
    let apart = |one: Cell, other: Cell| (x(one) - x(other)).hypot(y(one) - y(other));
    let own = |one: usize| {
        let near = |&other: &usize| {
            other != one && movers[other].symptomatic && apart(cells[one], cells[other]) < 1.5
        };
        apart(movers[one].wanted, cells[one]) + 2.0 * (0..cells.len()).filter(near).count() as f64
    };
    (0..cells.len()).map(own).sum()
}

#[test]
fn the_swarm_lies_between_greedy_and_the_true_optimum() {
    compare(Lattice::Square, None);
}

#[test]
fn it_does_so_among_hexagons_and_under_a_pull() {
    compare(Lattice::Hexagonal, None);
    compare(Lattice::Square, Some([0.3, -0.6]));
}

fn compare(lattice: Lattice, pull: Option<[f32; 2]>) {
    let map = map(lattice);
    let plain_loss = |movers: &[Mover], cells: &[Cell]| plain_loss(lattice, movers, cells);
    let mut counts = vec![0; map.cells()];
    let (mut optimal, mut totals) = ([0; 2], [0.0; 3]);
    for case in 0..200 {
        let key = Key::new(case, Purpose::Will);
        let movers = movers(&map, pull, key);
        let will = Will { freedom: 1.0, panic: 2.0, swarm: None, keep_pull: pull.is_some() };
        let mut problem = Problem {
            will,
            map: &map,
            window: WINDOW,
            gait: GAIT,
            movers: &movers,
            counts: &mut counts,
        };
        let cells = |problem: &Problem, codes: &[u8]| -> Vec<Cell> {
            movers.iter().zip(codes).map(|(m, &code)| problem.destination(m, code)).collect()
        };
        let all = (0..9u32.pow(4)).map(|n| [1, 9, 81, 729].map(|unit| (n / unit % 9) as u8));
        let least =
            all.map(|codes| plain_loss(&movers, &cells(&problem, &codes))).fold(f64::MAX, f64::min);

        let (greedy, unchanged) = (problem.solve(key), [problem.wanted(); 4]);
        let wanted = cells(&problem, &unchanged);
        for (one, mover) in movers.iter().enumerate().filter(|(_, mover)| !mover.symptomatic) {
            let alone = |code: u8| {
                let mut cells = wanted.clone();
                cells[one] = problem.destination(mover, code);
                plain_loss(&movers, &cells)
            };
            assert!((0..9).all(|code| alone(greedy.0[one]) <= alone(code) + 1e-6));
        }
        problem.will.swarm = Some((20, 20));
        let swarm = problem.solve(key);
        for (solver, (codes, loss)) in [&greedy, &swarm].into_iter().enumerate() {
            assert!((loss - plain_loss(&movers, &cells(&problem, codes))).abs() < 1e-5);
            optimal[solver] += usize::from(*loss < least + 1e-5);
            totals[solver] += loss;
        }
        totals[2] += least;
        assert!(least - 1e-5 <= swarm.1 && swarm.1 <= greedy.1.min(problem.loss(&unchanged)));
    }
    println!("optimal in {optimal:?} of 200 cases; total losses {totals:.1?}");
    assert!(optimal[1] > optimal[0]);
    assert!(counts.iter().all(|&count| count == 0));
}
