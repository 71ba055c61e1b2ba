#![deny(deprecated)]

use ml5::{Mobile, world};

#[derive(Debug, Mobile)]
struct ShopError;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct BankError;

type Result<T> = std::result::Result<T, ShopError>;
type Hidden = ShopError;

mod bank {
    pub type Result<T> = std::result::Result<T, super::BankError>;

    #[ml5::alias]
    pub type Marked<T> = std::result::Result<T, super::BankError>;
}

#[world(server)]
fn buy() -> Result<i64> {
    Err(ShopError)
}

#[world(server)]
fn sell() -> std::result::Result<i64, Hidden> {
    Err(ShopError)
}

#[world(server)]
fn pay() -> std::result::Result<i64, BankError> {
    Err(BankError)
}

#[world(server)]
struct Account;

#[world(server)]
impl Account {
    fn borrow() -> bank::Result<i64> {
        Err(BankError)
    }

    async fn lend() -> bank::Marked<i64> {
        Err(BankError)
    }

    #[allow(deprecated)]
    fn on_purpose() -> Result<i64> {
        Err(ShopError)
    }
}

fn main() {}
