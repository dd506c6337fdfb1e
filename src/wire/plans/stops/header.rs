//! Finds a table's header and its separator, and says what each column holds.

use std::cmp::Reverse;

use super::sheet::{self, Origin, Sheet};
use super::sizes;
use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;
use crate::wire::read::limits;

/// Room for a title and some remarks.
const MAX_ROWS_ABOVE: usize = 50;
/// Far more than anybody scrolls through.
const MAX_COLUMNS: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    Van,
    Driver,
    Sequence,
    Order,
    Kind,
    Name,
    Address,
    Latitude,
    Longitude,
    Date,
    From,
    To,
    Window,
    Product,
    Quantity,
    ServiceMinutes,
    ServiceSeconds,
    Importance,
    Boxes,
    Packed,
    Ready,
    Note,
    Telephone,
    FixedCost,
    ShiftFrom,
    ShiftTo,
    Shift,
}

/// In lower case, with only letters and digits. Of two that a table has, the earlier one counts.
const HEADERS: [(Column, &str); 27] = [
    (
        Column::Van,
        "van vanid vehicle vehicleid truck truckid route routeid tour vanname vehiclename",
    ),
    (Column::Driver, "driver driverid drivername"),
    (Column::Sequence, "sequence seq stopsequence stopnumber stopno stoporder stop"),
    (Column::Order, "order orderid ordernumber orderno job jobid reference ref stopid id"),
    (Column::Kind, "type stoptype kind"),
    (Column::Name, "customer customername name client"),
    (Column::Address, "address deliveryaddress streetaddress street location label"),
    (Column::Latitude, "latitude lat"),
    (Column::Longitude, "longitude lon lng long"),
    (Column::Date, "date deliverydate day"),
    (
        Column::From,
        "windowfrom windowstart timewindowstart twstart timefrom earliest from start starttime open opens",
    ),
    (
        Column::To,
        "windowto windowend timewindowend twend timeto latest to until end endtime close closes due",
    ),
    (Column::Window, "window timewindow deliverywindow slot timeslot"),
    (Column::Product, "product sku item"),
    (Column::Quantity, "quantity qty units demand amount"),
    (
        Column::ServiceMinutes,
        "serviceminutes servicemin servicemins servicetimeminutes servicetimemin servicetime service durationminutes durationmin duration minutes loadingminutes loadingtime",
    ),
    (Column::ServiceSeconds, "serviceseconds servicesec services servicetimeseconds servicetimes"),
    (Column::Importance, "importance"),
    (Column::Boxes, "boxes box parcels packages cartons colli"),
    (Column::Packed, "packed"),
    (Column::Ready, "ready readyat readyfrom readytime releasetime"),
    (Column::Note, "note notes instructions deliveryinstructions comment comments remark remarks"),
    (Column::Telephone, "phone phonenumber phoneno telephone telephonenumber tel mobile"),
    (Column::FixedCost, "fixedcost vancost costperday dailycost dayrate"),
    (Column::ShiftFrom, "shiftstart shiftfrom"),
    (Column::ShiftTo, "shiftend shiftto"),
    (Column::Shift, "shift hours workinghours openinghours"),
];
const QUANTITY_WORDS: [&str; 3] = ["quantity", "qty", "units"];
const NO_GOODS: [&str; 14] = [
    "time",
    "date",
    "day",
    "window",
    "from",
    "address",
    "location",
    "point",
    "depot",
    "lat",
    "latitude",
    "lon",
    "longitude",
    "id",
];

const COLLECT_WORDS: [&str; 8] =
    ["collect", "collection", "collections", "pickup", "pickups", "return", "returns", "empties"];
/// The product of a column that does not say what is collected.
const EMPTIES: &str = "empties";
/// Sheets are named like this if they list vans.
const VAN_SHEETS: [&str; 6] = ["vans", "vehicles", "fleet", "trucks", "lorries", "drivers"];

/// What a table's rows are.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Stops,
    Vans,
    Depots,
}

