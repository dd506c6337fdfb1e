//! Dimensions such as kg, as titles and flags name them.

use crate::wire::plans::text;

/// What a capacity with no dimension is in, until the orders show which it means.
pub const UNNAMED: &str = "";
/// Each unit of any product counts as one.
pub const UNITS: &str = "units";
/// The words that mean each dimension. A unit comes before what it measures.
const DIMENSIONS: [(&str, &str); 7] = [
    ("kg", "kg kgs kilo kilos kilograms"),
    ("lb", "lb lbs pounds"),
    ("m3", "m3 m³ cbm"),
    ("litres", "l litres liters"),
    ("pallets", "pallets pallet"),
    ("kg", "weight payload"),
    ("m3", "volume"),
];
const CAPACITY_WORDS: [&str; 4] = ["capacity", "max", "maximum", "payload"];
const FILLERS: [&str; 6] = ["total", "gross", "net", "in", "load", "order"];

/// None unless each word is about size, so that "unit weight" and "weight (g)" are not misread.
pub fn dimension_in(words: &[&str]) -> Option<&'static str> {
    let meaning = |word: &&str| {
        DIMENSIONS.iter().position(|(_, names)| names.split(' ').any(|name| name == *word))
    };
    let meant: Option<Vec<_>> =
        words.iter().filter(|it| !FILLERS.contains(it)).map(meaning).collect();
    Some(DIMENSIONS[meant?.into_iter().min()?].0)
}

/// The dimension of a title such as `Capacity (kg)`, `Max weight` or `Capacity crates`.
pub fn capacity_in(words: &[&str]) -> Option<String> {
    let is_mark = |word: &&str| CAPACITY_WORDS.contains(word);
    words.iter().find(|word| is_mark(word))?;
    let is_name = |word: &&str| *word == "payload" || !(is_mark(word) || FILLERS.contains(word));
    let rest: Vec<_> = words.iter().copied().filter(is_name).collect();
    let known = dimension_in(&rest).map(str::to_owned);
    // "Max stops" is no capacity.
    known.or_else(|| {
        (words.contains(&"capacity") || words.contains(&"load")).then(|| rest.join(" "))
    })
}

/// A flag's amount, such as `800kg`, `6.5 m3` or `40`, with its dimension.
pub fn read_size(given: &str) -> Result<(String, f64), &'static str> {
    let given = given.trim().to_lowercase();
    let (number, name) = given.split_at(given.find(char::is_alphabetic).unwrap_or(given.len()));
    let amount = text::number(number.trim()).filter(|amount| *amount >= 0.0);
    let name = dimension_in(&[name]).unwrap_or(name).to_owned();
    Ok((name, amount.ok_or("give a number and its unit, such as 800kg, 6.5m3 or 40crates")?))
}
