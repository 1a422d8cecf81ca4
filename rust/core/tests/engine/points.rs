use epicore_core::movers::deck_walk::direction;
use epicore_core::random::{Key, Purpose};
use epicore_core::space::nearest::Nearest;
use epicore_core::space::points::{Hull, Point, PointIndex};

/// Narrow, square and wide hulls, each with people anywhere and with people on a few spots.
fn crowds() -> impl Iterator<Item = (Hull, Vec<Point>)> {
    let shapes = [(200.0, 30.0, 300), (90.0, 90.0, 900), (0.5, 400.0, 200), (9.0, 9.0, 3)];
    shapes.into_iter().flat_map(|(length, width, people)| {
        [1 << 20, 7].map(|spots: u32| {
            let key = Key::new(spots.into(), Purpose::Placement);
            let share = |key: Key| key.below(spots + 1) as f32 / spots as f32;
            let point = |id: u32| {
                let [x, y] = [0u32, 1].map(|axis| share(key.at(id).at(axis)));
                Point { x: x * length, y: y * width, deck: (id % 2) as u16 }
            };
            (Hull { length, width, deck_height: 3.0 }, (0..people).map(point).collect())
        })
    })
}

#[test]
fn targets_come_in_the_order_of_a_plain_sort_ties_included() {
    for (hull, points) in crowds() {
        let everyone: Vec<_> = (0..points.len() as u32).collect();
        for targets in [&everyone[..], &everyone[..everyone.len() / 4]] {
            let mut nearest = Nearest::new(&hull, &points);
            nearest.start(&everyone, targets.iter().copied());
            for (&source, centre) in everyone.iter().zip(&points) {
                let mut sorted = targets.to_vec();
                sorted.sort_by_key(|&id| centre.flat_square(points[id as usize]).to_bits());
                let wanted = if source % 50 == 0 { sorted.len() + 1 } else { 16 };
                let found = std::iter::from_fn(|| nearest.next(source)).take(wanted);
                assert!(found.eq(sorted.into_iter().take(wanted)));
            }
        }
    }
}

#[test]
fn the_index_finds_exactly_those_in_range_on_the_deck() {
    for (hull, points) in crowds() {
        let (mut index, people) = (PointIndex::default(), 0..points.len() as u32);
        index.fill(&hull, 2, people.clone().zip(points.iter().copied()));
        for (&centre, range) in points.iter().zip([0.0, 2.0, 30.0, 1e6].into_iter().cycle()) {
            let mut found = Vec::new();
            index.within(centre, range, |id| found.push(id));
            found.sort_unstable();
            let is_near = |&id: &u32| {
                let point = points[id as usize];
                point.deck == centre.deck && centre.flat_square(point) <= range * range
            };
            assert!(people.clone().filter(is_near).eq(found));
        }
    }
}

#[test]
fn a_direction_is_the_cosine_and_sine_all_the_way_round() {
    for angle in (0..=10_000).map(|part| part as f32 * std::f32::consts::TAU / 1e4) {
        let ([cosine, sine], exact) = (direction(angle), f64::from(angle).sin_cos());
        assert!((f64::from(sine) - exact.0).hypot(f64::from(cosine) - exact.1) < 1e-7);
    }
}