pub struct Header {
    pub role: Role,
    pub titles: Vec<String>,
    /// The number of records above the first row of data.
    pub height: usize,
    columns: Vec<(Column, usize)>,
    /// Each column that holds an amount, with the product or the dimension.
    pub amounts: Vec<(Amount, String, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Amount {
    Delivered,
    Collected,
    /// Of all the row's goods.
    Size,
    Capacity,
}

/// Only the letters and digits, in lower case and of the usual width.
pub fn plain(title: &str) -> String {
    words(title).concat()
}

fn words(title: &str) -> Vec<String> {
    let narrow = |wide: char| match wide {
        '！'..='～' => char::from((u32::from(wide) - 0xfee0) as u8),
        _ => wide,
    };
    let title: String = title.chars().map(narrow).flat_map(char::to_lowercase).collect();
    let words = title.split(|char: char| !char.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

fn recognise<'a>(titles: impl Iterator<Item = &'a str>) -> Vec<(Column, usize)> {
    let titles: Vec<_> = titles.take(MAX_COLUMNS).map(plain).collect();
    let find = |names: &str| {
        names.split(' ').find_map(|name| titles.iter().position(|title| title == name))
    };
    HEADERS.iter().filter_map(|&(column, names)| Some((column, find(names)?))).collect()
}

/// What a title such as `Qty milk`, `Collect crates`, `Weight (kg)` or `Max volume` counts.
fn amount_of(title: &str) -> Option<(Amount, String)> {
    let title =
        words(&title.to_lowercase().replace("pick up", "pickup").replace("pick-up", "pickup"));
    let title: Vec<_> = title.iter().map(String::as_str).collect();
    if let Some(dimension) = sizes::capacity_in(&title) {
        return Some((Amount::Capacity, dimension));
    }
    let name: Vec<_> = title.iter().copied().filter(|it| !QUANTITY_WORDS.contains(it)).collect();
    if name.iter().any(|word| COLLECT_WORDS.contains(word)) {
        let is_name = |word: &&str| !COLLECT_WORDS.contains(word) && *word != "to";
        let goods = name.iter().copied().filter(is_name).collect::<Vec<_>>().join(" ");
        // "Pickup time" and "Return address" count nothing.
        let is_count = !name.iter().any(|word| NO_GOODS.contains(word));
        let goods = if goods.is_empty() { EMPTIES.to_owned() } else { goods };
        return is_count.then_some((Amount::Collected, goods));
    }
    if name.len() < title.len() && !name.is_empty() && !name.contains(&"total") {
        return Some((Amount::Delivered, name.join(" ")));
    }
    sizes::dimension_in(&title).map(|dimension| (Amount::Size, dimension.to_owned()))
}

/// The one that gives the most known titles in any row. So a `sep=` line is not needed.
pub fn separator(text: &str) -> u8 {
    let known = |separator: &u8| {
        let rows = sheet::records(text, *separator).take(MAX_ROWS_ABOVE);
        Reverse(
            rows.map(|row| known_titles(&row.iter().take(MAX_COLUMNS).collect::<Vec<_>>())).max(),
        )
    };
    b",;\t|".iter().copied().min_by_key(known).unwrap_or(b',')
}

fn known_titles(titles: &[&str]) -> usize {
    let is_capacity = |title: &&&str| matches!(amount_of(title), Some((Amount::Capacity, _)));
    recognise(titles.iter().copied()).len() + titles.iter().filter(is_capacity).count()
}

impl Header {
    /// The row with the most known titles. With no `role`, the sheet shows it. None: it has no header.
    pub fn find(sheet: &Sheet, role: Option<Role>) -> Option<Self> {
        let rows = sheet.records.iter().take(MAX_ROWS_ABOVE).zip(1..);
        let rows = rows.map(|(row, height)| {
            (known_titles(&row.texts().take(MAX_COLUMNS).collect::<Vec<_>>()), row, height)
        });
        let (known, row, height) = rows.min_by_key(|&(known, ..)| Reverse(known))?;
        let mut header = Self {
            role: Role::Stops,
            titles: row.texts().map(str::to_owned).collect(),
            height,
            columns: recognise(row.texts()),
            amounts: Vec::new(),
        };
        header.role = role.unwrap_or_else(|| header.role_in(sheet));
        header.take_shift_as_window();
        if header.role == Role::Vans {
            header.keep_columns_of_vans();
        }
        (known >= if header.role == Role::Vans { 1 } else { 2 }).then_some(header)
    }

    fn role_in(&self, sheet: &Sheet) -> Role {
        let name =
            if let Origin::Workbook(name) = &sheet.origin { plain(name) } else { String::new() };
        let has = |column| self.place(column).is_some();
        let is_of_vans = has(Column::Van) && !has(Column::Order) && !has(Column::Latitude);
        match name.as_str() {
            "depot" | "depots" => Role::Depots,
            name if VAN_SHEETS.contains(&name) || is_of_vans => Role::Vans,
            _ => Role::Stops,
        }
    }

    /// Beside a stop, a shift is not its window, and is named as left out.
    fn take_shift_as_window(&mut self) {
        use Column::*;
        for (shift, window) in [(ShiftFrom, From), (ShiftTo, To), (Shift, Window)] {
            let place = self.place(shift).filter(|_| self.role != Role::Stops);
            self.columns
                .retain(|&(column, _)| column != shift && (column != window || place.is_none()));
            self.columns.extend(place.map(|place| (window, place)));
        }
    }

    /// Where no title says "van", its id, its name or its driver names it.
    fn keep_columns_of_vans(&mut self) {
        use Column::*;
        let name = [Van, Order, Name, Driver].into_iter().find_map(|column| self.place(column));
        let kept = [Driver, Address, Latitude, Longitude, Date, From, To, Window, FixedCost];
        self.columns.retain(|(column, _)| kept.contains(column));
        self.columns.extend(name.map(|place| (Van, place)));
    }

    /// Finds the amounts, of which `dimensions` are those that some van limits. None: a fault.
    pub fn complete(
        &mut self,
        products: &[String],
        dimensions: &[String],
        report: &mut Report,
    ) -> Option<()> {
        report.within("columns", self.titles.len(), MAX_COLUMNS)?;
        let required: &[_] = match self.role {
            Role::Vans => &[(Column::Van, "van")],
            _ => &[(Column::Latitude, "latitude"), (Column::Longitude, "longitude")],
        };
        for (_, name) in required.iter().filter(|(column, _)| self.place(*column).is_none()) {
            let remedy = if self.role == Role::Vans {
                "add it"
            } else {
                "add it, as addresses are not looked up"
            };
            report.fault("the header", format_args!("has no column {name:?}"), remedy);
        }
        self.find_named_products(products, report);
        self.find_amounts(dimensions);
        report.within("products", self.amounts.len(), limits::PRODUCTS_PER_ORDER);
        self.check_repeats(report);
        report.sound()
    }

    fn find_named_products(&mut self, named: &[String], report: &mut Report) {
        for name in named {
            match self.titles.iter().position(|title| plain(title) == plain(name)) {
                Some(place) => {
                    self.columns.retain(|&(_, used)| used != place);
                    self.amounts.push((Amount::Delivered, name.clone(), place));
                }
                None if self.role == Role::Stops => report.fault(
                    "--products",
                    format_args!("no column is headed {}", Quoted(name)),
                    "correct the name",
                ),
                None => {}
            }
        }
    }

    fn find_amounts(&mut self, dimensions: &[String]) {
        let unused = self.titles.iter().enumerate().filter(|&(place, _)| !self.is_used(place));
        let found = unused.filter_map(|(place, title)| {
            let limited = || dimensions.iter().find(|it| plain(it) == plain(title)).cloned();
            let (amount, name) = amount_of(title).or_else(|| Some((Amount::Size, limited()?)))?;
            match (self.role, amount) {
                (Role::Vans, Amount::Size) => Some((Amount::Capacity, name, place)),
                (Role::Vans, Amount::Collected) => None,
                _ => Some((amount, name, place)),
            }
        });
        for (amount, name, place) in found.collect::<Vec<_>>() {
            // A second weight, such as the net beside the gross, is named as left out.
            let is_second = self.amounts.iter().any(|it| (it.0, &it.1) == (amount, &name));
            if !is_second || matches!(amount, Amount::Delivered | Amount::Collected) {
                self.amounts.push((amount, name, place));
            }
        }
    }

    fn check_repeats(&self, report: &mut Report) {
        let titles: Vec<_> = self.titles.iter().map(|title| plain(title)).collect();
        for (place, title) in titles.iter().enumerate() {
            if titles[..place]
                .iter()
                .position(|other| other == title)
                .is_some_and(|first| self.is_used(first))
            {
                report.fault(
                    "the header",
                    format_args!("has {} twice", Quoted(&self.titles[place])),
                    "rename or delete one",
                );
            }
        }
    }

    pub fn place(&self, column: Column) -> Option<usize> {
        self.columns.iter().find(|(known, _)| *known == column).map(|&(_, place)| place)
    }

    pub fn has_positions(&self) -> bool {
        self.place(Column::Latitude).is_some()
    }

    pub fn is_used(&self, place: usize) -> bool {
        self.columns.iter().any(|&(_, used)| used == place)
            || self.amounts.iter().any(|&(.., used)| used == place)
    }
}
