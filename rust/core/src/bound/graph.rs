//! The relaxed problem, in integers.
//!
//! Costs, times and energies are rounded down and limits allow for the search's slack, so every
//! real tour stays feasible here and costs no more. All later arithmetic is exact.
//!
//! Times are departures. The battery appears as its deficit, measured in the time that the
//! fastest charger needs to make it up. Stations are not vertices: each way to charge between
//! two cities is an arc of its own.

use crate::control::Meter;
use crate::network::Network;
use crate::rules::Outlook;
use crate::{Battery, Node, PRUNING_SLACK, Recharge};

const TIME_TICKS: f64 = (1 << 27) as f64;
const COST_TICKS: f64 = (1 << 24) as f64;
const COSTLIEST_ARC: f64 = (1 << 26) as f64;
pub const DEFICIT_CELLS: usize = 16;
const MOST_BUCKETS: i32 = 1 << 15;
/// Beyond this many stations there are too many chains to list, and the battery is left out.
const MOST_STATIONS: usize = 32;

/// Time, deficit, and the time at which the battery could be full. Less is better in each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resources {
    pub time: i32,
    pub deficit: i32,
    pub refilled: i32,
}

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub from: u16,
    pub to: u16,
    pub cost: i32,
    /// With full recharge this includes charging, as if `from` had been left with no deficit.
    pub time: i32,
    /// What it adds to the time at which the battery could be full.
    pub refill: i32,
    /// Energy up to the first charger and from the last. Both are the whole on a direct arc.
    pub first: i32,
    pub last: i32,
    /// Time per unit of deficit at the first charger, if it is slower than the fastest; else 0.
    pub slope: f32,
    pub recharges: bool,
}

impl Arc {
    fn dominates(&self, other: &Self) -> bool {
        self.cost <= other.cost
            && self.time <= other.time
            && self.first <= other.first
            && self.last <= other.last
            && self.refill <= other.refill
            && self.slope <= other.slope
    }
}

/// Converts real quantities to ticks.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    pub cost: f64,
    time: f64,
    energy: f64,
    origin: f64,
    full: f64,
    /// Times are rounded down to multiples of 2 to this power, and no arc takes less.
    pub bucket_bits: u32,
    /// When windows are too loose to keep paths short, the clock counts customers instead.
    counts_stops: bool,
    /// All ones if charging takes time, and zero if the relaxation treats it as instant.
    pub coupling: i32,
    /// The most that a path and its completion may use between them.
    pub total: Resources,
}

impl Scales {
    /// What a label of the search leaves for its completion.
    #[inline(always)]
    pub fn spare(&self, depth: usize, outlook: Outlook) -> Resources {
        let time = if self.counts_stops {
            depth as i32
        } else {
            ((outlook.time - self.origin) * self.time) as i32
        };
        let deficit = |level: f64| (((self.full - level) * self.energy) as i32).max(0);
        let refilled = time.saturating_add(deficit(outlook.level) & self.coupling);
        self.left_by(Resources { time, deficit: deficit(outlook.fullest), refilled })
    }

    #[inline(always)]
    pub fn left_by(&self, used: Resources) -> Resources {
        Resources {
            time: self.total.time - used.time,
            deficit: self.total.deficit - used.deficit,
            refilled: self.total.refilled - used.refilled,
        }
    }

    /// Shifting a deficit by this many bits gives a number below `DEFICIT_CELLS`.
    #[inline(always)]
    pub fn deficit_bits(&self) -> u32 {
        i32::BITS - (self.total.deficit / DEFICIT_CELLS as i32).leading_zeros()
    }

    fn ticks(&self, time: f64) -> i32 {
        (time * self.time).min(2.0 * TIME_TICKS) as i32
    }

    fn energy_ticks(&self, energy: f64) -> i32 {
        (energy * self.energy).clamp(-2.0 * TIME_TICKS, 2.0 * TIME_TICKS).floor() as i32
    }
}

/// Vertices are the customers, then the start, then the end.
#[derive(Clone)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// By vertex: the earliest and latest departure.
    pub windows: Vec<(i32, i32)>,
    /// Arcs between the same two vertices are adjacent.
    pub arcs: Vec<Arc>,
    pub scales: Scales,
    pub initial_deficit: i32,
    pub has_battery: bool,
    pub fills_up: bool,
}

