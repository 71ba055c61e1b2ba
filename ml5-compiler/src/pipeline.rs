//! The ML5 half from end to end: parse, check, lower, close, emit.

use proc_macro2::{Ident, TokenStream};

use crate::check::{Checked, Exported, check, misspelt_world};
use crate::core::Program;
use crate::diagnostic::Diagnostic;
use crate::interface::{Compiled, CompiledKind, Environment, Item, Local, Use, Warning};
use crate::ir::{Module, Role};
use crate::shape::Shapes;
use crate::syntax::{self, Header, Source, ast};
use crate::types::{Name, Type};
use crate::{close, emit, flow, limits, lower, repair};

/// The `use` trees that a block starts with.
pub fn imports_of(block: TokenStream) -> Vec<Use> {
    Header::split(block).uses
}

/// A block's `#![allow(..)]` and the like, as outer attributes.
pub fn lint_levels_of(block: TokenStream) -> TokenStream {
    Header::split(block).lint_levels()
}

/// Compiles a block whose imports are known.
pub fn compile(block: TokenStream, environment: &Environment) -> Compiled {
    let Analysis {
        source,
        mut checked,
        errors,
        warnings,
        lint_levels,
        unknown_worlds,
    } = analyze(block, environment, true);
    let (mut items, mut left_out) = Default::default();
    let mut instances = lower::Instances::new(environment, checked.externs.len());
    if errors.is_empty() && unknown_worlds.is_empty() && !environment.has_broken_import() {
        let exported = checked
            .exports
            .iter()
            .enumerate()
            .filter_map(|(index, export)| Some((index, export.var?)));
        let exceptions = checked
            .exports
            .iter()
            .enumerate()
            .filter_map(|(index, export)| Some((index, export.exception?)));
        let (exported, exceptions): (Vec<_>, Vec<_>) = (exported.collect(), exceptions.collect());
        let mut module = lower::lower(
            &checked.program,
            &environment.forms,
            &exported,
            &exceptions,
            &mut instances,
        );
        close::close(&mut module);
        record_hidden_params(&module, &mut checked.exports);
        left_out = emit::left_out(&module, &environment.built_worlds);
        let context = emit::Context {
            source: &source,
            shapes: Shapes {
                definitions: &checked.program.definitions,
                forms: &environment.forms,
                lists: &flow::lists_of_imports(&environment.imports),
            },
            import_names: instances.name(import_names(environment, &checked)),
            name: environment.name.as_deref(),
            built_worlds: &environment.built_worlds,
        };
        items = emit::emit(&mut module, &context);
    }
    let possible_worlds: Vec<Ident> = checked
        .possible_worlds
        .iter()
        .map(|span| source.ident(*span))
        .collect();
    let Checked {
        program,
        exports,
        externs,
        rust_types,
        similar_names,
        variables,
        ..
    } = checked;
    let kind = match &program.main {
        None => CompiledKind::Declarations(
            exports
                .into_iter()
                .map(|exported| exported.export)
                .collect(),
        ),
        Some(main) => CompiledKind::Expression {
            world: program[main.world].clone(),
            ty: rust_types.last().cloned().unwrap_or(Type::UNIT),
            locals: main
                .locals
                .iter()
                .zip(rust_types)
                .map(|(var, ty)| Local {
                    name: source.ident(program[*var].span),
                    members: program[*var]
                        .name
                        .split('.')
                        .skip(1)
                        .map(String::from)
                        .collect(),
                    ty,
                })
                .collect(),
            similar_names: similar_names
                .into_iter()
                .map(|span| source.ident(span))
                .collect(),
        },
    };
    Compiled {
        errors,
        warnings,
        lint_levels,
        unknown_worlds,
        possible_worlds,
        items,
        left_out,
        variables,
        types: program.definitions,
        externs,
        instances: instances.finish(&source),
        kind,
    }
}

/// The typed core of a block, or its errors. For testing the compiler.
pub fn elaborate(
    block: TokenStream,
    environment: &Environment,
) -> Result<Program, Vec<syn::Error>> {
    let Analysis {
        checked,
        mut errors,
        unknown_worlds,
        ..
    } = analyze(block, environment, false);
    errors.extend(
        unknown_worlds
            .iter()
            .map(|world| syn::Error::new(world.span(), format!("unknown world `{world}`"))),
    );
    if errors.is_empty() {
        Ok(checked.program)
    } else {
        Err(errors)
    }
}

/// The visibility and name of each `pub` declaration; `None` for an expression block.
pub fn exports_of(block: TokenStream) -> Option<Vec<(TokenStream, Ident)>> {
    let header = Header::split(block);
    let source = Source::new(header.body);
    let ast::Block::Declarations(decs) =
        syntax::parse_block(&source, header.world.is_some(), &[], &mut Vec::new())
    else {
        return None;
    };
    let exports = syntax::exported_names(&decs)
        .into_iter()
        .filter_map(|(dec, names)| Some((dec.visibility?, names)));
    Some(
        exports
            .flat_map(|(visibility, names)| {
                names.into_iter().map(move |name| (visibility, name.span))
            })
            .map(|(visibility, name)| (source.visibility(visibility), source.ident(name)))
            .collect(),
    )
}

struct Analysis {
    source: Source,
    checked: Checked,
    errors: Vec<syn::Error>,
    warnings: Vec<Warning>,
    lint_levels: TokenStream,
    unknown_worlds: Vec<Ident>,
}

