//! Uniformity and independence of the draws, by chi-square tests at five standard deviations.

use std::collections::BTreeMap;

use epicore_core::random::row::{self, Row};
use epicore_core::random::{Discrete, Key, Purpose, binomial};
use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, Normal};

fn assert_even(name: &str, cells: usize, draws: impl Iterator<Item = usize>) {
    let mut counts = vec![0.0; cells];
    draws.for_each(|cell| counts[cell] += 1.0);
    let expected = counts.iter().sum::<f64>() / cells as f64;
    let statistic: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
    let freedom = (cells - 1) as f64;
    let score = (statistic - freedom) / (2.0 * freedom).sqrt();
    assert!(score.abs() < 5.0, "{name}: chi-square is {score:.1} standard deviations off");
}

/// The draw at (seed, person, infection, steps since infection, layer, place).
fn edge_draw([seed, person, infection, age, layer, place]: [u32; 6]) -> f64 {
    let source = Key::new(seed.into(), Purpose::Transmission).at(person).at(infection).at(age);
    row::draw(source, Key::default().named(&format!("layer {layer}")), place)
}

fn address(index: u32) -> [u32; 6] {
    [7, index / 8, 1, 3, 0, index % 8 * 9]
}

fn cell(a: f64, b: f64) -> usize {
    (a * 64.0) as usize * 64 + (b * 64.0) as usize
}

#[test]
fn edge_draws_are_uniform_down_to_their_fine_bits() {
    let draws: Vec<_> = (0..2_000_000).map(|index| edge_draw(address(index))).collect();
    assert_even("all", 4096, draws.iter().map(|draw| (draw * 4096.0) as usize));
    let small = draws.iter().filter(|&&draw| draw < 1.0 / 64.0);
    assert_even("small", 256, small.map(|draw| (draw * 64.0 * 256.0) as usize));
}

