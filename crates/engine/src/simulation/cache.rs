//! The paths of recent requests, with their tables.
//!
//! A worker that tallies one range of blocks after another then builds the tables once. Tables are
//! the same whoever builds them, so the cache changes no bit of any price.

use std::sync::{Mutex, PoisonError};

use scmc_core::{Result, TimeGrid};

use super::bumps::KeepsBumps;
use super::recipe::{Recipe, SharedPaths};

/// The most sets of paths that a process keeps.
const CAPACITY: usize = 8;
/// Tables finer than this take tens of megabytes, so only the latest of those is kept.
const FINE_TABLES: f64 = 1e-7;

/// The latest last.
static RECENT: Mutex<Vec<(Recipe, SharedPaths)>> = Mutex::new(Vec::new());

fn is_large(recipe: &Recipe) -> bool {
    recipe.table_accuracy > 0.0 && recipe.table_accuracy < FINE_TABLES
}

pub(super) fn paths(recipe: &Recipe, grid: TimeGrid) -> Result<SharedPaths> {
    let lock = || RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    let is_wanted =
        |(kept, paths): &(Recipe, SharedPaths)| kept == recipe && *paths.layout().grid() == grid;
    let kept = lock().iter().find(|entry| is_wanted(entry)).map(|(_, paths)| paths.clone());
    // Building may take long, so the lock is not held meanwhile.
    let paths = kept.map_or_else(|| recipe.build(grid.clone()).map(KeepsBumps::around), Ok)?;
    let mut recent = lock();
    recent.retain(|entry| !(is_wanted(entry) || is_large(recipe) && is_large(&entry.0)));
    if recent.len() == CAPACITY {
        recent.remove(0);
    }
    recent.push((recipe.clone(), paths.clone()));
    Ok(paths)
}
