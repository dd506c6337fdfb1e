use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{benchmarks, import, import_solved, sheets, stops, vroom};

const PIECES: [&str; 14] = [
    "",
    "0",
    "-1",
    "1e308",
    "NaN",
    "4294967295",
    "é",
    "\n",
    "\"",
    ",",
    "9999-12-31 47:00",
    "null",
    "1.5",
    "[]",
];

#[test]
fn a_damaged_file_is_read_or_refused_and_never_panics() {
    let samples = [
        sheets::ORDERS,
        benchmarks::TRIPS,
        stops::CLEAN,
        benchmarks::SOLOMON,
        benchmarks::VRPLIB,
        vroom::PROBLEM,
        vroom::SOLUTION,
    ];
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(4);
    for &sample in samples.iter().cycle().take(200) {
        let mut words: Vec<_> =
            sample.split_inclusive([' ', ',', '\n']).map(str::to_owned).collect();
        for _ in 0..dice.random_range(1..3) {
            let place = dice.random_range(0..words.len());
            let end = words[place].pop().unwrap_or(' ');
            words[place] = format!("{}{end}", PIECES[dice.random_range(0..PIECES.len())]);
        }
        let damaged = words.concat();
        let run = if sample == vroom::SOLUTION {
            import_solved(vroom::PROBLEM, &damaged)
        } else {
            import(&damaged, if sample == sheets::ORDERS { &sheets::VANS } else { &[] })
        };
        assert!(matches!(run.code, Some(0 | 1)), "{damaged}\n{}", run.messages);
    }
}
