//! The flags for what a live fleet weighs against lateness, and how hard it searches.

use std::num::NonZeroUsize;

use crate::fleet::Settings;
use crate::model::Prices;

/// A day of lateness. No price needs to be higher to outweigh everything else.
const MAX_PRICE: f64 = 1440.0;

#[derive(clap::Args, Default, PartialEq)]
pub struct PriceArgs {
    /// The price of an order being late at all, in minutes of lateness like the next four [default: 15]
    #[arg(long, env = "FRESHROUTE_PRICE_LATE_ORDER", value_name = "MINUTES", value_parser = price)]
    price_late_order: Option<f64>,
    /// The price of one more visit to a customer [default: 5]
    #[arg(long, env = "FRESHROUTE_PRICE_EXTRA_VISIT", value_name = "MINUTES", value_parser = price)]
    price_extra_visit: Option<f64>,
    /// The price of an hour's more driving [default: 28]
    #[arg(long, env = "FRESHROUTE_PRICE_DRIVING_HOUR", value_name = "MINUTES", value_parser = price)]
    price_driving_hour: Option<f64>,
    /// The price of a change to one driver's route. It doubles with each recent one [default: 5]
    #[arg(long, env = "FRESHROUTE_PRICE_ROUTE_CHANGE", value_name = "MINUTES", value_parser = price)]
    price_route_change: Option<f64>,
    /// The price of an order going to another van [default: 1]
    #[arg(long, env = "FRESHROUTE_PRICE_MOVED_ORDER", value_name = "MINUTES", value_parser = price)]
    price_moved_order: Option<f64>,
    /// The most drivers that one revision changes, beyond those whose routes cannot be kept
    /// [default: no limit]
    #[arg(long, env = "FRESHROUTE_MAX_DRIVERS", value_name = "N")]
    max_drivers: Option<NonZeroUsize>,
    /// Search the whole fleet for the whole time limit, and not only near the trouble for as long
    /// as that pays
    #[arg(long, env = "FRESHROUTE_THOROUGH")]
    thorough: bool,
}

fn price(text: &str) -> Result<f64, String> {
    let price = text.trim().parse().ok().filter(|price| (0.0..=MAX_PRICE).contains(price));
    price.ok_or_else(|| format!("give a number of minutes from 0 to {MAX_PRICE}, such as 2.5"))
}

impl PriceArgs {
    pub fn applied_to(&self, mut settings: Settings) -> Settings {
        let prices = &mut settings.prices;
        for (price, given) in [
            (&mut prices.late_order, self.price_late_order),
            (&mut prices.extra_visit, self.price_extra_visit),
            (&mut prices.driving_minute, self.price_driving_hour.map(|hour| hour / 60.0)),
            (&mut prices.changed_driver, self.price_route_change),
            (&mut prices.moved_order, self.price_moved_order),
        ] {
            *price = given.unwrap_or(*price);
        }
        Settings {
            max_drivers: self.max_drivers.map(usize::from),
            is_thorough: self.thorough,
            ..settings
        }
    }
}

/// The flags that would give these settings, where they are not the defaults.
pub fn as_flags(settings: &Settings) -> [(&'static str, Option<String>); 6] {
    let given = |price: fn(&Prices) -> f64| {
        let price =
            Some(price(&settings.prices)).filter(|&it| it != price(&Settings::default().prices));
        price.map(|price| ((price * 1e6).round() / 1e6).to_string())
    };
    [
        ("price-late-order", given(|it| it.late_order)),
        ("price-extra-visit", given(|it| it.extra_visit)),
        ("price-driving-hour", given(|it| 60.0 * it.driving_minute)),
        ("price-route-change", given(|it| it.changed_driver)),
        ("price-moved-order", given(|it| it.moved_order)),
        ("max-drivers", settings.max_drivers.map(|most| most.to_string())),
    ]
}
