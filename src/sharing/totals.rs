//! The sum of all shares of a study, in which the masks have cancelled.

use std::path::PathBuf;

use ndarray::Array2;

use super::{
    file::{Header, Stored},
    fixed::{self, FRACTION_BITS, Number},
    moments::{FOLDS, numbers_per_fold, place_of_product, place_of_sum},
    study::Study,
};
use crate::{
    error::{Error, Result},
    read::{checksum, names, quoted},
    runtime::{limits::ensure_memory, stage},
};

/// The counts, sums and cross-products of all sites' samples. Features are numbered as in the first share.
pub struct Totals {
    /// In the order in which the shares were given.
    pub headers: Vec<Header>,
    /// SHA-256 of the shares' checksums.
    pub checksum: String,
    pub samples: usize,
    numbers: Vec<Number>,
    /// Where each feature is in the order of the numbers.
    places: Vec<usize>,
}

impl Totals {
    /// Adds up the shares. They must be of one study, one from each of its sites, and whole.
    pub fn read(paths: &[PathBuf]) -> Result<Self> {
        let shares = open(paths)?;
        ensure_one_study(&shares)?;
        ensure_one_from_each_site(&shares)?;
        let (count, study) = (shares[0].header.numbers(), &shares[0].header.study);
        ensure_memory((count * fixed::BYTES) as f64, "the totals of the shares")?;
        let (mut numbers, mut checksums) = (vec![Number::ZERO; count], Vec::new());
        for share in &shares {
            stage::cancellation_point();
            checksums.extend(
                share.read_numbers(|place, number| numbers[place] = numbers[place].wrapping_add(number))?,
            );
        }
        let wrong = || {
            let sites = names::list(study.sites.iter().map(|site| quoted(&site.name)));
            Error::input(format!(
                "the shares of {sites} are each whole, but do not add up to the totals of any samples. One was altered \
                 on purpose or wrongly made, and the masks hide which. Have each site make its share again"
            ))
        };
        let is_checked = numbers.pop() == Some(fixed::check_number(&numbers));
        let counts = numbers.iter().step_by(numbers_per_fold(study.features.len()));
        let samples =
            counts.map(|count| u32::try_from(*count).ok().map(|count| count as usize)).sum::<Option<usize>>();
        let samples = samples.filter(|samples| is_checked && *samples >= shares.len()).ok_or_else(wrong)?;
        let mut places = vec![0; study.features.len()];
        study.order().into_iter().enumerate().for_each(|(place, feature)| places[feature] = place);
        let headers = shares.iter().map(|share| share.header.clone()).collect();
        let totals = Self { headers, checksum: checksum(&checksums), samples, numbers, places };
        totals.has_no_negative_squares().then_some(totals).ok_or_else(wrong)
    }

    pub fn study(&self) -> &Study {
        &self.headers[0].study
    }

    /// The mean of each feature over all samples.
    pub fn means(&self) -> Vec<f64> {
        let means = self.exact_means();
        self.places.iter().map(|place| fixed::to_float(means[*place], FRACTION_BITS)).collect()
    }

    /// The sums of products of a fold's samples, about the means of all samples if `is_centred`. The means are
    /// subtracted in integers, so a large offset, such as a timestamp's, costs no precision.
    pub fn products(&self, fold: usize, is_centred: bool) -> Array2<f64> {
        let size = self.places.len();
        let offsets = if is_centred { self.exact_means() } else { vec![Number::ZERO; size] };
        let mut products = Array2::zeros((size, size));
        for (row, one) in self.places.iter().enumerate() {
            for (column, other) in self.places[..=row].iter().enumerate() {
                let product = fixed::to_float(self.product(fold, *one, *other, &offsets), 2 * FRACTION_BITS);
                (products[(row, column)], products[(column, row)]) = (product, product);
            }
        }
        products
    }

    fn fold(&self, fold: usize) -> &[Number] {
        let length = numbers_per_fold(self.places.len());
        &self.numbers[fold * length..][..length]
    }

