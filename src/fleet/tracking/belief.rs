//! Which stops a van has made, as a few rival accounts of its pauses.
//!
//! This is the forward pass of a hidden semi-Markov model. Its steps are pauses, its hidden state
//! is the sequence of visits, and a beam keeps the likeliest sequences. It assumes that pauses are
//! independent, given what they were for, and that drivers mostly keep to their order.

use super::context::Context;
use super::explanations::{Explainer, Hypothesis, Visit};
use super::stand::Pause;
use super::tuning::TUNING;
use crate::model::{LatLng, Moment, OrderIndex};

/// The accounts that are kept, and how unlikely one may be beside the best.
const BEAM: usize = 6;
const MIN_WEIGHT: f64 = 1e-3;
/// A visit can no longer be revised, but by a report, once the van has made this many more.
const REVISABLE: usize = 3;

/// Never empty. The best comes first, with a weight of 1.
pub type Beam = Vec<Hypothesis>;

/// The accounts once they have explained one more pause.
pub fn after(beam: &[Hypothesis], explainer: &Explainer) -> Beam {
    let mut found = Vec::new();
    beam.iter().for_each(|hypothesis| explainer.explain(hypothesis, &mut found));
    pruned(found)
}

pub fn pruned(mut beam: Beam) -> Beam {
    beam.retain(|hypothesis| hypothesis.weight > 0.0 && hypothesis.weight.is_finite());
    beam.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let mut kept: Beam = Vec::new();
    for hypothesis in beam {
        // Accounts with the same future are one, with the times of the likelier.
        let key = |it: &Hypothesis| (it.visits.last().map(|last| last.end), it.visits.len());
        let orders =
            |it: &Hypothesis| it.visits.iter().map(|visit| visit.order).collect::<Vec<_>>();
        match kept
            .iter_mut()
            .find(|it| key(it) == key(&hypothesis) && orders(it) == orders(&hypothesis))
        {
            Some(same) => same.weight += hypothesis.weight,
            None => kept.push(hypothesis),
        }
    }
    kept.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let Some(best) = kept.first().map(|best| best.weight) else {
        return vec![Hypothesis::default()];
    };
    kept.iter_mut().for_each(|hypothesis| hypothesis.weight /= best);
    kept.truncate(kept.partition_point(|it| it.weight >= MIN_WEIGHT).min(BEAM));
    kept
}

/// The visits that are more likely than not, oldest first, each with its chance.
///
/// Two kinds of evidence hold only for now, and so are not kept in the weights: where the van has
/// gone since its last pause, and the reports that have not come.
pub fn probable_visits(
    beam: &[Hypothesis],
    context: Context,
    itinerary: &[OrderIndex],
    (position, now): (LatLng, Moment),
) -> Vec<(Visit, f64)> {
    let paused_at =
        beam.iter().filter_map(|it| it.visits.last()).max_by(|a, b| a.end.total_cmp(&b.end));
    let Some(paused_at) = paused_at.map(|visit| visit.position) else { return Vec::new() };
    let weight = |hypothesis: &Hypothesis| {
        // An app that reports every delivery may know nothing of loading.
        let is_overdue = |visit: &&Visit| {
            !visit.is_open
                && (now - visit.end).get() > TUNING.report_delay_s
                && !context.order(visit.order).is_call()
        };
        let missing = hypothesis.visits.iter().filter(is_overdue).count();
        let next = itinerary.iter().find(|&&order| hypothesis.is_next(order));
        let heading = next.and_then(|&order| context.door(order)).map_or(1.0, |goal| {
            let direct = paused_at.metres_to(goal);
            let detour = paused_at.metres_to(position) + position.metres_to(goal) - direct;
            let on_the_way = (-detour / (2.0 * TUNING.clear_m + direct)).exp();
            TUNING.wrong_way_chance + (1.0 - TUNING.wrong_way_chance) * on_the_way
        });
        hypothesis.weight * heading * context.missing_report_chance().powi(missing as i32)
    };
    let mut weighed: Vec<(&Hypothesis, f64)> = beam.iter().map(|it| (it, weight(it))).collect();
    weighed.sort_by(|a, b| b.1.total_cmp(&a.1));
    let total: f64 = weighed.iter().map(|it| it.1).sum();
    let mut visits: Vec<(Visit, f64)> = Vec::new();
    for (hypothesis, weight) in weighed {
        for visit in &hypothesis.visits {
            match visits.iter_mut().find(|known| known.0.order == visit.order) {
                Some(known) => known.1 += weight / total,
                None => visits.push((*visit, weight / total)),
            }
        }
    }
    visits.retain(|(_, chance)| *chance > 0.5);
    visits.sort_by(|a, b| a.0.start.total_cmp(&b.0.start));
    visits
}

/// Ends all doubt about whether a stop was made, and takes it out of the accounts.
pub fn settle(beam: &mut Beam, order: OrderIndex, is_made: bool, itinerary: &[OrderIndex]) {
    let agrees = |hypothesis: &Hypothesis| hypothesis.visit(order).is_some() == is_made;
    if beam.iter().any(agrees) {
        beam.retain(agrees);
    }
    for hypothesis in beam.iter_mut() {
        if is_made && hypothesis.visit(order).is_none() {
            let before = hypothesis.skipped.len();
            hypothesis.go_to(order, itinerary.iter().copied());
            let skips = hypothesis.skipped.len().saturating_sub(before).min(REVISABLE);
            hypothesis.weight *= TUNING.skip_chance.powi(skips as i32);
        }
        hypothesis.visits.retain(|visit| visit.order != order);
    }
    *beam = pruned(std::mem::take(beam));
}

/// A stop that is too far back to be revised.
pub fn overdue(beam: &[Hypothesis], pause: &Pause) -> Option<OrderIndex> {
    let is_behind =
        |it: &&Hypothesis| it.visits.iter().filter(|it| it.end <= pause.since).count() > REVISABLE;
    beam.iter().find(is_behind).map(|hypothesis| hypothesis.visits[0].order)
}
