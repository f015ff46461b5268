//! Pictures of a solution.

use crate::{
    engine::ZERO,
    linalg::Matrix,
    plot::{self, Picture},
    read::Features,
};

/// Draws a solution as a heat map, or as images if the features are the pixels of an `image` of this height and
/// width.
pub fn picture(
    title: &str,
    solution: &Matrix,
    features: &Features,
    image: Option<(usize, usize)>,
) -> Picture {
    let mut shown = solution.clone();
    // What the `sparsity` column counts as zero is drawn as zero.
    shown.map(|entry| if entry.abs() < ZERO { 0.0 } else { entry });
    let columns: Vec<&[f64]> = (0..shown.columns()).map(|column| shown.column(column)).collect();
    match image {
        Some(shape) => plot::images(title, shape, &columns),
        None => {
            let names: Vec<String> = (0..shown.rows()).map(|row| features.name(row).into_owned()).collect();
            plot::heat_map(title, &names, &columns)
        }
    }
}
