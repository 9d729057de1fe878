"""From a scenario or a preset to a model."""
