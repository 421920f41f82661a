"""From samples: fields, surveys, the estimator and its results."""
