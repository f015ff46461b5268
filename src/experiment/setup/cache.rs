//! Prepared data, kept for the other cells of a sweep.

use std::sync::Arc;

use crate::{
    collective::communicator::Communicator,
    data::{Data, Request},
    error::Result,
    runtime::{limits, stage},
};

/// The fraction of the memory that data for later cells may take.
const MEMORY_FRACTION: f64 = 0.25;

pub struct Cache {
    pub world: Communicator,
    prepared: Vec<(Request, Arc<Data>)>,
}

impl Cache {
    pub fn new(world: Communicator) -> Self {
        Self { world, prepared: Vec::new() }
    }

    /// Returns the data of `request`. See [`Data::prepare`] for `ensure_room`.
    pub fn data(
        &mut self,
        request: Request,
        ensure_room: impl FnOnce(usize, usize) -> Result<()>,
    ) -> Result<Arc<Data>> {
        if let Some((_, data)) = self.prepared.iter().find(|(known, _)| *known == request) {
            return Ok(Arc::clone(data));
        }
        // Drops the latest data if the cache is full on any rank. Ranks prepare data together, so they must
        // also forget it together.
        if self.world.on_any_rank(
            self.prepared.iter().map(|(_, data)| data.bytes).sum::<f64>()
                > MEMORY_FRACTION * limits::memory(),
        ) {
            self.prepared.pop();
        }
        let data = Arc::new(stage::run("reading and preparing the data", || {
            Data::prepare(&request, self.world, ensure_room)
        })?);
        self.prepared.push((request, Arc::clone(&data)));
        Ok(data)
    }
}
