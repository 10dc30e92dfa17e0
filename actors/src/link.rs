//! One-way links: ipc-channel between processes, crossbeam within one.

use std::time::Duration;

use anyhow::{Result, bail};
use crossbeam::channel::RecvTimeoutError;
use ipc_channel::ipc::{IpcReceiver, IpcSender};
use ipc_channel::{IpcError, TryRecvError};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(bound = "T: Serialize + DeserializeOwned")]
pub(crate) enum Sender<T> {
    Remote(IpcSender<T>),
    #[serde(skip)]
    Local(crossbeam::channel::Sender<T>),
}

pub(crate) enum Receiver<T> {
    Remote(IpcReceiver<T>),
    Local(crossbeam::channel::Receiver<T>),
}

pub(crate) fn link<T: Serialize + DeserializeOwned>(
    is_local: bool,
) -> Result<(Sender<T>, Receiver<T>)> {
    Ok(if is_local {
        // Bounded by the messages that each side may have in flight.
        let (sender, receiver) = crossbeam::channel::unbounded();
        (Sender::Local(sender), Receiver::Local(receiver))
    } else {
        let (sender, receiver) = ipc_channel::ipc::channel()?;
        (Sender::Remote(sender), Receiver::Remote(receiver))
    })
}

impl<T: Serialize> Sender<T> {
    /// Sends, unless the receiver has died. The launcher sees to that, so it is no error here.
    pub fn send(&self, message: T) {
        match self {
            Self::Remote(sender) => drop(sender.send(message)),
            Self::Local(sender) => drop(sender.send(message)),
        }
    }
}

impl<T: Serialize> Clone for Sender<T> {
    fn clone(&self) -> Self {
        match self {
            Self::Remote(sender) => Self::Remote(sender.clone()),
            Self::Local(sender) => Self::Local(sender.clone()),
        }
    }
}

impl<T: Serialize + DeserializeOwned> Receiver<T> {
    /// The next message, if one comes in time. Between processes the time is cut to whole milliseconds.
    pub fn receive(&self, timeout: Duration) -> Result<Option<T>> {
        match self {
            Self::Remote(receiver) => interpret(receiver.try_recv_timeout(timeout)),
            Self::Local(receiver) if timeout.is_zero() => Ok(receiver.try_recv().ok()),
            Self::Local(receiver) => match receiver.recv_timeout(timeout) {
                Ok(message) => Ok(Some(message)),
                Err(RecvTimeoutError::Timeout) => Ok(None),
                Err(RecvTimeoutError::Disconnected) => bail!("the inbox has closed"),
            },
        }
    }
}

fn interpret<T>(received: Result<T, TryRecvError>) -> Result<Option<T>> {
    match received {
        Ok(message) => Ok(Some(message)),
        Err(TryRecvError::Empty) => Ok(None),
        Err(TryRecvError::IpcError(IpcError::Io(error)))
            if error.kind() == std::io::ErrorKind::Interrupted =>
        {
            Ok(None)
        }
        Err(error) => bail!("cannot read the inbox: {error}"),
    }
}
