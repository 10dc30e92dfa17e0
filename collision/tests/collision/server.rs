//! The service over TCP on loopback: many clients, rude ones, and the token.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

use orrery_collision::lines::{Answer, ListenError, Listener, Request, Token, limits};
use serde_json::{Value, json};

use crate::service::{add_cube, two_cubes};

pub struct Client(BufReader<TcpStream>);

impl Client {
    fn new(listener: &Listener) -> Self {
        Self::at(listener.address())
    }

    pub fn at(address: std::net::SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(120)))
            .unwrap();
        Self(BufReader::new(stream))
    }

    fn send(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
    }

    /// `None` once the service has hung up.
    fn receive(&mut self) -> Option<Value> {
        let mut line = String::new();
        (self.0.read_line(&mut line).unwrap() > 0).then(|| serde_json::from_str(&line).unwrap())
    }

    pub fn ask(&mut self, request: Value) -> Value {
        self.send(&format!("{request}\n"));
        self.receive().unwrap()
    }
}

fn above(height: usize) -> Value {
    json!({"op": "closest", "point": [0, height + 1, 0], "id": height})
}

#[test]
fn pipelined_requests_are_answered_in_order_beside_stalled_and_rude_clients() {
    let listener = Listener::start("0", None, Arc::new(two_cubes())).unwrap();
    let mut rude: Vec<_> = (0..3).map(|_| Client::new(&listener)).collect();
    rude[0].send("{\"op\":\"ray\",\"ori");
    rude[1].send("{\"op\":\"batch\",\"query\":\"ray\",\"bytes\":2400}\nhalf a row");
    rude[2].send(&"\u{0}\u{1b}rubbish\n".repeat(50_000));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let mut client = Client::new(&listener);
                assert_eq!(client.ask(add_cube("c", 1e5))["ok"], true);
                client.send(
                    &(0..5000)
                        .map(|i| format!("{}\n", above(i)))
                        .collect::<String>(),
                );
                for i in 0..5000 {
                    let reply = client.receive().unwrap();
                    assert_eq!(
                        (&reply["id"], &reply["distance"]),
                        (&json!(i), &json!(i as f64 + 0.5))
                    );
                }
            });
        }
    });
    drop(listener);
    assert_eq!(rude[0].receive(), None);
}

#[test]
fn a_token_is_needed_beyond_loopback_and_checked_wherever_it_is_set() {
    assert!(matches!(
        Listener::check("0.0.0.0:0", None),
        Err(ListenError::NeedsToken(_))
    ));
    assert!(matches!(
        Listener::check("[::]:0", None),
        Err(ListenError::NeedsToken(_))
    ));
    assert!(Token::new("short").is_err());
    let listener = Listener::start(
        "127.0.0.1:0",
        Some(Token::new("open sesame\n").unwrap()),
        Arc::new(two_cubes()),
    )
    .unwrap();
    for first in [
        above(1),
        json!({"op": "hello", "token": "open sesam"}),
        json!({"op": "hello", "token": "open sesame!"}),
    ] {
        let mut stranger = Client::new(&listener);
        assert!(
            stranger.ask(first)["error"]
                .as_str()
                .unwrap()
                .contains("token")
        );
        assert_eq!(stranger.receive(), None);
    }
    let mut client = Client::new(&listener);
    assert_eq!(
        client.ask(json!({"op": "hello", "token": "open sesame"}))["ok"],
        true
    );
    assert_eq!(client.ask(above(1))["distance"], 1.5);
}

#[test]
fn a_browsers_post_changes_nothing() {
    let listener = Listener::start("0", None, Arc::new(two_cubes())).unwrap();
    let mut browser = Client::new(&listener);
    browser.send("POST / HTTP/1.1\r\n\r\n{\"op\":\"remove\",\"object\":\"a\"}\n");
    assert!(browser.receive().unwrap()["error"].is_string());
    assert_eq!(browser.receive(), None);
    assert_eq!(Client::new(&listener).ask(above(1))["object"], "a");
}

#[test]
fn the_client_beyond_the_limit_is_told_so() {
    let listener = Listener::start("0", None, Arc::new(two_cubes())).unwrap();
    let mut clients = Vec::new();
    for _ in 0..limits::CLIENTS {
        clients.push(Client::new(&listener));
        assert_eq!(clients.last_mut().unwrap().ask(above(1))["hit"], true);
    }
    assert!(
        Client::new(&listener).receive().unwrap()["error"]
            .as_str()
            .unwrap()
            .contains("256 clients")
    );
}

#[test]
fn a_handler_can_stream_and_its_panic_is_an_error() {
    let handler = |request: &mut Request| -> Answer {
        assert_eq!(request.op(), "watch");
        assert!(request.stream().push(&json!({"state": 1})));
        Ok(json!({}))
    };
    let listener = Listener::start("0", None, Arc::new(handler)).unwrap();
    let mut client = Client::new(&listener);
    assert!(client.ask(json!({"op": "other"}))["error"].is_string());
    assert_eq!(
        client.ask(json!({"op": "watch", "id": 1})),
        json!({"state": 1})
    );
    assert_eq!(client.receive(), Some(json!({"id": 1})));
}
