//! Turns a lack of memory into an error, where Rust would abort or the system would kill.

use std::hint::black_box;
use std::path::Path;

use crate::error::{Error, Result};

/// Requests below this many bytes are not worth reading the system's memory figures for.
const ALWAYS_FITS: usize = 1 << 28;

/// Refuses vectors that the system would grant, and later kill the process for touching.
pub fn ensure_room(vectors: usize, n: usize) -> Result<()> {
    match fits(n.saturating_mul(vectors).saturating_mul(size_of::<f64>())) {
        true => Ok(()),
        false => Err(Error::OutOfMemory { vectors, n }),
    }
}

pub fn fits(bytes: usize) -> bool {
    bytes <= ALWAYS_FITS || bytes <= free_bytes(Path::new("/")).unwrap_or(isize::MAX as usize)
}

/// Whether the allocator would grant this much now, under any limit such as `ulimit -v`.
fn is_granted(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let granted = trial.try_reserve_exact(bytes).is_ok();
    black_box(trial);
    granted
}

/// Whether this much can be allocated by code that would abort if it could not.
pub fn is_free(bytes: usize) -> bool {
    fits(bytes) && is_granted(bytes)
}

/// A thread that gets its stack, and then no memory for its locals, aborts the process.
pub fn has_space_for_stacks(bytes: usize) -> bool {
    // Beyond 32 MiB, glibc asks the system instead of its own heap, where no stack can go.
    is_granted(bytes.saturating_add(32 << 20))
}

/// `Vec::push` for a list that grows with the user's input. `what` names it in the error.
#[inline]
pub fn push<T>(list: &mut Vec<T>, item: T, what: &'static str) -> Result<()> {
    if list.len() == list.capacity()
        && !(fits(2 * size_of_val(&list[..])) && list.try_reserve(1).is_ok())
    {
        return Err(Error::NoRoomFor(what));
    }
    list.push(item);
    Ok(())
}

/// `Iterator::collect` in the same way.
pub fn collect<T>(
    items: impl IntoIterator<Item = Result<T>>,
    what: &'static str,
) -> Result<Vec<T>> {
    let mut list = Vec::new();
    for item in items {
        push(&mut list, item?, what)?;
    }
    Ok(list)
}

/// Each of many solves makes small allocations, in Rust and in PyO3, that cannot fail gracefully.
/// So a loop over them makes sure, after each megabyte or so, that several more could be had.
#[derive(Clone, Copy)]
pub struct Headroom {
    solves_between_checks: usize,
}

impl Headroom {
    /// About what a solve keeps beside its vectors: its state while it runs, and then its result.
    pub const SMALL_PARTS: usize = 1 << 13;
    const STRETCH: usize = 1 << 20;
    const SPARE: usize = 4 << 20;

    /// For solves that each keep this many numbers in vectors.
    pub fn new(numbers: usize) -> Self {
        let bytes = numbers.saturating_mul(size_of::<f64>());
        Self {
            solves_between_checks: 1 + Self::STRETCH / bytes.saturating_add(Self::SMALL_PARTS),
        }
    }

    /// To be called before the solve with this index.
    #[inline]
    pub fn check(self, index: usize) -> Result<()> {
        // Zero is left out, because it would be on the path of every single solve.
        if index > 0
            && (index - 1).is_multiple_of(self.solves_between_checks)
            && !is_granted(Self::SPARE)
        {
            return Err(Error::NoRoomFor(MANY_SOLVES));
        }
        Ok(())
    }
}

pub const MANY_SOLVES: &str = "so many solves; do fewer in each call";

/// Linux overcommits, so its figures must be read. Elsewhere there are none and allocation fails.
fn free_bytes(root: &Path) -> Option<usize> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).ok();
    let field = |text: &str, name: &str| -> Option<usize> {
        let line = text.lines().find_map(|line| line.strip_prefix(name))?;
        line.split_whitespace().next()?.parse().ok()
    };
    let system = read("proc/meminfo".as_ref())?;
    let kilobytes = field(&system, "MemAvailable:")? + field(&system, "SwapFree:").unwrap_or(0);

    // A container's limit is on the top control group, and a cluster job's on one further down.
    let memberships = read("proc/self/cgroup".as_ref()).unwrap_or_default();
    let versions = [
        ("::/", "sys/fs/cgroup", "memory.max", "anon "),
        (
            ":memory:/",
            "sys/fs/cgroup/memory",
            "memory.limit_in_bytes",
            "total_rss ",
        ),
    ];
    let in_groups = versions.into_iter().flat_map(|(mark, top, limit, used)| {
        let own = memberships.lines().find_map(|line| line.split_once(mark));
        let groups = Path::new(own.map_or("", |(_, path)| path)).ancestors();
        groups.filter_map(move |group| {
            let figure = |file, name| field(&read(&Path::new(top).join(group).join(file))?, name);
            Some(figure(limit, "")?.saturating_sub(figure("memory.stat", used)?))
        })
    });
    Some(in_groups.fold(kilobytes.saturating_mul(1024), usize::min))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn free_bytes_among(name: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = std::env::temp_dir().join(format!("rscg-{name}-{}", std::process::id()));
        let system = ("proc/meminfo", "MemAvailable:  900 kB\nSwapFree:  100 kB\n");
        for (path, text) in files.iter().chain([&system]) {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), text).unwrap();
        }
        let free = free_bytes(&root);
        fs::remove_dir_all(root).unwrap();
        free
    }

    #[test]
    fn the_tightest_control_group_sets_what_is_free() {
        assert_eq!(free_bytes_among("machine", &[]), Some(1_024_000));
        let job = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 1000\nfile 3000\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/step/memory.stat", "anon 1000\n"),
        ];
        assert_eq!(free_bytes_among("job", &job), Some(4000));
        let container = [
            ("proc/self/cgroup", "5:cpu:/docker/1\n4:memory:/docker/1\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 10\n"),
        ];
        assert_eq!(free_bytes_among("container", &container), Some(6990));
    }

    #[test]
    fn impossible_sizes_are_refused() {
        for n in [usize::MAX, usize::MAX / 8, usize::MAX / 32] {
            assert!(ensure_room(7, n).is_err());
            assert!(!is_granted(n));
        }
    }
}