/// `finds_fixes` makes the errors better, and costs many more checks of a block that has any.
fn analyze(block: TokenStream, environment: &Environment, mut finds_fixes: bool) -> Analysis {
    let mut header = Header::split(block);
    let source = Source::new(std::mem::take(&mut header.body));
    let mut diagnostics = Vec::new();
    let is_expression = header.world.is_some();
    let mut block =
        syntax::parse_block(&source, is_expression, &environment.basis, &mut diagnostics);
    if let Some(overflow) = &source.overflow {
        diagnostics = vec![overflow.clone()];
        block.clear();
    }
    let mut unknown_worlds = Vec::new();
    let world = block_world(&mut header, &block, environment, &mut unknown_worlds);
    let mut checked = check(
        &block,
        world.clone(),
        &source,
        environment,
        &mut diagnostics,
    );
    // Without its `use`, `f o g` is a call with two arguments, and its errors say nothing of the cause.
    if !diagnostics.is_empty() && !checked.unimported.is_empty() {
        let (mut amended, mut remaining) = (environment.clone(), Vec::new());
        let names = std::mem::take(&mut checked.unimported);
        amended
            .basis
            .extend(names.iter().map(|name| (name.clone(), name.clone())));
        let block = syntax::parse_block(&source, is_expression, &amended.basis, &mut remaining);
        let rechecked = check(&block, world.clone(), &source, &amended, &mut remaining);
        if remaining.len() < diagnostics.len() {
            remaining.extend(names.iter().map(|name| missing_import(name, &source)));
            (checked, diagnostics, finds_fixes) = (rechecked, remaining, false);
        }
    }
    unknown_worlds.extend(
        checked
            .unknown_worlds
            .iter()
            .map(|world| source.ident(world.span)),
    );
    if finds_fixes
        && !diagnostics.is_empty()
        && source.overflow.is_none()
        && unknown_worlds.is_empty()
    {
        let judge = repair::Judge {
            source: &source,
            environment,
            is_expression,
            world,
        };
        diagnostics = repair::explain(&judge).unwrap_or(diagnostics);
    }
    for import in header
        .uses
        .iter()
        .filter(|import| syntax::is_keyword(&import.alias.to_string()))
    {
        let message = format!(
            "`{0}` is a reserved word in ML5\nhelp: import it under another name: `use {0} as {0}_;`",
            import.alias
        );
        header
            .errors
            .push(syn::Error::new(import.alias.span(), message));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.first);
    let located = diagnostics
        .iter()
        .take(limits::ERRORS)
        .map(|diagnostic| source.error(diagnostic));
    let lint_levels = header.lint_levels();
    let mut warnings = checked.warnings(&header);
    let errors: Vec<syn::Error> = header.errors.into_iter().chain(located).collect();
    if !errors.is_empty() || !unknown_worlds.is_empty() || environment.has_broken_import() {
        warnings.clear();
    }
    Analysis {
        source,
        checked,
        errors,
        warnings,
        lint_levels,
        unknown_worlds,
    }
}

fn missing_import(name: &str, source: &Source) -> Diagnostic {
    let title = format!("Standard ML's `{name}` has to be imported");
    Diagnostic::new(source.find_name(name).unwrap_or_default(), title).help(format!(
        "add `use ml5::basis::{name};` at the start of the block"
    ))
}

/// `None` for a declaration block, and after an error.
fn block_world(
    header: &mut Header,
    block: &ast::Block,
    environment: &Environment,
    unknown: &mut Vec<Ident>,
) -> Option<Name> {
    let Some(written) = &header.world else {
        if environment.enclosing_world.is_none() && matches!(block, ast::Block::Expression(_)) {
            let message = "this block does not say where it runs\nhelp: start it with a world, as in `ml5! { @client ... }`";
            header
                .errors
                .push(syn::Error::new(proc_macro2::Span::call_site(), message));
        }
        return environment.enclosing_world.clone();
    };
    let name: String = syntax::unraw(&written.to_string()).into();
    let known = ["client", "server"]
        .into_iter()
        .chain(environment.worlds.iter().map(|world| &**world));
    if !known.clone().any(|world| world == name) {
        if let Some(advice) = misspelt_world(&name, known) {
            header.errors.push(syn::Error::new(
                written.span(),
                format!("unknown world `{name}`\nhelp: {advice}"),
            ));
            return None;
        }
        unknown.push(written.clone());
    }
    Some(name.into())
}

fn record_hidden_params(module: &Module, exports: &mut [Exported]) {
    let entries = module
        .functions
        .iter()
        .filter(|function| matches!(function.role, Role::Entry(..)));
    for (exported, entry) in exports
        .iter_mut()
        .filter(|exported| exported.var.is_some())
        .zip(entries)
    {
        if let Item::Value(callable) = &mut exported.export.item {
            let types = callable.scheme.types.len();
            let (shapes, addresses) = emit::needed_params(module, entry)
                .into_iter()
                .partition(|position| *position < types);
            callable.shape_params = shapes;
            callable.address_params = addresses
                .into_iter()
                .map(|position| position - types)
                .collect();
        }
    }
}

/// What stands for each import in the identifier of code that uses it. Its module does not.
fn import_names(environment: &Environment, checked: &Checked) -> Vec<Name> {
    let imports = environment
        .imports
        .iter()
        .enumerate()
        .map(|(index, import)| {
            environment
                .import_names
                .get(index)
                .cloned()
                .unwrap_or_else(|| import.alias.to_string().into())
        });
    imports
        .chain(
            checked
                .externs
                .iter()
                .map(|external| external.name.to_string().into()),
        )
        .collect()
}
