//! `#[derive(Choice)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error};

use crate::options::Options;

pub(crate) fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let library = Options::of(input)?.library;
    let ident = &input.ident;
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(
            ident,
            "`Choice` is for enums; a struct derives `FieldContainer`",
        ));
    };
    if let Some(variant) = data
        .variants
        .iter()
        .find(|variant| !variant.fields.is_empty())
    {
        return Err(Error::new_spanned(
            variant,
            "a choice cannot hold data: put it in a field of its own",
        ));
    }
    let variants: Vec<_> = data.variants.iter().map(|variant| &variant.ident).collect();
    let first = variants
        .first()
        .ok_or_else(|| Error::new_spanned(ident, "a choice needs a variant"))?;
    let labels = variants
        .iter()
        .map(|variant| kebab_case(&variant.to_string()));
    let numbers: Vec<_> = (0..variants.len() as u32).collect();
    Ok(quote! {
        impl #library::derive_support::Item for #ident {
            const SCALAR: #library::Scalar = #library::Scalar::Choice;
            const CHOICES: &'static [&'static str] = &[#(#labels),*];
            type Raw = u32;
            type Value = Self;
            fn raw(&self) -> u32 {
                match self { #(Self::#variants => #numbers),* }
            }
            fn from_value(value: Self) -> Self {
                value
            }
            fn value(raw: u32) -> Self {
                match raw { #(#numbers => Self::#variants,)* _ => Self::#first }
            }
        }
    })
}

fn kebab_case(name: &str) -> String {
    let mut label = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !label.is_empty() {
            label.push('-');
        }
        label.extend(letter.to_lowercase());
    }
    label
}
