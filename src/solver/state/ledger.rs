//! Who delivers how much of what, apart from in which order. Every change can be undone.

use super::account::{OrderAccount, Parcel, VehicleAccount};
use crate::model::{OrderIndex, ProductIndex, Quantity, VehicleIndex};
use crate::solver::bit_set::BitSet;
use crate::solver::index_set::IndexSet;
use crate::solver::job::LineIndex;
use crate::solver::problem::Problem;
use crate::solver::score::{Rate, SearchScore};
use crate::solver::tariff::Tariff;

pub struct Ledger<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) accounts: Vec<OrderAccount>,
    /// For each line.
    owed: Vec<u32>,
    /// For each slot of the problem's stock. Below 0 while the vehicle is overcommitted, or
    /// loads the rest at sources.
    spare: Vec<i64>,
    pub(super) vehicle_accounts: Vec<VehicleAccount>,
    /// Of all vehicles and products.
    all_spare: u64,
    suppliers: BitSet,
    carriers: Vec<u32>,
    /// The orders that are still owed something.
    short: IndexSet,
    /// Under a tariff: the orders that have several stops, locked ones included.
    in_parts: IndexSet,
    /// What is unserved, extra visits as `splitting`, and moved orders as `dissatisfaction`.
    score: SearchScore,
    committed: SearchScore,
    /// Each parcel as it was before each change since the last commit.
    journal: Vec<(OrderIndex, Parcel)>,
}

