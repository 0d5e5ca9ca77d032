//! Getting a better gradient at the iterate, before the solve ends on it or where it leads nowhere.

use super::best_point::Change;
use super::{Scrutiny, State};
use crate::beta::Scalars;
use crate::evaluation::{Occasion, Review};
use crate::kernels;
use crate::report::Flow;

impl State<'_> {
    /// Replaces an estimated iterate by an evaluated one, or else reviews its gradient by central
    /// differences.
    pub async fn refine(&mut self, occasion: Occasion) -> Flow<Review> {
        if self.at.estimated {
            self.evaluate_iterate().await?;
            return Ok(Review {
                changed: true,
                ..Review::default()
            });
        }
        self.save_best(Change::Gradient);
        let at = (&*self.at.x, &*self.at.g, self.at.value);
        let has_central = self.at.scrutiny >= Scrutiny::Central;
        let review = Box::pin(self.evaluator.review(at, occasion, has_central)).await?;
        self.at.scrutiny = Scrutiny::Reviewed;
        if review.changed {
            self.adopt_gradient();
            [self.at.slope] = kernels::dot(self.cpu, &self.at.g, &self.at.d);
        }
        // What was learnt from gradients that were mostly error is worthless.
        if review.was_stale && occasion == Occasion::Impasse {
            self.at.scalars = Scalars::UNKNOWN;
        }
        Ok(review)
    }
}