impl Graph {
    /// `typical_cost` sets the resolution of costs. `None` if the solve stops first.
    pub fn new(network: &Network, typical_cost: f64, meter: &mut Meter) -> Option<Self> {
        let problem = network.problem;
        let battery = problem.battery.as_ref().filter(|_| problem.stations.len() <= MOST_STATIONS);
        let nodes: Vec<Node> =
            problem.customers.iter().chain([&problem.depot, &problem.end]).copied().collect();
        let scales = scales(network, battery, typical_cost);
        let mut graph = Self {
            nodes,
            windows: Vec::new(),
            arcs: Vec::new(),
            scales,
            initial_deficit: battery
                .map_or(0, |battery| scales.energy_ticks(battery.capacity - battery.initial)),
            has_battery: battery.is_some(),
            fills_up: network.options.recharge == Recharge::Full,
        };
        let chains = battery.map(|battery| Chains::new(network, battery, graph.fills_up));
        let (start, end) = (graph.start(), graph.end());
        let mut ways = Vec::new();
        for from in 0..=start {
            for to in (0..start).chain([end]).filter(|&to| to != from && (from, to) != (start, end))
            {
                let (tail, head) = (graph.nodes[from], graph.nodes[to]);
                let deadline = if to == end { network.horizon } else { network.late[head] };
                let spare = deadline + PRUNING_SLACK - network.ready(tail);
                if network.least_time(tail, head) > spare {
                    continue;
                }
                match &chains {
                    Some(chains) => chains.list(tail, head, to != end, spare, &mut ways),
                    None => ways
                        .extend(Way::cheapest(network, tail, head).filter(|way| way.time <= spare)),
                }
                if meter.spend(30 + 30 * ways.len() + problem.stations.len().pow(2).min(1_000)) {
                    return None;
                }
                graph.add_arcs(from, to, problem.service[head], &mut ways);
            }
        }
        graph.set_windows(network);
        Some(graph)
    }

    pub fn start(&self) -> usize {
        self.nodes.len() - 2
    }

    pub fn end(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The same graph with an unlimited battery: one arc for each pair, the best in all respects.
    pub fn without_battery(&self) -> Self {
        let merge = |group: &[Arc]| {
            let least = |part: fn(&Arc) -> i32| group.iter().map(part).min().unwrap_or(0);
            let (cost, time) = (least(|arc| arc.cost), least(|arc| arc.time));
            Arc {
                cost,
                time,
                refill: time,
                first: 0,
                last: 0,
                slope: 0.0,
                recharges: false,
                ..group[0]
            }
        };
        let arcs = self.arcs.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).map(merge).collect();
        let (nodes, windows) = (self.nodes.clone(), self.windows.clone());
        Self { nodes, windows, arcs, initial_deficit: 0, has_battery: false, ..*self }
    }

    /// Keeps the arcs for which `through` gives a cost.
    pub fn retain_used(&mut self, through: &[i32]) {
        let mut costs = through.iter();
        self.arcs.retain(|_| costs.next() != Some(&i32::MAX));
    }

    pub fn with_arcs(&self, arcs: Vec<Arc>) -> Self {
        Self { nodes: self.nodes.clone(), windows: self.windows.clone(), arcs, ..*self }
    }

    /// The arcs between the pairs that `plain` joins.
    pub fn between_pairs_of(&self, plain: &Self) -> Self {
        let size = self.nodes.len();
        let mut joined = vec![false; size * size];
        for arc in &plain.arcs {
            joined[arc.from as usize * size + arc.to as usize] = true;
        }
        self.with_arcs(self.arcs.iter().filter(|arc| joined[arc.from as usize * size + arc.to as usize]).copied().collect())
    }

    /// A lower bound on the ticks between leaving one customer and leaving another.
    pub fn least_ticks(&self, network: &Network, from: usize, to: usize) -> i32 {
        let (from, to) = (self.nodes[from], self.nodes[to]);
        let time = network.least_time(from, to) + network.problem.service[to];
        if self.scales.counts_stops { 1 } else { self.scales.ticks(time) }
    }

