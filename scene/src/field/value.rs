//! The Rust types that a field can have, and how each is read and written.

use std::marker::PhantomData;

use bytemuck::Pod;
use glam::{
    DQuat, DVec2, DVec3, DVec4, IVec2, IVec3, IVec4, Mat3, Mat4, Quat, UVec2, UVec3, UVec4, Vec2,
    Vec3, Vec4,
};

use super::container::FieldSchema;
use super::{Editor, FieldContainer, Form, Kind, Record, Scalar};
use crate::{Aabb, Buffer, Id};

/// A field that names a container of type `T`, or none, and keeps it alive. `Ref<()>` names one of
/// any type. Its getter gives an `Option<Id>`.
pub struct Ref<T = ()>(Id, PhantomData<fn() -> T>);

impl<T> Default for Ref<T> {
    fn default() -> Self {
        Id::NONE.into()
    }
}

impl<T> From<Id> for Ref<T> {
    fn from(id: Id) -> Self {
        Self(id, PhantomData)
    }
}

impl<T> Clone for Ref<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ref<T> {}

impl<T> std::fmt::Debug for Ref<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// A type that a field can hold one or a `Vec` of. [`FieldContainer`] lists them. Only
/// `#[derive(Choice)]` implements it for further types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a field",
    label = "not a number, bool, vector, `Choice`, `Id` or `Ref`",
    note = "a field is one of those, a `String`, or a `Vec` or `Buffer` of them",
    note = "derive `Choice` for an enum; for a struct, derive `FieldContainer` and hold a `Ref` to it"
)]
pub trait Item: Sized + 'static {
    /// As it is stored, and as the getter of a `Vec` gives it.
    type Raw: Pod;
    /// As getters give it and setters take it: itself, or an `Option<Id>` for a [`Ref`].
    type Value;

    #[doc(hidden)]
    const SCALAR: Scalar;
    #[doc(hidden)]
    const CHOICES: &'static [&'static str] = &[];
    #[doc(hidden)]
    const TARGET: &'static str = "";
    #[doc(hidden)]
    fn raw(&self) -> Self::Raw;
    #[doc(hidden)]
    fn from_value(value: Self::Value) -> Self;
    #[doc(hidden)]
    fn value(raw: Self::Raw) -> Self::Value;
}

macro_rules! plain_items {
    ($($scalar:ident: $($ty:ty),*;)*) => {$($(
        plain_items!(@one [] $scalar $ty);
    )*)*};
    (@one [$($generics:tt)*] $scalar:ident $ty:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Item for $ty {
            const SCALAR: Scalar = Scalar::$scalar;
            type Raw = Self;
            type Value = Self;
            #[inline]
            fn raw(&self) -> Self { *self }
            #[inline]
            fn from_value(value: Self) -> Self { value }
            #[inline]
            fn value(raw: Self) -> Self { raw }
        }
    };
}

plain_items! {
    U8: u8;
    U16: u16;
    U32: u32, UVec2, UVec3, UVec4;
    U64: u64;
    I32: i32, IVec2, IVec3, IVec4;
    I64: i64;
    F32: f32, Vec2, Vec3, Vec4, Quat, Mat3, Mat4, Aabb;
    F64: f64, DVec2, DVec3, DVec4, DQuat;
    Id: Id;
}
plain_items!(@one [const N: usize] U8 [u8; N]);
plain_items!(@one [const N: usize] U16 [u16; N]);
plain_items!(@one [const N: usize] U32 [u32; N]);
plain_items!(@one [const N: usize] I32 [i32; N]);
plain_items!(@one [const N: usize] F32 [f32; N]);
plain_items!(@one [const N: usize] F64 [f64; N]);

#[diagnostic::do_not_recommend]
impl Item for bool {
    const SCALAR: Scalar = Scalar::Bool;
    type Raw = u8;
    type Value = Self;

    fn raw(&self) -> u8 {
        u8::from(*self)
    }

    fn from_value(value: Self) -> Self {
        value
    }

    fn value(raw: u8) -> Self {
        raw != 0
    }
}

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "a `Ref` cannot name a `{Self}`, which is not a field container",
    note = "add `#[derive(FieldContainer, Default)]` to it"
)]
pub trait Target: 'static {
    const TYPE: &'static str;
}

impl Target for () {
    const TYPE: &'static str = "";
}

#[diagnostic::do_not_recommend]
impl<T: FieldContainer> Target for T {
    const TYPE: &'static str = T::NAME;
}

