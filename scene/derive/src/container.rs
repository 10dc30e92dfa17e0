//! `#[derive(FieldContainer)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Field, Fields, Type};

use crate::options::Options;

pub(crate) fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let Options { name, library } = Options::of(input)?;
    let support = quote!(#library::derive_support);
    let (base, fields) = split_fields(input)?;
    let (ident, visibility) = (&input.ident, &input.vis);
    let (view, edit) = (format_ident!("{ident}View"), format_ident!("{ident}Edit"));

    let (mut schemas, mut stores, mut getters, mut setters) = (vec![], vec![], vec![], vec![]);
    for (position, field) in fields.iter().enumerate() {
        let (member, ty) = (
            field.ident.as_ref().expect("the fields are named"),
            &field.ty,
        );
        let label = member.unraw().to_string();
        let index = quote!(<#ident as #library::FieldContainer>::SCHEMA.first + #position);
        let value = quote_spanned!(ty.span()=> <#ty as #support::FieldValue>);
        let docs = field
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("doc"));
        // Such as `#[doc(hidden)]`, which the setters share.
        let marks: Vec<_> = docs
            .clone()
            .filter(|attribute| attribute.meta.require_list().is_ok())
            .collect();
        let (setter, set_doc) = (format_ident!("set_{label}"), format!("Sets `{label}`."));
        schemas.push(quote!(#value::SCHEMA.named(#label)));
        stores.push(quote!(#value::store(&self.#member, editor, #index);));
        getters.push(quote! {
            #[doc = ""] #(#docs)* #[inline]
            pub fn #member(&self) -> #value::Get<'a> { #value::get(self.record, #index) }
        });
        let (parameter, argument) = if is_named(ty, "Ref") {
            (
                quote!(impl Into<Option<#library::Id>>),
                quote!(value.into()),
            )
        } else {
            (quote!(#value::Set<'_>), quote!(value))
        };
        setters.push(quote! {
            #[doc = #set_doc] #(#marks)* #[inline]
            pub fn #setter(&mut self, value: #parameter) -> &mut Self {
                #value::set(<#ident as #library::FieldContainer>::editor(self), #index, #argument);
                self
            }
        });
        if is_named(ty, "Vec") {
            let (method, doc) = (
                format_ident!("{label}_mut"),
                format!("Edits single items of `{label}`."),
            );
            setters.push(quote! {
                #[doc = #doc] #(#marks)*
                pub fn #method(&mut self) -> #library::Multi<'_, 'a, <#ty as IntoIterator>::Item> {
                    #library::Multi::new(<#ident as #library::FieldContainer>::editor(self), #index)
                }
            });
        }
    }

    // A view derefs to its base's view, and in the end to the record; an edit likewise.
    let (base_schema, base_view, base_edit, make_view, make_edit, to_editor, store_base) =
        match base {
            Some(Field {
                ident: member, ty, ..
            }) => {
                let base = quote_spanned!(ty.span()=> <#ty as #library::FieldContainer>);
                (
                    quote!(Some(#base::SCHEMA)),
                    quote!(#base::View<'a>),
                    quote!(#base::Edit<'a>),
                    quote!(#base::view(record)),
                    quote!(#base::edit(editor)),
                    quote!(#base::editor(&mut edit.base)),
                    quote!(#base::store(&self.#member, editor);),
                )
            }
            None => (
                quote!(None),
                quote!(#library::Record<'a>),
                quote!(#support::Editor<'a>),
                quote!(record),
                quote!(editor),
                quote!(&mut edit.base),
                quote!(),
            ),
        };
    let view_doc = format!("Reads the fields of a [`{ident}`] in a scene.");
    let edit_doc =
        format!("Writes the fields of a [`{ident}`] in a scene, and marks them as changed.");
    Ok(quote! {
        #[doc = #view_doc] #[derive(Clone, Copy)] #[allow(dead_code)]
        #visibility struct #view<'a> { record: #library::Record<'a>, base: #base_view }
        #[doc = #edit_doc]
        #visibility struct #edit<'a> { base: #base_edit }

        #[allow(dead_code, private_interfaces, clippy::wrong_self_convention, clippy::len_without_is_empty)]
        impl<'a> #view<'a> { #(#getters)* }
        #[allow(dead_code, private_interfaces)]
        impl<'a> #edit<'a> { #(#setters)* }

        impl<'a> ::std::ops::Deref for #view<'a> {
            type Target = #base_view;
            #[inline] fn deref(&self) -> &Self::Target { &self.base }
        }
        impl<'a> ::std::ops::Deref for #edit<'a> {
            type Target = #base_edit;
            #[inline] fn deref(&self) -> &Self::Target { &self.base }
        }
        impl ::std::ops::DerefMut for #edit<'_> {
            #[inline] fn deref_mut(&mut self) -> &mut Self::Target { &mut self.base }
        }

        impl #library::FieldContainer for #ident {
            const NAME: &'static str = #name;
            const SCHEMA: &'static #support::Schema =
                &#support::Schema::new(#name, #base_schema, &[#(#schemas),*]);
            type View<'a> = #view<'a>;
            type Edit<'a> = #edit<'a>;
            #[inline] fn view(record: #library::Record<'_>) -> #view<'_> { #view { record, base: #make_view } }
            #[inline] fn edit(editor: #support::Editor<'_>) -> #edit<'_> { #edit { base: #make_edit } }
            #[inline] fn editor<'a: 'b, 'b>(edit: &'b mut #edit<'a>) -> &'b mut #support::Editor<'a> { #to_editor }
            #[allow(unused_variables)]
            fn store(&self, editor: &mut #support::Editor<'_>) { #store_base #(#stores)* }
        }
        // Evaluating the schema here reports too many fields, or one named as a base's, at once.
        const _: &#support::Schema = <#ident as #library::FieldContainer>::SCHEMA;
    })
}

/// The field marked `#[base]`, and the others.
fn split_fields(input: &DeriveInput) -> syn::Result<(Option<&Field>, Vec<&Field>)> {
    let fields = match &input.data {
        Data::Struct(data) if !matches!(data.fields, Fields::Unnamed(_)) => &data.fields,
        Data::Struct(data) => {
            return Err(Error::new_spanned(
                &data.fields,
                "a field container's fields need names",
            ));
        }
        _ => {
            let message =
                "a field container is a struct; to use an enum as a field, derive `Choice`";
            return Err(Error::new_spanned(&input.ident, message));
        }
    };
    let is_base = |field: &&Field| {
        field
            .attrs
            .iter()
            .any(|attribute| attribute.path().is_ident("base"))
    };
    if let Some(late) = fields.iter().skip(1).find(is_base) {
        return Err(Error::new_spanned(
            late,
            "a field container has one `#[base]`, its first field",
        ));
    }
    let base = fields.iter().next().filter(is_base);
    Ok((
        base,
        fields.iter().skip(usize::from(base.is_some())).collect(),
    ))
}

fn is_named(ty: &Type, name: &str) -> bool {
    matches!(ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}
