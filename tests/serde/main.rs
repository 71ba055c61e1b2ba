//! The format in which foreign serde values cross.
#![cfg(feature = "serde")]

mod forms;
mod hostile;
mod memory;
mod random;

use std::fmt::Debug;
use std::net::IpAddr;

use ml5_runtime::test_hooks::serde::{Fault, read, write};
use serde::Serialize;
use serde::de::DeserializeOwned;

fn bytes_of(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(value, &mut bytes).unwrap();
    bytes
}

fn read_freely<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    read(bytes, &mut { usize::MAX })
}

fn convert<T: DeserializeOwned>(value: &impl Serialize) -> Result<T, Fault> {
    read_freely(&bytes_of(value))
}

#[track_caller]
fn crosses<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(convert(&value), Ok(value));
}

#[track_caller]
fn crosses_like_json<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    let json = serde_json::to_string(&value).unwrap();
    assert_eq!(serde_json::from_str::<T>(&json).unwrap(), value, "in JSON");
    crosses(value);
}

#[ml5::world(server)]
fn same_hosts(hosts: forms::Buffered<IpAddr>) -> forms::Buffered<IpAddr> {
    hosts
}

#[tokio::test]
async fn a_call_carries_its_foreign_values_in_this_format() {
    let host = IpAddr::from([127, 0, 0, 1]);
    let hosts = forms::buffered(host);
    let echo = ml5::ml5! { @client use same_hosts; from server get same_hosts (shift hosts) };
    assert_eq!(ml5::local(echo).await.unwrap(), forms::buffered(host));
}
