//! Integers of any Rust width.

use std::fmt;

use crate::base::show::Decimal;

/// Any `u128` or `i128`. If it is negative, its value is `-1 - bits`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Integer {
    pub is_negative: bool,
    pub bits: u128,
}

impl Integer {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn signed(value: i128) -> Integer {
        Integer {
            is_negative: value < 0,
            bits: (value ^ (value >> 127)) as u128,
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn unsigned(bits: u128) -> Integer {
        Integer {
            is_negative: false,
            bits,
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn fit<T: TryFrom<u128> + TryFrom<i128>>(self) -> Option<T> {
        match self.is_negative {
            true => T::try_from(!(self.bits as i128)).ok(),
            false => T::try_from(self.bits).ok(),
        }
    }

    /// Something that sorts as the number does.
    pub fn rank(self) -> (bool, u128) {
        (
            !self.is_negative,
            if self.is_negative {
                !self.bits
            } else {
                self.bits
            },
        )
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative { "-" } else { "" };
        write!(
            f,
            "{sign}{}",
            Decimal(self.bits + u128::from(self.is_negative))
        )
    }
}
