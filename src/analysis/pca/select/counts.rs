//! Loadings with a given number of non-zeros, by a seeded search for the largest adjusted variance.
//!
//! The components are first found one after another. That is greedy, so a population of copies then changes the
//! supports at random, and each member remembers the best loadings that it has met.

use rand::RngExt;

use super::{
    supports::{Budget, Evaluated},
    truncated_power::{TruncatedPower, coarse_counts},
};
use crate::{
    analysis::pca::{deflation::Deflation, support::Unit},
    collective::communicator::even_part,
    data::Products,
    linalg::Matrix,
    random::{self, Purpose, Stream},
    runtime::stage,
};

/// The steps of the power method for each component of the first guess.
const GREEDY_STEPS: usize = 4;
/// The loadings of the whole population. Small problems get more members, since those are cheap.
const POPULATION_LOADINGS: usize = 20_000;
const POPULATION: std::ops::RangeInclusive<usize> = 4..=128;
const GENERATIONS: usize = 16;
/// For a total, so many more generations try other splits of it among the components.
const SPLITTING_GENERATIONS: usize = 4;
/// Every so many generations, each member takes a random rival's best if that is better.
const TOURNAMENT_EVERY: usize = 3;
/// The steps of a generation that choose the support, and those that follow on that support.
const SELECTING_STEPS: usize = 2;
const SETTLING_STEPS: usize = 4;
/// The steps before the members' best loadings are compared for the answer. The refit goes where these lead.
const FINAL_STEPS: usize = 10;
/// The largest chance with which a loading is banned for a generation.
const MAX_BAN_CHANCE: f64 = 0.6;

/// Finds `components` columns within the `budget`, or fewer if they leave no variance. Loadings to `start` from join
/// the first guess as half of the population.
pub fn search(products: &Products, budget: &Budget, components: usize, start: Option<Matrix>) -> Matrix {
    let guess = greedy(products, budget, components);
    let budget = &without_components(budget, components - guess.columns());
    let start = start.map(|start| start.copy_of_columns(0..guess.columns()));
    let (features, components) = guess.shape();
    let size = (POPULATION_LOADINGS / (features * components)).clamp(*POPULATION.start(), *POPULATION.end());
    let founders = Evaluated::all(products, start.into_iter().chain([guess]).collect());
    let mut population = Population {
        products,
        budget,
        best: (0..size).map(|member| founders[member * founders.len() / size].clone()).collect(),
        stream: random::numbered_stream(0, Purpose::SparseSearch, 1),
    };
    let can_split = components > 1 && matches!(budget, Budget::Total(_, Unit::Loading));
    let generations = GENERATIONS + if can_split { SPLITTING_GENERATIONS } else { 0 };
    // The best loadings so far are kept aside, so that the other splits can only add to them.
    let mut winners = Vec::new();
    for generation in 0..generations {
        stage::report_progress(generation, Some(generations));
        if generation % TOURNAMENT_EVERY == TOURNAMENT_EVERY - 1 {
            population.hold_tournament();
        }
        population.explore(generation);
        if [GENERATIONS, generations].contains(&(generation + 1)) {
            population.settle();
            winners.push(best_of(&population.best, budget).clone());
        }
    }
    best_of(&winners, budget).loadings.clone()
}

fn best_of<'a>(all: &'a [Evaluated], budget: &Budget) -> &'a Evaluated {
    let better =
        |best: &'a Evaluated, next: &'a Evaluated| if next.beats(best, budget) { next } else { best };
    all.iter().reduce(better).expect("a population has members")
}

/// Finds the components one after another, with the budget split evenly among them.
fn greedy(products: &Products, budget: &Budget, components: usize) -> Matrix {
    let data = products.data;
    let mut method = TruncatedPower::new(products, vec![Deflation::of_all_samples(data)]);
    let mut loadings = Matrix::zeros(data.features(), 0);
    for component in 0..components {
        let count = match budget {
            Budget::Total(total, Unit::Loading) => even_part(*total, components, component).len(),
            Budget::Total(rows, Unit::Feature) => *rows,
            Budget::Each(counts) => counts[component],
        };
        let mut counts = coarse_counts(data.varying_features());
        let place = counts.binary_search(&count).unwrap_or_else(|place| {
            counts.insert(place, count);
            place
        });
        let starts = method.starts();
        let found = method.iterate(&starts, &counts, GREEDY_STEPS).remove(0);
        if found.variances[place] == 0.0 {
            break;
        }
        method.sets[0].accept(&found, place);
        loadings.push_column(found.loadings.column(place));
    }
    loadings
}

