mod places {
    ml5::worlds!(db, cache);

    #[ml5::world(db)]
    pub fn rows() -> i64 {
        1
    }
}

mod in_a_signature {
    use ml5::{Client as Server, Mobile, Ref, world};

    #[world(server)]
    fn keep(_cell: Ref<Server, i64>) {}

    #[derive(Mobile)]
    struct Home(ml5::Addr<Server>);
}

mod in_an_attribute {
    use crate::places::Cache as Db;

    #[ml5::world(db)]
    fn count() {}

    #[ml5::world(server, open(db))]
    fn greet() {}
}

fn main() {}
