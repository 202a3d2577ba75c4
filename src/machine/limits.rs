//! How much memory the system lets this process have.

use std::path::Path;
use std::sync::LazyLock;

/// In bytes, as f64 so that they cannot wrap. No limit is infinity.
pub(super) struct Limits {
    /// Of memory in use: this rank's share of the machine, or of its cgroup. Past it the process is killed.
    resident: f64,
    /// Of address space, by `ulimit -v`. Past it an allocation fails.
    address_space: f64,
    /// The same for writable memory alone, by `ulimit -d`.
    data: f64,
}

pub(super) static LIMITS: LazyLock<Limits> = LazyLock::new(|| {
    let limits = read("/proc/self/limits");
    let cgroup = cgroup_limit(&read("/proc/self/cgroup"), &read("/proc/self/mountinfo"));
    Limits {
        resident: installed().min(cgroup) / ranks_on_this_node(|name| std::env::var(name).ok()),
        address_space: number_after(&limits, "Max address space").unwrap_or(f64::INFINITY),
        data: number_after(&limits, "Max data size").unwrap_or(f64::INFINITY),
    }
});

impl Limits {
    /// What is not yet used of the tightest limit.
    pub(super) fn free(&self) -> f64 {
        let status = read("/proc/self/status");
        let used = |name| 1024.0 * number_after(&status, name).unwrap_or(0.0);
        let resident = self.resident - used("VmRSS:");
        resident.min(self.address_space - used("VmSize:")).min(self.data - used("VmData:")).max(0.0)
    }

    /// The limit on what is mapped, whether or not it is ever touched.
    pub(super) fn mapped(&self) -> f64 {
        self.address_space.min(self.data)
    }
}

/// Empty where the system has no such file.
fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(target_os = "linux")]
fn installed() -> f64 {
    number_after(&read("/proc/meminfo"), "MemTotal:").map_or(UNKNOWN_MACHINE, |kib| 1024.0 * kib)
}

#[cfg(not(target_os = "linux"))]
fn installed() -> f64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    match system.total_memory() {
        0 => UNKNOWN_MACHINE,
        bytes => bytes as f64,
    }
}

/// Where the system does not say: enough to refuse only what few machines could hold.
const UNKNOWN_MACHINE: f64 = (64u64 << 30) as f64;

/// The least limit of this process's cgroup and of those above it, in either version.
/// The arguments are the texts of `/proc/self/cgroup` and `/proc/self/mountinfo`.
fn cgroup_limit(memberships: &str, mounts: &str) -> f64 {
    let has_memory = |list: &str| list.split(',').any(|controller| controller == "memory");
    let mut least = f64::INFINITY;
    for mount in mounts.lines() {
        let Some((place, kind)) = mount.split_once(" - ") else { continue };
        let [_, _, _, root, mount_point, ..] = place.split(' ').collect::<Vec<_>>()[..] else { continue };
        let (file, is_unified) = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => ("memory.max", true),
            ["cgroup", _, options] if has_memory(options) => ("memory.limit_in_bytes", false),
            _ => continue,
        };
        for membership in memberships.lines() {
            let [_, controllers, group] = membership.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            if !(if is_unified { controllers.is_empty() } else { has_memory(controllers) }) {
                continue;
            }
            // A container has only its own part of the tree mounted.
            for level in Path::new(group).strip_prefix(root).unwrap_or(Path::new("")).ancestors() {
                let limit = read(Path::new(mount_point).join(level).join(file));
                least = least.min(limit.trim().parse().unwrap_or(f64::INFINITY));
            }
        }
    }
    least
}

/// As Open MPI, MPICH and Slurm tell it. Slurm lists the nodes, as in `4(x2),3`, and puts the fullest first.
fn ranks_on_this_node(variable: impl Fn(&str) -> Option<String>) -> f64 {
    // The shell of `srun --pty` runs in one task only.
    let slurm = variable("SLURM_STEP_TASKS_PER_NODE").filter(|_| variable("SLURM_PTY_PORT").is_none());
    let text = variable("OMPI_COMM_WORLD_LOCAL_SIZE").or_else(|| variable("MPI_LOCALNRANKS")).or(slurm);
    let count = text.and_then(|text| text.split(['(', ',']).next()?.parse::<u32>().ok());
    count.map_or(1.0, |count| count.max(1).into())
}

#[cfg(test)]
mod tests {
    use super::{cgroup_limit, ranks_on_this_node};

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
