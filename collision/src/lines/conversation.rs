//! One client from start to end: reads its lines, checks its token, and has each request answered.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde_json::json;

use super::outbox::Outbox;
use super::{Answer, Handler, Request, Token, limits};

/// Rises when a request or reply changes in a way that would break a client.
const PROTOCOL: u32 = 1;

/// Answers requests from `input` until it ends, or `output` is closed.
pub fn converse(
    handler: &dyn Handler,
    input: impl Read,
    output: impl Write + Send,
) -> io::Result<()> {
    Conversation {
        handler,
        token: None,
        admitted: &|| {},
    }
    .run(input, output)
}

pub(super) struct Conversation<'a> {
    pub handler: &'a dyn Handler,
    /// Until the client has given it.
    pub token: Option<&'a Token>,
    pub admitted: &'a dyn Fn(),
}

impl Conversation<'_> {
    pub fn run(mut self, input: impl Read, output: impl Write + Send) -> io::Result<()> {
        let outbox = Arc::new(Outbox::default());
        let outcome = std::thread::scope(|scope| {
            let writer = std::thread::Builder::new()
                .name("replies".into())
                .spawn_scoped(scope, || outbox.drain(output))?;
            let reading = self.read(&mut BufReader::with_capacity(64 << 10, input), &outbox);
            outbox.close();
            writer.join().unwrap_or(Ok(())).and(reading)
        });
        outcome.or_else(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                Ok(())
            } else {
                Err(error)
            }
        })
    }

    fn read(&mut self, input: &mut dyn BufRead, outbox: &Arc<Outbox>) -> io::Result<()> {
        loop {
            let most = if self.token.is_some() {
                limits::GREETING_BYTES
            } else {
                limits::LINE_BYTES
            };
            let mut line = Vec::with_capacity(256);
            if input.take(most as u64 + 1).read_until(b'\n', &mut line)? == 0 {
                return Ok(());
            }
            let too_long = line.len() > most && !line.ends_with(b"\n");
            let line = line
                .strip_prefix("\u{feff}".as_bytes())
                .unwrap_or(&line)
                .trim_ascii();
            if line.is_empty() && !too_long {
                continue;
            }
            let mut request = Request::new(input, outbox);
            // A web page can make a browser post lines to any local port.
            if line.ends_with(b" HTTP/1.1") || (too_long && line.starts_with(b"POST ")) {
                return request.reply(Err("this service speaks JSON lines, not HTTP".into()));
            }
            let parsed = if too_long {
                Err(format!("the line is longer than the limit of {most} bytes"))
            } else {
                request.parse(line)
            };
            let offered = request.optional::<String>("token").ok().flatten();
            if let Some(token) = self.token.take() {
                if !offered.is_some_and(|offered| token.matches(&offered)) {
                    return request.reply(Err(
                        r#"start with {"op":"hello","token":"..."} and the service's token"#.into(),
                    ));
                }
                (self.admitted)();
            }
            let answer = parsed.and_then(|()| self.answer(&mut request));
            if !request.replied {
                request.reply(answer)?;
            } else if let Err(error) = answer {
                return Err(io::Error::other(error));
            }
            io::copy(&mut request.payload, &mut io::sink())?;
            if too_long {
                input.skip_until(b'\n')?;
            }
        }
    }

    fn answer(&self, request: &mut Request) -> Answer {
        if request.op() == "hello" {
            request.finish()?;
            return Ok(json!({ "ok": true, "protocol": PROTOCOL }));
        }
        catch_unwind(AssertUnwindSafe(|| self.handler.answer(request))).unwrap_or_else(|_| {
            Err("the request met a fault in the service, whose log has the details".into())
        })
    }
}
