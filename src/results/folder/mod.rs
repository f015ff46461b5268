//! A results folder that one run owns.
//!
//! A file is written as `name.partial.csv` and renamed when it is complete. The manifest lists the files before they
//! are written, so that a later run knows what drprox wrote and removes nothing else. Earlier results stay until
//! [`Folder::supersede`], so a run that fails on the way loses none of them.

mod claim;
mod disk;
mod listing;

use std::{
    collections::{BTreeSet, HashSet},
    fs::{self, File},
    io::Write,
    mem,
    path::{Path, PathBuf},
};

pub use claim::{Destination, Match};
pub use disk::{partial, write_whole};
pub use listing::{
    Manifest, RUN_MANIFEST, SUMMARY, SWEEP_MANIFEST, belongs_to, is_inside, listed, read_manifest,
};

use crate::error::{Error, Result};

/// The subfolder to which results are moved when a resumed run cannot use them.
const SET_ASIDE: &str = "earlier";

pub struct Folder {
    pub path: PathBuf,
    /// What drprox wrote here before.
    earlier: Vec<String>,
    /// What the current manifest lists.
    files: Vec<String>,
    /// Complete files that keep their partial names until the earlier results are removed.
    waiting: Vec<String>,
    /// Complete files that are not yet synced, and that a power cut could still leave empty.
    unsynced: BTreeSet<PathBuf>,
    _lock: File,
}

impl Folder {
    pub fn claim(destination: &Destination) -> Result<Self> {
        let (path, _lock) = destination.claim()?;
        let (earlier, files, waiting) = (listing::owned(&path), Vec::new(), Vec::new());
        Ok(Self { path, earlier, files, waiting, unsynced: BTreeSet::new(), _lock })
    }

    /// Starts new results by writing their manifest, which lists the `files` that may follow. A name that ends in `/`
    /// is a subfolder with a manifest of its own.
    pub fn begin<M: Manifest>(&mut self, manifest: &M, files: Vec<String>) -> Result<()> {
        self.ensure_nothing_foreign(M::FILE, &files)?;
        self.discard(is_partial)?;
        self.list(manifest, files)
    }

    /// Continues the earlier results. Each new file replaces the old one of its name as soon as it is complete.
    pub fn reopen<M: Manifest>(&mut self, manifest: &M, files: Vec<String>) -> Result<()> {
        self.ensure_nothing_foreign(M::FILE, &files)?;
        let draft = partial(SUMMARY);
        if self.earlier.iter().any(|own| own == SUMMARY) {
            disk::rename(&self.path.join(SUMMARY), &self.path.join(&draft))?;
        }
        self.discard(|own| own != M::FILE && own != draft && !files.iter().any(|file| file == own))?;
        self.earlier.clear();
        self.list(manifest, files)
    }

    /// Continues the results of an interrupted `--force`, which have not yet replaced the earlier ones. Their `whole`
    /// files are kept.
    pub fn take_over<M: Manifest>(
        &mut self,
        manifest: &M,
        files: Vec<String>,
        whole: &[String],
    ) -> Result<()> {
        self.ensure_nothing_foreign(M::FILE, &files)?;
        let kept: Vec<_> = whole.iter().map(String::as_str).chain([M::FILE, SUMMARY]).map(partial).collect();
        self.earlier.retain(|own| !kept.contains(own));
        self.discard(is_partial)?;
        self.list(manifest, files)?;
        whole.iter().try_for_each(|file| self.publish(file))
    }

    /// Moves the earlier results to a new subfolder, and returns it. No manifest lists it, so it is never removed.
    pub fn set_aside(&mut self) -> Result<PathBuf> {
        let made = disk::first_free(&self.path.join(SET_ASIDE), |path| fs::create_dir(path));
        let ((), aside) = made.map_err(Error::writing(&self.path))?;
        for name in mem::take(&mut self.earlier) {
            disk::rename(&self.path.join(&name), &aside.join(&name))?;
            disk::prune(&self.path, &name);
        }
        Ok(aside)
    }

