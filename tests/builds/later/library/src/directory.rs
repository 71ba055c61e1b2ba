//! Functions that have namesakes.

pub mod users {
    #[derive(Debug, ml5::Mobile)]
    pub struct User {
        pub name: String,
        pub age: Option<u8>,
    }

    #[ml5::world(server)]
    pub fn list() -> String {
        "users".into()
    }

    #[ml5::world(server)]
    pub fn first() -> User {
        User {
            name: "bob".into(),
            age: Some(30),
        }
    }

    #[ml5::world(server)]
    pub fn newest() -> Option<String> {
        Some("a user".into())
    }
}

pub mod teams {
    #[ml5::world(server)]
    pub fn first() -> i64 {
        2
    }
}

pub mod orders {
    #[ml5::world(server)]
    pub fn list() -> String {
        "orders".into()
    }

    /// It has the name and the type that `users::newest` used to have.
    #[ml5::world(server)]
    pub fn newest() -> String {
        "an order".into()
    }
}

pub mod tags {
    #[ml5::world(server)]
    pub fn size() -> i64 {
        2
    }
}

pub mod files {
    #[ml5::world(server)]
    pub fn size() -> String {
        "large".into()
    }
}
