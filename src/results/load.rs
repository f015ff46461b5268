//! Reads manifests, and completes those of earlier releases.

use std::path::Path;

use super::{
    folder::{self, RUN_MANIFEST, SWEEP_MANIFEST, partial},
    legacy,
    manifest::{RunManifest, SweepManifest},
};

impl RunManifest {
    /// Returns the manifest of the run in `folder`, if drprox wrote one.
    pub fn read(folder: &Path) -> Option<Self> {
        Self::read_file(folder, RUN_MANIFEST)
    }

    /// Returns the manifest of a run with `--force` that has not yet replaced the results in `folder`.
    pub fn read_pending(folder: &Path) -> Option<Self> {
        Self::read_file(folder, &partial(RUN_MANIFEST))
    }

    /// Returns the manifest of the run that began last, whether it is pending or in place.
    pub fn read_latest(folder: &Path) -> Option<Self> {
        Self::read_pending(folder).or_else(|| Self::read(folder))
    }

    fn read_file(folder: &Path, name: &str) -> Option<Self> {
        let mut manifest: Self = folder::read_manifest(folder, name)?;
        manifest.files.retain(|file| folder::is_inside(file));
        legacy::complete_run(&mut manifest, folder);
        Some(manifest)
    }
}

impl SweepManifest {
    /// Returns the manifest of the sweep in `folder`, if drprox wrote one.
    pub fn read(folder: &Path) -> Option<Self> {
        Self::read_file(folder, SWEEP_MANIFEST)
    }

    /// Returns the manifest of the sweep that began last, which may not yet have replaced an earlier one.
    pub fn read_latest(folder: &Path) -> Option<Self> {
        Self::read_file(folder, &partial(SWEEP_MANIFEST)).or_else(|| Self::read(folder))
    }

    fn read_file(folder: &Path, name: &str) -> Option<Self> {
        let mut manifest: Self = folder::read_manifest(folder, name)?;
        manifest.cells.retain(|cell| folder::is_inside(&cell.folder));
        manifest.cells.iter_mut().for_each(legacy::complete_cell);
        Some(manifest)
    }
}
