"""Small tools that know nothing of channels."""
