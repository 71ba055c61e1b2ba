//! Small changes that usually put something at the wrong world.

use fastrand::Rng;

use ml5_harness::trace::WORLDS;

/// Changes the words at an index, if it applies there.
type Mutation = fn(&mut Vec<String>, usize, &mut Rng) -> Option<()>;

pub const MUTATIONS: [(&str, Mutation); 9] = [
    ("drop a get", |words, at, _| {
        (words[at] == "from").then_some(())?;
        words.drain(at..=term_end(words, at + 1)?);
        Some(())
    }),
    ("swap a world", |words, at, random| {
        let old = WORLDS.into_iter().find(|world| words[at].contains(world))?;
        let new = random.choice(WORLDS).filter(|new| *new != old)?;
        words[at] = words[at].replace(old, new);
        Some(())
    }),
    ("remove a hold", |words, at, _| {
        remove(words, at, "hold")?;
        words.drain(at..at + usize::from(words[at].starts_with('<')));
        Some(())
    }),
    ("remove a shift", |words, at, _| remove(words, at, "shift")),
    ("remove an unat", |words, at, _| remove(words, at, "unat")),
    ("add a get", |words, at, random| {
        (words[at] == "(" && words[at + 1] != ")").then_some(())?;
        words.insert(at + 1, format!("from {} get", random.choice(WORLDS)?));
        Some(())
    }),
    ("add a shift", |words, at, _| {
        is_variable(&words[at]).then(|| words[at] = format!("(shift {})", words[at]))
    }),
    ("swap val and put", |words, at, _| {
        let other = [("val", "put"), ("put", "val"), ("leta", "val")]
            .into_iter()
            .find(|pair| words[at] == pair.0)?;
        words[at] = other.1.into();
        Some(())
    }),
    ("swap a variable", |words, at, random| {
        let earlier = words[at.saturating_sub(random.usize(1..30))].clone();
        (is_variable(&words[at]) && is_variable(&earlier) && words[at] != earlier)
            .then(|| words[at] = earlier)
    }),
];

/// The name of a mutation and its result, unless the one chosen applies nowhere.
pub fn mutate(text: &str, random: &mut Rng) -> Option<(&'static str, String)> {
    let spaced = text
        .replace('(', " ( ")
        .replace(')', " ) ")
        .replace(',', " , ");
    let mut words: Vec<String> = spaced.split_whitespace().map(String::from).collect();
    let (name, mutation) = random.choice(MUTATIONS)?;
    let mut places: Vec<usize> = (0..words.len()).collect();
    random.shuffle(&mut places);
    places
        .into_iter()
        .find_map(|at| mutation(&mut words, at, random))?;
    Some((name, words.join(" ")))
}

fn remove(words: &mut Vec<String>, at: usize, keyword: &str) -> Option<()> {
    (words[at] == keyword).then(|| drop(words.remove(at)))
}

fn is_variable(word: &str) -> bool {
    word.strip_prefix(['x', 'f'])
        .is_some_and(|number| number.parse::<u32>().is_ok())
}

/// The index after the atom that starts at `start`.
fn term_end(words: &[String], start: usize) -> Option<usize> {
    let mut depth: i32 = 0;
    let length = words[start..].iter().position(|word| {
        depth += i32::from(word == "(") - i32::from(word == ")");
        depth == 0
    });
    Some(start + length? + 1)
}
