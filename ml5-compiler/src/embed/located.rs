//! Whether a type's values belong to the world that they are at.

use crate::types::{Type, TypeDefs, TypeKind};

/// Whether a defined type has a reference, function or resource in it that no `at` ties to a world.
pub fn is_located(key: &str, types: &TypeDefs) -> bool {
    let Some(definition) = types.get(key) else {
        return false;
    };
    let (mut pending, mut seen) = (definition.parts(), vec![key]);
    while let Some(ty) = pending.pop() {
        match ty {
            Type::Ref(_) | Type::Function(..) => return true,
            Type::At(..) => continue,
            Type::Named(key, _) if !seen.contains(&&**key) => {
                seen.push(key);
                match types.get(key) {
                    Some(definition) if matches!(definition.kind, TypeKind::Resource(_)) => {
                        return true;
                    }
                    other => {
                        pending.extend(other.into_iter().flat_map(|definition| definition.parts()))
                    }
                }
            }
            _ => {}
        }
        pending.extend(ty.children());
    }
    false
}
