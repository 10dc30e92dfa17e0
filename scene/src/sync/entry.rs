//! The form of a change list: entries in postcard, one after another.

use serde::{Deserialize, Serialize};

use crate::field::{Definition, Form, Storage};
use crate::{Error, Id, Result};

/// `values` has one value for each bit of `fields`: a single field's bytes, a buffer's handle, or
/// [`Items`] for text and `Vec` fields.
#[derive(Serialize, Deserialize)]
pub(super) enum Entry<'a> {
    Change {
        id: Id,
        fields: u64,
        #[serde(with = "serde_bytes")]
        values: &'a [u8],
    },
    /// The fields that are left out are zero.
    Create {
        id: Id,
        ty: [u8; 8],
        fields: u64,
        #[serde(with = "serde_bytes")]
        values: &'a [u8],
    },
    Type(Box<Definition>),
    /// The container has been freed, and its maker may use the key again.
    Drop(Id),
    /// The container has left the dependent's part of the scene.
    Forget(Id),
    /// The dependent, or a predecessor of it, has used its indices below this.
    Made(u32),
    /// Changes of the same plain single fields in containers of one type: for each, the bytes of
    /// its id and then its values.
    Column {
        ty: [u8; 8],
        fields: u64,
        #[serde(with = "serde_bytes")]
        rows: &'a [u8],
    },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Items<'a> {
    Whole(#[serde(with = "serde_bytes")] &'a [u8]),
    Runs {
        /// The length that the writer began from. The master sends none.
        old_len: Option<u32>,
        len: u32,
        #[serde(borrow)]
        runs: Vec<Run<'a>>,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Run<'a> {
    pub start: u32,
    #[serde(with = "serde_bytes")]
    pub bytes: &'a [u8],
}

/// Takes the next field's value off the front of `values`.
#[inline]
pub(super) fn take_value<'a>(values: &mut &'a [u8], storage: Storage) -> Result<Items<'a>> {
    if !storage.in_block() {
        let bytes = values
            .split_off(..storage.row_bytes())
            .ok_or_else(|| Error::damaged("a value is cut short"))?;
        return Ok(Items::Whole(bytes));
    }
    let items;
    (items, *values) = postcard::take_from_bytes(values).map_err(Error::damaged)?;
    let whole_items = |bytes: &[u8]| bytes.len().is_multiple_of(storage.item_bytes as usize);
    let fits = match (&items, storage.form) {
        (Items::Whole(bytes), Form::Text) => std::str::from_utf8(bytes).is_ok(),
        (Items::Runs { .. }, Form::Text) => false,
        (Items::Whole(bytes), _) => whole_items(bytes),
        (Items::Runs { runs, .. }, _) => runs.iter().all(|run| whole_items(run.bytes)),
    };
    if fits {
        Ok(items)
    } else {
        Err(Error::damaged("a value does not fit its field"))
    }
}

/// The indices of a mask's bits.
#[inline]
pub(crate) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(index)
    })
}

/// Appends a value in postcard.
#[inline]
pub(super) fn append(bytes: &mut Vec<u8>, value: &impl Serialize) {
    struct Append<'a>(&'a mut Vec<u8>);
    impl postcard::ser_flavors::Flavor for Append<'_> {
        type Output = ();
        #[inline]
        fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
            self.0.push(byte);
            Ok(())
        }
        #[inline]
        fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
            self.0.extend_from_slice(bytes);
            Ok(())
        }
        fn finalize(self) -> postcard::Result<()> {
            Ok(())
        }
    }
    postcard::serialize_with_flavor(value, Append(bytes))
        .expect("entries have known lengths, and a `Vec` grows");
}
