//! Tells the further viewers from the main viewer's keys, and checks them all.

use super::{check_reference, names, refuse};
use crate::document::Table;
use crate::{Error, Topology, Viewer, schema};

/// Takes the `[viewer.NAME]` tables out of `[viewer]`.
pub(super) fn split_others(viewer: &mut Table) -> Table {
    let own = schema::keys(&schema::table::<Viewer>());
    let (others, keys) = std::mem::take(viewer)
        .into_iter()
        .partition(|(key, value)| value.is_object() && !own.contains(key));
    *viewer = keys;
    others
}

pub(super) fn check(topology: &Topology) -> Result<(), Error> {
    let (devices, viewers) = (names(&topology.devices), names(&topology.viewers));
    for viewer in &topology.viewers {
        if let Some(head) = &viewer.head {
            let key = ["viewer", &viewer.name, "head"];
            check_reference(topology, &key, "device", head, &devices)?;
        }
    }
    for screen in &topology.screens {
        if let Some(viewer) = &screen.viewer {
            let key = ["screen", &screen.name, "viewer"];
            check_reference(topology, &key, "[viewer.NAME]", viewer, &viewers)?;
        }
    }
    check_main(topology)
}

fn check_main(topology: &Topology) -> Result<(), Error> {
    let viewer = &topology.viewer;
    let refuse = |key, message, help| Err(refuse(topology, &["viewer", key], message, help));
    if viewer
        .near
        .zip(viewer.far)
        .is_some_and(|(near, far)| near >= far)
    {
        return refuse(
            "far",
            "must be beyond `near`",
            "both are distances from the eyes, in metres",
        );
    }
    if viewer.look_at.is_some() && viewer.rotation.is_some() {
        return refuse(
            "look_at",
            "`rotation` also says where to look",
            "remove one of the two",
        );
    }
    if viewer.look_at.is_some() && viewer.look_at == viewer.position {
        return refuse(
            "look_at",
            "the viewer stands on this point",
            "move one of the two",
        );
    }
    Ok(())
}
