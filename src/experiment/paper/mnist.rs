//! Where the MNIST images of the paper's first figure are, and how to get them.

use std::path::{Path, PathBuf};

const FILE: &str = "train-images-idx3-ubyte.gz";
const MIRROR: &str = "https://storage.googleapis.com/cvdf-datasets/mnist";

/// The path of the images: in `folder` itself if they are there, and otherwise in its subfolder `mnist`.
pub fn path_in(folder: &Path) -> PathBuf {
    let direct = folder.join(FILE);
    if direct.exists() { direct } else { folder.join("mnist").join(FILE) }
}

/// Says how to get the images, if `path` names their file and that is missing.
pub fn download_advice(path: &Path) -> Option<String> {
    let quoted = path.to_string_lossy().replace('\'', r"'\''");
    (path.ends_with(FILE) && !path.exists()).then(|| {
        format!(
            "It is MNIST's training images: copy it from data/mnist in drprox's repository, or download it:\n  \
             curl --fail --create-dirs --output '{quoted}' {MIRROR}/{FILE}"
        )
    })
}
