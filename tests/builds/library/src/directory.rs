//! Functions that have namesakes.

pub mod users {
    #[derive(Debug, ml5::Mobile)]
    pub struct User {
        pub name: String,
    }

    #[ml5::world(server)]
    pub fn list() -> String {
        "users".into()
    }

    #[ml5::world(server)]
    pub fn first() -> User {
        User { name: "ann".into() }
    }

    #[ml5::world(server)]
    pub fn newest() -> String {
        "a user".into()
    }
}

pub mod teams {
    #[ml5::world(server)]
    pub fn first() -> i64 {
        1
    }
}

/// The later build has renamed this module.
pub mod labels {
    #[ml5::world(server)]
    pub fn size() -> i64 {
        1
    }
}

pub use labels as tags;

pub mod files {
    #[ml5::world(server)]
    pub fn size() -> String {
        "small".into()
    }
}
