use std::any::TypeId;

use super::convert::{Describe, remembered_shape};
use crate::base::linking::needs;
use crate::machine::shape::{Kind, Shape};
use crate::machine::value::Value;

/// It has only the type's parts. Describing the whole would link what sends callbacks into every page
/// that has an event handler.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    converter: TypeId,
    parts: &'static [Describe],
}

impl Spelling {
    pub fn of<C: 'static, T: 'static>(parts: &'static [Describe]) -> Spelling {
        Spelling {
            converter: TypeId::of::<(C, T)>(),
            parts,
        }
    }

    /// A value that has this spelling, for code that expects another. Both are of this kind and world.
    pub fn respell(self, value: Value, wanted: Spelling, kind: &Kind, mark: u64) -> Value {
        if self.converter == wanted.converter {
            return value;
        }
        needs::objects();
        let [own, wanted] = [self, wanted].map(|Spelling { converter, parts }| {
            remembered_shape(converter, &|graph| {
                graph.add_marked(kind.clone(), parts, mark)
            })
        });
        match (Shape::of(&own), Shape::of(&wanted)) {
            (own, wanted) if own == wanted => value,
            (own, wanted) => value.viewed_as(own.clone(), wanted.clone()),
        }
    }
}
