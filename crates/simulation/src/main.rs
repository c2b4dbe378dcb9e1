//! Runs the real checkout against a fake clock, wallet, chain, API and storage, through seeded schedules of faults.
//! `simulate 10000` runs the stories and that many seeds, and `simulate --seed 42` replays one with a log.

// Nothing here comes from outside: a bad index is a failed run, which is what it should be.
#![allow(clippy::indexing_slicing)]
// It is one program, and nothing links it.
#![allow(unreachable_pub)]

mod api;
mod browser;
mod chain;
mod contracts;
mod ending;
mod executor;
mod faults;
mod json;
mod ledger;
mod mishaps;
mod node;
mod others;
mod paired;
mod payer;
mod provider;
mod rules;
mod session;
mod sight;
mod story;
mod tab;
mod wallet;
mod world;

use executor::WORLD;
use faults::{FAULTS, Fault, PATHS, Path};
use paypane_base::config::Config;
use paypane_base::messages::Messages;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Seeds that once broke a rule. They run first, every time.
const KEPT_SEEDS: &[u64] = &[206, 454, 1490, 3118, 5012, 7011, 8165, 9238];
const SEEDS_SHOWN: usize = 6;

#[derive(Default)]
struct Tally {
    /// Schedules, by heading and name.
    counts: BTreeMap<(&'static str, String), u64>,
    /// The seeds that broke each rule, by complaint.
    breaches: BTreeMap<(u8, String), Vec<u64>>,
    failures: usize,
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let started = Instant::now();
    let Some((seeds, paths, is_replay)) = read_arguments(&arguments) else {
        eprintln!("Usage: scripts/simulate <count> [<path>...] | --seed <seed>");
        return ExitCode::FAILURE;
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let mut total = Tally { failures: run_stories(&paths), ..Tally::default() };
    std::thread::scope(|scope| {
        let share = seeds.len().div_ceil(threads).max(1);
        let workers: Vec<_> = seeds.chunks(share).map(|seeds| scope.spawn(move || run_all(seeds, is_replay))).collect();
        for worker in workers {
            let tally = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            tally.counts.into_iter().for_each(|(key, count)| *total.counts.entry(key).or_default() += count);
            tally.breaches.into_iter().for_each(|(key, seeds)| total.breaches.entry(key).or_default().extend(seeds));
            total.failures += tally.failures;
        }
    });
    let mut heading = "";
    for ((group, name), count) in &total.counts {
        print!(
            "{} {name} {count}",
            if std::mem::replace(&mut heading, group) == *group { ",".into() } else { format!("\n{group}:") }
        );
    }
    println!();
    for ((rule, complaint), seeds) in &total.breaches {
        println!(
            "Rule {rule}: {complaint}: {} seeds, such as {:?}",
            seeds.len(),
            &seeds[..seeds.len().min(SEEDS_SHOWN)]
        );
    }
    println!(
        "{} schedules in {:.1?} on {threads} threads; {} broke a rule",
        seeds.len(),
        started.elapsed(),
        total.failures
    );
    if total.failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The seeds, their paths, and whether to log.
fn read_arguments(arguments: &[String]) -> Option<(Vec<u64>, Vec<Path>, bool)> {
    let (first, rest) = arguments.split_first()?;
    if let ("--seed", [seed]) = (first.as_str(), rest) {
        return Some((vec![seed.parse().ok()?], Vec::new(), true));
    }
    let (count, named) = (first.parse().ok()?, rest.iter().map(|name| Path::called(name)));
    let paths = if rest.is_empty() { PATHS.into() } else { named.collect::<Option<Vec<_>>>()? };
    let seeds = KEPT_SEEDS.iter().copied().filter(|seed| *seed >= count).chain(0..count);
    Some((seeds.filter(|seed| paths.contains(&world::World::new(*seed, false).path)).collect(), paths, false))
}

/// Returns how many went otherwise than they are written.
fn run_stories(paths: &[Path]) -> usize {
    let messages = english();
    let goes_otherwise = |world: &Rc<world::World>| {
        run(world, config_for(world.path), messages.clone());
        let Some(story) = &world.story else { return false };
        let breaches = world.referee.breaches.take().into_iter();
        let told = breaches.fold(story.told(), |told, (rule, complaint)| format!("{told} (rule {rule}: {complaint})"));
        if told != story.expected {
            println!("Story: {}\n  expected {}\n  got      {told}", story.title, story.expected);
        }
        told != story.expected
    };
    story::all()
        .into_iter()
        .filter(|story| paths.contains(&story.path))
        .map(world::World::of_story)
        .map(Rc::new)
        .filter(goes_otherwise)
        .count()
}

fn english() -> Rc<Messages> {
    let mut messages = Messages::new(&Config::default(), "en", None);
    paypane_plan::add_texts(&mut messages, None);
    Rc::new(messages)
}

fn config_for(path: Path) -> Rc<Config> {
    Rc::new(world::config(path).unwrap_or_else(|error| unreachable!("{error:?}")))
}

fn run_all(seeds: &[u64], is_verbose: bool) -> Tally {
    let configs = PATHS.map(config_for);
    let messages = english();
    let mut tally = Tally::default();
    for seed in seeds {
        let world = Rc::new(world::World::new(*seed, is_verbose));
        let outcome = run(&world, configs[world.path as usize].clone(), messages.clone());
        let mut count = |group, name: String| *tally.counts.entry((group, name)).or_default() += 1;
        count("Paths", format!("{:?}", world.path));
        FAULTS
            .iter()
            .filter(|(fault, _)| world.has(*fault))
            .for_each(|(fault, _)| count("Faults", format!("{fault:?}")));
        let breaches = world.referee.breaches.take();
        if breaches.is_empty() {
            count("Outcomes", outcome.into());
        }
        tally.failures += usize::from(!breaches.is_empty());
        breaches.into_iter().for_each(|breach| tally.breaches.entry(breach).or_default().push(*seed));
    }
    tally
}

fn run(world: &Rc<world::World>, mut config: Rc<Config>, messages: Rc<Messages>) -> &'static str {
    world.log(|| format!("{:?}; expires at {}, faults stop at {}", world.path, world.expires_at, world.calm_at));
    world.set_up();
    if world.has(Fault::ChainNotInConfig) {
        Rc::make_mut(&mut config).chains.remove(0);
    }
    world.browser.set_up(world);
    world.relay.set_up();
    let payer = Rc::new(payer::Payer::new(world.clone(), config, messages));
    let outcome = Rc::new(Cell::new(None));
    let (living, verdict) = (payer.clone(), outcome.clone());
    world.executor.spawn(WORLD, chain::mine(world.clone()));
    world.executor.spawn(WORLD, api::run_jobs(world.clone()));
    world.executor.spawn(WORLD, async move { living.live().await });
    world.executor.spawn(WORLD, async move { verdict.set(Some(ending::judge(&payer).await)) });
    let made_progress = world.executor.run(|| outcome.get().is_some());
    world.referee.require(made_progress, 6, "the page spun with no time passing");
    outcome.get().unwrap_or_default()
}

/// A short run under `cargo test`, which is how `scripts/mutants` reaches the simulation.
#[test]
fn the_stories_and_the_first_seeds_keep_the_rules() {
    assert_eq!(run_stories(&PATHS), 0);
    assert!(KEPT_SEEDS.iter().copied().chain(0..1000).all(|seed| run_all(&[seed], false).failures == 0));
}
