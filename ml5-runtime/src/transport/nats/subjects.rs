//! Subjects: `<prefix>.<to world>.<from world>.<audience>`. With both worlds in the subject, a broker's
//! permissions decide who may play which.

use async_nats::Subject;

use crate::protocol::{CodeId, NodeId, NodeName};

/// In place of a get body's identifier, asks for a replica of any build.
pub const ANY_CODE: CodeId = 0;

/// Which nodes of a world a message is for.
#[derive(Clone, Copy)]
pub enum Audience {
    /// One of the replicas that have a get body, picked by the queue group.
    Any(CodeId),
    /// Every replica that has a get body.
    All(CodeId),
    Node(NodeId),
}

/// The subjects of one node.
pub struct Subjects {
    pub prefix: String,
    pub me: NodeName,
}

pub fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text
            .chars()
            .all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '-'))
}

impl Subjects {
    pub fn to(&self, world: &str, audience: Audience) -> Subject {
        self.between(world, &self.me.world, audience, "in")
    }

    /// The reply subject for messages of the question or pipe `key`. Only the broker uses it, to say that
    /// nobody was subscribed. Nodes ignore reply subjects, since a sender could name any.
    pub fn bounce(&self, world: &str, key: u64) -> Subject {
        self.between(
            &self.me.world,
            world,
            Audience::Node(self.me.id),
            &format!("{key:x}"),
        )
    }

    pub fn pattern(&self, audience: Audience) -> Subject {
        self.between(&self.me.world, "*", audience, "*")
    }

    fn between(&self, to: &str, from: &str, audience: Audience, last: &str) -> Subject {
        let prefix = &self.prefix;
        Subject::from(match audience {
            Audience::Any(code) => format!("{prefix}.{to}.{from}.any.{code:x}"),
            Audience::All(_) => format!("{prefix}.{to}.{from}.all"),
            Audience::Node(id) => format!("{prefix}.{to}.{from}.node.{id:x}.{last}"),
        })
    }

    /// The world that a message to this node is from.
    pub fn sender<'a>(&self, subject: &'a str) -> Option<&'a str> {
        subject
            .get(self.prefix.len() + self.me.world.len() + 2..)?
            .split('.')
            .next()
    }

    pub fn bounced_key(subject: &str) -> Option<u64> {
        u64::from_str_radix(subject.rsplit('.').next()?, 16).ok()
    }
}
