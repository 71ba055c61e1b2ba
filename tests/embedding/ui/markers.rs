mod places {
    ml5::worlds!(db, cache);

    #[ml5::world(any)]
    pub fn home() -> Option<ml5::Addr<Db>> {
        None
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

mod in_a_block {
    type Db = ml5::Client;

    fn home() -> ml5::Io<ml5::Client, Option<ml5::Addr<Db>>> {
        ml5::ml5! { @client use crate::places::home; home () }
    }
}

fn main() {}
