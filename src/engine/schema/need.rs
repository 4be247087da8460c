//! What other keys must say for a key to have an effect.

use std::fmt;

use super::names::alternatives;

/// A condition on one point. It also fails if the key that it names has no effect there.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Need {
    /// A choice, or an entry of a list of them, has one of these values. Write it with [`is!`].
    Is(&'static str, &'static [&'static str]),
    /// A number is above this.
    Above(&'static str, f64),
    /// A key is set, and is no empty list.
    Set(&'static str),
    Unset(&'static str),
    Any(&'static [Need]),
}

/// `is!(CHANNEL: Channel::Rayleigh, Channel::Rician)`
macro_rules! is {
    ($key:ident: $($choice:expr),+) => {
        $crate::engine::Need::Is($key.name, &[$($choice.name()),+])
    };
}

pub(crate) use is;

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Is(key, values) => write!(f, "`{key}` = {}", alternatives(values)),
            Self::Above(key, least) => write!(f, "`{key}` above {least}"),
            Self::Set(key) => write!(f, "`{key}`"),
            Self::Unset(key) => write!(f, "no `{key}`"),
            Self::Any(needs) => {
                f.write_str(&needs.iter().map(Self::to_string).collect::<Vec<_>>().join(", or "))
            }
        }
    }
}