/// What is left of the `budget` if the last components, so `many` of them, get one loading each.
pub fn without_components(budget: &Budget, many: usize) -> Budget {
    match budget {
        Budget::Total(total, Unit::Loading) => Budget::Total(total - many, Unit::Loading),
        Budget::Total(..) => budget.clone(),
        Budget::Each(counts) => Budget::Each(counts[..counts.len() - many].to_vec()),
    }
}

struct Population<'a> {
    products: &'a Products<'a>,
    budget: &'a Budget,
    /// The best loadings that each member has met.
    best: Vec<Evaluated>,
    stream: Stream,
}

impl Population<'_> {
    fn hold_tournament(&mut self) {
        let before = self.best.clone();
        for own in &mut self.best {
            let rival = &before[self.stream.random_range(0..before.len())];
            if rival.beats(own, self.budget) {
                own.clone_from(rival);
            }
        }
    }

    /// Lets each member leave its best loadings and settle again. All ban some of their loadings, and every other
    /// one also starts a component afresh. In the last generations each is held to a new split of the total, since
    /// the estimated gains alone keep returning to the same one.
    fn explore(&mut self, generation: usize) {
        let Self { products, budget, best, stream } = self;
        let (squares, unit) = (&products.data.squares, budget.unit());
        let restarts = |member: usize| (member + generation) % 2 == 1;
        let start = |(member, own): (usize, &Evaluated)| match restarts(member) {
            true => own.restarted(squares, stream),
            false => own.loadings.clone(),
        };
        let mut loadings = Vec::from_iter(best.iter().enumerate().map(start));
        let bans = Vec::from_iter(loadings.iter().map(|own| draw_bans(own, unit, stream)));
        let own_budget = |own: &Evaluated| match generation < GENERATIONS {
            true => Budget::clone(budget),
            false => other_split(&own.loadings, stream),
        };
        let budgets = Vec::from_iter(best.iter().map(own_budget));
        for step in 0..SELECTING_STEPS + SETTLING_STEPS {
            let evaluated = Evaluated::all(products, loadings);
            let advance = |(member, own): (usize, &Evaluated)| {
                if step >= SELECTING_STEPS {
                    return own.power_step(unit);
                }
                let next = own.reselect(&budgets[member], Some(&bans[member]), squares);
                let may_reorder = restarts(member) && matches!(budgets[member], Budget::Total(..));
                if may_reorder && step + 1 == SELECTING_STEPS { own.sorted(&next) } else { next }
            };
            loadings = evaluated.iter().enumerate().map(advance).collect();
            // Loadings can explain more on their way than a refit keeps, so a new split counts only where it ends.
            let is_judged = generation < GENERATIONS || step + 1 == SELECTING_STEPS + SETTLING_STEPS;
            for (best, own) in best.iter_mut().zip(evaluated) {
                if is_judged && own.beats(best, budget) {
                    *best = own;
                }
            }
        }
    }

    /// Moves each member's best loadings to where a refit would take them.
    fn settle(&mut self) {
        for _ in 0..FINAL_STEPS {
            let next = self.best.iter().map(|own| own.power_step(self.budget.unit()));
            self.best = Evaluated::all(self.products, next.collect());
        }
    }
}

/// The counts of the `loadings`, after one random component has given some of its non-zeros to another.
fn other_split(loadings: &Matrix, stream: &mut Stream) -> Budget {
    let (features, components) = loadings.shape();
    let count = |column| loadings.column(column).iter().filter(|entry| **entry != 0.0).count();
    let mut counts = Vec::from_iter((0..components).map(count));
    let giver = stream.random_range(0..components);
    let taker = (giver + stream.random_range(1..components)) % components;
    let most = counts[giver].saturating_sub(1).min(features - counts[taker]);
    let moved = (most as f64 * stream.random::<f64>().powi(2)).ceil() as usize;
    counts[giver] -= moved;
    counts[taker] += moved;
    Budget::Each(counts)
}

/// Marks some of the non-zero loadings, or whole rows, with 1. A component's only loading is never marked.
fn draw_bans(loadings: &Matrix, unit: Unit, stream: &mut Stream) -> Matrix {
    let (chance, mut bans) = (MAX_BAN_CHANCE * stream.random::<f64>().powi(2), loadings.zeros_like());
    let (features, components) = loadings.shape();
    if unit == Unit::Feature {
        for row in 0..features {
            if (0..components).any(|column| loadings[(row, column)] != 0.0) && stream.random_bool(chance) {
                (0..components).for_each(|column| bans[(row, column)] = 1.0);
            }
        }
        return bans;
    }
    for column in 0..components {
        let support = Vec::from_iter((0..features).filter(|row| loadings[(*row, column)] != 0.0));
        for row in support.iter().filter(|_| support.len() > 1) {
            bans[(*row, column)] = f64::from(stream.random_bool(chance));
        }
    }
    bans
}