    /// Whether the folder still holds earlier results, so that new files keep their partial names for now.
    pub fn is_replacing(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// Whether `path` is among the earlier results.
    pub fn will_remove(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        self.earlier.iter().any(|name| self.path.join(name).canonicalize().is_ok_and(|own| own == path))
    }

    /// The folders that earlier results hold.
    pub fn earlier_folders(&self) -> impl Iterator<Item = &String> {
        self.earlier.iter().filter(|name| name.ends_with('/'))
    }

    /// Where the complete file `name` of the new results lies for now.
    pub fn current_path(&self, name: &str) -> PathBuf {
        self.path.join(if self.is_replacing() { partial(name) } else { name.into() })
    }

    /// Gives its final name to a file that a killed run left unfinished, so that [`Folder::reopen`] keeps it.
    pub fn adopt(&mut self, name: &str) -> Result<()> {
        let Some(index) = self.earlier.iter().position(|own| *own == partial(name)) else { return Ok(()) };
        self.earlier[index] = name.into();
        disk::rename(&self.path.join(partial(name)), &self.path.join(name))
    }

    /// Removes a file of the new results that is no longer needed.
    pub fn remove(&mut self, name: &str) -> Result<()> {
        let path = self.current_path(name);
        self.waiting.retain(|waiting| waiting != name);
        self.unsynced.remove(&path);
        disk::remove_file(&path)?;
        disk::prune(&self.path, name);
        Ok(())
    }

    /// Drops the optional files that were never written from the list of the next manifest.
    pub fn unlist_missing(&mut self, is_optional: impl Fn(&str) -> bool) {
        let mut files = mem::take(&mut self.files);
        files.retain(|name| !is_optional(name) || self.current_path(name).exists());
        self.files = files;
    }

    /// Creates the file `name` under its partial name, and returns it with its path.
    pub fn create(&self, name: &str) -> Result<(File, PathBuf)> {
        let path = self.path.join(partial(name));
        disk::remove_file(&path)?;
        let created =
            fs::create_dir_all(path.parent().unwrap_or(&self.path)).and_then(|()| File::create_new(&path));
        Ok((created.map_err(Error::writing(&path))?, path))
    }

    /// Gives a complete file its final name, or queues it for that if earlier results are still in place.
    pub fn publish(&mut self, name: &str) -> Result<()> {
        let (unfinished, path) = (self.path.join(partial(name)), self.path.join(name));
        self.unsynced.insert(unfinished.clone());
        if self.is_replacing() {
            // An amended manifest keeps its place, ahead of the files that it lists.
            if !self.waiting.iter().any(|waiting| waiting == name) {
                self.waiting.push(name.into());
            }
            return Ok(());
        }
        // Syncs first in two cases: the summary declares all other files complete, and a rename must not replace an
        // older file with one that is not yet on the disk.
        if name == SUMMARY || path.exists() {
            self.sync()?;
        }
        disk::rename(&unfinished, &path)?;
        self.unsynced.remove(&unfinished);
        self.unsynced.insert(path);
        Ok(())
    }

    pub fn write(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        self.write_pieces(name, &[content.as_ref()])
    }

    /// Writes one file, of these pieces in order.
    pub fn write_pieces(&mut self, name: &str, pieces: &[&[u8]]) -> Result<()> {
        self.write_partial(name, pieces)?;
        self.publish(name)
    }

    /// Writes the manifest again, with what has been learned since.
    pub fn amend<M: Manifest>(&mut self, manifest: &M) -> Result<()> {
        self.write(M::FILE, listing::manifest_text(manifest, &self.files))
    }

    /// Writes the summary of the algorithms that have finished so far, under its partial name. Nothing is synced for
    /// it, so its reader must check that their files are complete.
    pub fn draft_summary(&self, content: &[u8]) -> Result<()> {
        self.write_partial(SUMMARY, &[content])
    }

    /// Removes the earlier results, and puts the new ones in their place.
    pub fn supersede(&mut self) -> Result<()> {
        if self.is_replacing() {
            self.sync()?;
        }
        let reused: HashSet<String> = self.files.iter().filter(|name| name.ends_with('/')).cloned().collect();
        self.discard(|name| !reused.contains(name))?;
        self.earlier.clear();
        mem::take(&mut self.waiting).iter().try_for_each(|name| self.publish(name))
    }

    /// Refuses to write where that would follow a symbolic link or replace a file that drprox did not write.
    fn ensure_nothing_foreign(&self, manifest: &str, files: &[String]) -> Result<()> {
        let own: HashSet<&String> = self.earlier.iter().collect();
        let (folders, files): (Vec<&str>, Vec<&str>) =
            files.iter().map(String::as_str).chain([manifest]).partition(|name| name.ends_with('/'));
        let files: Vec<String> = files.into_iter().flat_map(|name| [name.into(), partial(name)]).collect();
        let mut names = files.iter().map(String::as_str).chain(folders);
        if let Some(link) = names.find_map(|name| disk::link_on_the_way(&self.path, name)) {
            return Err(Error::file(&link, "this is a link, which drprox will neither follow nor replace"));
        }
        let mut others = files.iter().filter(|name| !own.contains(name)).map(|name| self.path.join(name));
        others.find(|path| path.exists()).map_or(Ok(()), |path| {
            Err(Error::file(&path, "drprox did not write this file, and will not replace it"))
        })
    }

    /// Removes those earlier results whose names are chosen.
    fn discard(&mut self, is_chosen: impl Fn(&str) -> bool) -> Result<()> {
        self.earlier
            .extract_if(.., |name| is_chosen(name))
            .try_for_each(|name| listing::remove(&self.path, &name))
    }

    fn list(&mut self, manifest: &impl Manifest, files: Vec<String>) -> Result<()> {
        self.files = files;
        self.amend(manifest)
    }

    fn write_partial(&self, name: &str, pieces: &[&[u8]]) -> Result<()> {
        let (mut file, path) = self.create(name)?;
        pieces.iter().try_for_each(|piece| file.write_all(piece)).or_else(|error| {
            disk::remove_file(&path)?;
            Err(Error::writing(&self.path.join(name))(error))
        })
    }

    fn sync(&mut self) -> Result<()> {
        let files = mem::take(&mut self.unsynced);
        let folders: BTreeSet<&Path> = files.iter().filter_map(|file| file.parent()).collect();
        disk::sync_all(&files.iter().map(PathBuf::as_path).chain(folders).collect::<Vec<_>>())
    }
}

fn is_partial(name: &str) -> bool {
    !name.ends_with('/') && name.rsplit_once('.').is_some_and(|(stem, _)| stem.ends_with(".partial"))
}
