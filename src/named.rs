//! Enums whose values users choose by name.

/// Defines the enum with `ALL`, `name`, `Display` and a `FromStr` whose error lists the names.
macro_rules! named {
    (
        $(#[$doc:meta])*
        pub enum $Enum:ident as $what:literal { $($(#[$each:meta])* $Variant:ident = $name:literal),+ $(,)? }
        $(unlisted { $($(#[$more:meta])* $Unlisted:ident = $unlisted:literal,)+ })?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $Enum {
            $($(#[$each])* $Variant,)+
            $($($(#[$more])* $Unlisted,)+)?
        }

        impl $Enum {
            /// Every value that can be asked for by name.
            pub const ALL: &[Self] = &[$(Self::$Variant),+];

            /// The name that the command takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$Variant => $name,)+
                    $($(Self::$Unlisted => $unlisted,)+)?
                }
            }
        }

        impl std::fmt::Display for $Enum {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $Enum {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                Self::ALL.iter().copied().find(|value| value.name() == text).ok_or_else(|| {
                    let names = [$($name),+].join(", ");
                    $crate::Error::invalid(format_args!("{} `{text}`", $what), format_args!("unknown; give one of {names}"))
                })
            }
        }
    };
}
pub(crate) use named;
