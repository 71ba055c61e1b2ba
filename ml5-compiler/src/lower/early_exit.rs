//! `e?`

use super::Lowering;
use super::operands::{Operand, UNIT};
use crate::core::{Pattern, TypeId, Value};
use crate::types::{Type, builtin};

impl<'p> Lowering<'p> {
    /// The tags of `Ok` and `Err`, or of `SOME` and `NONE`.
    fn outcomes(&self, carrier: TypeId) -> (usize, usize) {
        match &self.program[carrier] {
            Type::Named(key, _) if &**key == builtin::RESULT => (0, 1),
            _ => (1, 0),
        }
    }

    pub(super) fn try_operator(&mut self, value: &'p Value, of: TypeId) -> Operand {
        let operand = self.value(value);
        let operand = Operand::Atom(self.atom(&operand));
        let (_, tag) = self.outcomes(of);
        self.block(|lowering, succeeded| {
            let failure = Pattern::Construct {
                ty: of,
                tag,
                payload: None,
            };
            lowering.require(&failure, operand.clone(), Some(succeeded));
            // It is built anew because Rust data knows its type, and the result's is another.
            let fields = lowering.fields(&operand, lowering.constructors(of)[tag].fields.len());
            let (failure, exit) = (
                lowering.constructed(of, tag, &fields),
                lowering.frame().early_exit,
            );
            lowering.deliver(&failure, exit);
        });
        self.fields(&operand, 1).swap_remove(0)
    }

    pub(super) fn succeed(&mut self, ty: TypeId) -> Operand {
        self.constructed(ty, self.outcomes(ty).0, &[UNIT])
    }
}
