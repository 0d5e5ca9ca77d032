//! Getting a better gradient at the iterate, where the one in hand leads nowhere.

use super::State;
use super::best_point::Change;
use crate::evaluation::{Evaluator, Occasion, Review};
use crate::kernels;
use crate::report::Flow;

/// Reviews of an approximate gradient that may be made while f stands still.
const MOST_REVIEWS: u32 = 3;

/// A step that went this share of the way to the line's minimum, or less, succeeded only by luck.
const ASTRAY: f64 = 1e-3;

/// The reviews that were made for lack of progress.
#[derive(Default)]
pub struct Reviews {
    /// How many there have been since f last fell by much.
    count: u32,
    /// The least f at the last one.
    value: f64,
    /// Whether it found the gradient to be no larger than its errors.
    is_below_noise: bool,
    /// Whether there has been any.
    pub(super) is_past: bool,
}

impl Reviews {
    /// Whether the last review found nothing in the gradient but its errors, or reviews have found
    /// noise and can do no more about it.
    pub fn is_below_noise(&self, is_noisy: bool) -> bool {
        self.is_below_noise || self.count >= MOST_REVIEWS && is_noisy
    }
}

impl State<'_> {
    /// Replaces the iterate's gradient by a better one, if there is one to be had.
    pub async fn refine_gradient(&mut self, evaluator: &mut Evaluator<'_>) -> Flow<bool> {
        let differences = evaluator.differences.as_deref_mut();
        let was_on_trust = differences.is_some() && !self.reviews.is_past;
        if let Some(differences) = differences {
            differences.go_central();
        }
        if self.at.estimated {
            self.evaluate_iterate(evaluator).await?;
            return Ok(true);
        }
        let (then, now) = (self.reviews.value, self.best.value);
        let much = 1e-3 * (self.best.start_value - then).min(then.abs());
        if then - now > much.max(10.0 * evaluator.noise_at(self.at.user_value())) {
            self.reviews.count = 0;
        }
        if !evaluator.is_approximate() || self.reviews.count >= MOST_REVIEWS {
            return Ok(false);
        }
        let review = Box::pin(self.review_impasse(evaluator)).await?;
        let is_better = review.changed && (self.reviews.count == 1 || !review.is_drowned());
        Ok(was_on_trust || is_better || self.at.fresh_start.is_some())
    }

    pub(super) async fn review_impasse(&mut self, evaluator: &mut Evaluator<'_>) -> Flow<Review> {
        let value = self.best.value;
        let review = self.review_gradient(evaluator, Occasion::Impasse).await?;
        let last_distance = self.at.last_step.map(|last| last.alpha * last.dd.sqrt());
        let is_astray =
            !review.is_drowned() && last_distance.is_some_and(|d| d < ASTRAY * review.distance());
        if is_astray {
            self.at.last_step = None;
        }
        self.at.fresh_start = is_astray.then(|| review.distance());
        self.reviews = Reviews {
            count: self.reviews.count + 1,
            value,
            is_below_noise: review.is_drowned(),
            is_past: true,
        };
        Ok(review)
    }

    /// Checks a gradient by differences, and takes the better one that may come of it.
    pub(super) async fn review_gradient(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        occasion: Occasion,
    ) -> Flow<Review> {
        self.save_best(Change::Gradient, evaluator);
        let at = (&*self.at.x, &*self.at.g, self.at.value);
        let Some(review) = evaluator.review(at, occasion).await? else {
            return Ok(Review::default());
        };
        self.adopt_gradient(evaluator);
        [self.at.slope] = kernels::dot(self.cpu, &self.at.g, &self.at.d);
        Ok(review)
    }
}
