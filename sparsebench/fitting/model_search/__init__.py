"""The default model search, which compares several kinds of model by cross-validation."""