#[test]
fn edge_draws_at_neighbouring_addresses_are_independent() {
    let moves = [(0, 1), (1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (5, 2), (5, 4), (5, 8), (5, 32)];
    for (part, distance) in moves {
        let pairs = (0..400_000).map(|index| {
            let mut here = address(index);
            here[1] *= 2;
            let mut there = here;
            there[part] += distance;
            cell(edge_draw(here), edge_draw(there))
        });
        assert_even(&format!("part {part} moved by {distance}"), 4096, pairs);
    }
}

#[test]
fn the_number_of_small_draws_in_a_row_is_binomial() {
    let (rows, degree, chance) = (400_000u32, 40, 0.02);
    let hits = (0..rows).map(|person| {
        let source = Key::new(1, Purpose::Transmission).at(person);
        (0..degree).filter(|&place| row::draw(source, Key::default(), place) < chance).count()
    });
    let mut seen = [0.0; 41];
    hits.for_each(|count| seen[count] += 1.0);
    let mut expected = f64::from(rows) * (1.0 - chance).powi(degree as i32);
    for count in 0..6 {
        assert!((seen[count as usize] - expected).abs() < 5.0 * expected.sqrt(), "{count} hits");
        expected *= f64::from(degree - count) / f64::from(count + 1) * chance / (1.0 - chance);
    }
}

#[test]
fn keys_are_independent_across_seeds_purposes_people_and_halves() {
    let course = |seed: u32, person: u32| Key::new(seed.into(), Purpose::Course).at(person);
    let all = || 0..500_000u32;
    let pair = |a: Key, b: Key| cell(a.uniform(), b.uniform());
    assert_even("seeds", 4096, all().map(|i| pair(course(2 * i, 5), course(2 * i + 1, 5))));
    assert_even("people", 4096, all().map(|i| pair(course(0, 2 * i), course(0, 2 * i + 1))));
    assert_even("swapped", 4096, all().map(|i| pair(course(i + 1, 0), course(0, i + 1))));
    let age = Key::new(0, Purpose::Age);
    assert_even("purposes", 4096, all().map(|i| pair(course(0, i), age.at(i))));
    let halves = all().map(|i| age.at(i).halves());
    assert_even("halves", 4096, halves.map(|(a, b)| (a >> 26 << 6 | b >> 26) as usize));
}

#[test]
fn screening_keeps_every_draw_below_the_bound_on_any_vector_width() {
    let layer = Key::default().named("work");
    let row = |index: u32| {
        let key = Key::new(3, Purpose::Transmission).at(index);
        let weight = [0.0, 1e-4, 0.01, 0.3, 1.0, 1e20][index as usize % 6];
        Row { key, weight, degree: index % 101 }
    };
    let rows: Vec<_> = (0..20_000).map(row).collect();
    let (mut fast, mut portable) = (Vec::new(), Vec::new());
    row::screen(&rows, layer, 0.9, &mut fast);
    row::screen_portable(&rows, layer, 0.9, &mut portable);
    assert_eq!(fast, portable);

    let mut kept = vec![0u128; rows.len()];
    fast.iter().for_each(|b| kept[b.row as usize] |= u128::from(b.edges) << b.first);
    for (row, kept) in rows.iter().zip(kept) {
        assert_eq!(kept >> row.degree, 0);
        for place in 0..row.degree {
            let excess = row::draw(row.key, layer, place) - f64::from(row.weight * 0.9);
            let is_kept = kept >> place & 1 == 1;
            assert!(if is_kept { excess < 1.0 / 256.0 } else { excess >= 0.0 });
        }
    }
}

#[test]
fn a_discrete_distribution_follows_its_weights_and_never_gives_a_weightless_outcome() {
    let table = Discrete::from_weights(&[0.0, 1.0, 0.0, 3.0, 0.0]);
    let quantiles = [0, (1 << 30) - 1, 1 << 30, u32::MAX];
    assert_eq!(quantiles.map(|draw| table.sample(draw)), [1, 1, 3, 3]);

    let poisson = Discrete::poisson(20.0);
    let values: Vec<_> =
        (0..1 << 16).map(|q| f64::from(poisson.sample(q << 16 | 1 << 15))).collect();
    let moment = |power| values.iter().map(|v| (v - 20.0).powi(power)).sum::<f64>() / 65536.0;
    assert!(moment(1).abs() < 1e-3 && (moment(2) - 20.0).abs() < 1e-2);
}

#[test]
fn binomial_draws_follow_their_distribution_in_every_regime() {
    let cases = [
        (1, 0.3),
        (1, 0.8),
        (2, 0.7),
        (9, 0.05),
        (40, 0.2),
        (20, 0.5),
        (60, 0.3),
        (500, 0.93),
        (1_000, 0.4),
        (30_000, 0.01),
        (10_000_000, 4e-8),
        (10_000_000, 9e-7),
        (1_400_000_000, 2e-8),
        (1_400_000_000, 0.19),
    ];
    for (trials, chance) in cases {
        let exact = Binomial::new(chance, trials).unwrap();
        let spread = (trials as f64 * chance * (1.0 - chance)).sqrt();
        let normal = Normal::new(trials as f64 * chance, spread).unwrap();
        let mut known = BTreeMap::new();
        let mut cdf = |count: i64| match count {
            ..0 => 0.0,
            // With a spread in the thousands the two differ by less than any test could see.
            _ if spread > 1e3 => normal.cdf(count as f64 + 0.5),
            _ => *known.entry(count).or_insert_with(|| exact.cdf(count as u64)),
        };
        // A uniform point within the draw's own part of the distribution is uniform overall.
        let cells = (0..600_000u32).map(|index| {
            let key = Key::new(trials, Purpose::Migration).at(index);
            let count = binomial(trials as f64, chance, key) as i64;
            let (low, high) = (cdf(count - 1), cdf(count));
            (((low + (high - low) * key.named("within").uniform()) * 200.0) as usize).min(199)
        });
        assert_even(&format!("{trials} trials at {chance}"), 200, cells);
    }
    assert_eq!([0.0, 1.0].map(|chance| binomial(7.0, chance, Key::default())), [0.0, 7.0]);
    assert_eq!(binomial(0.0, 0.9, Key::default()), 0.0);
}
