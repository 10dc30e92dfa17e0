//! The `#[container(...)]` attribute.

use syn::{DeriveInput, LitStr, Path, parse_quote};

pub(crate) struct Options {
    /// The type's name in scenes, files and messages.
    pub name: String,
    /// The crate that has the traits.
    pub library: Path,
}

impl Options {
    pub fn of(input: &DeriveInput) -> syn::Result<Self> {
        if !input.generics.params.is_empty() {
            let message =
                "a type in the scene cannot be generic: every process must know its layout";
            return Err(syn::Error::new_spanned(&input.generics, message));
        }
        let mut options = Self {
            name: input.ident.to_string(),
            library: parse_quote!(::orrery),
        };
        for attribute in input
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("container"))
        {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("name") {
                    options.name = meta.value()?.parse::<LitStr>()?.value();
                } else if meta.path.is_ident("crate") {
                    options.library = meta.value()?.parse()?;
                } else {
                    return Err(meta.error("expected `name = \"...\"` or `crate = PATH`"));
                }
                Ok(())
            })?;
        }
        Ok(options)
    }
}
