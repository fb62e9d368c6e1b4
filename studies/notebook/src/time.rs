//! Formats times, given in seconds since 1970, in the user's time zone.

use std::time::SystemTime;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

pub fn local(seconds: i64) -> DateTime {
    Timestamp::from_second(seconds).unwrap_or_default().to_zoned(TimeZone::system()).datetime()
}

pub fn of_file(modified: SystemTime) -> i64 {
    Timestamp::try_from(modified).unwrap_or_default().as_second()
}

pub fn today() -> Date {
    local(Timestamp::now().as_second()).date()
}

/// As in "14:05".
pub fn clock(seconds: i64) -> String {
    local(seconds).strftime("%H:%M").to_string()
}

/// Like [`clock`], preceded by the day unless that is today.
pub fn moment(seconds: i64) -> String {
    let time = local(seconds);
    time.strftime(if time.date() == today() { "%H:%M" } else { "%-d %b %H:%M" }).to_string()
}

/// As in "Yesterday, 2026-03-14".
pub fn day(seconds: i64) -> String {
    let date = local(seconds).date();
    if date == today() {
        format!("Today, {date}")
    } else if date.tomorrow().ok() == Some(today()) {
        format!("Yesterday, {date}")
    } else {
        date.strftime("%A, %Y-%m-%d").to_string()
    }
}
