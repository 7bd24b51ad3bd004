//! A driver's bug, made up for tests.

/// Text that is replaced in one shader's source.
#[derive(Clone, Debug)]
pub struct Defect {
    pub shader: String,
    pub sound: String,
    pub spoiled: String,
}

impl Defect {
    /// From `DISCGRID_DEFECT=SHADER|SOUND|SPOILED`, for tests that run the program.
    pub fn from_env() -> Option<Self> {
        let text = std::env::var("DISCGRID_DEFECT").ok()?;
        let mut fields = text.splitn(3, '|').map(str::to_owned);
        Some(Self { shader: fields.next()?, sound: fields.next()?, spoiled: fields.next()? })
    }

    pub fn apply(&self, shader: &str, source: String) -> String {
        if shader != self.shader {
            return source;
        }
        assert!(source.contains(&self.sound), "the shader '{shader}' has no `{}`", self.sound);
        source.replace(&self.sound, &self.spoiled)
    }
}