    fn add_arcs(&mut self, from: usize, to: usize, service: f64, ways: &mut Vec<Way>) {
        let (scales, group) = (self.scales, self.arcs.len());
        let ticks = |time: f64| if scales.counts_stops { 1 } else { scales.ticks(time + service) };
        for way in ways.drain(..) {
            let slope = way.slope * scales.time / scales.energy;
            let arc = Arc {
                from: from as u16,
                to: to as u16,
                cost: (way.cost * scales.cost).min(COSTLIEST_ARC) as i32,
                time: ticks(way.time),
                refill: ticks(way.time) + (scales.energy_ticks(way.unpaid) & scales.coupling),
                first: scales.energy_ticks(way.first),
                last: scales.energy_ticks(way.last),
                slope: if scales.coupling != 0 && slope > 1.01 {
                    (0.9999 * slope) as f32
                } else {
                    0.0
                },
                recharges: way.recharges,
            };
            let covers = |a: &Arc, b: &Arc| a.recharges && b.recharges && a.dominates(b);
            if !self.arcs[group..].iter().any(|old| covers(old, &arc)) {
                let mut index = group;
                while index < self.arcs.len() {
                    if covers(&arc, &self.arcs[index]) {
                        self.arcs.swap_remove(index);
                    } else {
                        index += 1;
                    }
                }
                self.arcs.push(arc);
            }
        }
    }

    /// Arcs shorter than a bucket are stretched to one, so that no cycle is free. A tour enters
    /// each vertex once, which bounds the delay; every deadline is moved by that bound.
    fn set_windows(&mut self, network: &Network) {
        let (problem, scales) = (network.problem, &mut self.scales);
        let bucket = 1 << scales.bucket_bits;
        let mut stretch = vec![0; self.nodes.len()];
        for arc in &mut self.arcs {
            let extra = (bucket - arc.time).max(0);
            stretch[arc.to as usize] = stretch[arc.to as usize].max(extra);
            (arc.time, arc.refill) = (arc.time + extra, arc.refill + extra);
        }
        let delay: i32 = stretch.iter().sum();
        let count = problem.customers.len() as i32;
        let window = |&node: &Node| {
            if scales.counts_stops {
                let others = || problem.customers.iter().filter(|&&other| other != node);
                let before = others().filter(|&&other| !network.may_precede(node, other)).count();
                let after = others().filter(|&&other| !network.may_precede(other, node)).count();
                return (1 + before as i32, count - after as i32);
            }
            let last = network.late[node] + problem.service[node] + PRUNING_SLACK;
            (
                scales.ticks(network.ready(node) - scales.origin),
                scales.ticks(last - scales.origin) + delay,
            )
        };
        self.windows = problem.customers.iter().map(window).collect();
        let horizon = match scales.counts_stops {
            true => count + 1,
            false => {
                scales.ticks(
                    network.horizon.min(latest_useful(network)) + PRUNING_SLACK - scales.origin,
                ) + delay
            }
        };
        // Mirrored times must fall on the same buckets, so the total is a multiple of one.
        let total = (horizon + bucket - 1) & -bucket;
        self.windows.extend([(0, 0), (0, horizon)]);
        scales.total.time = total;
        scales.total.refilled = total + (scales.total.deficit & scales.coupling);
    }
}

/// A time by which every tour ends, if the windows give one without a battery in the way.
fn latest_useful(network: &Network) -> f64 {
    let problem = network.problem;
    if problem.battery.is_some() {
        return f64::INFINITY;
    }
    let home = |&node: &Node| {
        network.late[node] + problem.service[node] + problem.travel_time(node, problem.end)
    };
    problem.customers.iter().map(home).fold(problem.early[problem.end], f64::max)
}

fn power_of_two_below(value: f64) -> f64 {
    value.clamp(1e-100, 1e100).log2().floor().exp2()
}

