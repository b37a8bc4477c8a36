//! Divides the cities among the workers of a sweep: near ones together, so that workers can run
//! far ahead of each other, and with even loads at every time of the day.

use crate::bound::ng::graph::Directed;

/// The day is cut into this many periods for balancing.
const PERIODS: usize = 64;
/// The most cities in a cluster of near ones.
const LARGEST_CLUSTER: usize = 5;

type Profile = [f32; PERIODS];

/// By vertex: the worker that owns it.
pub fn divide(directed: &Directed, loads: &[u64], clusters: &[usize], workers: usize) -> Vec<u8> {
    let owners = balance(&profiles(directed, loads, clusters), workers);
    directed.vertices.iter().map(|vertex| owners[clusters[vertex.place.city as usize]]).collect()
}

/// Joins cities along the quickest moves until a cluster would grow too large. Returns each
/// city's cluster, and the buckets that the first move left out takes.
pub fn cluster(directed: &Directed, cities: usize) -> (Vec<usize>, usize) {
    let mut quickest = vec![i32::MAX; cities * cities];
    for vertex in &directed.vertices {
        let row = &mut quickest[vertex.place.city as usize * cities..][..cities];
        for step in &vertex.moves {
            let least = &mut row[directed.city(step.to)];
            *least = step.time.min(*least);
        }
    }
    let mut moves: Vec<(i32, usize)> =
        quickest.into_iter().zip(0..).filter(|&(time, _)| time < i32::MAX).collect();
    moves.sort_unstable();
    let mut clusters: Vec<usize> = (0..cities).collect();
    let mut sizes = vec![1; cities];
    for (time, pair) in moves {
        let (kept, joined) = (clusters[pair / cities], clusters[pair % cities]);
        if kept == joined {
            continue;
        }
        sizes[kept] += sizes[joined];
        if sizes[kept] > LARGEST_CLUSTER {
            return (clusters, (time >> directed.scales.bucket_bits) as usize);
        }
        clusters.iter_mut().filter(|home| **home == joined).for_each(|home| *home = kept);
    }
    (clusters, usize::MAX)
}

/// By cluster: the loads of its cities, each spread evenly over its window.
fn profiles(directed: &Directed, loads: &[u64], clusters: &[usize]) -> Vec<Profile> {
    let length = directed.scales.total.time as usize / PERIODS + 1;
    let period = |time: i32| (time.max(0) as usize / length).min(PERIODS - 1);
    let mut profiles = vec![[0.0; PERIODS]; loads.len()];
    for ((&(early, late), &load), &cluster) in directed.windows.iter().zip(loads).zip(clusters) {
        let open = &mut profiles[cluster][period(early)..=period(late.max(early))];
        let share = load as f32 / open.len() as f32;
        open.iter_mut().for_each(|load| *load += share);
    }
    profiles
}

/// Gives each cluster, heaviest first, to the worker who is least busy while it is open.
fn balance(profiles: &[Profile], workers: usize) -> Vec<u8> {
    let mut order: Vec<usize> = (0..profiles.len()).collect();
    order.sort_by_cached_key(|&cluster| -profiles[cluster].iter().sum::<f32>() as i64);
    let (mut busy, mut owners) = (vec![[0.0; PERIODS]; workers], vec![0; profiles.len()]);
    for cluster in order {
        let profile = &profiles[cluster];
        let clash = |worker: usize| -> f32 {
            busy[worker].iter().zip(profile).map(|(busy, load)| busy * load).sum()
        };
        let owner = (0..workers).min_by(|&a, &b| clash(a).total_cmp(&clash(b))).unwrap_or(0);
        busy[owner].iter_mut().zip(profile).for_each(|(busy, load)| *busy += load);
        owners[cluster] = owner as u8;
    }
    owners
}
