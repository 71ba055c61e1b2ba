use ml5::{Admission, Applicant, Client, Node, Server};

fn main() {
    let token = std::sync::Arc::new(b"secret".to_vec());
    let _ = Node::<Server>::builder().authenticate(async move |peer: Applicant| {
        let admission = (peer.credentials() == *token).then(Admission::as_world::<Client>);
        admission.ok_or("unknown token".to_string())
    });
}
