//! What random samples are drawn from.

use ndarray::Array2;
use rayon::prelude::*;

use crate::{
    random::{self, Purpose, Stream},
    read::Samples,
};

#[derive(Clone, Copy)]
pub struct Recipe {
    pub seed: u64,
    pub samples: usize,
    /// n and p.
    pub shape: (usize, usize),
    pub variance_ratio: f64,
    pub noise: f64,
    pub density: Option<f64>,
}

impl Recipe {
    pub fn answer_stream(&self) -> Stream {
        random::stream(self.seed, Purpose::PlantedAnswer)
    }

    pub fn sample_stream(&self, sample: usize) -> Stream {
        random::numbered_stream(self.seed, Purpose::Samples, sample)
    }

    /// `draw` fills each sample's row, which begins as zeros.
    pub fn dense(&self, width: usize, draw: impl Fn(usize, &mut [f64]) + Sync) -> Samples {
        let mut values = vec![0.0; self.samples * width];
        values.par_chunks_mut(width).enumerate().for_each(|(sample, row)| draw(sample, row));
        Samples::Dense(Array2::from_shape_vec((self.samples, width), values).expect("whole rows were drawn"))
    }

    /// Samples of nothing but noise.
    pub fn noise(&self, width: usize) -> Samples {
        self.dense(width, |sample, row| {
            let mut stream = self.sample_stream(sample);
            row.fill_with(|| self.noise * random::normal(&mut stream));
        })
    }
}
