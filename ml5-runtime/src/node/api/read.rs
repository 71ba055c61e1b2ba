//! Reads a snapshot back.

use std::collections::BTreeMap;

use super::VERSION;
use super::entry::{Entry, Sort};
use super::notation::{PRELUDE, result_keyword};
use super::tokens::{self, Fault, Token};
use crate::base::wire::Reader;
use crate::machine::registry::StableName;
use crate::machine::shape::{Kind, Node, NodeIndex, Notes, Shape, Width};

/// Of types that are written inside one another.
const MAX_NESTING: usize = 256;

struct Parser {
    tokens: Vec<(Token, usize)>,
    position: usize,
    nesting: usize,
    /// All the types in the file, as one graph.
    nodes: Vec<Node>,
    notes: Vec<Notes>,
    /// The node of each struct and enum. Until it is defined, also the line of its first mention.
    named: BTreeMap<String, (NodeIndex, Option<usize>)>,
}

struct Field {
    label: String,
    node: NodeIndex,
    has_default: bool,
}

pub fn snapshot(bytes: &[u8], world: &str) -> Result<Vec<Entry>, Fault> {
    let mut parser = Parser {
        tokens: tokens::split(bytes),
        position: 0,
        nesting: 0,
        nodes: Vec::new(),
        notes: Vec::new(),
        named: BTreeMap::new(),
    };
    parser.header(world)?;
    let mut entries = Vec::new();
    // Without `end`, a file that was cut short would pass for one with fewer entries.
    while !parser.eat("end") {
        let line = parser.line();
        if let Some(sort) = Sort::ALL.into_iter().find(|s| parser.eat(s.keyword())) {
            entries.push((parser.entry(sort)?, line));
        } else if parser.eat("struct") {
            parser.definition(Parser::record)?;
        } else if parser.eat("enum") {
            parser.definition(Parser::variants)?;
        } else {
            return Err(parser.expected("an entry, a type or `end`"));
        }
    }
    if *parser.peek() != Token::EndOfFile {
        return Err(parser.expected("nothing after `end`"));
    }
    for (name, (_, mention)) in &parser.named {
        if let Some(line) = *mention {
            let message = format!("the type `{name}` is not defined");
            return Err(Fault { line, message });
        }
    }
    let graph = Shape::with_notes(parser.nodes, parser.notes, 0);
    let finish = |((entry, root), line): ((Entry, NodeIndex), usize)| {
        // By way of the wire's text, it becomes just what a node would get from a peer of that build.
        let signature = (graph.as_ref()).and_then(|all| Shape::parse(&all.at(root).to_text()));
        let message = "its types are not valid".into();
        let signature = signature.ok_or(Fault { line, message })?;
        Ok(Entry { signature, ..entry })
    };
    entries.into_iter().map(finish).collect()
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.position].0
    }

    fn line(&self) -> usize {
        self.tokens[self.position].1
    }

    /// About the token that was taken last.
    fn fault(&self, message: String) -> Fault {
        let line = self.tokens[self.position.saturating_sub(1)].1;
        Fault { line, message }
    }

    fn expected(&self, what: &str) -> Fault {
        let message = format!(
            "expected {what}, but found {}; restore the file, or write it again from the release that it describes",
            self.peek()
        );
        let line = self.line();
        Fault { line, message }
    }

    /// Takes a keyword or a mark, if it comes next.
    fn eat(&mut self, text: &str) -> bool {
        let is_next = match self.peek() {
            Token::Word(word) => word == text,
            Token::Mark(mark) => text.chars().eq([*mark]),
            _ => false,
        };
        self.position += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<(), Fault> {
        match self.eat(text) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{text}`"))),
        }
    }

    /// Takes a word or a quoted name that `parse` accepts.
    fn take<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, Fault> {
        let parsed = match self.peek() {
            Token::Word(text) | Token::Quoted(text) => parse(text),
            _ => None,
        };
        let parsed = parsed.ok_or_else(|| self.expected(what))?;
        self.position += 1;
        Ok(parsed)
    }

    fn name(&mut self) -> Result<String, Fault> {
        // The wire's text has no room for these.
        let is_barred = |c: char| c.is_control() || " ;|".contains(c);
        self.take("a name", |name| {
            (!name.is_empty() && !name.contains(is_barred)).then(|| name.into())
        })
    }

    fn names(&mut self) -> Result<Vec<String>, Fault> {
        let mut names = vec![self.name()?];
        while self.eat(",") {
            names.push(self.name()?);
        }
        Ok(names)
    }

    fn number(&mut self) -> Result<usize, Fault> {
        self.take("a number", |text| text.parse().ok())
    }

    fn hex<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.take(&format!("{} hexadecimal digits", 2 * N), |text| {
            let digits = text.chars().map(|c| Some(c.to_digit(16)? as u8));
            let digits = digits.collect::<Option<Vec<_>>>()?;
            (digits.len() == 2 * N)
                .then(|| std::array::from_fn(|at| digits[2 * at] << 4 | digits[2 * at + 1]))
        })
    }

    /// What follows a keyword that may be absent.
    fn clause<T>(
        &mut self,
        keyword: &str,
        read: fn(&mut Parser) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.eat(keyword).then(|| read(self)).transpose()
    }

    /// Items with commas between, up to and with `close`.
    fn items<T>(
        &mut self,
        close: &str,
        read: fn(&mut Parser) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(read(self)?);
            if !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }

    fn header(&mut self, world: &str) -> Result<(), Fault> {
        if !(self.eat("ml5") && self.eat("api")) {
            let message = "this is not a snapshot: it does not start with `ml5 api`";
            return Err(self.fault(message.into()));
        }
        let version = self.take("a version", |text| {
            text.parse::<u32>().ok().filter(|n| *n > 0)
        })?;
        if version > VERSION {
            return Err(self.fault(format!(
                "the snapshot has format {version}, and this ml5 reads formats up to {VERSION}; upgrade ml5"
            )));
        }
        self.expect("world")?;
        match self.name()? {
            own if own == world => Ok(()),
            own => Err(self.fault(format!("the snapshot is for `{own}`, not `{world}`"))),
        }
    }

    /// An entry that still lacks its signature, and the node of that.
    fn entry(&mut self, sort: Sort) -> Result<(Entry, NodeIndex), Fault> {
        let is_named = match sort {
            Sort::Function | Sort::Exception => true,
            Sort::Block => matches!(self.peek(), Token::Quoted(_)),
            Sort::Closure => false,
        };
        let is_by_name = is_named && sort != Sort::Exception;
        let name = is_named.then(|| self.name()).transpose()?;
        let crate_name = match is_by_name {
            true => String::new(),
            false => self.expect("in").and_then(|()| self.name())?,
        };
        let uses = self.clause("uses", Parser::names)?.unwrap_or_default();
        let id = (sort != Sort::Function).then(|| self.id(!is_by_name));
        let id = id.transpose()?;
        let senders = self.clause("from", Parser::names)?;
        let world = self.clause("at", Parser::name)?;
        let type_params = self.clause("variables", Parser::number)?;
        let mut fields = Vec::new();
        while let Some(field) = self.clause("takes", Parser::field)? {
            fields.push(field);
        }
        let parameters = fields.iter().map(|field| field.label.clone()).collect();
        self.expect(result_keyword(sort))?;
        fields.push(Field {
            label: "(result)".into(),
            node: self.ty()?,
            has_default: false,
        });
        let (mut node, notes) = record(fields);
        if !is_by_name {
            node.kind = Kind::Tuple;
        }
        let entry = Entry {
            sort,
            name,
            crate_name,
            uses,
            id,
            senders: senders.map(|senders| senders.into_iter().collect()),
            world,
            type_params: type_params.unwrap_or_default(),
            parameters,
            signature: Shape::leaf(Kind::Void),
            code: None,
        };
        Ok((entry, self.add(node, notes)))
    }

    fn id(&mut self, has_facets: bool) -> Result<StableName, Fault> {
        self.expect("id")?;
        let id = u128::from_be_bytes(self.hex()?);
        if !has_facets {
            return Ok(StableName::without_rivals(id));
        }
        let facets = self.hex::<21>()?;
        StableName::read_facets(id, &mut Reader::new(&facets))
            .map_err(|error| self.fault(error.describe()))
    }

    fn add(&mut self, node: Node, notes: Notes) -> NodeIndex {
        self.nodes.push(node);
        self.notes.push(notes);
        self.nodes.len() - 1
    }

    fn mention(&mut self, name: &str, line: usize) -> NodeIndex {
        if let Some((index, _)) = self.named.get(name) {
            return *index;
        }
        let (kind, children) = (Kind::Void, Vec::new());
        let index = self.add(Node { kind, children }, Notes::default());
        self.named.insert(name.into(), (index, Some(line)));
        index
    }

    fn definition(
        &mut self,
        body: impl Fn(&mut Parser, &str) -> Result<(Node, Notes), Fault>,
    ) -> Result<(), Fault> {
        let name = self.name()?;
        let index = self.mention(&name, self.line());
        if let Some((_, None)) = self.named.insert(name.clone(), (index, None)) {
            return Err(self.fault(format!("the type `{name}` is defined twice")));
        }
        self.expect("{")?;
        let unnumbered = name.split('#').next().unwrap_or_default();
        (self.nodes[index], self.notes[index]) = body(self, unnumbered)?;
        Ok(())
    }

    fn field(&mut self) -> Result<Field, Fault> {
        let label = self.name()?;
        self.expect(":")?;
        let node = self.ty()?;
        let default = self.clause("=", |parser| parser.expect("default"))?;
        Ok(Field {
            label,
            node,
            has_default: default.is_some(),
        })
    }

    fn record(&mut self, name: &str) -> Result<(Node, Notes), Fault> {
        let (node, mut notes) = record(self.items("}", Parser::field)?);
        if node.children.is_empty() {
            return Err(self.fault("a struct needs a field".into()));
        }
        notes.name = name.into();
        Ok((node, notes))
    }

    fn variants(&mut self, name: &str) -> Result<(Node, Notes), Fault> {
        let variants = self.items("}", |parser| {
            let name = parser.name()?;
            let fields = parser.clause("(", |parser| parser.items(")", Parser::ty))?;
            let other = parser.clause("=", |parser| parser.expect("other"))?;
            Ok((name, fields.unwrap_or_default(), other.is_some()))
        })?;
        let (mut constructors, mut children, mut notes) = (vec![], vec![], Notes::default());
        for (tag, (name, fields, is_other)) in variants.into_iter().enumerate() {
            constructors.push((name, fields.len()));
            children.extend(fields);
            notes.other = notes.other.or(is_other.then_some(tag));
        }
        let kind = Kind::Data(name.into(), constructors);
        Ok((Node { kind, children }, notes))
    }

    fn ty(&mut self) -> Result<NodeIndex, Fault> {
        if self.nesting == MAX_NESTING {
            return Err(self.fault(format!("a type nests more than {MAX_NESTING} deep")));
        }
        self.nesting += 1;
        let index = self.nested_type()?;
        self.nesting -= 1;
        Ok(index)
    }

    fn nested_type(&mut self) -> Result<NodeIndex, Fault> {
        let mut notes = Notes::default();
        let (kind, children) = if self.eat("{") {
            let (node, notes) = self.record("")?;
            return Ok(self.add(node, notes));
        } else if self.eat("(") {
            (Kind::Tuple, self.items(")", Parser::ty)?)
        } else {
            let (is_word, line) = (matches!(self.peek(), Token::Word(_)), self.line());
            let name = self.name()?;
            match (Kind::of_keyword(&name), Width::parse(&name)) {
                _ if self.eat("<") => self.applied(&name)?,
                (Some(kind), _) if is_word => (kind, Vec::new()),
                (_, Some(width)) if is_word => {
                    notes.width = Some(width);
                    (Kind::Int, Vec::new())
                }
                _ => return Ok(self.mention(&name, line)),
            }
        };
        let node = Node { kind, children };
        if !node.has_right_arity() {
            return Err(self.fault("this type has the wrong number of parts".into()));
        }
        Ok(self.add(node, notes))
    }

    /// The rest of `name<..>`.
    fn applied(&mut self, name: &str) -> Result<(Kind, Vec<NodeIndex>), Fault> {
        let leaf = match name {
            "resource" => Kind::Resource(self.name()?),
            "serde" => Kind::Foreign(self.name()?),
            "variable" => Kind::Param(self.number()?),
            _ => {
                let data = PRELUDE.iter().find(|one| one.0 == name).map(|(_, all)| {
                    Kind::Data(name.into(), all.map(|(c, n)| (c.into(), n)).into())
                });
                let kind = data.or_else(|| Kind::of_keyword(name));
                let kind = kind.ok_or_else(|| self.fault(format!("`{name}` takes no types")))?;
                return Ok((kind, self.items(">", Parser::ty)?));
            }
        };
        self.expect(">")?;
        Ok((leaf, Vec::new()))
    }
}

fn record(fields: Vec<Field>) -> (Node, Notes) {
    let (mut labels, mut children, mut notes) = (Vec::new(), Vec::new(), Notes::default());
    for (position, field) in fields.into_iter().enumerate() {
        labels.push(field.label);
        children.push(field.node);
        (notes.defaults).extend(field.has_default.then_some((position, None)));
    }
    let kind = Kind::Record(labels);
    (Node { kind, children }, notes)
}
