"""From the paths that a ray tracer found at some times to a model that moves between them."""