impl<'a> Ledger<'a> {
    /// With nothing delivered but the locked stops.
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let spare: Vec<i64> = problem.stock.iter().map(|entry| entry.1.into()).collect();
        let vehicle_accounts = (problem.vans.iter())
            .map(|van| spare[van.stock.clone()].iter().sum::<i64>() as u64)
            .map(|spare| VehicleAccount { spare, ..VehicleAccount::default() })
            .collect();
        let accounts = problem.jobs.iter().map(|job| OrderAccount {
            owed: job.units,
            was_short: true,
            ..OrderAccount::default()
        });
        let mut ledger = Self {
            problem,
            accounts: accounts.collect(),
            owed: problem.lines.iter().map(|line| line.units).collect(),
            all_spare: spare.iter().sum::<i64>() as u64,
            spare,
            vehicle_accounts,
            suppliers: BitSet::new(problem.vans.len()),
            carriers: vec![problem.vans.len() as u32; problem.jobs.len()],
            short: IndexSet::new(problem.jobs.len()),
            in_parts: IndexSet::new(problem.jobs.len()),
            score: SearchScore::default(),
            committed: SearchScore::default(),
            journal: Vec::new(),
        };
        for &order in &problem.open_orders {
            ledger.short.insert(order);
        }
        for (vehicle, stock) in ledger.vehicle_accounts.iter().enumerate() {
            ledger.suppliers.set(vehicle, stock.supplies());
        }
        if let Some(tariff) = &problem.tariff {
            (0..problem.jobs.len()).for_each(|order| ledger.note_parts(tariff, order));
        }
        ledger.recount();
        ledger
    }

    pub fn score(&self) -> SearchScore {
        with_splitting(self.score)
    }

    pub fn difference(&self) -> SearchScore {
        self.score() - with_splitting(self.committed)
    }

    /// The vehicles that have goods to spare, or may be able to free some.
    pub fn suppliers(&self) -> &BitSet {
        &self.suppliers
    }

    /// One of the vehicles with an unlocked stop for an order, else the size of the fleet.
    pub fn carrier(&self, order: OrderIndex) -> VehicleIndex {
        self.carriers[order] as usize
    }

    pub fn short(&self) -> &[OrderIndex] {
        self.short.members()
    }

    pub fn in_parts(&self) -> &[OrderIndex] {
        self.in_parts.members()
    }

    pub fn is_moved(&self, order: OrderIndex) -> bool {
        self.accounts[order].moved
    }

    pub fn owed(&self, order: OrderIndex) -> u64 {
        self.accounts[order].owed
    }

    pub fn was_short(&self, order: OrderIndex) -> bool {
        self.accounts[order].was_short
    }

    pub fn owed_of(&self, line: LineIndex) -> u32 {
        self.owed[line]
    }

    pub fn all_spare(&self) -> u64 {
        self.all_spare
    }

    pub fn spare(&self, vehicle: VehicleIndex) -> u64 {
        self.vehicle_accounts[vehicle].spare
    }

    #[inline]
    pub fn spare_of(&self, vehicle: VehicleIndex, product: ProductIndex) -> u32 {
        self.problem.stock_slot(vehicle, product).map_or(0, |slot| self.spare[slot].max(0) as u32)
    }

    /// Those with an unlocked stop for an order.
    pub fn vehicles(&self, order: OrderIndex) -> &[u32] {
        &self.accounts[order].vehicles
    }

    pub fn shared(&self, vehicle: VehicleIndex) -> &[u32] {
        &self.vehicle_accounts[vehicle].shared
    }

    pub fn units(&self, order: OrderIndex, line: LineIndex, vehicle: VehicleIndex) -> u32 {
        let found = self.parcels(order, vehicle).find(|parcel| parcel.line as usize == line);
        found.map_or(0, |parcel| parcel.units)
    }

    pub fn quantity(&self, order: OrderIndex, vehicle: VehicleIndex) -> Quantity {
        let product = |parcel: &Parcel| self.problem.lines[parcel.line as usize].product;
        self.parcels(order, vehicle).map(|parcel| (product(parcel), parcel.units)).collect()
    }

    /// Of what a vehicle brings to an order. None: it brings nothing.
    pub fn rate(&self, order: OrderIndex, vehicle: VehicleIndex) -> Option<Rate> {
        let of_the_stop =
            Rate { dissatisfaction: self.problem.jobs[order].late_stop_rate, cost: 0.0 };
        self.parcels(order, vehicle).fold(None, |sum, parcel| {
            let (mut rate, units): (Rate, _) =
                (sum.unwrap_or(of_the_stop), f64::from(parcel.units));
            rate.dissatisfaction += self.problem.jobs[order].lateness_rate * units;
            rate.cost += self.problem.lines[parcel.line as usize].spoilage_rate * units;
            Some(rate)
        })
    }

    pub(super) fn parcels(
        &self,
        order: OrderIndex,
        vehicle: VehicleIndex,
    ) -> impl Iterator<Item = &Parcel> {
        self.accounts[order].parcels.iter().filter(move |parcel| parcel.vehicle as usize == vehicle)
    }

    /// Adds to what a vehicle brings. The units must be owed, and overcommit it unless spare.
    pub fn give(&mut self, order: OrderIndex, line: LineIndex, vehicle: VehicleIndex, units: u32) {
        self.set(order, line, vehicle, self.units(order, line, vehicle) + units);
    }

    pub fn take(&mut self, order: OrderIndex, line: LineIndex, vehicle: VehicleIndex, units: u32) {
        self.set(order, line, vehicle, self.units(order, line, vehicle) - units);
    }

    pub fn take_all(&mut self, order: OrderIndex, vehicle: VehicleIndex) {
        for line in self.problem.jobs[order].lines.clone() {
            self.set(order, line, vehicle, 0);
        }
    }

    fn set(&mut self, order: OrderIndex, line: LineIndex, vehicle: VehicleIndex, units: u32) {
        let parcel = Parcel { vehicle: vehicle as u32, line: line as u32, units };
        let before = self.write(order, parcel);
        self.journal.push((order, Parcel { units: before, ..parcel }));
    }

    /// Gives the units that the parcel had.
    fn write(&mut self, order: OrderIndex, parcel: Parcel) -> u32 {
        let (vehicle, line) = (parcel.vehicle as usize, parcel.line as usize);
        let slot = self.problem.stock_slot(vehicle, self.problem.lines[line].product);
        if slot.is_none() && self.problem.supply.is_none() {
            return 0;
        }
        let account = &mut self.accounts[order];
        let same = |old: &Parcel| (old.vehicle, old.line) == (parcel.vehicle, parcel.line);
        let found = account.parcels.iter().position(same);
        let before = found.map_or(0, |place| account.parcels.swap_remove(place).units);
        if parcel.units > 0 {
            account.parcels.push(parcel);
        }
        self.owed[line] = self.owed[line] + before - parcel.units;
        let (back, out) = (u64::from(before), u64::from(parcel.units));
        account.owed = account.owed + back - out;
        if let Some(slot) = slot {
            let (stock, was) = (&mut self.vehicle_accounts[vehicle], self.spare[slot]);
            let now = was + i64::from(before) - i64::from(parcel.units);
            self.spare[slot] = now;
            stock.spare = stock.spare.wrapping_add_signed(now.max(0) - was.max(0));
            self.all_spare = self.all_spare.wrapping_add_signed(now.max(0) - was.max(0));
            if was.min(now) < 0 && self.problem.supply.is_none() {
                let more = was.min(0) - now.min(0);
                self.score.overcommit_penalty -=
                    stock.overcommit_penalty(stock.lacking, self.problem.typical_units);
                stock.lacking = stock.lacking.wrapping_add_signed(more);
                self.score.overcommit_penalty +=
                    stock.overcommit_penalty(stock.lacking, self.problem.typical_units);
                self.score.lacking += more as f64;
            }
        }
        let importance = self.problem.jobs[order].importance;
        self.score.unserved += importance * (f64::from(before) - f64::from(parcel.units));
        self.score.overdue += account.urgency * (f64::from(before) - f64::from(parcel.units));
        if account.owed > 0 {
            self.short.insert(order);
        } else {
            self.short.remove(order);
        }
        self.note_visit(order, parcel.vehicle);
        self.suppliers.set(vehicle, self.vehicle_accounts[vehicle].supplies());
        if let Some(tariff) = &self.problem.tariff {
            self.note_parts(tariff, order);
        }
        before
    }

    /// Follows whether an order comes in parts, and whether any part has changed vehicle.
    #[inline(never)]
    fn note_parts(&mut self, tariff: &Tariff, order: OrderIndex) {
        let account = &mut self.accounts[order];
        if account.vehicles.len() + self.problem.jobs[order].locked_by.len() > 1 {
            self.in_parts.insert(order);
        } else {
            self.in_parts.remove(order);
        }
        let moved = account.parcels.iter().any(|parcel| {
            let product = self.problem.lines[parcel.line as usize].product;
            let planned = tariff.planned(order, parcel.vehicle as usize);
            planned.is_none_or(|planned| parcel.units > planned.get(product))
        });
        let more = f64::from(moved) - f64::from(std::mem::replace(&mut account.moved, moved));
        self.score.dissatisfaction += tariff.prices.moved_order * more;
    }

    /// Follows a vehicle's first parcel for an order, or the loss of its last.
    fn note_visit(&mut self, order: OrderIndex, vehicle: u32) {
        let OrderAccount { parcels, vehicles, .. } = &mut self.accounts[order];
        let visits_before = vehicles.len();
        let brings = parcels.iter().any(|parcel| parcel.vehicle == vehicle);
        let listed = vehicles.iter().position(|&other| other == vehicle);
        if brings == listed.is_some() {
            return;
        }
        if vehicles.len() > 1 {
            for &sharer in vehicles.iter() {
                let stock = &mut self.vehicle_accounts[sharer as usize];
                stock.shared.retain(|shared| *shared as usize != order);
                self.suppliers.set(sharer as usize, stock.supplies());
            }
        }
        match listed {
            Some(place) => drop(vehicles.swap_remove(place)),
            None => vehicles.push(vehicle),
        }
        if vehicles.len() > 1 {
            for &sharer in vehicles.iter() {
                self.vehicle_accounts[sharer as usize].shared.push(order as u32);
                self.suppliers.set(sharer as usize, true);
            }
        }
        self.carriers[order] =
            vehicles.last().copied().unwrap_or(self.vehicle_accounts.len() as u32);
        let job = &self.problem.jobs[order];
        self.score.splitting += job.splitting(vehicles.len()) - job.splitting(visits_before);
    }

    pub fn commit(&mut self) {
        for (order, _) in self.journal.drain(..) {
            self.accounts[order].was_short = self.accounts[order].owed > 0;
        }
        self.committed = self.score;
    }

    pub fn undo(&mut self) {
        while let Some((order, parcel)) = self.journal.pop() {
            self.write(order, parcel);
        }
        self.score = self.committed;
    }

    /// Commits, and sheds the rounding that running sums gather.
    pub fn recount(&mut self) {
        let overcommit_penalty = self
            .vehicle_accounts
            .iter()
            .map(|stock| stock.overcommit_penalty(stock.lacking, self.problem.typical_units))
            .sum();
        let lacking = self.score.lacking;
        let unserved = self.problem.forfeited;
        self.score =
            SearchScore { unserved, overcommit_penalty, lacking, ..SearchScore::default() };
        for (job, account) in self.problem.jobs.iter().zip(&self.accounts) {
            self.score.unserved += job.importance * account.owed as f64;
            self.score.overdue += account.urgency * account.owed as f64;
            self.score.splitting += job.splitting(account.vehicles.len());
        }
        if let Some(tariff) = &self.problem.tariff {
            let moved = self.accounts.iter().filter(|account| account.moved).count();
            self.score.dissatisfaction = tariff.prices.moved_order * moved as f64;
        }
        self.commit();
    }
}

fn with_splitting(score: SearchScore) -> SearchScore {
    SearchScore { dissatisfaction: score.dissatisfaction + score.splitting, ..score }
}
