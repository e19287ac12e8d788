//! The choices that the search rests on, each with what it trades against what.

/// Shares are of the part of the cost that a coupling can change.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// A copula replaces the best so far if it gains this many standard errors. Less would swap a
    /// simple copula for a complex one by chance, and more would throw away real gains.
    pub margin: f64,
    /// Nothing is trained if less than this share is to be gained after any pasts. It is below the
    /// error of any sample that fits in memory.
    pub negligible: f64,
    /// The search has converged once less than this share is left. The policy-improvement test
    /// overstates it about twofold, and the fitted sides are seldom as close as the rest.
    pub near_enough: f64,
    /// Training has missed some pasts if other signs would still gain this share. Borders that are
    /// only a little out of place leave less.
    pub stuck: f64,
    /// Cells are not tried if they could gain less than this share, which their coarseness costs.
    pub too_little_for_cells: f64,
    /// The updates that show whether training helps. Fewer could miss a gain that is slow to start.
    pub first_round: usize,
    /// The updates of a round that begins again. More find rarer patterns in the pasts.
    pub annealed_round: usize,
    /// The regulariser's first stiffness in that round, over what one angle gains on average by
    /// leaving independence. With less, the angles come close to perfect dependence at once.
    pub stiffness: f64,
}

impl Options {
    pub fn with_effort(effort: f64) -> Self {
        let updates = |usual: f64| (effort * usual).ceil() as usize;
        Self {
            margin: 1.0,
            negligible: 5e-4,
            near_enough: 0.01,
            stuck: 0.03,
            too_little_for_cells: 5e-3,
            first_round: updates(80.0),
            annealed_round: updates(240.0),
            stiffness: 4.0,
        }
    }
}
