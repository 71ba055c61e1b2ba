pub mod shop;

pub const NAME: &str = "shop";
