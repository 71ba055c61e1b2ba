//! `Origin`, cookies and middleware.

use axum::extract::Request;
use axum::http::StatusCode;
use ml5::{Admission, Applicant, Error};

use super::*;
use crate::support::changing::{Changing, reconnect};
use crate::trust::ask_who;

async fn ask_with(site: &Site, headers: &[(&str, &str)]) -> Result<String, Error> {
    let builder = headers
        .iter()
        .fold(site.client(), |builder, &(name, value)| {
            builder.header::<Server>(name, value)
        });
    builder.start().await?.run(ask_who()).await
}

async fn lets_in(site: &Site, host: &str, origin: &str, scheme: &str) -> bool {
    let outcome = ask_with(
        site,
        &[
            ("host", host),
            ("origin", origin),
            ("x-forwarded-proto", scheme),
        ],
    )
    .await;
    outcome.is_ok() || {
        assert_fails(outcome, ErrorKind::Unreachable, NOT_RUN, "403 Forbidden");
        false
    }
}

#[tokio::test]
async fn by_default_only_the_hosts_own_pages_may_connect() {
    let (_client, _server, site) = start(Node::builder()).await;
    for (host, origin, scheme, expected) in [
        ("a.test", "http://a.test", "", true),
        ("a.test", "https://a.test", "", true),
        ("A.test:443", "https://a.test", "https", true),
        ("[::1]:8080", "http://[::1]:8080", "http", true),
        ("a.test", "http://a.test", "https", false),
        ("a.test:443", "http://a.test", "", false),
        ("a.test:8080", "http://a.test:8081", "", false),
        ("a.test", "http://a.test:8080", "", false),
        ("a.test", "https://b.test", "", false),
        ("a.test", "https://sub.a.test", "", false),
        ("a.test", "https://a.test.b.test", "", false),
        ("a.test", "https://a.test@b.test", "", false),
        ("a.test", "null", "", false),
        ("a.test", "", "", false),
    ] {
        assert_eq!(
            lets_in(&site, host, origin, scheme).await,
            expected,
            "{origin} at {host}"
        );
    }
}

#[tokio::test]
async fn listed_origins_replace_the_default() {
    let server = Node::<Server>::builder().start().await.unwrap();
    let route = WebSocketRoute::new(&server);
    let listed = Site::of(route.clone().origins(["https://App.test:443/"]).unwrap()).await;
    assert!(lets_in(&listed, "a.test", "https://app.test", "").await);
    assert!(!lets_in(&listed, "a.test", "http://app.test", "").await);
    assert!(!lets_in(&listed, "a.test", "https://a.test", "").await);
    assert!(ask_with(&listed, &[]).await.is_ok());
    assert!(
        lets_in(
            &Site::of(route.clone().any_origin()).await,
            "a.test",
            "null",
            ""
        )
        .await
    );
    for mistake in [
        "app.test",
        "https://app.test/chat",
        "*",
        "https://*.app.test",
        "",
    ] {
        assert_fails(
            route.clone().origins([mistake]),
            ErrorKind::Refused,
            NOT_RUN,
            "is not an origin",
        );
    }
}

#[tokio::test]
async fn a_cookie_says_who_is_calling() {
    let by_cookie = async |applicant: Applicant| {
        assert!(applicant.remote_addr().unwrap().ip().is_loopback());
        assert_eq!(
            applicant.request().unwrap().uri.query(),
            Some("token=secret")
        );
        Ok(Admission::as_world::<Client>()
            .identity(applicant.cookie("user").ok_or("sign in first")?))
    };
    let (_client, _server, site) = start(Node::builder().authenticate(by_cookie)).await;
    let cookies = [("cookie", "superuser=bob; theme=dark; user=ann==; user=eve")];
    assert_eq!(ask_with(&site, &cookies).await.unwrap(), "client ann==");
    for headers in [&[][..], &[("cookie", "note=user=ann")]] {
        assert_fails(
            ask_with(&site, headers).await,
            ErrorKind::Refused,
            NOT_RUN,
            "sign in first",
        );
    }
}