fn scales(network: &Network, battery: Option<&Battery>, typical_cost: f64) -> Scales {
    let problem = network.problem;
    let (customers, count) = (&problem.customers, problem.customers.len() as f64);
    let origin = problem.early[problem.depot];
    let span = network.horizon.min(latest_useful(network)) - origin;
    let entry = |&to: &Node| {
        let times =
            customers.iter().filter(|&&from| from != to).map(|&from| problem.travel_time(from, to));
        times.fold(span, f64::min) + problem.service[to]
    };
    let short_step = customers.iter().map(entry).sum::<f64>() / count;
    let width =
        customers.iter().map(|&node| network.late[node] - network.early[node]).sum::<f64>() / count;
    let counts_stops = !(span.is_finite() && span > 0.0 && width < 4.0 * count * short_step);

    let usable = battery.map_or(0.0, |battery| battery.capacity - battery.reserve + PRUNING_SLACK);
    let rate =
        battery.filter(|_| !counts_stops).map_or(0.0, |battery| charging_rate(network, battery));
    let coupled = rate * usable > 1e-4 * span && rate * usable < 100.0 * span;
    let time = match counts_stops {
        true => 1.0,
        false => {
            power_of_two_below(TIME_TICKS / (span + if coupled { rate * usable } else { 0.0 }))
        }
    };
    let energy =
        if coupled { rate * time } else { power_of_two_below(TIME_TICKS / usable.max(1e-9)) };
    let bucket = (short_step * time / 16.0)
        .max(span * time / f64::from(MOST_BUCKETS / 2))
        .min(span * time / 64.0);
    Scales {
        cost: power_of_two_below(COST_TICKS / typical_cost),
        time,
        energy,
        origin,
        full: battery.map_or(f64::NEG_INFINITY, |battery| battery.capacity),
        bucket_bits: if counts_stops { 0 } else { bucket.max(1.0).log2() as u32 },
        counts_stops,
        coupling: -i32::from(coupled),
        total: Resources { deficit: (usable * energy) as i32, ..Resources::default() },
    }
}

/// The least time per unit of energy gained. Driving downhill gains it for nothing.
fn charging_rate(network: &Network, battery: &Battery) -> f64 {
    let (problem, loads) = (network.problem, Loads::new(network));
    let nodes = || 0..problem.size();
    let gains = |from, to| loads.least_energy(battery, from, to, problem.distance(from, to)) < 0.0;
    if nodes().any(|from| nodes().any(|to| gains(from, to))) {
        return 0.0;
    }
    let rates = battery.chargers.iter().flatten().map(|charger| charger.fastest_rate());
    rates.reduce(f64::min).unwrap_or(0.0)
}

/// The range of loads with which an arc can be driven.
struct Loads {
    total: f64,
    /// By node: its demand if it is a customer.
    demand: Vec<f64>,
    delivers: bool,
}

impl Loads {
    fn new(network: &Network) -> Self {
        let problem = network.problem;
        let mut demand = vec![0.0; problem.size()];
        problem.customers.iter().for_each(|&node| demand[node] = problem.demand[node]);
        Self { total: demand.iter().sum(), demand, delivers: problem.load_change() < 0.0 }
    }

    fn least_energy(&self, battery: &Battery, from: Node, to: Node, distance: f64) -> f64 {
        let (aboard, absent) = if self.delivers { (to, from) } else { (from, to) };
        let at = |load| battery.energy(from, to, distance, load);
        at(self.demand[aboard]).min(at(self.total - self.demand[absent]))
    }
}

/// A way from one city to another, in real units and without the service at its end.
#[derive(Clone, Copy)]
struct Way {
    cost: f64,
    time: f64,
    /// The energy used whose charging `time` leaves out.
    unpaid: f64,
    first: f64,
    last: f64,
    slope: f64,
    recharges: bool,
}

impl Way {
    const NONE: Self = Self::direct(f64::INFINITY, f64::INFINITY, f64::INFINITY);

    const fn direct(cost: f64, time: f64, energy: f64) -> Self {
        Self {
            cost,
            time,
            unpaid: energy,
            first: energy,
            last: energy,
            slope: 0.0,
            recharges: false,
        }
    }

