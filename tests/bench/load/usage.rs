//! CPU time and memory of processes, from Linux's `/proc`.

use anyhow::{Context, Result};

/// User and system time together, with that of their children.
pub fn cpu_us(pids: &[u32]) -> Result<f64> {
    const TICK_US: f64 = 10_000.0;
    let children =
        pids.iter().filter_map(|pid| std::fs::read_to_string(format!("/proc/{pid}/task/{pid}/children")).ok());
    let children = children.collect::<Vec<_>>().join(" ");
    let family: Vec<u32> =
        children.split_whitespace().filter_map(|pid| pid.parse().ok()).chain(pids.iter().copied()).collect();
    sum(&family, "stat", |stat| {
        let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(4);
        ticks.map(|count| Some(count.parse::<f64>().ok()? * TICK_US)).sum()
    })
}

/// Resident memory. The kernel's socket buffers are not in it.
pub fn memory_kib(pids: &[u32]) -> Result<f64> {
    sum(pids, "status", |status| status.split("VmRSS:").nth(1)?.split_whitespace().next()?.parse().ok())
}

fn sum(pids: &[u32], file: &str, parse: fn(&str) -> Option<f64>) -> Result<f64> {
    let read = |pid: &u32| parse(&std::fs::read_to_string(format!("/proc/{pid}/{file}")).ok()?);
    pids.iter().map(|pid| read(pid).with_context(|| format!("cannot read process {pid}"))).sum()
}

/// To one decimal place.
pub fn each(total: f64, count: usize) -> f64 {
    (total / count as f64 * 10.0).round() / 10.0
}
