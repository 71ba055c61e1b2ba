//! `#[derive(Mobile)]`.

use ml5::{Callback, Client, Io, Mobile, Ref, Server, ml5, world};

use crate::{failure, ok};

mod model {
    use ml5::{Mobile, world};

    #[derive(Clone, Debug, PartialEq, Mobile)]
    pub struct Team {
        pub name: String,
        pub members: Vec<Member>,
        pub r#type: ids::Kind,
    }

    #[derive(Clone, Debug, PartialEq, Mobile)]
    pub enum Member {
        Vacant,
        Person(ids::Id, u8),
        Group { team: Team, lead: Option<Box<Self>> },
    }

    pub mod ids {
        #[derive(Clone, Debug, PartialEq, ml5::Mobile)]
        pub struct Id(pub u32);

        #[derive(Clone, Debug, PartialEq, ml5::Mobile)]
        pub struct Kind;
    }

    #[derive(Debug, PartialEq, Mobile)]
    pub struct Page<T, Cursor = u8>
    where
        Cursor: Copy,
    {
        pub items: Vec<T>,
        pub next: Option<Cursor>,
    }

    #[world(server)]
    pub fn teams() -> Page<Team, u8> {
        let inner = Team {
            name: "inner".into(),
            members: vec![Member::Person(ids::Id(7), 1)],
            r#type: ids::Kind,
        };
        let members = vec![
            Member::Vacant,
            Member::Group {
                team: inner,
                lead: None,
            },
        ];
        Page {
            items: vec![Team {
                name: "outer".into(),
                members,
                r#type: ids::Kind,
            }],
            next: Some(2),
        }
    }

    #[world(server)]
    pub fn name_of(team: &Team) -> String {
        team.name.clone()
    }
}

use model::{Member, Page, Team, ids};

#[tokio::test]
async fn ml5_builds_projects_and_matches_recursive_types() {
    let io = ml5! { @client
        use model::{teams, Team, Member, ids::Id};
        let fun ids Vacant = []
              | ids (Person (Id n, _)) = [n]
              | ids (Group { team, lead = _ }) = of_team team
            and of_team (team : Team) = foldl append [] (map ids (#members team))
        in (map of_team (#items (from server get teams ())), Person (Id 1, 2)) end
    };
    assert_eq!(ok(io).await, (vec![vec![7]], Member::Person(ids::Id(1), 2)));
}

#[tokio::test]
async fn types_reach_rust_without_being_imported() {
    let page = ok(ml5! { @client use model::teams; from server get teams () }).await;
    let Page {
        mut items,
        next: Some(2i64),
    } = page
    else {
        panic!("{page:?}")
    };
    let team: Team = items.remove(0);
    assert_eq!(
        ml5::local(model::name_of(team.clone())).await.unwrap(),
        "outer"
    );
    assert_eq!(
        ok(ml5! { @client use model::name_of; from server get name_of (shift team) }).await,
        "outer"
    );
}

#[tokio::test]
async fn a_record_literal_is_the_struct_with_its_fields() {
    let io = ml5! { @client use Page; { items = ["a"], next = SOME true } };
    assert_eq!(
        ok(io).await,
        Page {
            items: vec!["a".into()],
            next: Some(true)
        }
    );
}

#[derive(Debug, Mobile)]
struct Link(Option<Box<Link>>);

#[tokio::test]
async fn depth_is_an_exception_and_length_is_no_trouble() {
    let chain = |n: i64| -> Io<Client, Link> {
        ml5! { @client use Link; let fun chain 1 = Link NONE | chain n = Link (SOME (chain (n - 1))) in chain n end }
    };
    assert!(ok(chain(256)).await.0.is_some());
    assert_eq!(failure(chain(257)).await.exception_name(), "Range");
    assert_eq!(failure(chain(100_000)).await.exception_name(), "Range");
    let long: Vec<u32> = (0..100_000).collect();
    assert_eq!(ok(ml5! { @client rev (long : int list) }).await[0], 99_999);
}

#[derive(Mobile)]
struct Account {
    balance: Ref<Server, i64>,
    deposit: Callback<Server, i64>,
}

#[world(server)]
async fn open_account() -> Result<Account, ml5::Error> {
    let balance = Ref::new(1).await?;
    let shared = balance.clone();
    Ok(Account {
        balance,
        deposit: Callback::new(move |n| shared.update(move |old| old + n)),
    })
}

#[tokio::test]
async fn fields_may_be_handles() {
    let io = ml5! { @client
        use open_account;
        let put { balance, deposit } = from server get open_account ()
        in from server get (unat deposit 4; !(unat balance)) end
    };
    assert_eq!(ok(io).await, 5);
}

#[derive(Debug, PartialEq, Mobile)]
struct Hash([u8; 2]);

#[derive(Debug, PartialEq, Mobile)]
enum Never {}

#[world(any)]
fn rehash(hash: Hash, never: Option<Never>) -> Hash {
    assert!(never.is_none());
    Hash([hash.0[1], hash.0[0]])
}

#[tokio::test]
async fn a_type_may_be_empty_or_named_like_a_derive() {
    assert_eq!(
        ok(ml5! { @client use {Hash, rehash}; rehash (Hash b"ab", NONE) }).await,
        Hash(*b"ba")
    );
}
