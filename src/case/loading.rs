//! The ways to come by a case, and to change one.

use std::path::Path;

use super::definition::Case;
use super::reading;
use super::text::{CaseText, Override, Overrides};
use crate::error::Result;

impl Case {
    /// Loads a case file, or the built-in case of that name.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(name_or_path, &Overrides::default())
    }

    /// Reads the text of a case file. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        reading::read(CaseText::from_text(text)?)
    }

    /// This case with one key changed. The value is written as in a case file, but words and
    /// formulas need no quotes.
    pub fn set(&self, key: &str, value: &str) -> Result<Self> {
        let mut source = CaseText::clone(&self.source);
        source.apply(Override::set(key, value)?)?;
        reading::read(source)
    }

    /// [`Self::load`] with changes, which are checked together.
    ///
    /// ```
    /// use dfhweno::{Case, Overrides};
    ///
    /// let changes = Overrides::default().cells("16").array("initial.vz", &[16, 16], vec![0.1; 256]);
    /// assert_eq!(Case::load_with("rotor", &changes)?.shape(), [16, 16]);
    /// # Ok::<(), dfhweno::Error>(())
    /// ```
    pub fn load_with(name_or_path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        Self::read_with(CaseText::open(name_or_path.as_ref())?, overrides)
    }

    /// [`Self::from_toml`] with changes, which are checked together.
    pub fn from_toml_with(text: &str, overrides: &Overrides) -> Result<Self> {
        Self::read_with(CaseText::from_text(text)?, overrides)
    }

    /// Reads `text` as if it were that of the file at `path`.
    pub(crate) fn as_if_at(text: &str, path: &Path) -> Result<Self> {
        reading::read(CaseText::as_if_at(text, path)?)
    }

    pub(crate) fn with(&self, overrides: &Overrides) -> Result<Self> {
        Self::read_with(CaseText::clone(&self.source), overrides)
    }

    fn read_with(mut source: CaseText, overrides: &Overrides) -> Result<Self> {
        overrides.apply_to(&mut source, reading::cells)?;
        reading::read(source)
    }
}
