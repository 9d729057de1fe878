"""Pictures of models and records."""
