//! Data as an application has it: nested, with an enum, a map and a type from another crate.

use std::collections::BTreeMap;

use ml5::Mobile;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

#[cfg(not(feature = "evolved"))]
#[derive(Clone, Debug, PartialEq, Mobile, Serialize, Deserialize)]
pub struct Order {
    pub id: Uuid,
    pub total: u64,
    pub note: Option<String>,
    pub status: Status,
    pub items: Vec<Item>,
    pub tags: BTreeMap<String, String>,
}

#[cfg(feature = "evolved")]
#[derive(Clone, Debug, PartialEq, Mobile, Serialize, Deserialize)]
pub struct Order {
    pub tags: BTreeMap<String, String>,
    pub coupon: Option<String>,
    pub status: Status,
    pub id: Uuid,
    pub items: Vec<Item>,
    pub note: Option<String>,
    pub total: u64,
}

#[derive(Clone, Debug, PartialEq, Mobile, Serialize, Deserialize)]
pub enum Status {
    #[cfg(feature = "evolved")]
    Draft,
    Paid {
        at: i64,
    },
    Shipped {
        carrier: String,
        parcels: u32,
    },
}

#[derive(Clone, PartialEq, Mobile, Serialize, Deserialize, prost::Message)]
pub struct Item {
    #[prost(string, tag = "1")]
    pub sku: String,
    #[prost(uint32, tag = "2")]
    pub quantity: u32,
    #[prost(int64, tag = "3")]
    pub cents: i64,
    #[cfg(feature = "evolved")]
    #[prost(int64, optional, tag = "4")]
    pub discount: Option<i64>,
}

pub fn order(number: u32) -> Order {
    let item = |quantity| Item {
        sku: format!("SKU-{:05}", number + quantity),
        quantity,
        cents: i64::from(number % 5000 + 199),
        #[cfg(feature = "evolved")]
        discount: None,
    };
    let items = Vec::from([1, 2, 3].map(item));
    let cost = |item: &Item| item.cents.unsigned_abs() * u64::from(item.quantity);
    let tags = [("channel", "web"), ("region", "eu-west")];
    Order {
        id: Uuid::from_u128(u128::from(number + 1).wrapping_mul(u128::MAX / 1009)),
        total: items.iter().map(cost).sum(),
        note: (number % 3 != 2).then(|| "Leave it at the door".into()),
        status: match number % 2 {
            0 => Status::Shipped {
                carrier: "Parcel post".into(),
                parcels: 2,
            },
            _ => Status::Paid {
                at: 1_700_000_000 + i64::from(number),
            },
        },
        items,
        tags: tags.map(|(key, value)| (key.into(), value.into())).into(),
        #[cfg(feature = "evolved")]
        coupon: None,
    }
}

pub fn revenue(orders: &[Order]) -> u64 {
    orders.iter().map(|order| order.total).sum()
}
