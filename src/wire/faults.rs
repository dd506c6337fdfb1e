//! Collects all that is wrong with one message, so that its sender can mend it in one go.

use std::fmt::{self, Display};

use crate::model::Refusal;

/// More than a screenful helps nobody, and a refusal has to fit in one message on the bus.
const MAX_LISTED: usize = 50;
/// Enough to recognise a value by.
const MAX_SHOWN_CHARS: usize = 60;

/// The place of a value in a message, such as `orders[3].demand["milk"]`.
///
/// It lives on the stack and becomes text only when there is a fault to report.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    Root,
    Named(&'a Field<'a>, &'a str),
    Item(&'a Field<'a>, usize),
    Entry(&'a Field<'a>, &'a str),
}

impl<'a> Field<'a> {
    pub const fn top(name: &'a str) -> Self {
        Self::Named(&Field::Root, name)
    }

    pub fn named(&'a self, name: &'a str) -> Self {
        Self::Named(self, name)
    }

    pub fn item(&'a self, index: usize) -> Self {
        Self::Item(self, index)
    }

    pub fn entry(&'a self, key: &'a str) -> Self {
        Self::Entry(self, key)
    }
}

impl Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Root => f.write_str("the message"),
            Self::Named(Field::Root, name) => write!(f, "{}", Excerpt(name)),
            Self::Named(parent, name) => write!(f, "{parent}.{}", Excerpt(name)),
            Self::Item(parent, index) => write!(f, "{parent}[{index}]"),
            Self::Entry(parent, key) => write!(f, "{parent}[{}]", Quoted(key)),
        }
    }
}

/// A sender's text, cut short, with nothing in it that a terminal or a log would act on.
pub struct Excerpt<'a>(pub &'a str);

impl Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chars = self.0.chars();
        for char in chars.by_ref().take(MAX_SHOWN_CHARS) {
            match char {
                '"' | '\'' | '\\' => write!(f, "{char}")?,
                _ => write!(f, "{}", char.escape_debug())?,
            }
        }
        if chars.next().is_some() { f.write_str("...") } else { Ok(()) }
    }
}

/// An [`Excerpt`] in quotes.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", Excerpt(self.0))
    }
}

/// What serde_json says is wrong, without the line and column that it appends.
pub fn json_cause(error: &serde_json::Error) -> String {
    let mut message = error.to_string();
    message.truncate(message.rfind(" at line ").unwrap_or(message.len()));
    message
}

#[derive(Default)]
pub struct Faults {
    listed: Vec<String>,
    unlisted: usize,
    skips_rules: bool,
}

impl Faults {
    /// For what was accepted once and stored, perhaps by a version with other rules.
    #[cfg(feature = "service")]
    pub fn without_rules() -> Self {
        Self { skips_rules: true, ..Self::default() }
    }

    pub fn applies_rules(&self) -> bool {
        !self.skips_rules
    }

    /// Notes that a limit or a rule of judgement is broken, which does not count in a stored plan.
    ///
    /// The problem names the value, and the remedy says what to do.
    pub fn add(&mut self, field: Field, problem: impl Display, remedy: impl Display) {
        if self.applies_rules() {
            self.add_unusable(field, problem, remedy);
        }
    }

    /// Notes what no version could work with: an id that does not resolve, sizes that do not agree,
    /// or a number that cannot be computed with. Anything else belongs to [`Self::add`].
    pub fn add_unusable(&mut self, field: Field, problem: impl Display, remedy: impl Display) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(format!("{field}: {problem}; {remedy}"));
        } else {
            self.unlisted += 1;
        }
    }

    /// Notes a value that is out of its range, and says whether it needs a stand-in.
    pub fn add_out_of_range(
        &mut self,
        field: Field,
        is_usable: bool,
        problem: impl Display,
        remedy: impl Display,
    ) -> bool {
        let counts = self.applies_rules() || !is_usable;
        if counts {
            self.add_unusable(field, problem, remedy);
        }
        counts
    }

    /// How many entries of a list are read.
    pub fn limit(&self, limit: usize) -> usize {
        if self.applies_rules() { limit } else { usize::MAX }
    }

    pub fn count(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    /// The value if there was no fault, else a refusal with a line for each.
    pub fn verdict<T>(mut self, code: &'static str, value: T) -> Result<T, Refusal> {
        if self.listed.is_empty() {
            return Ok(value);
        }
        if self.unlisted > 0 {
            self.listed.push(format!("and {} more", self.unlisted));
        }
        Err(Refusal { code, message: self.listed.join("\n") })
    }
}

/// A remedy for a name that is not known: the known one that it resembles, else `otherwise`.
///
/// The comparison runs only when the remedy is shown, so a flood of faults stays cheap.
pub fn suggestion<'a>(
    given: &'a str,
    known: impl Iterator<Item = &'a str> + Clone,
    otherwise: impl Display,
) -> impl Display {
    fmt::from_fn(move |f| match closest(given, known.clone()) {
        Some(name) => write!(f, "did you mean {}?", Quoted(name)),
        None => otherwise.fmt(f),
    })
}

fn closest<'a>(given: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    /// Bounds the work for one fault to a few milliseconds.
    const MAX_COMPARED: usize = 2000;
    let plain = |name: &str| -> String {
        let letters = name.chars().take(MAX_SHOWN_CHARS).filter(|char| char.is_alphanumeric());
        letters.flat_map(char::to_lowercase).collect()
    };
    let given = plain(given);
    let tolerance = given.chars().count() / 3;
    known
        .take(MAX_COMPARED)
        .map(|name| (strsim::osa_distance(&given, &plain(name)), name))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, name)| name)
}