    /// The means in the order of the numbers, to within one unit.
    fn exact_means(&self) -> Vec<Number> {
        let sum = |at| {
            (0..FOLDS).map(|fold| self.fold(fold)[place_of_sum(at)]).fold(Number::ZERO, Number::wrapping_add)
        };
        (0..self.places.len()).map(|at| fixed::divide(sum(at), self.samples)).collect()
    }

    /// Σ (x − a)(y − b) = Σ xy − a Σ y − b Σ (x − a), for the features x and y with the offsets a and b.
    fn product(&self, fold: usize, one: usize, other: usize, offsets: &[Number]) -> Number {
        let numbers = self.fold(fold);
        let centred_sum = numbers[place_of_sum(one)].wrapping_sub(offsets[one].wrapping_mul(numbers[0]));
        numbers[place_of_product(offsets.len(), one, other)]
            .wrapping_sub(offsets[one].wrapping_mul(numbers[place_of_sum(other)]))
            .wrapping_sub(offsets[other].wrapping_mul(centred_sum))
    }

    fn has_no_negative_squares(&self) -> bool {
        let means = self.exact_means();
        (0..FOLDS)
            .all(|fold| (0..means.len()).all(|at| !fixed::is_negative(self.product(fold, at, at, &means))))
    }
}

/// Opens every share. A file that is no longer readable as one cannot name its site, so the others name it.
fn open(paths: &[PathBuf]) -> Result<Vec<Stored>> {
    let (mut shares, mut first_error) = (Vec::new(), None);
    for path in paths {
        match Stored::open(path) {
            Ok(share) => shares.push(share),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    match (first_error, absent_sites(&shares)) {
        (Some(error), Some(sites)) => {
            Err(Error::input(format!("{error}. There is no whole share of {sites}")))
        }
        (Some(error), None) => Err(error),
        (None, _) if shares.is_empty() => {
            Err(Error::setting("data.shares", "must name the share of each site"))
        }
        (None, _) => Ok(shares),
    }
}

/// Refuses the first share that differs from the study that most shares have.
fn ensure_one_study(shares: &[Stored]) -> Result<()> {
    let digests: Vec<_> = shares.iter().map(|share| share.header.study.digest()).collect();
    let agreeing = |at: &usize| digests.iter().filter(|digest| **digest == digests[*at]).count();
    let usual = (0..shares.len()).rev().max_by_key(agreeing).unwrap_or_default();
    let Some(odd) = digests.iter().position(|digest| *digest != digests[usual]) else { return Ok(()) };
    let (odd, usual) = (&shares[odd], &shares[usual]);
    // Damage to a header would otherwise be reported as another study.
    odd.read_numbers(|_, _| {}).and(usual.read_numbers(|_, _| {}))?;
    let difference = odd.header.study.difference(&usual.header.study, &usual.header.site);
    Err(odd.refusal(difference.as_deref().unwrap_or("is of another study")))
}

fn ensure_one_from_each_site(shares: &[Stored]) -> Result<()> {
    for (at, share) in shares.iter().enumerate() {
        if let Some(earlier) = shares[..at].iter().find(|other| other.header.site == share.header.site) {
            return Err(share.refusal(&format!("is given twice, also as {}", earlier.path.display())));
        }
    }
    let Some(sites) = absent_sites(shares) else { return Ok(()) };
    let study = quoted(&shares[0].header.study.name);
    Err(Error::input(format!(
        "the study {study} lacks the share of {sites}. The masks cancel only in the sum of all"
    )))
}

/// Lists the sites of the first share's study that have no share here.
fn absent_sites(shares: &[Stored]) -> Option<String> {
    let sites = shares.first()?.header.study.sites.iter();
    let absent = sites.filter(|site| shares.iter().all(|share| share.header.site != site.name));
    Some(names::list(absent.map(|site| quoted(&site.name)))).filter(|list| !list.is_empty())
}
