//! Serving the control socket's requests. Those about the scene go on to the master.

use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use orrery_actors::process::ToProcess;
use orrery_actors::{Answer, Question};
use orrery_shm::Handle;

use super::Supervisor;
use crate::control::{Reply, Request};

const PATIENCE: Duration = Duration::from_secs(30);

impl Supervisor {
    pub(super) fn serve(&mut self, request: Request, reply: Sender<Reply>) {
        let question = match request {
            Request::Status => return drop(reply.send(self.report().reply())),
            Request::Stop => {
                self.stop();
                return drop(reply.send(Ok("null".into())));
            }
            Request::Get { path } => Question::Get(path),
            Request::Set { path, json } => Question::Set(path, json),
            Request::Browse { path, from } => Question::Browse(path, from),
            Request::Save { file } => Question::Save(file),
        };
        if self.master.is_none() {
            return drop(reply.send(Err("the master is not running just now: try again".into())));
        }
        match postcard::to_stdvec(&question)
            .map_err(|error| error.to_string())
            .and_then(|bytes| self.arena.buffer(&bytes).map_err(|error| error.to_string()))
        {
            Ok(buffer) => {
                self.asked += 1;
                self.members[0].tell(ToProcess::Ask(self.asked, buffer.handle()));
                self.questions
                    .insert(self.asked, (buffer, reply, Instant::now()));
            }
            Err(error) => drop(reply.send(Err(error))),
        }
    }

    pub(super) fn take_answer(&mut self, number: u64, answer: Handle) {
        if let Some((_, reply, _)) = self.questions.remove(&number) {
            let answer = self
                .arena
                .open::<u8>(answer)
                .ok()
                .and_then(|bytes| postcard::from_bytes::<Answer>(&bytes).ok());
            let _ = reply.send(
                answer.unwrap_or_else(|| Err("the master's answer was lost: try again".into())),
            );
        }
    }

    /// Gives up on the questions of a master that has died or does not answer.
    pub(super) fn expire_questions(&mut self) {
        for (_, (_, reply, _)) in self
            .questions
            .extract_if(|_, (_, _, asked)| self.master.is_none() || asked.elapsed() > PATIENCE)
        {
            let _ = reply.send(Err(
                "the master did not answer: look at `orrery status`, and try again".into(),
            ));
        }
    }
}
