use ml5::Mobile;

#[derive(Clone, Debug, Mobile)]
pub struct Task {
    #[mobile(rename = "title")]
    pub caption: String,
    pub id: u64,
    pub owner: Option<String>,
    pub due: Option<i64>,
    #[mobile(default)]
    pub votes: u32,
}

#[derive(Clone, Debug, Mobile)]
pub enum Status {
    Blocked(String),
    #[mobile(rename = "Done")]
    Closed {
        at: Option<i64>,
        by: String,
    },
    Open,
}

#[derive(Clone, Debug, Mobile)]
pub enum Label {
    Area(String, Vec<u32>),
    Bug,
    #[mobile(other)]
    Unknown,
}

#[derive(Debug, Mobile)]
pub enum Failure {
    Forbidden { reason: String },
    Missing(u32),
}

#[derive(Debug, Mobile)]
pub struct Page<T> {
    pub first: Option<T>,
    pub items: Vec<T>,
}

#[derive(Debug, Mobile)]
pub enum Tree {
    Branch(Vec<Tree>),
    Leaf(Task),
    Link(Box<Tree>),
}

#[derive(Debug, Mobile)]
pub struct Parcel {
    pub width: i64,
    pub depth: i64,
}

#[derive(Debug, Mobile)]
pub struct Price {
    pub amount: String,
}

pub fn task() -> Task {
    Task {
        caption: "new".into(),
        id: 8,
        owner: Some("bob".into()),
        due: Some(-1),
        votes: 3,
    }
}

/// One that the earlier build cannot hold.
pub fn newest_task() -> Task {
    Task {
        id: 1 << 40,
        ..task()
    }
}

pub fn shared_status() -> Status {
    Status::Closed {
        at: Some(9),
        by: "bob".into(),
    }
}

pub fn newest_status() -> Status {
    Status::Blocked("rain".into())
}

pub fn newest_label() -> Label {
    Label::Area("web".into(), vec![1, 2])
}

pub fn page() -> Page<Tree> {
    Page {
        first: Some(Tree::Link(Box::new(Tree::Leaf(newest_task())))),
        items: vec![Tree::Branch(vec![Tree::Branch(vec![]), Tree::Leaf(task())])],
    }
}

pub fn parcel() -> Parcel {
    Parcel { width: 2, depth: 4 }
}

pub fn price() -> Price {
    Price {
        amount: "five".into(),
    }
}
