//! Reads the CBOR of format 1. Its early builds left fields out, which then have their defaults.

use std::cell::Cell;

use ciborium::Value;

/// A value that may be absent. One of the wrong type reads as absent, and is noted.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    value: Option<&'a Value>,
    name: &'static str,
    /// The first field that had the wrong type.
    misfit: &'a Cell<Option<&'static str>>,
}

impl<'a> Node<'a> {
    pub fn new(value: &'a Value, misfit: &'a Cell<Option<&'static str>>) -> Self {
        Self { value: Some(value), name: "state", misfit }
    }

    fn holding(self, value: Option<&'a Value>) -> Self {
        Self { value: value.filter(|value| !value.is_null()), ..self }
    }

    fn read<T>(self, read: impl FnOnce(&'a Value) -> Option<T>) -> Option<T> {
        let found = read(self.value?);
        if found.is_none() {
            self.misfit.set(self.misfit.get().or(Some(self.name)));
        }
        found
    }

    pub fn get(self, name: &'static str) -> Self {
        let mut fields = self.read(Value::as_map).into_iter().flatten();
        let found = fields.find(|(key, _)| key.as_text() == Some(name)).map(|(_, value)| value);
        Self { name, ..self.holding(found) }
    }

    /// Of a tuple.
    pub fn at(self, place: usize) -> Self {
        self.holding(self.read(Value::as_array).and_then(|items| items.get(place)))
    }

    /// None: it is absent.
    pub fn then<T>(self, read: impl FnOnce(Self) -> T) -> Option<T> {
        self.value.map(|_| read(self))
    }

    pub fn items(self) -> impl Iterator<Item = Self> {
        self.read(Value::as_array).into_iter().flatten().map(move |item| self.holding(Some(item)))
    }

    pub fn list<T>(self, read: impl FnMut(Self) -> T) -> Vec<T> {
        self.items().map(read).collect()
    }

    pub fn entries(self) -> impl Iterator<Item = (Self, Self)> {
        let entries = self.read(Value::as_map).into_iter().flatten();
        entries.map(move |(key, value)| (self.holding(Some(key)), self.holding(Some(value))))
    }

    pub fn map<K, V, M: FromIterator<(K, V)>>(self, key: fn(Self) -> K, value: fn(Self) -> V) -> M {
        self.entries().map(|entry| (key(entry.0), value(entry.1))).collect()
    }

    pub fn is_text(self) -> bool {
        self.value.is_some_and(Value::is_text)
    }

    pub fn text(self) -> String {
        self.read(Value::as_text).unwrap_or_default().to_owned()
    }

    pub fn flag(self) -> bool {
        self.read(Value::as_bool).unwrap_or_default()
    }

    pub fn float(self) -> f64 {
        self.read(Value::as_float).unwrap_or_default()
    }

    pub fn whole<T: TryFrom<ciborium::value::Integer> + Default>(self) -> T {
        self.read(|value| value.as_integer()?.try_into().ok()).unwrap_or_default()
    }
}
