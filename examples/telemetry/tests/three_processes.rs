//! Runs the example as three processes, and reads what the OpenTelemetry SDK and the exporter give out.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

struct Process(Child);

impl Process {
    /// Sends each line that it prints to `lines`.
    fn start(arguments: &[&str], lines: &Sender<String>) -> Process {
        let mut command = Command::new(env!("CARGO_BIN_EXE_telemetry"));
        let mut child = command
            .args(arguments)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, lines) = (BufReader::new(child.stdout.take().unwrap()), lines.clone());
        std::thread::spawn(move || {
            output
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| lines.send(line))
        });
        Process(child)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The descendants of `parent`, indented by depth, with siblings in alphabetical order.
fn tree(spans: &[Vec<&str>], parent: &str, depth: usize) -> String {
    let children = spans.iter().filter(|span| span[2] == parent);
    let indent = "  ".repeat(depth);
    let draw =
        |span: &Vec<&str>| format!("{indent}{}\n{}", span[3], tree(spans, span[1], depth + 1));
    let mut drawn: Vec<String> = children.map(draw).collect();
    drawn.sort();
    drawn.concat()
}

const TRACE: &str = "\
client: checkout (Internal)
  client: telemetry::total (Client)
    server: telemetry::total (Server)
      server: block(price) (Client)
        db: block(price) (Server)
          db: query (Internal)
      server: block(price) (Client, failed)
        db: block(price) (Server, failed)
          db: query (Internal)
";

#[test]
fn one_trace_spans_three_processes_and_prometheus_can_read_the_metrics() {
    let (sender, lines) = channel::<String>();
    let next_line = || lines.recv_timeout(Duration::from_secs(30)).unwrap();
    let next_address = || {
        next_line()
            .strip_prefix("listening on ")
            .unwrap()
            .to_owned()
    };
    let free_port = TcpListener::bind("127.0.0.1:0").unwrap();
    let metrics = free_port.local_addr().unwrap().to_string();
    let _db = Process::start(&["db", "127.0.0.1:0"], &sender);
    let db = next_address();
    drop(free_port);
    let _server = Process::start(&["server", "127.0.0.1:0", &db, &metrics], &sender);
    let _client = Process::start(&["client", &next_address()], &sender);

    let printed: Vec<String> = (0..=TRACE.lines().count()).map(|_| next_line()).collect();
    assert!(printed.contains(&"total 3".into()), "{printed:#?}");
    let spans: Vec<Vec<&str>> = (printed.iter())
        .filter_map(|line| Some(line.strip_prefix("span ")?.splitn(4, ' ').collect()))
        .collect();
    assert!(
        spans.iter().all(|span| span[0] == spans[0][0]),
        "{printed:#?}"
    );
    assert_eq!(tree(&spans, "0000000000000000", 0), TRACE);

    let (mut socket, mut page) = (TcpStream::connect(&metrics).unwrap(), String::new());
    socket.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    socket.read_to_string(&mut page).unwrap();
    let (served, made) = (
        r#"world="server",side="served",peer="client",function="telemetry::total""#,
        r#"world="server",side="made",peer="db",function="block(price)""#,
    );
    for line in [
        format!(r#"ml5_calls_total{{{served},outcome="ok"}} 1"#),
        format!(r#"ml5_calls_total{{{made},outcome="exception"}} 1"#),
        format!(r#"ml5_call_duration_seconds_bucket{{{made},le="+Inf"}} 2"#),
        r#"ml5_connections{world="server",peer="db"} 1"#.into(),
    ] {
        assert!(
            page.lines().any(|found| found == line),
            "{line} is not in:\n{page}"
        );
    }
}
