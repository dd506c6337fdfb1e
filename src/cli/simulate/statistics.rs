//! Means, paired reductions and percentiles.

use serde::Serialize;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Interval {
    pub mean: f64,
    /// Half of the 95% confidence interval. None: there is only one value.
    pub margin: Option<f64>,
}

impl Interval {
    pub fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let error = (squares / (count - 1.0) / count).sqrt();
        Self { mean, margin: (values.len() > 1).then(|| student(values.len() - 1) * error) }
    }

    /// By what percentage the values' total is below the baseline's, paired by the delta method.
    /// None: the baseline is zero.
    pub fn reduction(values: &[f64], baseline: &[f64]) -> Option<Self> {
        let base = Some(Self::of(baseline).mean).filter(|&base| base > 0.0)?;
        let ratio = Self::of(values).mean / base;
        let residuals: Vec<f64> = values.iter().zip(baseline).map(|(a, b)| a - ratio * b).collect();
        let margin = Self::of(&residuals).margin.map(|margin| 100.0 * margin / base);
        Some(Self { mean: 100.0 * (1.0 - ratio), margin })
    }

    pub fn show(self, digits: usize) -> String {
        let margin = self.margin.map(|margin| format!(" ± {margin:.digits$}"));
        format!("{:.digits$}{}", self.mean, margin.unwrap_or_default())
    }
}

/// The 97.5th percentile of Student's t. From 5 degrees of freedom its series is within 0.2%.
fn student(degrees: usize) -> f64 {
    let inverse = 1.0 / degrees as f64;
    let series = 1.96 + inverse * (2.372 + inverse * (2.823 + inverse * 2.556));
    [12.706, 4.303, 3.182, 2.776].get(degrees - 1).copied().unwrap_or(series)
}

/// By nearest rank.
pub fn percentile_95(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((95 * values.len()).div_ceil(100).saturating_sub(1)).copied().unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_follows_students_t() {
        let values: Vec<f64> = (1..=10).map(f64::from).collect();
        assert_eq!(Interval::of(&values).show(2), "5.50 ± 2.17");
        assert_eq!(Interval::of(&[3.0]).show(0), "3");
    }

    #[test]
    fn halving_every_day_is_a_certain_reduction_however_the_days_differ() {
        let halved = Interval::reduction(&[1.0, 50.0, 7.0], &[2.0, 100.0, 14.0]);
        assert_eq!(halved.unwrap().show(1), "50.0 ± 0.0");
        assert!(Interval::reduction(&[1.0], &[0.0]).is_none());
    }

    #[test]
    fn a_percentile_is_one_of_the_values() {
        assert_eq!(percentile_95((1..=40).rev().map(f64::from)), 38.0);
    }
}
