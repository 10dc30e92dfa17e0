//! The derive macros of Orrery's field containers. Use them through the `orrery` library, where
//! the traits of the same names describe them.

#![forbid(unsafe_code)]

mod choice;
mod container;
mod options;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Makes a struct a field container, with a `NAMEView` of getters and a `NAMEEdit` of setters.
#[proc_macro_derive(FieldContainer, attributes(container, base))]
pub fn field_container(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    container::expand(&input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Lets an enum without data be a field, written in text as its variant's name in kebab case.
#[proc_macro_derive(Choice, attributes(container))]
pub fn choice(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    choice::expand(&input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
