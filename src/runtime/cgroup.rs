//! The memory limit of this process's control group, as Slurm, systemd and containers set it.

use std::{fs, path::Path};

/// The least limit from the process's own group up to the top, in either version. `root` holds `proc` and `sys`.
pub fn memory_limit(root: &Path) -> Option<f64> {
    let [groups, mounts] =
        ["cgroup", "mountinfo"].map(|name| fs::read_to_string(root.join("proc/self").join(name)).ok());
    let groups = groups?;
    mounts?.lines().filter_map(|mount| limit_in(mount, &groups, root)).reduce(f64::min)
}

/// `mount` is a line `ID PARENT DEVICE TOP PLACE … - KIND SOURCE OPTIONS`, and `groups` has lines `ID:CONTROLLERS:PATH`.
fn limit_in(mount: &str, groups: &str, root: &Path) -> Option<f64> {
    let (places, kind) = mount.split_once(" - ")?;
    let (controller, file) = match kind.split(' ').next()? {
        "cgroup2" => ("", "memory.max"),
        "cgroup" => ("memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        controllers.split(',').any(|name| name == controller).then_some(Path::new(path))
    })?;
    let mut fields = places.split(' ').skip(3);
    let (top, place) = (fields.next()?, root.join(fields.next()?.trim_start_matches('/')));
    // A container mounts its own group as the top. A group without a limit says "max".
    let limit = |group: &Path| fs::read_to_string(place.join(group).join(file)).ok()?.trim().parse().ok();
    group.strip_prefix(top).unwrap_or(Path::new("")).ancestors().filter_map(limit).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in
            [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)].iter().chain(limits)
        {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        memory_limit(root.path())
    }

    #[test]
    fn a_jobs_limit_holds_for_the_groups_below_it_and_not_beside_it() {
        let mount = "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw";
        let limits =
            [("cg/job/step/memory.max", "max"), ("cg/job/memory.max", "4000"), ("cg/other/memory.max", "10")];
        assert_eq!(limit("0::/job/step", mount, &limits), Some(4000.0));
        assert_eq!(limit("0::/", mount, &limits), None);
    }

    #[test]
    fn version_1_is_read_on_a_host_and_in_a_container() {
        let groups = "5:cpu,cpuacct:/elsewhere\n4:memory:/box/one\n0::/";
        let mount = |top| format!("36 32 0:33 {top} /cg/memory rw - cgroup cgroup rw,memory");
        let on_host = [
            ("cg/memory/memory.limit_in_bytes", "9223372036854771712"),
            ("cg/memory/box/one/memory.limit_in_bytes", "500"),
        ];
        assert_eq!(limit(groups, &mount("/"), &on_host), Some(500.0));
        assert_eq!(
            limit(groups, &mount("/box/one"), &[("cg/memory/memory.limit_in_bytes", "700")]),
            Some(700.0)
        );
    }
}
