//! How much memory the system lets this process have.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

/// Those that the process is in, and those above them.
static CGROUPS: LazyLock<Vec<Cgroup>> =
    LazyLock::new(|| cgroups(&read("/proc/self/cgroup"), &read("/proc/self/mountinfo")));

/// In bytes, as f64 so that they cannot wrap.
#[derive(Clone, Copy)]
struct Memory {
    total: f64,
    /// What no process has taken. Files that are only cached count as free.
    available: f64,
}

/// The bytes that are not yet used of the tightest limit. Other processes and the limits themselves may change at any time.
pub(super) fn free() -> f64 {
    let status = read("/proc/self/status");
    let used = |name| 1024.0 * number_after(&status, name).unwrap_or(0.0);
    let least = |a: Memory, b: Memory| Memory { total: a.total.min(b.total), available: a.available.min(b.available) };
    // Past these the process is killed.
    let Memory { total, available } = CGROUPS.iter().filter_map(Cgroup::memory).fold(of_the_machine(), least);
    let ranks = ranks_on_this_node(|name| std::env::var(name).ok());
    // Ranks grow at the same time, so each has only its share of what they found.
    static FOUND: OnceLock<f64> = OnceLock::new();
    let shared = if ranks > 1.0 { *FOUND.get_or_init(|| total.min(available + ranks * used("VmRSS:"))) } else { total };
    let resident = available.min(shared / ranks - used("VmRSS:"));
    let [address_space, data] = ulimits();
    resident.min(address_space - used("VmSize:")).min(data - used("VmData:")).max(0.0)
}

/// The limit on what is mapped, whether or not it is ever touched.
pub(super) fn mapped() -> f64 {
    ulimits().into_iter().fold(f64::INFINITY, f64::min)
}

/// Those of `ulimit -v` and `-d`, past which an allocation fails. No limit is infinity.
fn ulimits() -> [f64; 2] {
    let limits = read("/proc/self/limits");
    ["Max address space", "Max data size"].map(|name| number_after(&limits, name).unwrap_or(f64::INFINITY))
}

/// Empty where the system has no such file.
fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(target_os = "linux")]
fn of_the_machine() -> Memory {
    from_meminfo(&read("/proc/meminfo"))
}

#[cfg(target_os = "linux")]
fn from_meminfo(text: &str) -> Memory {
    let bytes = |name| number_after(text, name).map_or(UNKNOWN_MACHINE, |kib| 1024.0 * kib);
    Memory { total: bytes("MemTotal:"), available: bytes("MemAvailable:") }
}

#[cfg(not(target_os = "linux"))]
fn of_the_machine() -> Memory {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let known = |bytes: u64| if bytes == 0 { UNKNOWN_MACHINE } else { bytes as f64 };
    Memory { total: known(system.total_memory()), available: known(system.available_memory()) }
}

/// Where the system does not say: enough to refuse only what few machines could hold.
const UNKNOWN_MACHINE: f64 = (64u64 << 30) as f64;

struct Cgroup {
    folder: PathBuf,
    /// Whether it is of version 2.
    is_unified: bool,
}

impl Cgroup {
    /// None if it has no limit.
    fn memory(&self) -> Option<Memory> {
        let (limit, usage, caches) = match self.is_unified {
            true => {
                ("memory.max", "memory.current", ["active_file ", "inactive_file ", "slab_reclaimable "].as_slice())
            }
            false => (
                "memory.limit_in_bytes",
                "memory.usage_in_bytes",
                ["total_active_file ", "total_inactive_file "].as_slice(),
            ),
        };
        let number = |name: &str| read(self.folder.join(name)).trim().parse::<f64>().ok();
        let total = number(limit)?;
        let statistics = read(self.folder.join("memory.stat"));
        let cached: f64 = caches.iter().filter_map(|name| number_after(&statistics, name)).sum();
        let used = number(usage).filter(|_| !statistics.is_empty()).map_or(0.0, |usage| (usage - cached).max(0.0));
        Some(Memory { total, available: total - used })
    }
}

/// The arguments are the texts of `/proc/self/cgroup` and `/proc/self/mountinfo`.
fn cgroups(memberships: &str, mounts: &str) -> Vec<Cgroup> {
    let has_memory = |list: &str| list.split(',').any(|controller| controller == "memory");
    let mut cgroups = Vec::new();
    for mount in mounts.lines() {
        let Some((place, kind)) = mount.split_once(" - ") else { continue };
        let [_, _, _, root, mount_point, ..] = place.split(' ').collect::<Vec<_>>()[..] else { continue };
        let is_unified = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => true,
            ["cgroup", _, options] if has_memory(options) => false,
            _ => continue,
        };
        for membership in memberships.lines() {
            let [_, controllers, group] = membership.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            if !(if is_unified { controllers.is_empty() } else { has_memory(controllers) }) {
                continue;
            }
            // A container has only its own part of the tree mounted.
            for level in Path::new(group).strip_prefix(root).unwrap_or(Path::new("")).ancestors() {
                cgroups.push(Cgroup { folder: Path::new(mount_point).join(level), is_unified });
            }
        }
    }
    cgroups
}