impl<T: Target> Item for Ref<T> {
    const SCALAR: Scalar = Scalar::Ref;
    const TARGET: &'static str = T::TYPE;
    type Raw = Id;
    type Value = Option<Id>;

    fn raw(&self) -> Id {
        self.0
    }

    fn from_value(value: Option<Id>) -> Self {
        value.unwrap_or_default().into()
    }

    fn value(raw: Id) -> Option<Id> {
        raw.some()
    }
}

/// A type that a field can have: an [`Item`], a `String`, a `Vec` of items or a [`Buffer`].
/// Programs do not implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a field",
    note = "a field is a number, bool, vector, `Choice`, `Id` or `Ref`, a `String`, or a `Vec` or `Buffer` of such items",
    note = "derive `Choice` for an enum; for a struct, derive `FieldContainer` and hold a `Ref` to it"
)]
pub trait FieldValue: 'static {
    /// What its getter gives: an item's value, a `&str`, a slice or a buffer.
    type Get<'a>;
    /// What its setter takes.
    type Set<'a>;

    #[doc(hidden)]
    const SCHEMA: FieldSchema;
    #[doc(hidden)]
    fn get(record: Record<'_>, index: usize) -> Self::Get<'_>;
    #[doc(hidden)]
    fn set(editor: &mut Editor<'_>, index: usize, value: Self::Set<'_>);
    #[doc(hidden)]
    fn store(&self, editor: &mut Editor<'_>, index: usize);
}

const fn schema<T: Item>(form: Form) -> FieldSchema {
    let width = size_of::<T::Raw>() / T::SCALAR.bytes();
    assert!(
        width <= u8::MAX as usize,
        "an array in a field has at most 255 numbers: use a `Vec`"
    );
    let kind = Kind {
        scalar: T::SCALAR,
        width: width as u8,
        form,
    };
    FieldSchema {
        name: "",
        kind,
        choices: T::CHOICES,
        target: T::TARGET,
    }
}

#[diagnostic::do_not_recommend]
impl<T: Item> FieldValue for T {
    const SCHEMA: FieldSchema = schema::<T>(Form::Single);
    type Get<'a> = T::Value;
    type Set<'a> = T::Value;

    #[inline]
    fn get(record: Record<'_>, index: usize) -> T::Value {
        T::value(record.single(index))
    }

    #[inline]
    fn set(editor: &mut Editor<'_>, index: usize, value: T::Value) {
        T::from_value(value).store(editor, index);
    }

    #[inline]
    fn store(&self, editor: &mut Editor<'_>, index: usize) {
        editor.set_single(index, self.raw());
    }
}

#[diagnostic::do_not_recommend]
impl FieldValue for String {
    const SCHEMA: FieldSchema = schema::<u8>(Form::Text);
    type Get<'a> = &'a str;
    type Set<'a> = &'a str;

    fn get(record: Record<'_>, index: usize) -> &str {
        record.str(index)
    }

    fn set(editor: &mut Editor<'_>, index: usize, value: &str) {
        editor.set(index, value.as_bytes());
    }

    fn store(&self, editor: &mut Editor<'_>, index: usize) {
        editor.set(index, self.as_bytes());
    }
}

#[diagnostic::do_not_recommend]
impl<T: Item> FieldValue for Vec<T> {
    const SCHEMA: FieldSchema = schema::<T>(Form::Multi);
    type Get<'a> = &'a [T::Raw];
    type Set<'a> = &'a [T::Raw];

    fn get(record: Record<'_>, index: usize) -> &[T::Raw] {
        bytemuck::cast_slice(record.raw(index))
    }

    fn set(editor: &mut Editor<'_>, index: usize, value: &[T::Raw]) {
        editor.set(index, bytemuck::cast_slice(value));
    }

    fn store(&self, editor: &mut Editor<'_>, index: usize) {
        Self::set(editor, index, &self.iter().map(T::raw).collect::<Vec<_>>());
    }
}

#[diagnostic::do_not_recommend]
impl<T: Item<Raw = T> + Pod> FieldValue for Buffer<T> {
    const SCHEMA: FieldSchema = schema::<T>(Form::Buffer);
    type Get<'a> = Self;
    type Set<'a> = &'a Self;

    fn get(record: Record<'_>, index: usize) -> Self {
        record
            .buffer(index)
            .and_then(|bytes| bytes.cast().ok())
            .unwrap_or_default()
    }

    fn set(editor: &mut Editor<'_>, index: usize, value: &Self) {
        editor.set_buffer(index, value);
    }

    fn store(&self, editor: &mut Editor<'_>, index: usize) {
        editor.set_buffer(index, self);
    }
}
