//! A broker that limits consumers, batches and storage, or is behind a leaf node.
