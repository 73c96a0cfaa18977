"""From a maintenance export, as it comes, to the lives that it shows. Nothing here fits a model."""
