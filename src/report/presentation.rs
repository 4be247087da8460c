//! What a plot needs beyond the table.

use serde::{Deserialize, Serialize};

use crate::engine::Figure;
use crate::scenario::{PlotSpec, Scenario};

/// Kept in sidecars and shards, so that a table can be drawn again without its scenario.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Presentation {
    pub(crate) kind: String,
    pub(crate) title: String,
    pub(crate) plot: PlotSpec,
    pub(crate) figure: Option<Figure>,
}

impl Presentation {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        Self {
            kind: scenario.about().kind.to_owned(),
            title: scenario.title().to_owned(),
            plot: scenario.plot().clone(),
            figure: scenario.figure.clone(),
        }
    }

    /// Those of the further plots, by name.
    pub(crate) fn further(&self) -> impl Iterator<Item = (String, Self)> {
        self.plot.further.iter().map(|(name, plot)| {
            let title = plot.title.as_ref().unwrap_or(&self.title).clone();
            let (kind, figure) = (self.kind.clone(), self.figure.clone());
            (name.clone(), Self { kind, title, plot: plot.clone(), figure })
        })
    }
}
