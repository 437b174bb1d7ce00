//! The best assignment of tasks to bins, as a maximum flow under a rising limit.
//!
//! Tasks are assigned along augmenting paths, a layered search at a time (Dinic). When no path is left, the waiting
//! tasks and those in the bins that they reach can go nowhere else, which proves how far the limit must rise. So the
//! limit never passes the optimum, and no assignment is ever started afresh.

use super::Error;
use alloc::vec;
use alloc::vec::Vec;

/// Stands for the bin of a waiting task, and for the layer of what the search did not reach.
const NONE: usize = usize::MAX;

/// The lowest load of the fullest bin over all ways to give each task to one of its eligible bins.
///
/// Each task lists its eligible bins, in `0..bins`, and weighs 1. The result is exact, and 0 if there is no task.
/// Memory is linear in the size of `tasks`.
///
/// # Errors
/// If there are zero bins, or a task lists no bin or one that does not exist.
///
/// # Examples
/// ```
/// use two_way_map::allocation::offline_optimum;
///
/// // Greedy might give the first task to bin 0. With hindsight it goes to bin 1.
/// assert_eq!(offline_optimum(2, &[vec![0, 1], vec![0]]), Ok(1));
/// ```
pub fn offline_optimum(bins: usize, tasks: &[Vec<usize>]) -> Result<u32, Error> {
    check(bins, tasks)?;
    if bins <= tasks.iter().map(Vec::len).sum() {
        return Ok(Assignment::new(bins, tasks).solve());
    }
    // Some bins are named by no task, and there may be too many of those to keep a record for each.
    let mut named = tasks.concat();
    named.sort_unstable();
    named.dedup();
    let renumber = |task: &Vec<usize>| task.iter().map(|bin| named.partition_point(|other| other < bin)).collect();
    Ok(Assignment::new(named.len(), &tasks.iter().map(renumber).collect::<Vec<_>>()).solve())
}

fn check(bins: usize, tasks: &[Vec<usize>]) -> Result<(), Error> {
    if bins == 0 {
        return Err(Error::ZeroBins);
    }
    u32::try_from(tasks.len()).map_err(|_| Error::TooManyTasks)?;
    for (task, eligible) in tasks.iter().enumerate() {
        if eligible.is_empty() {
            return Err(Error::NoEligibleBin { task });
        }
        if let Some(&bin) = eligible.iter().find(|&&bin| bin >= bins) {
            return Err(Error::UnknownBin { task, bin, bins });
        }
    }
    Ok(())
}

#[derive(Clone)]
struct Task<'a> {
    eligible: &'a [usize],
    bin: usize,
    layer: usize,
    /// How many eligible bins have proved to be dead ends since the last search.
    tried: usize,
}

#[derive(Clone, Default)]
struct Bin {
    /// The tasks that name this bin.
    eligible_tasks: Vec<usize>,
    load: usize,
    layer: usize,
    /// How many eligible_tasks have been considered for a move since the last search.
    tried: usize,
}

struct Assignment<'a> {
    tasks: Vec<Task<'a>>,
    bins: Vec<Bin>,
    limit: usize,
}

impl<'a> Assignment<'a> {
    fn new(bins: usize, tasks: &'a [Vec<usize>]) -> Self {
        let mut bins = vec![Bin::default(); bins];
        for (task, eligible) in tasks.iter().enumerate() {
            eligible.iter().for_each(|&bin| bins[bin].eligible_tasks.push(task));
        }
        let tasks = tasks.iter().map(|eligible| Task { eligible, bin: NONE, layer: NONE, tried: 0 }).collect();
        Self { tasks, bins, limit: 0 }
    }

    fn solve(mut self) -> u32 {
        let mut waiting: Vec<usize> = (0..self.tasks.len()).collect();
        let mut path = Vec::new();
        while !waiting.is_empty() {
            let reached = self.search(&waiting);
            let before = waiting.len();
            waiting.retain(|&task| !self.augment(task, &mut path));
            if waiting.len() == before {
                self.limit += waiting.len().div_ceil(reached);
            }
        }
        self.limit as u32
    }

    /// Sorts tasks and bins into layers by their distance from a waiting task. Returns the number of bins reached.
    fn search(&mut self, waiting: &[usize]) -> usize {
        self.tasks.iter_mut().for_each(|task| (task.layer, task.tried) = (NONE, 0));
        self.bins.iter_mut().for_each(|bin| (bin.layer, bin.tried) = (NONE, 0));
        let (mut frontier, mut layer, mut reached) = (waiting.to_vec(), 0, 0);
        while !frontier.is_empty() {
            for task in core::mem::take(&mut frontier) {
                self.tasks[task].layer = layer;
                for &index in self.tasks[task].eligible {
                    let bin = &mut self.bins[index];
                    if bin.layer == NONE {
                        bin.layer = layer;
                        reached += 1;
                        if bin.load == self.limit {
                            frontier.extend(bin.eligible_tasks.iter().filter(|&&task| self.tasks[task].bin == index));
                        }
                    }
                }
            }
            layer += 1;
        }
        reached
    }

    /// Tries to make room for `start` by moving one task from each layer. The path is explicit, because it can be as
    /// long as there are tasks.
    fn augment(&mut self, start: usize, path: &mut Vec<usize>) -> bool {
        path.push(start);
        while let Some(&last) = path.last() {
            let Task { eligible, layer, tried, .. } = self.tasks[last];
            let Some(&bin) = eligible.get(tried) else {
                path.pop();
                continue;
            };
            if self.bins[bin].layer != layer {
                self.tasks[last].tried += 1;
            } else if self.bins[bin].load < self.limit {
                self.bins[bin].load += 1;
                for moved in path.drain(..) {
                    let task = &mut self.tasks[moved];
                    task.bin = task.eligible[task.tried];
                }
                return true;
            } else if let Some(occupant) = self.next_to_move(bin) {
                path.push(occupant);
            } else {
                self.tasks[last].tried += 1;
            }
        }
        false
    }

    /// A task in the bin that has not been asked to move since the last search.
    fn next_to_move(&mut self, index: usize) -> Option<usize> {
        let bin = &mut self.bins[index];
        while let Some(&task) = bin.eligible_tasks.get(bin.tried) {
            bin.tried += 1;
            if self.tasks[task].bin == index && self.tasks[task].layer == bin.layer + 1 {
                return Some(task);
            }
        }
        None
    }
}
