//! The converter of a struct or enum, whether Rust or ML5 declared it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::embed::facade::Facade;
use crate::embed::names::{Key, located_at};
use crate::types::{Base, Name};

pub struct Field {
    /// `None` in a tuple.
    pub label: Option<(Name, Ident)>,
    pub rust: TokenStream,
    pub converter: TokenStream,
    pub span: Span,
}

pub struct Variant {
    pub name: Name,
    /// What builds and matches it in Rust.
    pub path: TokenStream,
    /// Those with labels are sorted by them, and make one record.
    pub fields: Vec<Field>,
}

pub struct Layout<'a> {
    pub key: Key,
    pub name: &'a str,
    pub rust: &'a Ident,
    pub generics: &'a syn::Generics,
    pub variants: Vec<Variant>,
    /// Its one variant is a record, with no constructor around it.
    pub is_record: bool,
    /// Its fields cannot be borrowed.
    pub is_unaligned: bool,
}

pub fn base_converter(rt: &TokenStream, base: Base) -> TokenStream {
    let name = [
        "Unit",
        "Void",
        "Bool",
        "Int",
        "Real",
        "Char",
        "Text",
        "Binary",
        "Unconvertible",
    ][base as usize];
    let name = format_ident!("{name}");
    quote!(#rt::convert::#name)
}

pub fn parameter_converter(index: usize) -> Ident {
    format_ident!("__C{index}")
}

/// `impl Mobile`, which needs to know nothing of the fields.
pub fn mobile(facade: &Facade, key: Key, rust: &Ident, generics: &syn::Generics) -> TokenStream {
    let parameters: Vec<&Ident> = generics
        .type_params()
        .map(|parameter| &parameter.ident)
        .collect();
    let (declared, arguments, clause) = generics.split_for_impl();
    let predicates = clause.into_iter().flat_map(|clause| &clause.predicates);
    // A field that is not `Send` has its own error; a bound under `for` is not checked here.
    quote! {
        #[automatically_derived]
        impl #declared #facade::Mobile for #rust #arguments
        where #(#predicates,)* #(#parameters: #facade::Mobile,)* for<'__a> Self: ::core::marker::Send
        {
            type Via = #facade::__private::convert::Named<#key, (#(<#parameters as #facade::Mobile>::Via,)*)>;
        }
    }
}

impl Layout<'_> {
    pub fn impls(&self) -> TokenStream {
        let Layout {
            key, name, rust, ..
        } = self;
        let parameters: Vec<&Ident> = self
            .generics
            .type_params()
            .map(|parameter| &parameter.ident)
            .collect();
        let converters: Vec<Ident> = (0..parameters.len()).map(parameter_converter).collect();
        let mut generics = self.generics.clone();
        for (parameter, converter) in parameters.iter().zip(&converters) {
            generics
                .params
                .push(syn::parse_quote!(#converter: __rt::convert::Convert<#parameter>));
            generics
                .make_where_clause()
                .predicates
                .push(syn::parse_quote!(#parameter: 'static));
        }
        let (declared, _, clause) = generics.split_for_impl();
        let ty = quote!(#rust<#(#parameters),*>);
        let converter = quote!(__rt::convert::Named<#key, (#(#converters,)*)>);
        let tagged = || (0u32..).zip(&self.variants);
        let takers = tagged().map(|(tag, variant)| variant.take_apart(tag, self.is_record));
        let builders = self
            .variants
            .iter()
            .map(|variant| variant.build(self.is_record));
        let tags = tagged().map(|(tag, _)| i64::from(tag));
        let packers = tagged().map(|(tag, variant)| variant.pack((!self.is_record).then_some(tag)));
        let pack = match self.is_unaligned {
            true => quote!(::core::option::Option::None),
            false => quote!(match *__rust { #(#packers)* }),
        };
        let unpackers = tagged().map(|(tag, variant)| variant.unpack(tag));
        let packed_tag = if self.is_record {
            quote!(0)
        } else {
            quote!(__input.number().ok()?)
        };
        let described = self.variants.iter().map(Variant::describe);
        let names = self.variants.iter().map(|variant| &*variant.name);
        let description = match self.is_record {
            true => quote!(#(#described)*),
            false => quote!(|__graph| __graph.data(#name, &[#((#names, &[#described])),*])),
        };
        quote! {
            impl #declared __rt::convert::ToValue<#ty> for #converter #clause {
                fn to_value(__rust: #ty, __outer: __rt::convert::Conversion<'_>) -> __rt::convert::Converted {
                    let __inner = __outer.deeper()?;
                    match __rust { #(#takers)* }
                }

                #[inline]
                fn pack(
                    __rust: &#ty,
                    __out: &mut __rt::convert::Writer,
                    __outer: __rt::convert::Conversion<'_>,
                ) -> ::core::option::Option<()> {
                    let __inner = __outer.deeper().ok()?;
                    #pack
                }

                fn describe_packed(__graph: &mut __rt::convert::Graph) -> ::core::primitive::usize {
                    <Self as __rt::convert::FromValue<#ty>>::describe(__graph)
                }
            }

            impl #declared __rt::convert::FromValue<#ty> for #converter #clause {
                fn from_value(
                    __value: __rt::value::Value,
                    __outer: __rt::convert::Conversion<'_>,
                ) -> __rt::convert::Converted<#ty> {
                    let __inner = __outer.deeper()?;
                    match __value.tag() {
                        #(#tags => { #builders })*
                        _ => ::core::result::Result::Err(__rt::glue::internal(#name)),
                    }
                }

                #[inline]
                fn unpack(
                    __input: &mut __rt::convert::Reader<'_>,
                    __outer: __rt::convert::Conversion<'_>,
                ) -> ::core::option::Option<#ty> {
                    let __inner = __outer.deeper().ok()?;
                    match #packed_tag {
                        #(#unpackers)*
                        _ => ::core::option::Option::None,
                    }
                }

                fn describe(__graph: &mut __rt::convert::Graph) -> ::core::primitive::usize {
                    __graph.once::<(Self, #ty)>(#description)
                }
            }
        }
    }
}

impl Field {
    fn method(&self, converting: &str, method: &str) -> TokenStream {
        let (converting, method) = (format_ident!("{converting}"), format_ident!("{method}"));
        let (converter, rust) = (located_at(self.converter.clone(), self.span), &self.rust);
        quote!(<#converter as __rt::convert::#converting<#rust>>::#method)
    }
}

impl Variant {
    fn is_labelled(&self) -> bool {
        self.fields.iter().any(|field| field.label.is_some())
    }

    pub fn variables(&self) -> Vec<Ident> {
        (0..self.fields.len())
            .map(|index| format_ident!("__field{index}"))
            .collect()
    }

    pub fn members(&self) -> impl Iterator<Item = syn::Member> {
        self.fields
            .iter()
            .enumerate()
            .map(|(index, field)| match &field.label {
                Some((_, member)) => member.clone().into(),
                None => index.into(),
            })
    }

    fn take_apart(&self, tag: u32, is_record: bool) -> TokenStream {
        let (path, members, variables) = (&self.path, self.members(), self.variables());
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("ToValue", "to_value"));
        let mut fields = quote!([#(#methods(#variables, __inner)?),*]);
        if self.is_labelled() && !is_record {
            fields = quote!([__rt::value::Value::node(0, #fields)]);
        }
        quote! {
            #path { #(#members: #variables),* } => {
                ::core::result::Result::Ok(__rt::value::Value::node(#tag, #fields))
            }
        }
    }

    fn build(&self, is_record: bool) -> TokenStream {
        let (path, members, variables) = (&self.path, self.members(), self.variables());
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "from_value"));
        let unwrap = (self.is_labelled() && !is_record)
            .then(|| quote!(let [__value] = __rt::convert::take_fields(__value);));
        quote! {
            #unwrap
            let [#(#variables),*] = __rt::convert::take_fields(__value);
            ::core::result::Result::Ok(#path { #(#members: #methods(#variables, __inner)?),* })
        }
    }

    fn pack(&self, tag: Option<u32>) -> TokenStream {
        let (path, members, variables) = (&self.path, self.members(), self.variables());
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("ToValue", "pack"));
        let tag = tag.map(u64::from).into_iter();
        quote! {
            #path { #(#members: ref #variables),* } => {
                #(__out.number(#tag);)*
                #(#methods(#variables, __out, __inner)?;)*
                ::core::option::Option::Some(())
            }
        }
    }

    fn unpack(&self, tag: u32) -> TokenStream {
        let (path, members, tag) = (&self.path, self.members(), u64::from(tag));
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "unpack"));
        quote!(#tag => ::core::option::Option::Some(#path { #(#members: #methods(__input, __inner)?),* }),)
    }

    /// A function for each of the constructor's fields.
    fn describe(&self) -> TokenStream {
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "describe"));
        if !self.is_labelled() {
            return quote!(#(#methods),*);
        }
        let labels = self
            .fields
            .iter()
            .filter_map(|field| field.label.as_ref())
            .map(|(label, _)| &**label);
        quote!(|__graph| __graph.record(&[#((#labels, #methods)),*]))
    }
}
