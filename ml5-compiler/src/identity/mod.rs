//! How two builds agree on which code a message names.
//!
//! Code never travels, so each `get` body and portable closure is named by a hash of its normal form
//! and of all that it reaches. The normal form leaves out whatever may differ between two builds that
//! should still work together: layout, variables' names, modules, and the definitions of types.

mod cycles;
mod normal_form;

use std::collections::HashMap;

use crate::fnv::Hasher;
use crate::ir::{FunctionId, Module, Role};
use crate::types::TypeDefs;

/// Of the normal form. Changing it, or what `lower` and `close` make of a program, renames deployed code.
const VERSION: u128 = 1;

#[derive(Clone, Default)]
pub struct Digest {
    /// The same in every build of the same code.
    pub code: u128,
    /// Of the names of the types that it uses, to tell apart copies of one code at several types.
    pub type_names: u128,
    /// Of those types themselves. It means something only within one build.
    pub types: u128,
    /// In order of first use.
    pub reached: Vec<Reached>,
}

/// Something whose identity only the runtime knows.
#[derive(Clone, Copy, PartialEq)]
pub enum Reached {
    Import(usize),
    Exception(usize),
    Static(usize),
}

/// A function without regard to the others. Seals count as functions, numbered after the real ones.
#[derive(Default)]
struct Own {
    digest: Digest,
    functions: Vec<usize>,
}

pub struct Digests {
    pub functions: Vec<Digest>,
    pub seals: Vec<Digest>,
}

/// If the block has a `name`, that stands for the code of its `get`s.
pub fn digests(
    module: &Module,
    live: &[FunctionId],
    definitions: &TypeDefs,
    name: Option<&str>,
) -> Digests {
    let mut own: Vec<_> = module.functions.iter().map(|_| Own::default()).collect();
    for id in live {
        own[id.0] = normal_form::of_function(module, &module.functions[id.0], definitions);
    }
    own.extend(
        module
            .seals
            .iter()
            .map(|seal| normal_form::of_seal(module, seal, definitions)),
    );
    let mut digests = vec![None; own.len()];
    for cycle in cycles::cycles(&own.iter().map(|own| &own.functions[..]).collect::<Vec<_>>()) {
        let finished: Vec<_> = cycle
            .iter()
            .map(|member| digest(*member, &own, &digests))
            .collect();
        for (member, digest) in cycle.into_iter().zip(finished) {
            digests[member] = Some(digest);
        }
    }
    let mut functions: Vec<_> = digests.into_iter().map(Option::unwrap_or_default).collect();
    let seals = functions.split_off(module.functions.len());
    if let Some(name) = name {
        name_gets(module, live, name, &mut functions);
    }
    Digests { functions, seals }
}

/// Functions without a digest yet are in the same cycle; they are numbered from `start` as met.
fn digest(start: usize, own: &[Own], known: &[Option<Digest>]) -> Digest {
    let [mut code, mut type_names, mut types] = [Hasher::new(); 3];
    code.number(VERSION);
    let mut reached = Vec::new();
    let mut include = |digest: &Digest| {
        code.number(digest.code);
        type_names.number(digest.type_names);
        types.number(digest.types);
        for item in &digest.reached {
            let position = reached
                .iter()
                .position(|known| known == item)
                .unwrap_or(reached.len());
            code.number(position as u128);
            reached.extend((position == reached.len()).then_some(*item));
        }
    };
    let mut members = vec![start];
    let mut next = 0;
    while let Some(&member) = members.get(next) {
        next += 1;
        include(&own[member].digest);
        for &used in &own[member].functions {
            if let Some(digest) = &known[used] {
                include(digest);
                continue;
            }
            let position = members
                .iter()
                .position(|other| *other == used)
                .unwrap_or(members.len());
            members.extend((position == members.len()).then_some(used));
            include(&Digest {
                code: position as u128,
                ..Digest::default()
            });
        }
    }
    Digest {
        code: code.finish(),
        type_names: type_names.finish(),
        types: types.finish(),
        reached,
    }
}

/// A `get` of a named block is known by its declaration and its place among that one's `get`s.
/// Their number counts too, so that adding one cannot make a peer run its neighbour.
fn name_gets(module: &Module, live: &[FunctionId], name: &str, digests: &mut [Digest]) {
    let mut by_declaration: HashMap<&str, Vec<FunctionId>> = HashMap::new();
    for id in live
        .iter()
        .filter(|id| matches!(module.functions[id.0].role, Role::GetBody(_)))
    {
        by_declaration
            .entry(&module.functions[id.0].declaration)
            .or_default()
            .push(*id);
    }
    for (declaration, mut gets) in by_declaration {
        gets.sort_by_key(|id| (module.functions[id.0].span.first, id.0));
        for (position, id) in gets.iter().enumerate() {
            let mut hasher = Hasher::new();
            [name, declaration]
                .into_iter()
                .for_each(|word| hasher.word(word));
            [position, gets.len()]
                .into_iter()
                .for_each(|number| hasher.number(number as u128));
            let digest = &mut digests[id.0];
            digest.types ^= std::mem::replace(&mut digest.code, hasher.finish());
        }
    }
}
