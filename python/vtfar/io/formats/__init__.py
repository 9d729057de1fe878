"""One small reader for each container. None of them decides what its arrays mean."""
