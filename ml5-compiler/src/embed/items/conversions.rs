//! The converter of a struct or enum, whether Rust or ML5 declared it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::embed::facade::Facade;
use crate::embed::names::{Key, located_at};
use crate::types::{Base, Name, Type, builtin};
use crate::wire_form::WireField;

pub struct Field {
    /// `None` in a tuple.
    pub label: Option<(Name, Ident)>,
    /// How other builds know it, if that is not just by its label.
    pub wire: Option<WireField>,
    pub ty: Type,
    pub rust: TokenStream,
    pub converter: TokenStream,
    pub span: Span,
}

pub struct Variant {
    pub name: Name,
    pub wire_name: Name,
    pub is_other: bool,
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
    let parameters: Vec<_> = generics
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
    /// The methods are `#[inline]` so that rustc compiles only those that a program uses.
    pub fn impls(&self) -> TokenStream {
        let Layout { key, rust, .. } = self;
        let parameters: Vec<_> = self
            .generics
            .type_params()
            .map(|parameter| &parameter.ident)
            .collect();
        let converters: Vec<_> = (0..parameters.len()).map(parameter_converter).collect();
        let bounded = |converting: &dyn Fn(&Ident) -> TokenStream, bound: TokenStream| {
            let mut generics = self.generics.clone();
            for (parameter, converter) in parameters.iter().zip(&converters) {
                let converting = converting(parameter);
                generics
                    .params
                    .push(syn::parse_quote!(#converter: #converting + 'static));
                generics
                    .make_where_clause()
                    .predicates
                    .push(syn::parse_quote!(#parameter: #bound + 'static));
            }
            generics
        };
        // Only arguments that are `Send` can be held. The type converts without that, unless it streams them.
        let holding = bounded(
            &|ty| quote!(__rt::convert::Convert<#ty>),
            quote!(::core::marker::Send),
        );
        let converting = bounded(
            &|ty| quote!(__rt::convert::ToValue<#ty> + __rt::convert::FromValue<#ty>),
            match self.streams_a_parameter() {
                true => quote!(::core::marker::Send),
                false => quote!('static),
            },
        );
        let ((declared, _, clause), (held, _, held_clause)) =
            (converting.split_for_impl(), holding.split_for_impl());
        let ty = quote!(#rust<#(#parameters),*>);
        let converter = quote!(__rt::convert::Named<#key, (#(#converters,)*)>);
        let takers = self
            .tagged()
            .map(|(tag, variant)| variant.take_apart(tag, self));
        let take_apart = quote! {
            (__rust: #ty, __outer: __rt::convert::Conversion<'_>) -> __rt::convert::Converted {
                let __inner = __outer.deeper()?;
                match __rust { #(#takers)* }
            }
        };
        // The same text holds more of the fields under the stronger bounds.
        let opener = (!parameters.is_empty()).then(|| quote!(#[inline] fn open #take_apart));
        let (open, values, bytes, description) = (
            self.open(&ty),
            self.values(&ty),
            self.bytes(&ty),
            self.description(&ty),
        );
        quote! {
            impl #declared __rt::convert::ToValue<#ty> for #converter #clause {
                #[inline]
                fn to_value #take_apart
            }

            impl #held __rt::convert::Keep<#ty> for #converter #held_clause {
                #[inline]
                fn keep(__rust: #ty, __outer: __rt::convert::Conversion<'_>) -> __rt::convert::Converted {
                    __rt::convert::traits_of::<#ty>().keep::<Self>(__rust, __outer)
                }
            }

            impl #held __rt::convert::Open<#ty> for #converter #held_clause { #open #opener }

            impl #declared __rt::convert::FromValue<#ty> for #converter #clause { #values #description #bytes }
        }
    }

    fn streams_a_parameter(&self) -> bool {
        let mut is_such = |ty: &Type| {
            matches!(ty, Type::Named(key, _) if &**key == builtin::STREAM)
                && !ty.variables().is_empty()
        };
        let mut fields = self.variants.iter().flat_map(|variant| &variant.fields);
        fields.any(|field| field.ty.any(&mut is_such))
    }

    fn tagged(&self) -> impl Iterator<Item = (u32, &Variant)> {
        (0..).zip(&self.variants)
    }

    fn open(&self, ty: &TokenStream) -> TokenStream {
        let tags =
            self.tagged().map(
                |(tag, Variant { path, fields, .. })| match fields.is_empty() {
                    true => quote!(#path { .. } => ::core::option::Option::None,),
                    false => quote!(#path { .. } => ::core::option::Option::Some(#tag),),
                },
            );
        let fields = self
            .variants
            .iter()
            .filter(|_| self.is_record)
            .flat_map(|only| only.fields.iter().enumerate());
        let scalars = fields.filter_map(|(index, field)| {
            let Type::Base(Base::Int | Base::Real | Base::Bool | Base::Char) = field.ty else { return None };
            let ((_, member), source) = (field.label.as_ref()?, field.source(self.name));
            let to_value = field.method("ToValue", "to_value");
            // A number behind a pointer cannot be copied out.
            let is_copy = !field.converter.to_string().contains('<');
            is_copy.then(|| quote!(#index => #to_value(__rust.#member, __rt::convert::Conversion::default().of(&#source)).ok(),))
        });
        quote! {
            #[inline]
            fn tag(__rust: &#ty) -> ::core::option::Option<::core::primitive::u32> {
                match *__rust { #(#tags)* }
            }

            #[inline]
            fn scalar(__rust: &#ty, __index: ::core::primitive::usize) -> ::core::option::Option<__rt::value::Value> {
                use ::core::default::Default as _;
                match __index { #(#scalars)* _ => ::core::option::Option::None }
            }
        }
    }

    fn values(&self, ty: &TokenStream) -> TokenStream {
        let (name, tags) = (self.name, self.tagged().map(|(tag, _)| i64::from(tag)));
        let builders = self
            .variants
            .iter()
            .map(|variant| variant.build(self.is_record));
        quote! {
            #[inline]
            fn from_value(mut __value: __rt::value::Value, __outer: __rt::convert::Conversion<'_>) -> __rt::convert::Converted<#ty> {
                if let ::core::option::Option::Some(__rust) = __rt::convert::recover::<Self, #ty>(&mut __value, __outer) {
                    return ::core::result::Result::Ok(__rust);
                }
                let __inner = __outer.deeper()?;
                match __value.tag() {
                    #(#tags => { #builders })*
                    _ => ::core::result::Result::Err(__rt::glue::internal(#name)),
                }
            }
        }
    }

    fn bytes(&self, ty: &TokenStream) -> TokenStream {
        if self.is_unaligned {
            return TokenStream::new();
        }
        let writers = self
            .tagged()
            .map(|(tag, variant)| variant.write((!self.is_record).then_some(tag)));
        let readers = self.tagged().map(|(tag, variant)| variant.read(tag));
        let tag = if self.is_record {
            quote!(0)
        } else {
            quote!(__input.reader.number().ok()?)
        };
        let describe = quote!(<Self as __rt::convert::FromValue<#ty>>::describe);
        let form = match self.generics.params.is_empty() {
            true => quote! {
                static __FORM: __rt::code::OnceLock<__rt::convert::Form> = __rt::code::OnceLock::new();
                *__FORM.get_or_init(|| __rt::convert::Form::of(#describe))
            },
            false => {
                quote!(__rt::convert::Form::remembered(::core::any::TypeId::of::<(Self, #ty)>(), #describe))
            }
        };
        quote! {
            #[inline]
            fn form() -> __rt::convert::Form { #form }

            #[inline]
            fn write(__rust: &#ty, __out: &mut __rt::convert::Writer, __room: ::core::primitive::u32) -> __rt::convert::Converted<()> {
                let __room = __rt::convert::room_inside(__room)?;
                match *__rust { #(#writers)* }
            }

            #[inline]
            fn read(__input: &mut __rt::convert::Input<'_>, __room: ::core::primitive::u32) -> ::core::option::Option<#ty> {
                let __room = __room.checked_sub(1)?;
                match #tag { #(#readers)* _ => ::core::option::Option::None }
            }
        }
    }

    fn description(&self, ty: &TokenStream) -> TokenStream {
        let name = self.name;
        let described = self
            .variants
            .iter()
            .map(|variant| variant.describe(if self.is_record { name } else { "" }));
        let names = self.variants.iter().map(|variant| &*variant.wire_name);
        let other = match self.variants.iter().position(|variant| variant.is_other) {
            Some(tag) => quote!(::core::option::Option::Some(#tag)),
            None => quote!(::core::option::Option::None),
        };
        let description = match self.is_record {
            true => quote!(#(#described)*),
            false => quote!(|__graph| __graph.data(#name, &[#((#names, &[#described])),*], #other)),
        };
        let graph = if self.is_unaligned {
            quote!(__graph.not_plain())
        } else {
            quote!(__graph)
        };
        quote! {
            #[inline]
            fn describe(__graph: &mut __rt::convert::Graph) -> ::core::primitive::usize {
                #graph.once(::core::any::TypeId::of::<(Self, #ty)>(), #description)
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

    /// A function that converts it, leaving it whole if it can.
    fn keeper(&self) -> TokenStream {
        if matches!(self.ty, Type::Base(_)) {
            return self.method("ToValue", "to_value");
        }
        let (converter, rust) = (located_at(self.converter.clone(), self.span), &self.rust);
        quote!(__rt::convert::pick::<#converter, #rust>().converter())
    }

    /// What to call it in a message.
    fn source(&self, owner: &str) -> String {
        match &self.label {
            Some((label, _)) => format!("the field `{label}` of `{owner}`"),
            None => format!("`{owner}`"),
        }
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

    fn take_apart(&self, tag: u32, layout: &Layout<'_>) -> TokenStream {
        let (path, members, variables) = (&self.path, self.members(), self.variables());
        let (keepers, sources) = (
            self.fields.iter().map(Field::keeper),
            self.fields.iter().map(|field| field.source(&self.name)),
        );
        let mut fields = quote!([#(#keepers(#variables, __inner.of(&#sources))?),*]);
        if self.is_labelled() && !layout.is_record {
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

    fn write(&self, tag: Option<u32>) -> TokenStream {
        let (path, members, variables) = (&self.path, self.members(), self.variables());
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "write"));
        let tag = tag.map(u64::from).into_iter();
        quote! {
            #path { #(#members: ref #variables),* } => {
                #(__out.number(#tag);)*
                #(#methods(#variables, __out, __room)?;)*
                ::core::result::Result::Ok(())
            }
        }
    }

    fn read(&self, tag: u32) -> TokenStream {
        let (path, members, tag) = (&self.path, self.members(), u64::from(tag));
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "read"));
        quote!(#tag => ::core::option::Option::Some(#path { #(#members: #methods(__input, __room)?),* }),)
    }

    /// A function for each of the constructor's fields. A record among them has this name.
    fn describe(&self, name: &str) -> TokenStream {
        let methods = self
            .fields
            .iter()
            .map(|field| field.method("FromValue", "describe"));
        if !self.is_labelled() {
            return quote!(#(#methods),*);
        }
        let labels = self.fields.iter().filter_map(|field| {
            Some(
                &**field
                    .wire
                    .as_ref()
                    .map_or(&field.label.as_ref()?.0, |wire| &wire.name),
            )
        });
        let defaults = self.fields.iter().enumerate().filter_map(|(position, field)| {
            let key = Key(field.wire.as_ref()?.default?);
            Some(quote!((#position, <__rt::convert::Key<#key> as __rt::convert::Supplies<_>>::HOLE)))
        });
        quote!(|__graph| __graph.record(#name, &[#((#labels, #methods)),*], &[#(#defaults),*]))
    }
}
