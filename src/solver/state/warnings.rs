//! What a simulation has warned of.

use crate::message::Message;
use crate::physics::Subject;

/// No warning is there twice.
#[derive(Clone, Default)]
pub(crate) struct Warnings {
    messages: Vec<Message>,
    /// The same again, as the public interface lends them.
    texts: Vec<String>,
    subjects: Vec<Subject>,
}

impl From<Vec<Message>> for Warnings {
    fn from(messages: Vec<Message>) -> Self {
        let mut warnings = Self::default();
        warnings.extend(messages);
        warnings
    }
}

impl Warnings {
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    pub fn push(&mut self, warning: impl Into<Message>) {
        let warning = warning.into();
        if !self.messages.contains(&warning) {
            self.texts.push(warning.text().to_owned());
            self.messages.push(warning);
        }
    }

    pub fn push_once(&mut self, subject: Subject, warning: Message) {
        if !self.subjects.contains(&subject) {
            self.subjects.push(subject);
            self.push(warning);
        }
    }

    pub fn append(&mut self, later: Self) {
        self.subjects.extend(later.subjects);
        self.extend(later.messages);
    }

    pub fn extend(&mut self, warnings: impl IntoIterator<Item: Into<Message>>) {
        warnings.into_iter().for_each(|warning| self.push(warning));
    }
}
