//! Each thread's spare buffers.
//!
//! An integrand makes and drops its blocks for every batch. With hundreds of rows, the allocator
//! would hand each back to the system, and the page faults would cost more than the paths.

use std::cell::RefCell;

/// Smaller buffers are quick to allocate.
const LEAST_VALUES: usize = 1 << 12;
const MAX_BUFFERS: usize = 16;
/// Over all of a thread's buffers.
const MAX_VALUES: usize = 1 << 22;

thread_local! {
    static SPARE: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A spare buffer of this length, or up to a quarter more.
pub(crate) fn take(len: usize) -> Option<Vec<f64>> {
    let fits = |buffer: &Vec<f64>| (len..=len + len / 4).contains(&buffer.len());
    let take = |spare: &RefCell<Vec<_>>| {
        let mut spare = spare.borrow_mut();
        // The latest is the likeliest to be in a cache.
        spare.iter().rposition(fits).map(|place| spare.remove(place))
    };
    if len < LEAST_VALUES { None } else { SPARE.try_with(take).ok()? }
}

/// Keeps a buffer, at the cost of the oldest if there is no room.
pub(crate) fn keep(buffer: Vec<f64>) {
    if (LEAST_VALUES..=MAX_VALUES / 2).contains(&buffer.len()) {
        // A thread that is ending just drops it.
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            spare.push(buffer);
            while spare.len() > MAX_BUFFERS
                || spare.iter().map(Vec::len).sum::<usize>() > MAX_VALUES
            {
                spare.remove(0);
            }
        });
    }
}
