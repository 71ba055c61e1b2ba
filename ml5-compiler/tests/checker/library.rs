//! What the tests' blocks can import, in place of the signatures that the macros would gather.

use ml5_compiler::interface::{CompiledKind, Environment, Import, Item};
use ml5_compiler::types::{Name, Type, TypeDef, TypeDefs, TypeKind};
use proc_macro2::TokenStream;

/// A datatype whose one constructor is `Struct`, `Resource` or `Foreign` stands for that kind of
/// Rust type.
const LIBRARY: &str = "
    pub datatype 'a Page = Struct of { items : 'a list, more : bool }
    pub datatype 'a Shelf = Struct of { page : 'a Page }
    pub datatype Guest = Struct of { name : string }
    pub datatype Admin = Struct of { name : string }
    pub datatype Dog = Struct of { name : string, age : int }
    pub datatype 'a Left = Struct of { side : 'a }
    pub datatype 'a Right = Struct of { side : 'a }
    pub datatype Chain = Struct of { next : Chain option }
    pub datatype Rope = Struct of { next : Rope option }
    pub datatype 'a Link = Struct of { next : 'a option }
    pub datatype Job = Struct of { run : unit -> unit }
    pub datatype Counter = Struct of { count : int ref }
    pub datatype Database = Resource
    pub datatype Session = Struct of { database : Database }
    pub datatype Uuid = Foreign
    pub datatype Role = Owner | Visitor
    pub datatype Only = One
    type pair = int * int
    pub datatype Shape = Dot | Box of int * int | Pair of pair
    pub type Id = int
    pub exception NotFound
    pub exception Denied of string

    pub fun on_client (n : int @ client) = n
    pub fun on_server (n : int @ server) = n
    pub fun save (_ : int @ server) : (unit, string) result = Ok ()
    pub fun role () : Role option = NONE
    pub fun login () : Guest = raise Div
    pub fun wipe (_ : Admin) = ()
    pub fun any () = raise Div

    pub fun bounce x = let put y = x in from server get y end
    pub fun same (a, b) = a = b
    pub fun first (a, _) = a
    pub fun read (r : int ref at server) = from server get !(unat r)
    pub fun go (address : server addr) = from address get 1
    pub val everywhere : box int = sham 1
    pub val somewhere : dia int = pack <server> (hold 1)
";

struct Library {
    items: Vec<(String, Item)>,
    types: TypeDefs,
}

thread_local!(static COMPILED: Library = Library::compile());

/// The environment that gives `block` what it imports, and the types that those imports mention.
pub fn environment_of(block: &TokenStream) -> Environment {
    let mut environment = Environment::default();
    for wanted in ml5_compiler::imports_of(block.clone()) {
        COMPILED.with(|library| {
            let found = library.items.iter().find(|(name, _)| wanted.name == name);
            let item = found.map_or(Item::Broken, |(_, item)| item.clone());
            let types = &mut environment.types;
            match &item {
                Item::Value(callable) => library.gather(&callable.scheme.ty, types),
                Item::Exception(Some(payload)) => library.gather(payload, types),
                Item::Type(key) => library.gather_definition(key, types),
                _ => {}
            }
            let alias = wanted.alias;
            environment.imports.push(Import { alias, item });
        });
    }
    environment
}

impl Library {
    fn compile() -> Library {
        let environment = Environment {
            block_key: "library".into(),
            ..Environment::default()
        };
        let compiled = ml5_compiler::compile(LIBRARY.parse().unwrap(), &environment);
        assert!(compiled.errors.is_empty(), "{:?}", compiled.errors);
        let CompiledKind::Declarations(exports) = compiled.kind else {
            panic!("the library is a declaration block");
        };
        let mut types = compiled.types;
        types.values_mut().for_each(make_rust_type);
        let items = exports.into_iter().map(|it| (it.name.to_string(), it.item));
        Library {
            items: items.collect(),
            types,
        }
    }

    fn gather(&self, ty: &Type, found: &mut TypeDefs) {
        if let Type::Named(key, _) = ty {
            self.gather_definition(key, found);
        }
        for child in ty.children() {
            self.gather(child, found);
        }
    }

    fn gather_definition(&self, key: &Name, found: &mut TypeDefs) {
        let definition = &self.types[key];
        if found.insert(key.clone(), definition.clone()).is_some() {
            return;
        }
        let parts = match &definition.kind {
            TypeKind::Datatype(all) => all.iter().flat_map(|it| &it.fields).collect(),
            TypeKind::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
            TypeKind::Alias(body) => vec![body],
            _ => Vec::new(),
        };
        for part in parts {
            self.gather(part, found);
        }
    }
}

fn make_rust_type(definition: &mut TypeDef) {
    if let TypeKind::Datatype(constructors) = &definition.kind
        && let [only] = &constructors[..]
    {
        definition.kind = match (&*only.name, &only.fields[..]) {
            ("Struct", [Type::Record(fields)]) => TypeKind::Record(fields.to_vec()),
            ("Resource", []) => TypeKind::Resource("server".into()),
            ("Foreign", []) => TypeKind::Foreign,
            _ => return,
        };
    }
}
