//! What people read: tables, figures and the closing text of a command. Nothing here is read back.

pub mod closing;
pub mod components;
pub mod describe;
pub mod figure;
pub mod fit;
pub mod html;
pub mod network;
pub mod pca_figure;
pub mod share;
pub mod solution;
pub mod table;
pub mod tuning;
pub mod warnings;
