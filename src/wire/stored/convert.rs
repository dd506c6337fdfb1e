//! Pairs each type in memory with its stored form. A field that is renamed, added or dropped on
//! either side fails to compile here, and so cannot change what is stored by accident.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use crate::model::{Moment, Seconds, UnixTime};

/// What is wrong with a stored state.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub(super) String);

impl Damage {
    pub(super) fn lacks(what: &str) -> Self {
        Self(format!("it lacks {what}, or has one that this version does not know"))
    }
}

pub trait Stored<S>: Sized {
    fn store(&self) -> S;
    fn load(stored: S) -> Result<Self, Damage>;
}

/// Pairs a struct with a message whose fields have the same names.
macro_rules! records {
    ($($inner:ident as $stored:ident { $($field:ident),* $(,)? })*) => {$(
        impl Stored<schema::$stored> for $inner {
            fn store(&self) -> schema::$stored {
                schema::$stored { $($field: self.$field.store()),* }
            }

            fn load(stored: schema::$stored) -> Result<Self, Damage> {
                Ok(Self { $($field: Stored::load(stored.$field)?),* })
            }
        }
        required!($inner as $stored);
    )*};
}

/// Protobuf makes every message optional.
macro_rules! required {
    ($inner:ident as $stored:ident) => {
        impl Stored<Option<schema::$stored>> for $inner {
            fn store(&self) -> Option<schema::$stored> {
                Some(self.store())
            }

            fn load(stored: Option<schema::$stored>) -> Result<Self, Damage> {
                Self::load(stored.ok_or_else(|| Damage::lacks(concat!("a ", stringify!($stored))))?)
            }
        }
    };
}

/// Pairs two enums that have no data, by their variants' names.
macro_rules! variants {
    ($inner:ident as $stored:ty { $($variant:ident),* $(,)? }) => {
        impl Stored<i32> for $inner {
            fn store(&self) -> i32 {
                match self { $(Self::$variant => <$stored>::$variant.into()),* }
            }

            fn load(stored: i32) -> Result<Self, Damage> {
                let known = [$((<$stored>::$variant, Self::$variant)),*];
                let found = known.into_iter().find(|(variant, _)| i32::from(*variant) == stored);
                found.map(|(_, inner)| inner).ok_or_else(|| Damage::lacks(stringify!($inner)))
            }
        }
    };
}

pub(super) use {records, required, variants};

macro_rules! scalars {
    ($($inner:ty as $stored:ty: $store:expr, $load:expr;)*) => {$(
        impl Stored<$stored> for $inner {
            fn store(&self) -> $stored {
                $store(self.to_owned())
            }

            fn load(stored: $stored) -> Result<Self, Damage> {
                Ok($load(stored))
            }
        }
    )*};
}

scalars! {
    bool as bool: bool::from, bool::from;
    i32 as i32: i32::from, i32::from;
    u32 as u32: u32::from, u32::from;
    u64 as u64: u64::from, u64::from;
    f64 as f64: f64::from, f64::from;
    String as String: String::from, String::from;
    usize as u64: |it| it as u64, |it| usize::try_from(it).unwrap_or(usize::MAX);
    Moment as f64: Moment::get, Moment::new;
    Seconds as f64: Seconds::get, Seconds::new;
    UnixTime as f64: UnixTime::get, UnixTime::new;
}

macro_rules! lists {
    ($($list:ty $(where $bound:ident)?;)*) => {$(
        impl<S, T: Stored<S> $(+ $bound)?> Stored<Vec<S>> for $list {
            fn store(&self) -> Vec<S> {
                self.iter().map(T::store).collect()
            }

            fn load(stored: Vec<S>) -> Result<Self, Damage> {
                stored.into_iter().map(T::load).collect()
            }
        }
    )*};
}

lists! { Vec<T>; VecDeque<T>; Arc<[T]>; BTreeSet<T> where Ord; }

impl<S, T: Stored<S>> Stored<Option<S>> for Option<T> {
    fn store(&self) -> Option<S> {
        self.as_ref().map(T::store)
    }

    fn load(stored: Option<S>) -> Result<Self, Damage> {
        stored.map(T::load).transpose()
    }
}

impl<J: Ord, S, K: Stored<J> + Ord, V: Stored<S>> Stored<BTreeMap<J, S>> for BTreeMap<K, V> {
    fn store(&self) -> BTreeMap<J, S> {
        self.iter().map(|(key, value)| (key.store(), value.store())).collect()
    }

    fn load(stored: BTreeMap<J, S>) -> Result<Self, Damage> {
        stored.into_iter().map(|(key, value)| Ok((K::load(key)?, V::load(value)?))).collect()
    }
}

impl<const N: usize> Stored<Vec<u8>> for [u8; N] {
    fn store(&self) -> Vec<u8> {
        self.to_vec()
    }

    fn load(stored: Vec<u8>) -> Result<Self, Damage> {
        stored.try_into().map_err(|_| Damage(format!("an id is not {N} bytes long")))
    }
}
