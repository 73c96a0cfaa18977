"""The contract of a problem, and what every kind needs to state one: schemas, spaces, errors and tolerances."""