#[tokio::test]
async fn middleware_can_refuse_a_peer_or_name_it() {
    #[derive(Clone)]
    struct User(&'static str);

    let sign_in = async |mut request: Request| {
        request
            .headers()
            .get("authorization")
            .filter(|token| *token == "Bearer a")
            .ok_or(StatusCode::UNAUTHORIZED)?;
        request.extensions_mut().insert(User("ann"));
        Ok::<_, StatusCode>(request)
    };
    let by_extension = async |applicant: Applicant| {
        let user = applicant
            .request()
            .and_then(|request| request.extensions.get::<User>())
            .unwrap();
        Ok(Admission::as_world::<Client>().identity(user.0))
    };
    let server = Node::<Server>::builder()
        .authenticate(by_extension)
        .start()
        .await
        .unwrap();
    let router = mount(WebSocketRoute::new(&server)).layer(axum::middleware::map_request(sign_in));
    let site = Site::serve(router, "127.0.0.1:0").await;
    assert_eq!(
        ask_with(&site, &[("authorization", "Bearer a")])
            .await
            .unwrap(),
        "client ann"
    );
    assert_fails(
        ask_with(&site, &[]).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "401 Unauthorized",
    );
}

#[tokio::test]
async fn only_clients_are_admitted_by_default() {
    let (_client, _server, site) = start(Node::builder()).await;
    let worker =
        Node::<crate::Worker>::builder().peer::<Server>(format!("ws://{}/ml5", site.address));
    let outcome = worker.start().await.unwrap().connect::<Server>().await;
    assert_fails(outcome, ErrorKind::Refused, NOT_RUN, "as `worker`");
}

#[tokio::test]
async fn repeated_headers_and_a_query_without_a_path_all_arrive() {
    let hook = async |peer: Applicant| {
        let request = peer.request().unwrap();
        let all = |name| request.headers.get_all(name).iter().collect::<Vec<_>>();
        let seen = format!(
            "{} {:?} {:?} {:?}",
            request.uri,
            all("cookie"),
            all("x-tag"),
            all("host")
        );
        Ok(Admission::as_world::<Client>().identity(seen))
    };
    let server = Node::<Server>::builder()
        .authenticate(hook)
        .start()
        .await
        .unwrap();
    let router = Router::new().route("/", WebSocketRoute::new(&server).into());
    let site = Site::serve(router, "127.0.0.1:0").await;
    let client = Node::builder()
        .peer::<Server>(format!("WS://{}?room=a/b", site.address))
        .header::<Server>("cookie", "a=1")
        .header::<Server>("x-tag", "one")
        .header::<Server>("Cookie", "b=2")
        .header::<Server>("x-tag", "two")
        .header::<Server>("host", "a.test");
    assert_eq!(
        client.start().await.unwrap().run(ask_who()).await.unwrap(),
        r#"client /?room=a/b ["a=1; b=2"] ["one", "two"] ["a.test"]"#
    );
}

#[tokio::test]
async fn a_provided_header_is_fetched_and_checked_for_each_connection() {
    let by_cookie = async |applicant: Applicant| {
        let names = ["site", "user"].map(|name| applicant.cookie(name).unwrap());
        Ok(Admission::as_world::<Client>().identity(names.join("/")))
    };
    let (_client, _server, site) = start(Node::builder().authenticate(by_cookie)).await;
    let cookie = Changing::new("user=ann");
    let source = cookie.clone();
    let client = (site.client().header::<Server>("cookie", "site=shop"))
        .header_with::<Server>("cookie", async move || Ok(source.get()?));
    let client = client.start().await.unwrap();
    assert_eq!(client.run(ask_who()).await.unwrap(), "client shop/ann");
    cookie.set("user=bob\r\nx-admin: yes");
    let words = "a character that is not allowed";
    assert_fails(
        reconnect(&client).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        words,
    );
    cookie.set("user=bob");
    assert_eq!(client.run(ask_who()).await.unwrap(), "client shop/bob");
}