/// As Open MPI, MPICH and Slurm tell it.
fn ranks_on_this_node(variable: impl Fn(&str) -> Option<String>) -> f64 {
    let number = |name: &str| variable(name)?.parse::<usize>().ok();
    // The shell of `srun --pty` runs in one task only.
    let slurm = variable("SLURM_STEP_TASKS_PER_NODE").filter(|_| variable("SLURM_PTY_PORT").is_none());
    let of_slurm = || tasks_on_a_node(&slurm?, number("SLURM_NODEID"));
    number("OMPI_COMM_WORLD_LOCAL_SIZE").or_else(|| number("MPI_LOCALNRANKS")).or_else(of_slurm).unwrap_or(1).max(1)
        as f64
}

/// Slurm lists the nodes in their order, as in `2(x3),8`. If the node is not known, it may be the fullest.
fn tasks_on_a_node(list: &str, node: Option<usize>) -> Option<usize> {
    let mut first: usize = 0;
    let mut most = 0;
    for run in list.split(',') {
        let (tasks, nodes) = run.trim_end_matches(')').split_once("(x").unwrap_or((run, "1"));
        let (tasks, nodes): (usize, usize) = tasks.parse().ok().zip(nodes.parse().ok())?;
        first = first.saturating_add(nodes);
        if node.is_some_and(|node| node < first) {
            return Some(tasks);
        }
        most = most.max(tasks);
    }
    Some(most)
}

#[cfg(test)]
mod tests {
    use super::{Cgroup, cgroups, ranks_on_this_node};

    fn cgroup_limit(memberships: &str, mounts: &str) -> f64 {
        cgroups(memberships, mounts)
            .iter()
            .filter_map(Cgroup::memory)
            .fold(f64::INFINITY, |least, memory| least.min(memory.total))
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn what_other_processes_hold_is_not_free_and_cached_files_are() {
        let machine = super::from_meminfo("MemTotal: 900 kB\nMemFree: 100 kB\nMemAvailable: 300 kB\n");
        assert_eq!((machine.total, machine.available), (900.0 * 1024.0, 300.0 * 1024.0));
        let folder = tempfile::tempdir().unwrap();
        let statistics = "anon 5000\ninactive_file 1500\nactive_file 500\n";
        for (name, text) in [("memory.max", "9000\n"), ("memory.current", "7000\n"), ("memory.stat", statistics)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        assert_eq!(Cgroup { folder: folder.path().into(), is_unified: true }.memory().unwrap().available, 4000.0);
    }

    #[test]
    fn slurm_s_nodes_come_in_their_order() {
        let on = |node| super::tasks_on_a_node("2(x3),8,1", node).unwrap();
        assert_eq!([Some(0), Some(2), Some(3), Some(4), None].map(on), [2, 2, 8, 1, 8]);
    }

    #[test]
    fn the_tightest_cgroup_above_the_process_counts() {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            ("two/memory.max", "9000\n"),
            ("two/job/memory.max", "5000\n"),
            ("two/job/step/memory.max", "max\n"),
            ("two/other/memory.max", "10\n"),
            ("one/memory.limit_in_bytes", "7000\n"),
            ("one/job/memory.limit_in_bytes", "3000\n"),
        ];
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let at = folder.path().display();
        let two = format!("30 24 0:26 / {at}/two rw shared:4 - cgroup2 cgroup2 rw\n");
        let one = |root| format!("31 24 0:27 {root} {at}/one rw - cgroup cgroup rw,cpu,memory\n");
        assert_eq!(cgroup_limit("0::/job/step\n", &two), 5000.0);
        assert_eq!(cgroup_limit("0::/\n", &two), 9000.0);
        assert_eq!(cgroup_limit("5:pids:/other\n4:cpu,memory:/job\n0::/\n", &(one("/") + &two)), 3000.0);
        assert_eq!(cgroup_limit("4:memory:/docker/abc\n", &one("/docker/abc")), 7000.0);
        assert_eq!(cgroup_limit("", ""), f64::INFINITY);
    }

    #[test]
    fn ranks_share_their_node() {
        let with = |name: &str, value: &str| ranks_on_this_node(|asked| (asked == name).then(|| value.into()));
        assert_eq!(with("OMPI_COMM_WORLD_LOCAL_SIZE", "8"), 8.0);
        assert_eq!(with("SLURM_STEP_TASKS_PER_NODE", "4(x2),3"), 4.0);
        assert_eq!(with("SLURM_NTASKS", "4"), 1.0);
    }
}
