//! The rows as batches to the service over loopback, in turns with the bare tree on all cores.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use orrery_collision::lines::{Listener, Root, limits};
use orrery_collision::{Service, Tree};
use orrery_import::{Mode, Model, Part};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{PASSES, Query, Work, timed};

/// The library's time, the service's, and the service's answers.
pub(super) fn measure(work: &Work, tree: Tree) -> Result<(f64, f64, Vec<f32>)> {
    let service = Service::new(Root::new(".")?);
    let part = Part::new(
        Mode::Triangles,
        work.positions.to_vec(),
        work.triangles.concat(),
    );
    service
        .insert("mesh", Model::from_parts(vec![part]))
        .map_err(|error| anyhow!(error))?;
    let listener = Listener::start("0", None, Arc::new(service))?;
    let mut connection = BufReader::new(TcpStream::connect(listener.address())?);
    connection.get_ref().set_nodelay(true)?;

    let width = work.query.width();
    let (mut answers, mut library_s, mut service_s) = (
        vec![0.0; work.rows.len() / width],
        f64::INFINITY,
        f64::INFINITY,
    );
    for _ in 0..PASSES {
        let rows = answers
            .par_iter_mut()
            .zip(work.rows.par_chunks_exact(width));
        library_s = library_s
            .min(timed(|| rows.for_each(|(answer, row)| *answer = work.query.answer(tree, row))).0);
        answers.fill(f32::NAN);
        let mut batches = work
            .rows
            .chunks(width * limits::BATCH_ROWS)
            .zip(answers.chunks_mut(limits::BATCH_ROWS));
        let (seconds, outcome) = timed(|| {
            batches
                .try_for_each(|(rows, answers)| batch(&mut connection, work.query, rows, answers))
        });
        outcome?;
        service_s = service_s.min(seconds);
    }
    Ok((library_s, service_s, answers))
}

fn batch(
    connection: &mut BufReader<TcpStream>,
    query: Query,
    rows: &[f32],
    answers: &mut [f32],
) -> Result<()> {
    let mut request = match query {
        Query::Rays => json!({ "query": "ray" }),
        Query::Closest => json!({ "query": "closest" }),
        Query::Collide => json!({ "query": "collide", "a": "mesh", "b": "mesh" }),
        Query::Distance => json!({ "query": "distance", "a": "mesh", "b": "mesh" }),
    };
    (request["op"], request["bytes"]) = ("batch".into(), size_of_val(rows).into());
    connection
        .get_mut()
        .write_all(format!("{request}\n").as_bytes())?;
    connection.get_mut().write_all(bytemuck::cast_slice(rows))?;
    let mut line = String::new();
    connection.read_line(&mut line)?;
    ensure!(
        serde_json::from_str::<Value>(&line)?["count"] == answers.len(),
        "the service replied {line}"
    );
    Ok(connection.read_exact(bytemuck::cast_slice_mut(answers))?)
}
