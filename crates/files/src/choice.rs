//! Options whose values are words.

/// An option's value that is named by a word, such as `days`. Each also implements `FromStr`.
pub trait Choice: Copy + 'static {
    /// Every value, with its word and its meaning.
    const ALL: &'static [(Self, &'static str, &'static str)];
}

/// Declares an enum that is a [`Choice`]. Each variant's doc comment is its meaning.
macro_rules! choices {
    ($(#[$attribute:meta])* $name:ident; $($(#[doc = $doc:literal])+ $variant:ident = $word:literal,)*) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[doc = $doc])+ $variant,)*
        }

        impl $crate::Choice for $name {
            const ALL: &'static [(Self, &'static str, &'static str)] =
                &[$((Self::$variant, $word, concat!($($doc),+).trim_ascii())),*];
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text {
                    $($word => Ok(Self::$variant),)*
                    _ => Err($crate::Error::value(text, format!("is not one of {}", [$($word),*].join(", ")))),
                }
            }
        }
    };
}
pub(crate) use choices;
