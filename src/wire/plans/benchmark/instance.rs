//! A benchmark problem, whichever format it came in.

use crate::wire::plans::Rounding;

/// In the file's own units.
#[derive(Default)]
pub struct Instance {
    pub name: String,
    pub vehicles: Option<u32>,
    pub capacity: Option<u32>,
    pub nodes: Vec<Node>,
    pub depot: usize,
    /// How many vehicles may come back to the depot for another load.
    pub reloaders: usize,
    pub fixed_cost: f64,
    /// Row-major. None: distances are straight lines.
    pub weights: Option<Vec<f32>>,
    /// None: by the custom of its kind.
    pub rounding: Option<Rounding>,
}

#[derive(Clone, Default)]
pub struct Node {
    pub point: [f64; 2],
    pub demand: u32,
    pub window: Option<[f64; 2]>,
    pub service: f64,
    /// From when its goods can be loaded.
    pub release: f64,
}

impl Instance {
    /// Whether each order's goods are its own, and wait at the depot.
    pub fn has_trips(&self) -> bool {
        self.reloaders > 0 || self.nodes.iter().any(|node| node.release > 0.0)
    }

    pub fn distance(&self, from: usize, to: usize, rounding: Rounding) -> f64 {
        if let Some(weights) = &self.weights {
            // Files often bar a node's way to itself with a huge number.
            return if from == to { 0.0 } else { weights[from * self.nodes.len() + to].into() };
        }
        let ([x, y], [other_x, other_y]) = (self.nodes[from].point, self.nodes[to].point);
        let exact = ((x - other_x).powi(2) + (y - other_y).powi(2)).sqrt();
        match rounding {
            Rounding::Exact => exact,
            Rounding::DownToTenth => (exact * 10.0).floor() / 10.0,
            Rounding::Nearest => exact.round(),
            Rounding::Down => exact.floor(),
            Rounding::Up => exact.ceil(),
        }
    }
}
