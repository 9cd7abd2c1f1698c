//! The one error type, and the exit code of each kind.

use std::fmt;

use crate::message::{Message, message};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A case file, an option or a stored file cannot be used as given.
    Input,
    /// The solution stopped being physical.
    Breakdown,
    /// Anything else, such as a full disk or a lost device.
    Other,
}

/// A failure, with a message that names the cause and, where there is one, the fix.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Error {
    kind: ErrorKind,
    #[serde(flatten)]
    message: Message,
    /// The message without its advice, where that was given apart.
    #[serde(default)]
    cause: Option<Box<Message>>,
    /// Whether another adapter might do what this one could not.
    #[serde(default)]
    blames_adapter: bool,
}

impl Error {
    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn breakdown(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Breakdown, message)
    }

    pub(crate) fn other(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Other, message)
    }

    fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        let message = message.into();
        Self {
            kind,
            message,
            cause: None,
            blames_adapter: false,
        }
    }

    /// The same error, from an adapter that could not be opened or could not compile the shaders.
    pub(crate) fn of_adapter(self) -> Self {
        Self {
            blames_adapter: self.kind == ErrorKind::Other,
            ..self
        }
    }

    /// The same error, with a line for each thing that may explain it.
    pub(crate) fn with_notes(mut self, notes: impl IntoIterator<Item: Into<Message>>) -> Self {
        for note in notes {
            self.message.push(message!("\nnote: {}", note));
        }
        self
    }

    /// The same error, with advice that [`Self::cause`] leaves out.
    pub(crate) fn advising(self, advice: impl Into<Message>) -> Self {
        Self {
            message: message!("{}; {}", &self.message, advice),
            cause: Some(self.message.into()),
            ..self
        }
    }

    /// What to say of a failure that is got round, or that another error explains.
    pub(crate) fn cause(&self) -> &Message {
        self.cause.as_deref().unwrap_or(&self.message)
    }

    /// The text with its hints, for a front end to word.
    #[doc(hidden)]
    pub fn message(&self) -> &Message {
        &self.message
    }

    pub(crate) fn blames_adapter(&self) -> bool {
        self.blames_adapter
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self.kind {
            ErrorKind::Input => 2,
            ErrorKind::Breakdown => 3,
            ErrorKind::Other => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message.text())
    }
}

impl std::error::Error for Error {}
