//! A hash of each function and all that it reaches, which is the same wherever the same code stands.

use super::seals::Identity;
use crate::fnv::Hasher;
use crate::ir::Module;

/// Precedes, in emitted text, a number that depends on the rest of the block. The letter before it
/// says what the number is: `h` a shape, `t` an import, `l` a seal, and any other a function.
pub const MARK: char = '\u{1}';

#[derive(Clone, Default)]
pub struct Digest {
    pub hash: u128,
    /// The imports reached, in order of first use.
    pub imports: Vec<usize>,
}

impl Digest {
    /// The functions that give the imports' paths, as the items of an array.
    pub fn import_paths(&self) -> String {
        self.imports
            .iter()
            .map(|import| format!("__import{import}_path"))
            .collect::<Vec<String>>()
            .join(", ")
    }
}

/// A function without regard to the others. Seals count as functions, numbered after the real ones.
struct Own {
    hash: u128,
    functions: Vec<usize>,
    imports: Vec<usize>,
}

/// Those of the functions, and those of the seals.
pub fn digests(
    module: &Module,
    texts: &[String],
    signatures: &[String],
    shapes: &[String],
    imports: &[String],
    seals: &[Identity],
) -> (Vec<Digest>, Vec<Digest>) {
    let own =
        texts
            .iter()
            .zip(signatures)
            .zip(&module.functions)
            .map(|((text, signature), function)| {
                let mut hasher = Hasher::new();
                let (mut functions, mut used_imports) = (Vec::new(), Vec::new());
                hasher.write(signature.as_bytes());
                hasher.write(function.named_world().map_or("", |name| name).as_bytes());
                let mut kind = None;
                for piece in text.split(MARK) {
                    let digits = if kind.is_some() {
                        piece.bytes().take_while(u8::is_ascii_digit).count()
                    } else {
                        0
                    };
                    match (kind, piece[..digits].parse::<usize>()) {
                        (Some(b'h'), Ok(shape)) => hasher.write(shapes[shape].as_bytes()),
                        (Some(b't'), Ok(import)) => {
                            hasher.write(imports[import].as_bytes());
                            used_imports.push(import);
                        }
                        (Some(b'f' | b'c' | b'e'), Ok(function)) => functions.push(function),
                        (Some(b'l'), Ok(seal)) if seals[seal].enters_digests => {
                            functions.push(texts.len() + seal)
                        }
                        _ => {}
                    }
                    hasher.write(&piece.as_bytes()[digits..]);
                    kind = piece.bytes().last();
                }
                Own {
                    hash: hasher.finish(),
                    functions,
                    imports: used_imports,
                }
            });
    let sealed = module.seals.iter().zip(seals).map(|(seal, identity)| {
        let mut hasher = Hasher::new();
        hasher.write(identity.layout.as_bytes());
        Own {
            hash: hasher.finish(),
            functions: seal.functions.iter().map(|id| id.0).collect(),
            imports: Vec::new(),
        }
    });
    let own: Vec<Own> = own.chain(sealed).collect();
    let mut digests = vec![None; own.len()];
    for cycle in cycles(&own) {
        let finished: Vec<Digest> = cycle
            .iter()
            .map(|member| digest(*member, &own, &digests))
            .collect();
        cycle
            .into_iter()
            .zip(finished)
            .for_each(|(member, digest)| digests[member] = Some(digest));
    }
    let mut digests: Vec<Digest> = digests.into_iter().map(Option::unwrap_or_default).collect();
    let of_seals = digests.split_off(texts.len());
    (digests, of_seals)
}

/// Functions without a digest yet are in the same cycle; they are numbered from `start` as met.
fn digest(start: usize, own: &[Own], known: &[Option<Digest>]) -> Digest {
    let (mut hasher, mut imports) = (Hasher::new(), Vec::new());
    let mut note = |more: &[usize]| {
        more.iter()
            .for_each(|import| imports.extend((!imports.contains(import)).then_some(*import)))
    };
    let mut members = vec![start];
    let mut next = 0;
    while let Some(&member) = members.get(next) {
        next += 1;
        hasher.write(&own[member].hash.to_le_bytes());
        note(&own[member].imports);
        for &used in &own[member].functions {
            let stand_in = if let Some(digest) = &known[used] {
                note(&digest.imports);
                digest.hash
            } else {
                members
                    .iter()
                    .position(|other| *other == used)
                    .unwrap_or_else(|| {
                        members.push(used);
                        members.len() - 1
                    }) as u128
            };
            hasher.write(&stand_in.to_le_bytes());
        }
    }
    Digest {
        hash: hasher.finish(),
        imports,
    }
}

/// The strongly connected components, each after those that it reaches (Tarjan's algorithm).
fn cycles(own: &[Own]) -> Vec<Vec<usize>> {
    const FINISHED: usize = usize::MAX;
    let mut lowest = vec![None; own.len()];
    let (mut open, mut cycles) = (Vec::new(), Vec::new());
    for root in 0..own.len() {
        // Each function on the path, its place in `open`, and its next edge.
        let mut path = if lowest[root].is_none() {
            vec![(root, 0, 0)]
        } else {
            Vec::new()
        };
        while let Some((function, place, edge)) = path.pop() {
            if lowest[function].is_none() {
                lowest[function] = Some(place);
                open.push(function);
            }
            match own[function].functions.get(edge) {
                Some(&used) if lowest[used].is_none() => {
                    path.extend([(function, place, edge), (used, open.len(), 0)])
                }
                Some(&used) => {
                    lowest[function] = lowest[function].min(lowest[used]);
                    path.push((function, place, edge + 1));
                }
                None if lowest[function] == Some(place) => {
                    open[place..]
                        .iter()
                        .for_each(|member| lowest[*member] = Some(FINISHED));
                    cycles.push(open.split_off(place));
                }
                None => {}
            }
        }
    }
    cycles
}
