//! Orrery's scene graph: field containers, aspects and change lists.
