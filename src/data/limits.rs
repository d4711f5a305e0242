//! The limits on size, and allocation that fails with a message where Rust's own would abort.

use super::error::ReadError;

/// The most rows in a table, and the most samples in one sweep of one channel.
pub(super) const MAX_SAMPLES: usize = 50_000_000;
/// The most cells in the tables of a file, each of which takes 8 bytes of memory.
pub(super) const MAX_CELLS: usize = 250_000_000;
/// The most columns in a table.
pub(super) const MAX_COLUMNS: usize = 10_000;
/// The largest file that is read whole, before or after unpacking.
pub(super) const MAX_BYTES: u64 = 2 << 30;

/// Kept free for the small allocations that follow a large one, and that are not checked.
const SPARE_BYTES: usize = 16 << 20;
/// An allocation below this size counts as small.
const SMALL_BYTES: usize = 1 << 16;

/// The refusal of something larger than a limit.
pub(super) fn over_limit(limit: usize, what: &str) -> ReadError {
    ReadError::new(format!("more than {} million {what}, which is the limit; export a shorter part", limit / 1_000_000))
}

pub(super) fn check_file_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > MAX_BYTES {
        return Err(ReadError::new(format!("larger than {} GiB, which is the limit; export a part", MAX_BYTES >> 30)));
    }
    Ok(())
}

pub(super) fn check_table_size(rows: usize, columns: usize) -> Result<(), ReadError> {
    if columns > MAX_COLUMNS {
        return Err(ReadError::new(format!(
            "more than {MAX_COLUMNS} columns, which is the limit; a table needs one row for each time"
        )));
    }
    if rows > MAX_SAMPLES {
        return Err(over_limit(MAX_SAMPLES, "rows"));
    }
    if rows.saturating_mul(columns) > MAX_CELLS {
        return Err(over_limit(MAX_CELLS, "cells"));
    }
    Ok(())
}

pub(super) fn out_of_memory() -> ReadError {
    ReadError::new("there is not enough memory to read it; raise the limit on memory, or export a shorter part")
}

/// Checks that `bytes` can be allocated now, for code that cannot check its own allocations.
pub(super) fn check_memory(bytes: usize) -> Result<(), ReadError> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes.saturating_add(SPARE_BYTES)).map_err(|_| out_of_memory())?;
    // An allocation that nothing uses may be optimised away, and then never fails.
    std::hint::black_box(&mut probe);
    Ok(())
}

/// Whether threads can start without taking the memory that was checked for.
pub(super) fn has_memory_for_threads() -> bool {
    /// glibc reserves this much address space while it makes the heap of a thread.
    const THREAD_BYTES: usize = 128 << 20;
    /// The probe stays within the memory of a small machine.
    const MAX_COUNTED: usize = 8;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    check_memory(THREAD_BYTES * threads.min(MAX_COUNTED)).is_ok()
}

/// Makes room for `additional` more items, growing geometrically.
pub(super) fn reserve<T>(items: &mut Vec<T>, additional: usize) -> Result<(), ReadError> {
    if items.capacity() - items.len() >= additional {
        return Ok(());
    }
    items.try_reserve(additional).map_err(|_| out_of_memory())?;
    if items.capacity() * size_of::<T>() < SMALL_BYTES { Ok(()) } else { check_memory(0) }
}

/// Collects an iterator whose length is known.
pub(super) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, ReadError> {
    let mut collected = Vec::new();
    reserve(&mut collected, items.len())?;
    collected.extend(items);
    Ok(collected)
}
