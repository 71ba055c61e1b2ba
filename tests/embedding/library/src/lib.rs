//! Aliases for things that the user of this crate cannot name.

#![deny(warnings)]

mod hidden {
    five::worlds!(vault);

    #[derive(Debug, PartialEq, five::Mobile)]
    pub enum Refusal {
        Closed { until: u8 },
    }

    #[five::alias]
    pub type Pairs<T> = Vec<(u8, T)>;
}

#[five::alias]
pub type Result<T> = std::result::Result<T, hidden::Refusal>;

#[five::alias]
pub type Ledger = hidden::Pairs<Result<String>>;

#[five::alias]
pub type Safe<T> = five::Ref<hidden::Vault, T>;

pub fn closed<T>(until: u8) -> Result<T> {
    Err(hidden::Refusal::Closed { until })
}

pub mod split;
