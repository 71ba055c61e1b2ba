//! An order as `protoc` would declare it. Converting to it is not timed.

use std::collections::BTreeMap;

use crate::orders::{self, Item};

#[derive(Clone, PartialEq, prost::Message)]
pub struct Order {
    #[prost(bytes = "vec", tag = "1")]
    id: Vec<u8>,
    #[prost(uint64, tag = "2")]
    pub total: u64,
    #[prost(string, optional, tag = "3")]
    note: Option<String>,
    #[prost(oneof = "Status", tags = "4, 5")]
    status: Option<Status>,
    #[prost(message, repeated, tag = "6")]
    items: Vec<Item>,
    #[prost(btree_map = "string, string", tag = "7")]
    tags: BTreeMap<String, String>,
}

#[derive(Clone, PartialEq, prost::Oneof)]
enum Status {
    #[prost(int64, tag = "4")]
    PaidAt(i64),
    #[prost(message, tag = "5")]
    Shipped(Shipment),
}

#[derive(Clone, PartialEq, prost::Message)]
struct Shipment {
    #[prost(string, tag = "1")]
    carrier: String,
    #[prost(uint32, tag = "2")]
    parcels: u32,
}

impl From<orders::Order> for Order {
    fn from(order: orders::Order) -> Order {
        Order {
            id: order.id.as_bytes().into(),
            total: order.total,
            note: order.note,
            status: match order.status {
                #[cfg(feature = "evolved")]
                orders::Status::Draft => None,
                orders::Status::Paid { at } => Some(Status::PaidAt(at)),
                orders::Status::Shipped { carrier, parcels } => {
                    Some(Status::Shipped(Shipment { carrier, parcels }))
                }
            },
            items: order.items,
            tags: order.tags,
        }
    }
}
