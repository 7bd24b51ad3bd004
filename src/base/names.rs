//! The spellings of plain enums, shared by the command line, Python and stored files.

/// Implements `Display` and `FromStr` from a list of variants and their names.
macro_rules! names {
    ($type:ident, $what:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name),+
                })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::Invalid(format!(
                        "unknown {} '{text}'; choose from {}",
                        $what,
                        [$($name),+].join(", ")
                    ))),
                }
            }
        }
    };
}
pub(crate) use names;