    /// Without regard to the battery. A station may still be a shortcut.
    fn cheapest(network: &Network, from: Node, to: Node) -> Option<Self> {
        let stations = &network.problem.stations;
        let detours = stations
            .iter()
            .enumerate()
            .map(|(index, &via)| network.cost(from, via) + network.onward(index, to));
        let cost = detours.fold(network.cost(from, to), f64::min);
        let time = if stations.is_empty() {
            network.problem.travel_time(from, to)
        } else {
            network.least_time(from, to)
        };
        cost.is_finite().then_some(Self::direct(cost, time, 0.0))
    }

    fn then(self, next: Self) -> Self {
        let (cost, time, unpaid) =
            (self.cost + next.cost, self.time + next.time, self.unpaid + next.unpaid);
        Self { cost, time, unpaid, last: next.last, ..self }
    }
}

/// Lists the ways between two cities. The stations' own windows are ignored.
struct Chains<'a> {
    network: &'a Network<'a>,
    battery: &'a Battery,
    loads: Loads,
    fills_up: bool,
    /// From station to station: the least cost, time and energy of any chain, each on its own.
    between: Vec<Way>,
}

impl<'a> Chains<'a> {
    fn new(network: &'a Network<'a>, battery: &'a Battery, fills_up: bool) -> Self {
        let stations = &network.problem.stations;
        let mut chains =
            Self { network, battery, loads: Loads::new(network), fills_up, between: Vec::new() };
        let hop = |from, to| {
            if from == to { Way::direct(0.0, 0.0, 0.0) } else { chains.to_charger(from, to, true) }
        };
        let mut between: Vec<Way> = stations
            .iter()
            .flat_map(|&from| stations.iter().map(move |&to| hop(from, to)))
            .collect();
        let count = stations.len();
        for via in 0..count {
            for index in 0..between.len() {
                let detour =
                    between[index / count * count + via].then(between[via * count + index % count]);
                let way = &mut between[index];
                (way.cost, way.time) = (way.cost.min(detour.cost), way.time.min(detour.time));
                way.unpaid = way.unpaid.min(detour.unpaid.max(0.0));
            }
        }
        chains.between = between;
        chains
    }

    fn drive(&self, from: Node, to: Node) -> Way {
        let Some(leg) = self.network.problem.leg(from, to) else { return Way::NONE };
        let energy = self.loads.least_energy(self.battery, from, to, leg.distance);
        if energy > self.battery.capacity - self.battery.reserve + PRUNING_SLACK {
            return Way::NONE;
        }
        Way::direct(self.network.cost(from, to), leg.time, energy)
    }

    /// Drives to a charger and charges there.
    fn to_charger(&self, from: Node, to: Node, is_station: bool) -> Way {
        let (problem, mut way) = (self.network.problem, self.drive(from, to));
        let Some(charger) = problem.charger(to).filter(|_| way.cost.is_finite()) else {
            return Way::NONE;
        };
        way.time += self.battery.stop_time + if is_station { problem.service[to] } else { 0.0 };
        if self.fills_up {
            way.slope = charger.fastest_rate();
            way.time += way.slope * std::mem::take(&mut way.unpaid).max(0.0);
        }
        Way { last: 0.0, recharges: true, ..way }
    }

    /// Appends the ways that take no more than `spare`.
    fn list(&self, from: Node, to: Node, may_charge: bool, spare: f64, ways: &mut Vec<Way>) {
        let stations = &self.network.problem.stations;
        let arrivals = |from| {
            [
                self.drive(from, to),
                if may_charge { self.to_charger(from, to, false) } else { Way::NONE },
            ]
        };
        let fits = |way: &Way| way.cost.is_finite() && way.time <= spare;
        ways.extend(arrivals(from).into_iter().filter(fits));
        let mut exits = Vec::new();
        for (index, &station) in stations.iter().enumerate() {
            exits.extend(arrivals(station).into_iter().filter(fits).map(|way| (index, way)));
        }
        for (&station, between) in stations.iter().zip(self.between.chunks(stations.len().max(1))) {
            let entry = self.to_charger(from, station, true);
            if fits(&entry) {
                ways.extend(
                    exits
                        .iter()
                        .map(|&(last, exit)| entry.then(between[last]).then(exit))
                        .filter(fits),
                );
            }
        }
    }
}
