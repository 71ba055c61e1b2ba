use std::collections::HashMap;

use ml5::{State, world};

struct Todos {
    items: Vec<String>,
    count: u32,
}

impl Todos {
    fn reset(&mut self) {}
}

#[world(server)]
fn pushes(todos: State<Todos>, title: String) {
    todos.items.push(title);
}

#[world(server)]
fn inserts(State(names): State<HashMap<u32, String>>) {
    names.insert(1, String::new());
}

#[world(server)]
fn assigns(todos: State<Todos>, total: State<u32>) {
    todos.count += 1;
    todos.items[0] = String::new();
    for _ in &mut todos.items {}
    *total = 0;
}

#[world(server)]
fn calls_a_method(mut todos: State<Todos>) {
    todos.reset();
}

#[world(server)]
fn locks(todos: State<Todos>) -> u32 {
    todos.lock().unwrap().count
}

#[world(server)]
struct Game {
    score: i64,
    hits: Vec<i64>,
}

#[world(server)]
impl Game {
    fn hit(&self, points: i64) {
        self.score += points;
        self.hits.push(points);
    }
}

fn main() {}
