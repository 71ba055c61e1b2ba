//! Numbers, text and times in messages. The standard library's ways would add kilobytes to a page.

use std::fmt::{self, Write};
use std::time::Duration;

use super::linking::IN_BROWSER;

pub struct Decimal(pub u128);

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Lowest first. They are multiplied up, since wasm cannot divide so wide a number.
        let mut digits = [0_u8; 39];
        for byte in self.0.to_be_bytes() {
            let mut carry = u32::from(byte);
            for digit in &mut digits {
                carry += u32::from(*digit) << 8;
                (*digit, carry) = ((carry % 10) as u8, carry / 10);
            }
        }
        let highest = digits.iter().rposition(|digit| *digit != 0).unwrap_or(0);
        let mut shown = digits.iter().take(highest + 1).rev();
        shown.try_for_each(|digit| f.write_char(char::from(b'0' + digit)))
    }
}

/// A peer's text in quotes, with nothing in it that could forge a line of a log.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !IN_BROWSER {
            return fmt::Debug::fmt(self.0, f);
        }
        let plain = |c: char| {
            if c.is_control() || c == '"' {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        };
        f.write_char('"')?;
        self.0.chars().try_for_each(|c| f.write_char(plain(c)))?;
        f.write_char('"')
    }
}

/// Shows a time as its `Debug` does.
pub struct Time(pub Duration);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = self.0.subsec_nanos();
        let (unit, mut scale) = match (self.0.as_secs(), nanos) {
            (1.., _) => ("s", 1_000_000_000),
            (_, 1_000_000..) => ("ms", 1_000_000),
            (_, 1_000..) => ("µs", 1_000),
            _ => ("ns", 1),
        };
        let (whole, mut fraction) = (self.0.as_secs() + u64::from(nanos / scale), nanos % scale);
        write!(f, "{}", Decimal(whole.into()))?;
        if fraction > 0 {
            f.write_char('.')?;
        }
        while fraction > 0 && scale >= 10 {
            scale /= 10;
            f.write_char(char::from(b'0' + (fraction / scale) as u8))?;
            fraction %= scale;
        }
        f.write_str(unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let numbers = (0..128).map(|shift| random.u128(..) >> shift);
        for number in numbers.chain([0, 10, 1_500, 200_000_000, 10_000_000_000, u128::MAX]) {
            assert_eq!(Decimal(number).to_string(), number.to_string());
            let time = Duration::from_nanos(number as u64);
            assert_eq!(Time(time).to_string(), format!("{time:?}"));
        }
        assert_eq!(
            Time(Duration::MAX).to_string(),
            format!("{:?}", Duration::MAX)
        );
    }
}
