//! The signatures of exports as ML5 text, for rustdoc, and of variables, for editors.

use std::collections::HashMap;

use super::Checker;
use super::print::Printer;
use super::store::{DefId, DefinitionKind, Node, WorldNode};
use crate::core::{TypeId, VarId};
use crate::interface::Described;
use crate::types::Name;

impl Checker<'_> {
    pub(super) fn described_variables(&self) -> Vec<Described> {
        if !self.environment.describes_variables {
            return Vec::new();
        }
        let mut uses: HashMap<VarId, Vec<_>> = HashMap::new();
        for (var, span) in &self.observed.uses {
            let var = self.observed.stands_for.get(var).unwrap_or(var);
            uses.entry(*var)
                .or_default()
                .push(self.source.rust_span(*span));
        }
        let describe = |var: &VarId| Described {
            name: self.source.ident(self.variable(*var).span),
            signature: self.value_signature(*var),
            uses: uses.remove(var).unwrap_or_default(),
        };
        self.observed.declared.iter().map(describe).collect()
    }

    pub(super) fn value_signature(&self, var: VarId) -> String {
        let variable = self.variable(var);
        let mut printer = Printer::new(&self.store);
        let ty = printer.ty(variable.ty);
        let mut text = match self.store.world(variable.world) {
            WorldNode::Var { .. } if !printer.has_named(variable.world) => {
                format!("val {} ~ {ty}", variable.name)
            }
            _ => format!(
                "val {} : {ty} @ {}",
                variable.name,
                printer.world(variable.world)
            ),
        };
        for param in &variable.params.types {
            let name = printer.ty(TypeId(param.var.0));
            text.extend(param.mobile.then(|| format!("\n  where {name} is mobile")));
            text.extend(
                param
                    .equality
                    .then(|| format!("\n  where {name} can be compared with =")),
            );
        }
        text
    }

    pub(super) fn type_signature(&mut self, id: DefId) -> String {
        let definition = self.store.definition(id).clone();
        let itself = self.store.add(Node::Named(id, definition.params.into()));
        let mut printer = Printer::new(&self.store);
        let head = printer.ty(itself);
        if let DefinitionKind::Alias(body) = definition.kind {
            return format!("type {head} = {}", printer.ty(body));
        }
        let variants = self.store.variants(id);
        let variants = variants.iter().map(|variant| match variant.payload {
            Some(payload) => format!("{} of {}", variant.name, printer.ty(payload)),
            None => variant.name.to_string(),
        });
        format!(
            "datatype {head} =\n    {}",
            variants.collect::<Vec<String>>().join("\n  | ")
        )
    }

    pub(super) fn exception_signature(&self, name: &Name, payload: Option<TypeId>) -> String {
        let of = payload.map(|ty| format!(" of {}", Printer::new(&self.store).ty(ty)));
        format!("exception {name}{}", of.unwrap_or_default())
    }
}
