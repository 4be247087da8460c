//! Choices as enums, so that a value without code is a compile error.

/// An enum that a key chooses from. [`choices!`] implements it.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &'static [Self];
    /// As scenarios spell them, in the order of `ALL`.
    const NAMES: &'static [&'static str];

    fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().position(|known| *known == name).map(|index| Self::ALL[index])
    }
}

/// Declares an enum with the name of each variant, or with `impl` names one that `phy` declares.
macro_rules! choices {
    ($(#[$meta:meta])* $vis:vis enum $type:ident {
        $($(#[$doc:meta])* $variant:ident = $name:literal),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $vis enum $type {
            $($(#[$doc])* $variant),+
        }
        $crate::engine::choices!(impl $type { $($variant = $name),+ });
    };
    (impl $type:ident { $($variant:ident = $name:literal),+ $(,)? }) => {
        impl $crate::engine::Choice for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($name),+];
        }
        #[allow(dead_code, reason = "the choices of a list have no default")]
        impl $type {
            pub(crate) const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }

            /// The key that chooses among all variants, with this one as its default.
            pub(crate) const fn default_of(
                self,
                key: &'static str,
                help: &'static str,
            ) -> $crate::engine::Param {
                let names = <Self as $crate::engine::Choice>::NAMES;
                $crate::engine::Param::choice(key, self.name(), names, help)
            }
        }
    };
}

pub(crate) use choices;
