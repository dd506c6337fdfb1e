//! Puts a revision back: all of it for a dispatcher, or one van's part for its driver.

use super::{Restatement, Stated};
use crate::fleet::ledger::Ledger;
use crate::fleet::ledger::state::{Replacement, Revised};
use crate::model::{Refusal, VehicleIndex, transfers};

/// The routes that put a revision back, and the vans that it changed.
pub fn undoing(ledger: &Ledger, number: u64) -> Result<(Stated, Vec<VehicleIndex>), Refusal> {
    let refusal = |problem: &str| {
        Refusal::new("cannot_undo", format!("undoRevision.revision: {number} {problem}"))
    };
    let Some(revised) = ledger.state.history.iter().find(|it| it.revision == number) else {
        return Err(refusal(if number > ledger.revision() {
            "has not been published; give the number of one that has"
        } else {
            "changed no route of this plan, or is too far back; use `setRoutes`"
        }));
    };
    let mut edit = Restatement::new(ledger);
    edit.carry_over(revised.routes.iter().map(|it| (it.vehicle, &it.after, &it.before)));
    let field = format!("undoRevision.revision: {number} cannot be put back");
    let stated = edit.finish().unless_lacking(ledger, "cannot_undo", &field, "use `setRoutes`")?;
    if stated.routes.is_empty() {
        return Err(refusal("has nothing left that could be put back; use `setRoutes`"));
    }
    Ok((stated, revised.routes.iter().map(|it| it.vehicle).collect()))
}

/// The routes that put back one van's part of a revision as far as can be, and the vans that it
/// traded with. With no `seen`, it is the latest that changed this van.
pub fn declining<'a>(
    ledger: &'a Ledger,
    vehicle: VehicleIndex,
    seen: Option<u64>,
) -> Option<(u64, Stated, Vec<VehicleIndex>)> {
    let own = |it: &'a Revised| Some((it, it.routes.iter().find(|it| it.vehicle == vehicle)?));
    let history = ledger.state.history.iter().rev();
    let (revised, Replacement { before, after, .. }) =
        history.filter(|it| seen.is_none_or(|seen| it.revision == seen)).find_map(own)?;
    let mut edit = Restatement::new(ledger);
    edit.carry_over([(vehicle, after, before)].into_iter());
    let (old, new): (Vec<_>, Vec<_>) =
        revised.routes.iter().map(|it| (it.before.clone(), it.after.clone())).unzip();
    let trades = transfers(&old, &new).into_iter().filter_map(|it| it.from.zip(it.to));
    let pairs = trades.map(|(from, to)| [from, to].map(|it| revised.routes[it].vehicle));
    let partners = pairs.filter(|pair| pair.contains(&vehicle)).flatten().collect();
    Some((revised.revision, edit.finish(), partners))
}
