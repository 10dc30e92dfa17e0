//! Hits and contacts as JSON, with the names that clients know.

use serde_json::{Value, json};

use super::catalog::Snapshot;
use crate::{Found, Key, Meeting, Witness};

impl<N: Key> Snapshot<N> {
    fn witness(&self, instance: N, witness: Witness) -> Value {
        let label = self.catalog.label(instance);
        json!({
            "point": witness.point,
            "object": label.object.name,
            "node": label.node,
            "triangle": label.first_triangle + u64::from(witness.triangle),
            "barycentric": witness.barycentric,
        })
    }

    pub(super) fn hit(&self, found: Option<Found<N>>) -> Value {
        let Some(Found { node, hit }) = found else {
            return json!({ "hit": false });
        };
        let place = Witness {
            point: hit.point,
            triangle: hit.triangle,
            barycentric: hit.barycentric,
        };
        let lead = json!({ "hit": true, "distance": hit.distance, "normal": hit.normal + 0.0, "front": hit.front });
        joined(lead, self.witness(node, place))
    }

    pub(super) fn meeting(&self, meeting: &Meeting<N>) -> Value {
        json!({
            "depth": meeting.depth,
            "normal": meeting.normal + 0.0,
            "a": self.witness(meeting.nodes[0], meeting.a),
            "b": self.witness(meeting.nodes[1], meeting.b),
        })
    }
}

/// The fields of both objects.
pub(super) fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}
