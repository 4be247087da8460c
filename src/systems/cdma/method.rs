//! The methods: each is named, described and defined here, once.

use super::params::Config;

/// A linear receiver, by the weights it gives a tone before they are scaled to unit mean gain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Equaliser {
    /// Hᴴ
    Rake,
    /// (HᴴH + 10⁻¹² I)⁻¹Hᴴ
    ZeroForcing,
    /// (HᴴH + λI)⁻¹Hᴴ, equation (32).
    Joint,
    /// H_j\*/(|H_j|² + λ) for each receive antenna j, equation (16).
    PerAntenna,
}

/// A parallel interference canceller, equations (19) to (22) and (33) to (35).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Canceller {
    /// Cancels the other users, and equalises by (16) again.
    PerAntenna,
    /// Cancels the other antennas, then H_nᴴ/(‖H_n‖² + λ).
    OtherAntennas,
    /// Cancels all but the user's own stream, then H_nᴴ/(‖H_n‖² + λ).
    PerUser,
    /// The same with SF · N0 for λ, as suits the one user that is left.
    Reweighted,
    /// Cancels everything, equalises for the residual power Q by (HᴴHQ + N0 I)⁻¹Hᴴ, and adds the
    /// soft symbol back.
    Adaptive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Receiver {
    Linear(Equaliser),
    Cancelling(Canceller),
}

impl Receiver {
    /// The linear receiver that gives the first estimates.
    pub(super) fn first_pass(self) -> Equaliser {
        match self {
            Self::Linear(equaliser) => equaliser,
            Self::Cancelling(Canceller::PerAntenna) => Equaliser::PerAntenna,
            Self::Cancelling(_) => Equaliser::Joint,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Receiver(Receiver),
    Bound,
    MeanBound,
}

const fn linear(equaliser: Equaliser) -> Method {
    Method::Receiver(Receiver::Linear(equaliser))
}

const fn cancelling(canceller: Canceller) -> Method {
    Method::Receiver(Receiver::Cancelling(canceller))
}

pub(super) const FDE: Method = linear(Equaliser::Joint);
pub(super) const FDE_PIC: Method = cancelling(Canceller::PerUser);

/// Name, method and help, in the order of the rows.
pub(super) const METHODS: &[(&str, Method, &str)] = &[
    ("rake", linear(Equaliser::Rake), "Matched filter to the channel"),
    ("fde-zf", linear(Equaliser::ZeroForcing), "Zero forcing per tone; needs Nr ≥ Nt"),
    ("fde", FDE, "MMSE per tone, joint over all antennas (32)"),
    (
        "fde-per-antenna",
        linear(Equaliser::PerAntenna),
        "MMSE for each receive antenna alone, as printed in (16); needs Nt = 1",
    ),
    (
        "fde-pic-per-antenna",
        cancelling(Canceller::PerAntenna),
        "The printed SIMO scheme: (16), cancel the other users, (16) again; needs Nt = 1",
    ),
    (
        "fde-pic-iai",
        cancelling(Canceller::OtherAntennas),
        "The printed MIMO scheme: `fde`, cancel the other antennas, then (35)",
    ),
    ("fde-pic", FDE_PIC, "`fde`, cancel the other users and antennas, then (35)"),
    (
        "fde-pic-reweighted",
        cancelling(Canceller::Reweighted),
        "`fde-pic` with weights for the one user that is left",
    ),
    (
        "fde-pic-adaptive",
        cancelling(Canceller::Adaptive),
        "Soft cancellation of everything, with MMSE weights for the residual power",
    ),
    ("mfb", Method::Bound, "Single-user matched-filter bound of each trial's channel"),
    ("mfb-theory", Method::MeanBound, "The exact mean of `mfb`"),
];

impl Method {
    pub(super) fn named(name: &str) -> Self {
        METHODS.iter().find(|method| method.0 == name).expect("a planned method").1
    }

    /// What the method needs and this point lacks.
    pub(super) fn unmet_need(self, config: &Config) -> Option<String> {
        let Config { tx, rx, .. } = *config;
        if config.counts_operations && self != FDE && self != FDE_PIC {
            return Some("the `complexity` study counts only `fde` and `fde-pic`".to_owned());
        }
        let Self::Receiver(receiver) = self else { return None };
        match receiver.first_pass() {
            Equaliser::ZeroForcing if rx < tx => {
                Some(format!("it needs `rx_antennas` ≥ `tx_antennas`, not {rx} < {tx}"))
            }
            Equaliser::PerAntenna if tx > 1 => {
                Some(format!("it needs `tx_antennas` = 1, not {tx}"))
            }
            _ => None,
        }
    }
}
