use epicore_core::network::csr::Csr;
use epicore_core::network::degrees::Degrees;
use epicore_core::network::{Block, Weights};
use epicore_core::random::{Key, Purpose};

#[test]
fn the_table_holds_each_residents_degrees_or_says_that_it_does_not() {
    let weights = Weights { beta: 1.0, isolation_factor: 1.0, quarantine_factor: 1.0 };
    let block = |place: u16, layer: u32| {
        let key = Key::new(place.into(), Purpose::Edges).at(layer);
        // One end is among few, who become hubs.
        let pair = |i: u32| [key.at(i).below(20_000), key.at(i).at(0u32).below(10)];
        let pairs: Vec<_> = (0..layer * 700).map(pair).collect();
        let csr = Csr::build(20_000, pairs.as_slice()).unwrap();
        Block::new(csr, weights).placed(place, 20_000 * u32::from(place))
    };
    let blocks = [0, 1].map(|place| (0..9).map(|layer| block(place, layer)).collect::<Vec<_>>());
    let places: Vec<Vec<_>> = blocks.iter().map(|own| own.iter().collect()).collect();
    for (person, bytes) in (0..).zip(Degrees::table(40_000, &places)) {
        let (home, degrees) = (&blocks[person as usize / 20_000], Degrees::new(bytes));
        let mut noted = Degrees::NONE;
        home.iter().enumerate().for_each(|(rank, block)| noted.note(rank, block, person));
        assert_eq!(degrees, noted);
        for (rank, block) in home.iter().enumerate() {
            let degree = block.csr().slots(person % 20_000).len() as u32;
            assert_eq!(degrees.get(rank), (degree < 255 && rank < 7).then_some(degree));
        }
    }
}
