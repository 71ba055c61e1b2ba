use ml5::Mobile;

#[derive(Clone, Debug, Mobile)]
pub struct Task {
    pub id: u32,
    pub title: String,
    pub owner: String,
    pub legacy: Option<Vec<(String, f64)>>,
}

#[derive(Clone, Debug, Mobile)]
pub enum Status {
    Open,
    Done { by: String },
}

#[derive(Clone, Debug, Mobile)]
pub enum Label {
    Bug,
    #[mobile(other)]
    Unknown,
}

#[derive(Debug, Mobile)]
pub enum Failure {
    Missing(u32),
}

#[derive(Debug, Mobile)]
pub struct Page<T> {
    pub items: Vec<T>,
}

#[derive(Debug, Mobile)]
pub enum Tree {
    Leaf(Task),
    Branch(Vec<Tree>),
}

#[derive(Debug, Mobile)]
pub struct Parcel {
    pub width: i64,
    pub height: i64,
}

#[derive(Debug, Mobile)]
pub struct Price {
    pub amount: i64,
}

pub fn task() -> Task {
    Task {
        id: 7,
        title: "old".into(),
        owner: "ann".into(),
        legacy: Some(vec![("x".into(), 0.5)]),
    }
}

/// One that only the later build cannot share.
pub fn newest_task() -> Task {
    task()
}

pub fn shared_status() -> Status {
    Status::Done { by: "ann".into() }
}

pub fn newest_status() -> Status {
    Status::Open
}

pub fn newest_label() -> Label {
    Label::Bug
}

pub fn page() -> Page<Tree> {
    let items = vec![Tree::Branch(vec![Tree::Branch(vec![]), Tree::Leaf(task())])];
    Page { items }
}

pub fn parcel() -> Parcel {
    Parcel {
        width: 2,
        height: 3,
    }
}

pub fn price() -> Price {
    Price { amount: 5 }
}
