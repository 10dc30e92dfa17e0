//! Attachments, and fields that are added at run time. Each is a small container that names the
//! one it hangs on, so two tasks can add them to one container at the same time.

use crate::aspect::Row;
use crate::field::{Definition, FieldValue};
use crate::{Error, FieldContainer, FieldInfo, Id, Ref, Result, Scene};

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
pub(crate) struct Extra {
    /// The container that it hangs on, and that keeps it alive.
    owner: Id,
    name: String,
}

impl Extra {
    pub const OWNER: usize = 0;
    const LABEL: usize = 1;
    /// The one field that each heir adds.
    pub const VALUE: usize = 2;
}

#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene)]
pub(crate) struct Attachment {
    #[base]
    extra: Extra,
    value: Ref,
}

impl Scene {
    /// Hangs `target` on `owner` under a name, in place of what hung there. It lives while `owner` does.
    pub fn attach(&mut self, owner: Id, name: &str, target: Id) -> Result<()> {
        self.row(target)?;
        self.detach(owner, name)?;
        self.add(Attachment {
            extra: Extra {
                owner,
                name: name.into(),
            },
            value: target.into(),
        })
        .map(drop)
    }

    /// Takes the attachment or added field of this name off `owner`, if it has one.
    pub fn detach(&mut self, owner: Id, name: &str) -> Result<()> {
        self.check_write(self.row(owner)?)?;
        while let Some(extra) = self.extra(owner, name) {
            self.editor(extra)?.try_set(Extra::OWNER, &[0; 8])?;
        }
        Ok(())
    }

    /// What is attached to `owner` under a name.
    pub fn attachment(&self, owner: Id, name: &str) -> Option<Id> {
        self.aspect
            .record(self.extra(owner, name)?)
            .cast::<Attachment>()?
            .value()
    }

    /// All that is attached to `owner`, by name.
    pub fn attachments(&self, owner: Id) -> impl Iterator<Item = (&str, Id)> {
        let attachments = self
            .extras(owner)
            .filter_map(|(_, extra)| self.aspect.record(extra).cast::<Attachment>());
        attachments.filter_map(|attachment| Some((attachment.name(), attachment.value()?)))
    }

    /// Keeps a container alive though nothing refers to it, until [`release`](Scene::release).
    pub fn keep(&mut self, id: Id) -> Result<()> {
        self.attach(Id::KEEPER, &id.to_string(), id)
    }

    /// Undoes [`keep`](Scene::keep).
    pub fn release(&mut self, id: Id) -> Result<()> {
        let keeps = |&extra: &Row| {
            self.aspect
                .record(extra)
                .cast::<Attachment>()
                .is_some_and(|kept| kept.value() == Some(id))
        };
        let kept: Vec<_> = self.aspect.extras(Id::KEEPER).filter(keeps).collect();
        kept.into_iter()
            .try_for_each(|extra| self.editor(extra)?.try_set(Extra::OWNER, &[0; 8]))
    }

    /// Gives one container a further field, which is then read and written by name like the others.
    ///
    /// ```
    /// # let mut scene = orrery_vr_scene::Scene::new()?;
    /// scene.add_field(scene.root(), "score", 10u32)?;
    /// scene.set_text(scene.root(), "score", "11")?;
    /// assert_eq!(scene.field::<u32>(scene.root(), "score")?, 11);
    /// # Ok::<(), orrery_vr_scene::Error>(())
    /// ```
    pub fn add_field<T: FieldValue>(&mut self, owner: Id, name: &str, value: T) -> Result<()> {
        let ty = self.added_field_type(FieldInfo::of(&T::SCHEMA))?;
        let extra = self.add_extra(ty, owner, name)?;
        self.filling(extra, |editor| value.store(editor, Extra::VALUE))
    }

    pub(crate) fn added_field_type(&mut self, mut field: FieldInfo) -> Result<u32> {
        field.name = "value".into();
        let detail = [&field.choices[..], std::slice::from_ref(&field.target)]
            .concat()
            .join(" ");
        let name = format!("Field<{}>", format!("{} {detail}", field.kind).trim_end());
        self.aspect.types.of_schema(Extra::SCHEMA)?;
        self.aspect.types.define(Definition {
            name,
            base: Some(Extra::NAME.into()),
            fields: vec![field],
        })
    }

    pub(crate) fn add_extra(&mut self, ty: u32, owner: Id, name: &str) -> Result<Row> {
        if self.record(owner)?.info.index_of(name).is_some() {
            return Err(Error::Invalid(format!(
                "{} already has a field {name:?}",
                self.describe(owner)
            )));
        }
        self.detach(owner, name)?;
        let id = self.add_with(ty, |editor| {
            Extra {
                owner,
                name: name.into(),
            }
            .store(editor)
        })?;
        self.row(id)
    }

    /// Of two that were added under one name at the same time, the one with the higher id counts.
    pub(crate) fn extra(&self, owner: Id, name: &str) -> Option<Row> {
        self.aspect
            .extras(owner)
            .rfind(|&extra| self.aspect.record(extra).str(Extra::LABEL) == name)
    }

    /// The attachments and added fields that count, by name.
    pub(crate) fn extras(&self, owner: Id) -> impl Iterator<Item = (&str, Row)> {
        let whole = self
            .aspect
            .extras(owner)
            .filter(|&extra| self.aspect.info(extra).storage.len() > Extra::VALUE);
        let named = whole.map(|extra| (self.aspect.record(extra).str(Extra::LABEL), extra));
        named
            .collect::<std::collections::BTreeMap<_, _>>()
            .into_iter()
    }
}
